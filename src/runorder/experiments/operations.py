"""The experiments of Çetinkaya, Çatmakaş and Görür (2019), whose runs had three hours of CPLEX."""

from collections.abc import Iterator, Sequence

from runorder.experiments.experiment import (
    OURS,
    ComparedMethod,
    Experiment,
    ResultTable,
    Sample,
    excess,
    grouped,
    having,
    joined,
    mean,
    proofs,
    results,
    share,
    solved,
)

_MILP, _PLAIN, _STT, _NETWORK, _OURS_MAKESPAN = "MILP", "MILP without bounds", "STT", "network", "auto, makespan"
_MAKESPAN = {"objective": "makespan"}
_TABLE_6 = {5: (320, 0, 0), 10: (319, 1, 0), 15: (249, 65, 6), 20: (95, 175, 50)}  # of 320
_SAVED = {5: "55.6", 10: "30.3", 15: "37.1", 20: "25.6"}


def _outcomes(samples: Sequence[Sample], label: str) -> str:
    runs = results(samples, label)
    return joined(share(run.status == status for run in runs) for status in ("optimal", "feasible", "unknown"))


def _time_saved(samples: Sequence[Sample]) -> str:
    """Format the mean relative time saving, which one slow run can dominate, and the saving on the total time."""
    pairs = [(s.results[_MILP].seconds, s.results[_PLAIN].seconds) for s in solved(solved(samples, _MILP), _PLAIN)]
    if not pairs:
        return "none proven by both"
    in_all = 100 * (1 - sum(bounded for bounded, _ in pairs) / sum(plain for _, plain in pairs))
    each = mean((100 * (1 - bounded / plain) for bounded, plain in pairs), ".1f")
    return f"{each} ({in_all:.1f} in all, {len(pairs)} runs)"


def _tables(samples: Sequence[Sample]) -> Iterator[ResultTable]:
    groups = [(int(jobs), f"{jobs} jobs", group) for (jobs,), group in grouped(having(samples, _MILP), "jobs")]
    yield ResultTable(
        "Table 6: share of the MILP's runs, in %, that are proven / have a plan / have none",
        [
            (
                label,
                joined(f"{count / 3.2:.0f}" for count in _TABLE_6[jobs]),
                _outcomes(group, _MILP),
                _outcomes(group, OURS),
            )
            for jobs, label, group in groups
        ],
    )
    yield ResultTable(
        "Time that LB and UB save, in %, where the MILP is proven both with and without them",
        [
            *((label, _SAVED[jobs], _time_saved(group), "") for jobs, label, group in groups),
            ("all", "37", _time_saved(samples), ""),
        ],
    )
    yield ResultTable(
        "Mean error against the optimum, in %, of the STT rule / the MILP where it has a plan",
        [
            (
                label,
                "",
                joined(mean(excess(solved(group), name), ".2f") for name in (_STT, _MILP)),
                mean(excess(group, OURS), ".2f"),
            )
            for _, label, group in groups
        ],
    )
    yield ResultTable(
        "Makespan: proofs and mean time of the network program",
        [(label, "", proofs(group, _NETWORK), proofs(group, _OURS_MAKESPAN)) for _, label, group in groups],
    )


EXPERIMENT = Experiment(
    "Çetinkaya et al. (2019)",
    [
        ComparedMethod(OURS, "auto"),
        ComparedMethod(_STT, "operations-stt"),
        ComparedMethod(_MILP, "operations-milp"),
        ComparedMethod(_PLAIN, "operations-milp", {"lb": False, "ub": False}),
        ComparedMethod(_NETWORK, "operations-network", changes=_MAKESPAN),
        ComparedMethod(_OURS_MAKESPAN, "auto", changes=_MAKESPAN),
    ],
    _tables,
    quick_stride=56,
)
