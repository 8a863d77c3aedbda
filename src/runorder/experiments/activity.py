"""The experiments of Chen, Guan, Tsai and Chou (2022), whose runs had 3,600 s of CPLEX."""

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

_HEURISTICS = ("activity-h1", "activity-h1-swap", "activity-ha")
_MODEL_1, _SORTED, _MODEL_2 = "model_1", "model_1(WSPT)", "model_2"
_FACTORS = (0.9, 0.7, 0.5, 0.3)
_SMALL = 40

# Instances proven optimal, out of 40, by factor. It is all 40 up to 40 jobs, and none from 200.
_TABLE_5 = {
    50: (26, 40, 40, 40),
    60: (0, 25, 40, 40),
    70: (0, 3, 37, 40),
    80: (0, 0, 9, 40),
    90: (0, 0, 0, 40),
    100: (0, 0, 0, 28),
}
# The mean errors of H1, H1+SWAP and HA, then how often each found the optimum, out of 160.
_TABLE_6 = {
    5: ((0.0253, 0.0137, 0.0000), (154, 156, 160)),
    10: ((0.0237, 0.0121, 0.0000), (140, 152, 160)),
    15: ((0.0112, 0.0076, 0.0006), (143, 148, 158)),
    20: ((0.0078, 0.0044, 0.0017), (139, 148, 154)),
    30: ((0.0035, 0.0023, 0.0002), (129, 139, 156)),
    40: ((0.0033, 0.0019, 0.0007), (130, 143, 155)),
}
_TABLE_6_IN_ALL = ("0.0124 / 0.0070 / 0.0005", "87.0 / 92.3 / 98.2")
# HA and model_2. H1 and H1+SWAP are within 0.002 of HA.
_TABLE_7 = {
    50: (0.1620, 0.1618),
    60: (1.1036, 1.1035),
    70: (2.7464, 2.7460),
    80: (4.3024, 4.3023),
    90: (5.7813, 5.7812),
    100: (7.3047, 7.3047),
    200: (24.3736, 24.3735),
    300: (38.0943, 38.0943),
    400: (44.9501, 44.9501),
    500: (48.2551, 48.2559),
}


def _heuristics(samples: Sequence[Sample]) -> Iterator[ResultTable]:
    def published(jobs: int) -> tuple[str, str]:
        if jobs not in _TABLE_6:
            return "-", "-"
        errors, hits = _TABLE_6[jobs]
        return joined(f"{error:.4f}" for error in errors), joined(f"{count / 1.6:.1f}" for count in hits)

    groups = [(f"{jobs} jobs", published(int(jobs)), group) for (jobs,), group in grouped(samples, "jobs")]
    groups.append(("5-40", _TABLE_6_IN_ALL, [sample for sample in samples if sample.settings["jobs"] <= _SMALL]))
    groups.append(("50-500", ("-", "-"), [sample for sample in samples if sample.settings["jobs"] > _SMALL]))
    errors, hits = [], []
    for label, (their_error, their_hits), group in groups:
        found = [excess(solved(group), name) for name in _HEURISTICS]
        errors.append((label, their_error, joined(mean(one, ".4f") for one in found), mean(excess(group, OURS), ".4f")))
        hit_rates = joined(share((error == 0 for error in one), ".1f") for one in found)
        hits.append((label, their_hits, hit_rates, share((run.is_proven for run in results(group, OURS)), ".1f")))
    yield ResultTable("Table 6: mean error against the optimum, in %, of H1 / H1+SWAP / HA", errors)
    yield ResultTable("Table 6: share of optima hit, in %, by H1 / H1+SWAP / HA", hits)


def _models(samples: Sequence[Sample]) -> Iterator[ResultTable]:
    def proven(group: Sequence[Sample], label: str) -> str:
        by_factor = ([sample for sample in group if sample.settings["factor"] == factor] for factor in _FACTORS)
        return joined(share(run.is_proven for run in results(part, label)) for part in by_factor)

    table_5, table_7 = [], []
    for (jobs,), group in grouped(having(samples, _MODEL_2), "jobs"):
        counts = _TABLE_5.get(int(jobs), (40 * (jobs <= _SMALL),) * 4)
        theirs = joined(f"{2.5 * count:.0f}" for count in counts)
        table_5.append((f"{jobs} jobs", theirs, proven(group, _MODEL_2), proven(group, OURS)))
        if jobs > _SMALL:
            here = joined(mean(excess(group, label, _MODEL_2), ".2f") for label in (_HEURISTICS[-1], _MODEL_2))
            theirs = joined(f"{error:.2f}" for error in _TABLE_7[int(jobs)])
            table_7.append((f"{jobs} jobs", theirs, here, mean(excess(group, OURS), ".2f")))
    yield ResultTable("Table 5: share proven by model_2, in %, at factor 0.9 / 0.7 / 0.5 / 0.3", table_5)
    yield ResultTable("Table 7: HA / model_2 above model_2's bound, in %; ours above its own bound", table_7)
    yield ResultTable(
        "Figure 6: proofs and mean time of model_1 / model_1(WSPT) / model_2",
        [
            (
                f"{jobs} jobs",
                "alike / alike / far quicker",
                joined(proofs(group, label) for label in (_MODEL_1, _SORTED, _MODEL_2)),
                proofs(group, OURS),
            )
            for (jobs,), group in grouped(having(samples, _MODEL_1), "jobs")
        ],
    )


EXPERIMENT = Experiment(
    "Chen et al. (2022)",
    [
        ComparedMethod(OURS, "auto"),
        *(ComparedMethod(name, name) for name in _HEURISTICS),
        ComparedMethod(_MODEL_2, "activity-model2"),
        ComparedMethod(_MODEL_1, "activity-model1", most_jobs=10),
        ComparedMethod(_SORTED, "activity-model1", {"presort": True}, most_jobs=10),
    ],
    lambda samples: [*_heuristics(samples), *_models(samples)],
    quick_stride=5,
    quick_every=8,
)
