import random
from itertools import chain, pairwise, permutations, product

import numpy as np
import pytest

import runorder
from runorder.generators import papers
from runorder.solver.exact.circuits import class_branching, priced_classes, priority_classes, subtour_branching
from runorder.solver.exact.circuits import method as circuits
from runorder.solver.exact.circuits.assignment import solve_assignment
from runorder.solver.exact.circuits.augmenting_paths import FORBIDDEN
from runorder.solver.exact.circuits.graphs import Graph
from runorder.solver.exact.circuits.subtour_prices import subtour_prices
from runorder.solver.presolve.merging import find_batches
from tests.support.exact import run_alone
from tests.support.mixes import RULES, SETUP_GOALS, random_mix
from tests.support.states import finish, new_state, offer_random, run_method


def random_costs(seed, size):
    """Some are symmetric, which makes many subtours, and some have many ties or missing arcs."""
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, rng.choice([3, 100, 2**45]), (size, size))
    costs = np.minimum(costs, costs.T) if seed % 2 else costs
    costs[(rng.random((size, size)) < rng.choice([0, 0, 0.4])) | np.eye(size, dtype=bool)] = FORBIDDEN
    return costs


def length_of(costs, nodes):
    return min(FORBIDDEN, sum(costs[a][b] for a, b in pairwise([0, *nodes, 0])))


@pytest.fixture
def tours(monkeypatch):
    """What the program returns to the circuit method, which is made to use the graph of jobs."""
    monkeypatch.setattr(circuits, "_MOST_JOBS_PER_BATCH", 99)
    solve, results = priority_classes.solve_by_class, []

    def watched(*arguments):
        results.append((yield from solve(*arguments)))
        return results[-1]

    monkeypatch.setattr(priority_classes, "solve_by_class", watched)
    return results


def test_branching_finds_the_shortest_tour_below_a_cutoff(seeds, monkeypatch):
    monkeypatch.setattr(subtour_branching, "SLICE", 1)
    for seed in seeds(150):
        costs = random_costs(seed, 2 + seed % 7)
        rows = costs.tolist()
        best = min(length_of(rows, nodes) for nodes in permutations(range(1, len(costs))))
        assert finish(subtour_branching.shortest_tour(costs, best)) is None, seed
        for cutoff in (best + 1, FORBIDDEN) if best < FORBIDDEN else ():
            length, nodes = finish(subtour_branching.shortest_tour(costs, cutoff))
            assert (length, length_of(rows, nodes), sorted(nodes)) == (best, best, [*range(1, len(costs))]), seed


def test_the_program_finds_the_shortest_tour_that_keeps_the_classes(seeds):
    for seed in seeds(150):
        rng = random.Random(seed)
        priorities = [1, 3, *(rng.randint(0, 3) for _ in range(seed % 5))]
        rng.shuffle(priorities)
        costs = random_costs(seed, len(priorities) + 1)
        tails, heads = np.nonzero(costs < FORBIDDEN)
        rows, lengths = costs.tolist(), {}
        for order in permutations(range(len(priorities))):
            if (ranks := [priorities[job] for job in order if priorities[job]]) == sorted(ranks):
                lengths[order] = length_of(rows, [job + 1 for job in order])
        graph = Graph(len(costs), tails, heads, costs[tails, heads], [], list)
        tour = finish(priority_classes.solve_by_class(graph, np.array(priorities)))
        if (best := min(lengths.values())) == FORBIDDEN:
            assert tour is None, seed
        else:
            assert tour.length == lengths[tuple(tour.order)] == best, seed


@pytest.mark.parametrize("labels", [0, 10**6], ids=["branching", "at once"])
def test_the_priced_program_finds_the_shortest_tour_and_reports_true_bounds(labels, seeds, monkeypatch):
    monkeypatch.setattr(class_branching, "_LABELS_BEFORE_BRANCHING", labels)
    monkeypatch.setattr(class_branching, "_MOST_NODES", 1000)
    monkeypatch.setattr(priced_classes, "_FIRST_LABELS", 40)
    priced = 0
    for seed in seeds(120):
        rng, size = np.random.default_rng(seed), 3 + seed % 6
        priorities, kinds = (
            np.append(1, rng.integers(seed % 3 > 0, 1 + rng.integers(1, 4), size - 1)),
            rng.integers(0, 3, size + 1),
        )
        costs = rng.integers(0, 20, (size + 1,) * 2) + 100 * (kinds != kinds[:, None])
        ranks = np.append(0, priorities)
        step = np.searchsorted(np.unique(ranks), ranks) - np.searchsorted(np.unique(ranks), ranks)[:, None]
        is_open = ((ranks == 0) | (ranks[:, None] == 0) | (step == 0) | (step == 1)) & ~np.eye(size + 1, dtype=bool)
        tails, heads = np.nonzero(is_open)
        graph, rows, bounds = Graph(size + 1, tails, heads, costs[tails, heads], [], list), costs.tolist(), []
        classes = [list(permutations(np.flatnonzero(priorities == rank) + 1)) for rank in np.unique(priorities)]
        orders = [[*chain(*parts)] for parts in product(*classes[int(0 in priorities) :])]
        for node in np.flatnonzero(priorities == 0) + 1:
            orders = [[*order[:at], node, *order[at:]] for order in orders for at in range(len(order) + 1)]
        best = min(length_of(rows, order) for order in orders)
        prices = finish(subtour_prices(graph, finish(solve_assignment(graph)).reduced_costs, ranks))
        order = [job + 1 for job in finish(class_branching.shortest_tour(graph, priorities, 2**28, bounds.append))]
        assert (order in orders, length_of(rows, order), max(bounds)) == (True, best, best), seed
        priced += prices.by_set.any()
    assert priced > len(seeds(120)) // 4


def test_with_many_jobs_without_a_priority_it_meets_the_plain_program(seeds):
    """A class then starts from paths of different lengths, and a better way to a state can turn up late."""
    for seed in seeds(20):
        rng = np.random.default_rng(seed)
        priorities, kinds = np.array([0] * 6 + [1, 2, 3, 4] * 3 + [5]), rng.integers(0, 4, 20)
        costs = rng.integers(0, 30, (20, 20)) + 100 * (kinds != kinds[:, None])
        tails, heads = np.nonzero(~np.eye(20, dtype=bool))
        graph, bounds = Graph(20, tails, heads, costs[tails, heads], [], list), []
        order = [job + 1 for job in finish(class_branching.shortest_tour(graph, priorities, 2**28, bounds.append))]
        assert length_of(costs.tolist(), order) == max(bounds) == shortest_by_subsets(costs, priorities), seed


def shortest_by_subsets(costs, priorities):
    rows, ranks = costs.tolist(), priorities.tolist()
    before = [sum(1 << other for other, its in enumerate(ranks) if 0 < its < rank) for rank in ranks]
    layer = {(0, 0): 0}
    for _ in ranks:
        labels, layer = layer, {}
        for (done, last), length in labels.items():
            for job, needed in enumerate(before):
                if not done >> job & 1 and done & needed == needed:
                    key = done | 1 << job, job + 1
                    layer[key] = min(layer.get(key, 10**9), length + rows[last][job + 1])
    return min(length + rows[last][0] for (_, last), length in layer.items())


def test_changeovers_that_are_sums_over_attributes_are_proven():
    plan = runorder.solve(papers.priorities(2, 300, 40, attributes=3), time_limit=None, work_limit=3, workers=1)
    assert (plan.status, plan.objective) == ("optimal", 180142)


def with_classes(seed, rules):
    data = random_mix(seed, 5, rules, SETUP_GOALS[seed % 4])
    for number, job in enumerate(data["jobs"]):
        job["priority"] = (number + seed) % 4
        job.pop("unbroken", None)
    return data


def test_it_stays_true_beside_any_other_rule(seeds, tours):
    for seed in seeds(60):
        run_alone(circuits.METHOD, with_classes(seed, ["changeovers", sorted(RULES)[seed % len(RULES)]]), seed)
    assert sum(map(bool, tours)) >= len(seeds(60)) // 6


@pytest.mark.parametrize("limit", ["work", "stack"])
def test_the_next_method_takes_over_when_one_gives_up_and_finds_the_same_optimum(limit, seeds, tours, monkeypatch):
    def optimum(seed):
        problem = find_batches(new_state(papers.priorities(seed, 45, 16, 3)).whole.encoded).encoded.problem
        offer_random(state := new_state(problem, work=20), seed)
        run_method(circuits.METHOD, state)
        assert state.is_proven(1)
        return state.upper_bound

    by_class = list(map(optimum, seeds(3)))
    assert any(tours)
    tours.clear()
    if limit == "work":
        monkeypatch.setattr(priority_classes, "_ALLOWANCE", 0)
        monkeypatch.setattr(priority_classes, "_ADVANCE", 0)
    else:
        monkeypatch.setattr(subtour_branching, "_search", lambda *_: -1)
    assert list(map(optimum, seeds(3))) == by_class
    monkeypatch.setattr(class_branching, "_MOST_NODES", 0)
    assert list(map(optimum, seeds(3))) == by_class
    assert set(tours) == {None}
