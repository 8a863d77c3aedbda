"""A dominance rule for one machine: of two jobs that differ only in their dates, the earlier one goes first.

They can trade places in any plan without moving another job. That keeps the deadlines, and it raises no cost that is a
convex function of lateness. The weight activity breaks this, since it gives the two places different weights.
"""

from itertools import pairwise

from runorder.engine.machine_data import NEVER
from runorder.model.features import Feature
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.support import PLANT, Support

SUPPORT = Support(PLANT.features - {Feature.WEIGHT_ACTIVITY}, PLANT.metrics - {"late_jobs", "tadc"})
_DATES_AND_INDICES = ("due", "deadline", "tools_from", "tools_to", "preds_from", "succs_from", "succs_to")


def earlier_jobs(encoded: EncodedPlant) -> list[list[int]]:
    """By job: those that it must run after, and those that it runs after in some optimal plan."""
    plant, earlier = encoded.plant, [list(own) for own in encoded.precedence.after]
    if plant.extensions is None or len(plant.machines) > 1 or len(plant.frozen) or not SUPPORT.covers(encoded):
        return earlier
    jobs, groups = plant.common.jobs, dict[object, list[tuple[int, int, int]]]()
    alike = jobs[[field for field in jobs.dtype.names if field not in _DATES_AND_INDICES]].tolist()
    is_plain = (
        (jobs["preds_from"] == jobs["succs_to"]) & (jobs["tools_from"] == jobs["tools_to"]) & ~encoded.is_optional
    )
    for number, (job, weight) in enumerate(zip(jobs, plant.extensions.jobs["earliness_weight"].tolist(), strict=True)):
        if is_plain[number]:
            groups.setdefault((alike[number], weight, job["due"] == NEVER), []).append(
                (job["due"], job["deadline"], number)
            )
    for group in groups.values():
        for (_, deadline, first), (_, later_deadline, second) in pairwise(sorted(group)):
            if deadline <= later_deadline:
                earlier[second].append(first)
    return earlier
