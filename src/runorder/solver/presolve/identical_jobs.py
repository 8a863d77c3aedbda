"""Symmetry breaking: identical jobs can be required to run in index order without losing the optimum."""

from collections.abc import Iterator

from runorder.engine.machine_data import JOB
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.support import CORE, Support

SUPPORT = Support(CORE)
# Every other field of a job is compared as it stands, so a new field tells jobs apart by default.
_INDEX_FIELDS = ("tools_from", "tools_to", "preds_from", "succs_from", "succs_to")


def identical_pairs(encoded: EncodedMachine) -> Iterator[tuple[int, int]]:
    """Pairs of interchangeable jobs. Some optimal plan runs the first of each pair before the second."""
    if not SUPPORT.covers(encoded):
        return
    data, latest = encoded.data, dict[object, int]()
    compared = data.jobs[[field for field in JOB.names or () if field not in _INDEX_FIELDS]].tolist()
    for number, (job, values) in enumerate(zip(data.jobs, compared, strict=True)):
        if job["preds_from"] == job["succs_to"]:
            key = values, frozenset(data.job_tools[job["tools_from"] : job["tools_to"]].tolist())
            if key in latest:
                yield latest[key], number
            latest[key] = number
