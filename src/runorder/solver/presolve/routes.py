"""What a problem's routes look like."""

from runorder.solver.presolve.encode import EncodedPlant

_LEAST_LINKED = 0.3  # of the jobs


def is_shop(encoded: EncodedPlant) -> bool:
    """Whether the machines depend on each other throughout, by shared resources or by many jobs' predecessors."""
    jobs = encoded.plant.common.jobs
    is_routed = len(encoded.plant.machines) > 1 and (jobs["preds_from"] < jobs["succs_from"]).mean() >= _LEAST_LINKED
    return encoded.plant.sharing is not None or bool(is_routed)
