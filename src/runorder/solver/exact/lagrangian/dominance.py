"""Dominance rules for a machine without idle time, changeovers or stops.

The rules must all keep the same optimal sequence, so they break ties in the same way. Jobs are ranked by due date.
Among the optimal sequences, take the one whose last job has the highest rank, then the job before it, and so on. In
that sequence, any move that takes a job later, to the position of a job of lower rank, strictly raises the cost.
Each rule forbids only patterns that such a move would remove at no cost.
"""

import numpy as np

from runorder.engine.jit import Ints, Records
from runorder.engine.machine_data import NEVER
from runorder.solver.exact.lagrangian import state_expansion
from runorder.solver.networks.shortest_paths import NO_JOB, Network
from runorder.solver.presolve.support import BASIC, COMPLETION_METRICS, SETUP_METRICS, TARDINESS_METRICS, Support

# With only these features, swapping two adjacent jobs gives another path of the network and moves no other job.
SUPPORT = Support(BASIC, SETUP_METRICS | COMPLETION_METRICS | TARDINESS_METRICS | {"late_jobs"})


def swap_table(tasks: Records, step: int) -> Ints:
    """Return the job data that `expand_states` needs for the adjacent pairwise interchange rule."""
    swaps = np.zeros((len(tasks), state_expansion.SWAP_COLUMNS), np.int64)
    swaps[:, state_expansion.DEADLINE] = NEVER
    swaps[:, state_expansion.RUN], swaps[:, state_expansion.DUE] = tasks["run"] * step, tasks["due"]
    swaps[:, state_expansion.PER_TIME], swaps[:, state_expansion.PER_LATE] = tasks["per_time"], tasks["per_late"]
    swaps[:, state_expansion.PER_TARDY] = tasks["per_tardy"]
    swaps[:, state_expansion.RANK] = np.argsort(np.lexsort((-tasks["per_late"], tasks["run"], tasks["due"])))
    return swaps


def apply_precedence_rules(network: Network, swaps: Ints, start: int) -> Network:
    """For weighted tardiness, drop the arcs that leave no room for a job's implied predecessors or successors.

    A job follows any job of lower rank that is no longer and no lighter (Emmons, 1969), and any job of lower rank
    at whose end it would still be on time. The network's slots must be clock times.
    """
    run, due, per_time, weight, per_tardy, rank = swaps.T[: state_expansion.PER_EARLY]
    if per_time.any() or per_tardy.any():
        return network
    is_later = rank > rank[:, None]
    follows = is_later & (run >= run[:, None]) & (weight <= weight[:, None])
    by_due = np.argsort(due, kind="stable")
    # The work that must follow by the second rule, by job and by the number of due dates that its end has passed.
    on_time = np.cumsum(((is_later & ~follows) * run)[:, by_due[::-1]], axis=1)[:, ::-1]
    work_after = np.pad(on_time, ((0, 0), (0, 1))) + (follows @ run)[:, None]

    begins, jobs = network.slot[network.tails], network.arcs["job"]
    ends = begins + run[jobs]
    has_room = ends + work_after[jobs, np.searchsorted(due[by_due], ends)] <= start + run.sum()
    return network.keeping((jobs == NO_JOB) | (has_room & (begins >= start + (run @ follows)[jobs])))
