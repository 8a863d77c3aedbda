"""A dominance rule for one machine: of two jobs that differ at most in their dates, the earlier one goes first.

They can trade places in any plan without moving another job. That keeps the deadlines, and it raises no cost that is a
convex function of lateness. The weight activity breaks this unless the dates are equal too, since it gives the two
places different weights.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

from runorder.engine.machine_data import NEVER, MachineData
from runorder.model.features import Feature
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.support import CORE, PLANT, Support

_IDENTICAL = Support(CORE)
_BY_DATES = Support(PLANT.features - {Feature.WEIGHT_ACTIVITY}, PLANT.metrics - {"late_jobs", "tadc"})
# Every other field of a job is compared as it stands, so a new field tells jobs apart by default.
_DATES_AND_INDICES = ("due", "deadline", "tools_from", "tools_to", "preds_from", "succs_from", "succs_to")


def _ordered_pairs(data: MachineData, kinds: Sequence[Hashable]) -> Iterator[tuple[int, int]]:
    """Some optimal plan runs the first of each pair before the second. Only jobs of one kind are compared."""
    jobs, groups = data.jobs, dict[object, list[tuple[int, int, int]]]()
    alike = jobs[[field for field in jobs.dtype.names if field not in _DATES_AND_INDICES]].tolist()
    for number, job in enumerate(jobs):
        if job["preds_from"] == job["succs_to"]:
            tools = frozenset(data.job_tools[job["tools_from"] : job["tools_to"]].tolist())
            key = alike[number], tools, kinds[number], job["due"] == NEVER
            groups.setdefault(key, []).append((job["due"], job["deadline"], number))
    for group in groups.values():
        for (_, deadline, first), (_, later_deadline, second) in pairwise(sorted(group)):
            if deadline <= later_deadline:
                yield first, second


def identical_pairs(encoded: EncodedMachine) -> Iterator[tuple[int, int]]:
    """The pairs whose dates are equal too, which serves any objective."""
    if _IDENTICAL.covers(encoded):
        yield from _ordered_pairs(encoded.data, encoded.data.jobs[["due", "deadline"]].tolist())


def earlier_jobs(encoded: EncodedPlant) -> list[list[int]]:
    """By job: those that it must run after, and those that it runs after in some optimal plan."""
    plant, earlier = encoded.plant, [list(own) for own in encoded.precedence.after]
    if plant.extensions and len(plant.machines) == 1 and not len(plant.frozen) and _BY_DATES.covers(encoded):
        weights = enumerate(plant.extensions.jobs["earliness_weight"].tolist())
        kinds = [(weight, job if encoded.is_optional[job] else None) for job, weight in weights]
        for first, second in _ordered_pairs(plant.common, kinds):
            earlier[second].append(first)
    return earlier
