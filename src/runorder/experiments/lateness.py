"""The experiments of Schutten, van de Velde and Zijm (1995), whose runs had a minute of an HP 9000/710."""

from collections.abc import Iterator, Sequence

from runorder.experiments.experiment import (
    OURS,
    ComparedMethod,
    Experiment,
    ResultTable,
    Sample,
    grouped,
    joined,
    mean,
    results,
    share,
    solved,
)
from runorder.experiments.trials import Result

_BNB = "lateness-bnb"
# By jobs and load. Table 1: proofs out of 405, nodes, seconds.
_TABLE_1 = {
    (30, 0.8): (401, 35_614, 0.7),
    (30, 0.9): (395, 48_688, 0.9),
    (40, 0.8): (385, 40_357, 0.9),
    (40, 0.9): (355, 107_832, 2.4),
    (50, 0.8): (358, 83_544, 2.1),
    (50, 0.9): (295, 131_112, 3.1),
}
# lb1, lb2, ub, opt, derived, setups
_TABLE_2 = {
    (30, 0.8): (96.4, 125.1, 154.0, 152.8, 14.4, 18.4),
    (30, 0.9): (120.8, 152.7, 188.1, 186.5, 12.8, 17.4),
    (40, 0.8): (118.3, 153.9, 185.0, 183.9, 19.6, 25.7),
    (40, 0.9): (150.5, 188.5, 226.7, 224.7, 17.2, 24.2),
    (50, 0.8): (126.5, 171.3, 204.3, 202.6, 25.5, 33.5),
    (50, 0.9): (158.5, 200.1, 240.4, 237.7, 22.4, 31.2),
}
# lb1, lb2, ub, ub*, derived
_TABLE_3 = {
    (30, 0.8): (342.2, 409.2, 468.0, 468.0, 8.8),
    (30, 0.9): (375.1, 433.1, 522.3, 520.5, 7.6),
    (40, 0.8): (292.4, 374.2, 471.7, 470.1, 13.2),
    (40, 0.9): (334.5, 425.0, 517.3, 515.8, 12.8),
    (50, 0.8): (284.4, 377.5, 471.6, 468.9, 19.1),
    (50, 0.9): (332.8, 430.4, 533.5, 532.1, 17.8),
}
_FIGURES = ("lb1", "lb2", "ub", "value", "derived", "setups")


def _figure(run: Result, name: str) -> float:
    return run.value or 0 if name == "value" else run.details[name]


def _means(runs: Sequence[Result], names: Sequence[str]) -> str:
    return joined(mean((_figure(run, name) for run in runs), ".1f") for name in names) if runs else "-"


def _closed(lb1: float, lb2: float, optimum: float) -> str:
    return f"{100 * (lb2 - lb1) / (optimum - lb1):.0f}" if optimum > lb1 else "-"


def _tables(samples: Sequence[Sample]) -> Iterator[ResultTable]:
    table_1, table_2, table_3, closed = [], [], [], []
    for (jobs, load), group in grouped(samples, "jobs", "load"):
        key, label = (int(jobs), load), f"{jobs} jobs, k={load}"
        easy, hard = solved(group, _BNB), [sample for sample in group if not sample.results[_BNB].is_proven]
        runs = results(easy, _BNB)
        count, nodes, seconds = _TABLE_1[key]
        here = (
            share((run.is_proven for run in results(group, _BNB)), ".1f"),
            mean((run.details["nodes"] for run in runs), ",.0f"),
            mean((run.details["search_ms"] / 1000 for run in runs), ".3f"),
        )
        ours = (
            share((run.is_proven for run in results(group, OURS)), ".1f"),
            "-",
            mean((run.seconds for run in results(solved(group), OURS)), ".3f"),
        )
        table_1.append((label, f"{count / 4.05:.1f} / {nodes:,} / {seconds}", joined(here), joined(ours)))
        table_2.append((label, joined(_TABLE_2[key]), _means(runs, _FIGURES), _means(results(easy, OURS), ["value"])))
        unproven = _means(results(hard, _BNB), _FIGURES[:5])
        table_3.append((label, joined(_TABLE_3[key]), unproven, _means(results(hard, OURS), ["value"])))
        lb1, lb2, _, optimum, *_ = _TABLE_2[key]
        sums = (sum(_figure(run, name) for run in runs) for name in ("lb1", "lb2", "value"))
        closed.append((label, _closed(lb1, lb2, optimum), _closed(*sums), ""))
    yield ResultTable("Table 1: share proven, in % / mean nodes / mean seconds of search, of those proven", table_1)
    yield ResultTable("Table 2, the proven instances: lb1 / lb2 / ub / opt / derived / setups; our value", table_2)
    yield ResultTable("Share of the gap from lb1 to opt that the setup jobs close, in %", closed)
    yield ResultTable("Table 3, the others: lb1 / lb2 / ub / ub* / derived; our value", table_3)


EXPERIMENT = Experiment(
    "Schutten et al. (1995)", [ComparedMethod(OURS, "auto"), ComparedMethod(_BNB, _BNB)], _tables, quick_stride=5
)
