"""An experiment for Su and Wang (2017). Our copy of the paper lacks its results, so there are none to compare."""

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

_BIP, _V_SHAPE, _KANET = "cleaning-bip", "cleaning-vshape", "cleaning-kanet"


def _tables(samples: Sequence[Sample]) -> Iterator[ResultTable]:
    groups = [(f"{jobs} jobs", group) for (jobs,), group in grouped(samples, "jobs")]
    yield ResultTable(
        "Proofs and mean time of the BIP",
        [(label, "-", proofs(group, _BIP), proofs(group, OURS)) for label, group in groups],
    )
    errors = [
        (
            label,
            "-",
            joined(mean(excess(group, name), ".2f") for name in (_KANET, _V_SHAPE, _BIP)),
            mean(excess(group, OURS), ".2f"),
        )
        for label, group in groups
    ]
    yield ResultTable("Mean excess over our bound, in %, of Kanet's rule / the V-shaped heuristic / the BIP", errors)


EXPERIMENT = Experiment(
    "Su and Wang (2017)",
    [ComparedMethod(OURS, "auto"), *(ComparedMethod(name, name) for name in (_BIP, _V_SHAPE, _KANET))],
    _tables,
    quick_stride=1,
)
