"""Dominance for a machine without waits, changeovers or stops.

Jobs are ranked by due date. Among the best plans, take the one whose last job has the highest rank, then
the job before it, and so on. In that plan, every move that takes a job onward to the place of one of lower
rank costs something. Each rule here forbids only what such a move would mend for free.
"""

import numpy as np

from runorder.engine.jit import Ints, Records
from runorder.solver.exact.lagrangian import state_expansion
from runorder.solver.exact.lagrangian.shortest_paths import NO_JOB, Network
from runorder.solver.presolve.support import (
    BASIC,
    COMPLETION_METRICS,
    SETUP_METRICS,
    TARDINESS_METRICS,
    Support,
)

# Here a swap of two neighbours always gives another path of the network, and moves no other job.
SUPPORT = Support(BASIC, SETUP_METRICS | COMPLETION_METRICS | TARDINESS_METRICS | {"late_jobs"}, first_level_only=True)


def swap_table(tasks: Records, step: int) -> Ints:
    """What `refine` needs to rule out two neighbours that are better swapped."""
    swaps = np.empty((len(tasks), 6), np.int64)
    swaps[:, state_expansion.RUN], swaps[:, state_expansion.DUE] = tasks["run"] * step, tasks["due"]
    swaps[:, state_expansion.PER_TIME], swaps[:, state_expansion.PER_LATE] = tasks["per_time"], tasks["per_late"]
    swaps[:, state_expansion.PER_TARDY] = tasks["per_tardy"]
    swaps[:, state_expansion.RANK] = np.argsort(np.lexsort((-tasks["per_late"], tasks["run"], tasks["due"])))
    return swaps


def within_windows(network: Network, swaps: Ints, start: int) -> Network:
    """For weighted tardiness, drop the arcs that leave no room for the jobs that run before or after them.

    A later-ranked job follows one that is no longer and no lighter (Emmons, 1969), and one at whose end it
    would still be on time. Slots are times.
    """
    run, due, per_time, weight, per_tardy, rank = swaps.T
    if per_time.any() or per_tardy.any():
        return network
    is_later = rank > rank[:, None]
    follows = is_later & (run >= run[:, None]) & (weight <= weight[:, None])
    by_due = np.argsort(due, kind="stable")
    # By job, and by how many due dates its end has passed: the work of those that follow by the second rule.
    on_time = np.cumsum(((is_later & ~follows) * run)[:, by_due[::-1]], axis=1)[:, ::-1]
    work_after = np.pad(on_time, ((0, 0), (0, 1))) + (follows @ run)[:, None]

    tails, jobs = np.repeat(np.arange(len(network.slot)), np.diff(network.first)), network.arcs["job"]
    begins = network.slot[tails]
    ends = begins + run[jobs]
    has_room = ends + work_after[jobs, np.searchsorted(due[by_due], ends)] <= start + run.sum()
    kept = (jobs == NO_JOB) | (has_room & (begins >= start + (run @ follows)[jobs]))
    first = np.append(0, np.cumsum(np.bincount(tails[kept], minlength=len(network.slot))))
    return Network(first, network.arcs[kept], network.slot)
