"""The paper's complete algorithm (section 4.1): an upper bound, setup jobs, then branch and bound."""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from runorder.engine.jit import Ints
from runorder.model.problem import Problem
from runorder.papers.lateness.horn import preemptive_bound
from runorder.papers.lateness.instance import Instance
from runorder.papers.lateness.local_search import local_search
from runorder.papers.lateness.setup_jobs import Derivation
from runorder.papers.lateness.tree import DEPTH, ENDLESS, NODES, UPPER, Tree, explore
from runorder.papers.method import MethodResult, Run

_SLICE = 4_000_000  # jobs scanned by the lower bound between two checks of the time limit


def anneal_then_tabu(problem: Problem, run: Run) -> MethodResult:
    instance = Instance(problem)
    return MethodResult(instance.sequence(local_search(instance, run)[0]))


def branch_and_bound(problem: Problem, run: Run) -> MethodResult:
    instance = Instance(problem)
    return search_below(instance, *local_search(instance, run), run)


def search_below(instance: Instance, order: Ints, upper: int, run: Run) -> MethodResult:
    """Derive setup jobs at the root, then branch and bound from the incumbent `order`, whose value is `upper`."""
    derivation = Derivation(instance, upper)
    initial = len(derivation.setup_jobs)
    derivation.derive(lambda: run.limits.is_over)
    # The setup jobs suppose that a better schedule exists, so a bound at or above `upper` proves that none does.
    lower = min(derivation.lower, upper)
    tree = new_tree(instance, derivation, order, upper)
    started = run.limits.elapsed
    while tree.state[DEPTH] >= 0 and not run.limits.is_over:
        explore(tree, _SLICE // len(tree.members) + 1)
    families = [instance.families[job] for job in tree.best]
    details: dict[str, Fraction | int] = {
        "lb1": instance.unit * preemptive_bound(instance.tasks),
        "lb2": instance.unit * lower,
        "ub": instance.unit * upper,
        "derived": len(derivation.setup_jobs),
        "initial": initial,
        "setups": 1 + sum(one != other for one, other in pairwise(families)),
        "nodes": int(tree.state[NODES]),
        "search_ms": round(1000 * (run.limits.elapsed - started)),
    }
    bound = lower if tree.state[DEPTH] >= 0 else int(tree.state[UPPER])
    return MethodResult(instance.sequence(tree.best), instance.unit * bound, details)


def new_tree(instance: Instance, derivation: Derivation, order: Ints, upper: int) -> Tree:
    """Build the root node. Initial setup jobs are left out, since the bound counts each family's next setup."""
    count = len(instance.tasks)
    rows = [(*task, job, 0, 0) for job, task in enumerate(derivation.tasks)]
    for setup in derivation.setup_jobs:
        if needs := [instance.members[gap.family][gap.before - 1] for gap in setup.gaps]:
            rows.append((*setup.task, -1, needs[0], needs[-1]))
    members = np.array(rows, [(name, np.int64) for name in ("release", "length", "due", "job", "needs", "also_needs")])
    successor = np.full(count, count, np.int64)
    for jobs in instance.members:
        successor[jobs[:-1]] = jobs[1:]
    return Tree(
        jobs=instance.table,
        members=members[np.argsort(members["due"], kind="stable")],
        path=np.array([(-1, 0, -ENDLESS)] * (count + 1), [(name, np.int64) for name in ("job", "end", "worst")]),
        is_done=np.zeros(count, np.int64),
        first_left=np.array([jobs[0] for jobs in instance.members], np.int64),
        successor=successor,
        counted=np.full(len(instance.members), -1, np.int64),
        best=order.copy(),
        state=np.array([0 if derivation.lower < upper else -1, derivation.lower, upper, 0], np.int64),
    )
