"""An experiment for NSC report 97-2221-E-269-016 (2009), which has one case study and no random instances."""

from collections.abc import Iterator, Sequence

from runorder.experiments.experiment import (
    OURS,
    ComparedMethod,
    Experiment,
    ResultTable,
    Sample,
    excess,
    grouped,
    joined,
    mean,
    proofs,
)
from runorder.experiments.trials import timed_solve
from runorder.model.problem import Problem

_IP, _SAVINGS = "priority-ip", "priority-savings"

# The report's Table 3, a row for each family that ran before; from nothing, each takes 150.
_CHANGEOVERS = (
    (0, 30, 390, 150, 390, 150),
    (30, 0, 390, 150, 390, 150),
    (270, 270, 0, 270, 270, 390),
    (30, 30, 270, 0, 390, 150),
    (270, 270, 30, 270, 0, 270),
    (30, 30, 270, 30, 270, 0),
)
# Family, duration and priority. The first four are a reconstruction that agrees with the report's totals.
_JOBS = (
    *((1, 750, 1), (1, 690, 2), (1, 600, 0), (2, 735, 2), (2, 665, 3), (2, 490, 0), (3, 360, 3), (3, 280, 4)),
    *((4, 840, 2), (4, 760, 3), (4, 640, 0), (4, 720, 0), (5, 360, 4), (6, 810, 1), (6, 675, 3)),
)
_CASE_SECONDS = 20


def ic_assembly() -> Problem:
    """Return the report's case study."""
    matrix = {f"R{a}": {f"R{b}": time for b, time in enumerate(row, 1)} for a, row in enumerate(_CHANGEOVERS, 1)}
    jobs = [
        {"id": f"J{number}", "family": f"R{family}", "duration": duration, "priority": priority}
        for number, (family, duration, priority) in enumerate(_JOBS, 1)
    ]
    return Problem.from_dict({"changeovers": {"initial": dict.fromkeys(matrix, 150), "matrix": matrix}, "jobs": jobs})


def _case(method: str, **options: str) -> str:
    plan, _ = timed_solve(ic_assembly(), method=method, options=options, time_limit=_CASE_SECONDS)
    return f"{plan.objective} / {plan.metrics.get('total_setup')}, {plan.status}"


def _tables(samples: Sequence[Sample]) -> Iterator[ResultTable]:
    ours = _case(OURS)
    yield ResultTable(
        f"The IC assembly case: workload / setup time (cp-sat, {_CASE_SECONDS} s)",
        [("IP", "10455 / 1080", _case(_IP, solver="cp-sat"), ours), ("heuristic", "-", _case(_SAVINGS), ours)],
    )
    groups = [(f"{jobs} jobs", group) for (jobs,), group in grouped(samples, "jobs")]
    yield ResultTable(
        "Proofs and mean time of the IP",
        [(label, "-", proofs(group, _IP), proofs(group, OURS)) for label, group in groups],
    )
    errors = [
        (
            label,
            "-",
            joined(mean(excess(group, name), ".2f") for name in (_SAVINGS, _IP)),
            mean(excess(group, OURS), ".2f"),
        )
        for label, group in groups
    ]
    yield ResultTable("Mean excess over our bound, in %, of the heuristic / the IP where it has a plan", errors)


EXPERIMENT = Experiment(
    "NSC report (2009)",
    [ComparedMethod(OURS, "auto"), ComparedMethod(_SAVINGS, _SAVINGS), ComparedMethod(_IP, _IP, most_jobs=60)],
    _tables,
    quick_stride=1,
)
