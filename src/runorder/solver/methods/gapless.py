"""Iterated local search where jobs and changeovers follow each other without a pause.

That covers tardiness and completion times with changeovers, and changeover time alone, with precedences.
"""

import math

import numpy as np

from runorder.engine import shop as layout
from runorder.engine.chance import new_dice
from runorder.engine.gapless import BEST, CURRENT, NODE, Line, iterate, new_tour
from runorder.engine.jit import Ints
from runorder.engine.shop import Shop, changeover_table
from runorder.engine.visits import JOB_MASK
from runorder.solver import structure
from runorder.solver.budget import SLICE
from runorder.solver.encode import Case
from runorder.solver.race import Method, Race, Seat, Steps

_MOST_JOBS = 1500
_FLOAT_HOLDS = 2**50
_METRICS = (layout.MAKESPAN, layout.SETUP, layout.COMPLETION, layout.W_COMPLETION, layout.TARDINESS, layout.W_TARDINESS)
_LONGEST_BLOCK = 14
_WARMTH = 0.4  # the temperature, as a share of the mean job's cost
_POPULATION = 8
_PATIENCE = 2  # kicks a job without a gain, before a search ends


def _blend(shop: Shop) -> structure.Blend | None:
    blend = structure.blend(shop, _METRICS, _FLOAT_HOLDS)
    return blend if blend and len(blend.scales) == len(shop.goal) else None


def _accepts(case: Case) -> bool:
    shop = case.shop
    fits = 4 <= len(shop.jobs) <= _MOST_JOBS and not shop.has_deadlines
    return fits and structure.never_waits(shop) and not structure.has_decisions(shop) and _blend(shop) is not None


def _line(shop: Shop) -> Line:
    blend = _blend(shop)
    assert blend is not None
    jobs, k = shop.jobs, blend.coefficients
    nodes = np.zeros(len(jobs) + 2, NODE)
    inner = nodes[1:-1]
    inner["run"], inner["due"] = jobs["run"], np.minimum(jobs["due"] - shop.start, _FLOAT_HOLDS)
    inner["per_time"] = k[layout.COMPLETION] + k[layout.W_COMPLETION] * jobs["weight"]
    inner["per_late"] = k[layout.TARDINESS] + k[layout.W_TARDINESS] * jobs["weight"]
    inner["succs_from"], inner["succs_to"] = jobs["succs_from"], jobs["succs_to"]
    inner["priority"] = jobs["priority"]
    nodes[-1]["per_time"] = k[layout.MAKESPAN] + k[layout.SETUP]
    families = np.concatenate([[shop.start_family], jobs["family"]]).astype(np.int64)
    setups = np.zeros((len(nodes), len(nodes)))
    setups[:-1, :-1] = changeover_table(shop, families, families)
    setups[:-1, -1] = shop.families["final"][families]
    has_blocks = setups.any() or len(shop.related) or shop.has_priorities
    return Line(nodes, setups, shop.related + 1, shop.has_priorities, _LONGEST_BLOCK if has_blocks else 1)


def _crossover(one: Ints, other: Ints, race: Race, random: np.random.Generator) -> Ints:
    """A stretch of one parent stays in place; the other jobs fill the rest in the other parent's order."""
    count = len(one)
    length = int(random.integers(count // 4, 3 * count // 4 + 1))
    begin = int(random.integers(count - length + 1))
    stretch = one[begin : begin + length]
    rest = other[~np.isin(other, stretch)]
    child = np.concatenate([rest[:begin], stretch, rest[begin:]])
    if race.case.precedence.is_empty:
        return child
    return np.array(race.case.precedence.order(np.argsort(child).tolist()), np.int64)


def _search(race: Race, seat: Seat) -> Steps:
    """Short searches, each from a cross of two earlier results."""
    line, count, random = _line(race.shop), len(race.shop.jobs), seat.random
    tour = new_tour(count + 2, new_dice(random))
    population: dict[float, Ints] = {}
    start = race.leader.visits & JOB_MASK
    while True:
        tour.kept[CURRENT], tour.costs[:] = [0, *(start + 1), count + 1], math.inf
        tour.awake[:] = 0
        idle, best, temperature = 0, math.inf, 0.0
        while idle < _PATIENCE * count:
            effort, rounds = iterate(line, tour, temperature, SLICE // 4)
            idle += rounds
            if tour.costs[BEST] < best:
                idle, best = 0, tour.costs[BEST]
                temperature = _WARMTH * best / count
                race.offer(tour.kept[BEST, 1:-1] - 1)
            yield effort
        population[best] = tour.kept[BEST, 1:-1] - 1
        if len(population) > _POPULATION:
            del population[max(population)]
        if len(population) < _POPULATION:
            start = np.array(race.case.precedence.order(random.random(count).tolist()), np.int64)
        else:
            one, other = random.choice(list(population), 2, replace=False)
            start = _crossover(population[one], population[other], race, random)


METHOD = Method("gapless", _accepts, _search, each_worker=True)
