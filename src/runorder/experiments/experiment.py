"""The definition of an experiment, and the statistics that its tables share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from runorder.experiments.trials import Result
from runorder.generators.papers import Settings

OURS = "auto"


@dataclass(frozen=True)
class ComparedMethod:
    """A method and its options, to be run on the instances of up to `most_jobs` jobs."""

    label: str
    method: str
    options: Mapping[str, str | bool] = field(default_factory=dict)
    most_jobs: float = float("inf")
    changes: Settings = field(default_factory=dict)  # to the instance's settings


class Sample(NamedTuple):
    """An instance's settings, and its results by the label of each method."""

    settings: Settings
    results: dict[str, Result]


class ResultTable(NamedTuple):
    """Each row is a label, the published figures, those of the paper's method here, and those of our default."""

    title: str
    rows: Sequence[tuple[str, str, str, str]]


@dataclass(frozen=True)
class Experiment:
    """A paper's methods and result tables.

    A quick run samples one instance in `quick_stride`, and gives one in `quick_every` of those to the MILP methods.
    """

    source: str
    methods: Sequence[ComparedMethod]
    tables: Callable[[Sequence[Sample]], Iterable[ResultTable]]
    quick_stride: int
    quick_every: int = 1


def grouped(samples: Iterable[Sample], *keys: str) -> Iterator[tuple[tuple[float, ...], list[Sample]]]:
    """Group the samples by the values of some settings, in ascending order."""
    groups: dict[tuple[float, ...], list[Sample]] = {}
    for sample in samples:
        groups.setdefault(tuple(sample.settings[key] for key in keys), []).append(sample)
    return iter(sorted(groups.items()))


def having(samples: Iterable[Sample], label: str) -> list[Sample]:
    return [sample for sample in samples if label in sample.results]


def results(samples: Iterable[Sample], label: str) -> list[Result]:
    return [sample.results[label] for sample in having(samples, label)]


def mean(values: Iterable[float], form: str) -> str:
    found = list(values)
    return format(fmean(found), form) if found else "-"


def share(outcomes: Iterable[bool], form: str = ".0f") -> str:
    """Format the percentage of the values that are true."""
    return mean((100 * outcome for outcome in outcomes), form)


def joined(figures: Iterable[object]) -> str:
    return " / ".join(map(str, figures))


def proofs(samples: Iterable[Sample], label: str) -> str:
    """Format the number of runs that were proven optimal, and the mean time of all runs, proven or not."""
    runs = results(samples, label)
    seconds = mean((run.seconds for run in runs), ".3f")
    return f"{sum(run.is_proven for run in runs)} of {len(runs)}, {seconds} s" if runs else "-"


def excess(samples: Iterable[Sample], label: str, reference: str = OURS) -> list[float]:
    """Return each value's percentage above the reference method's lower bound, which is the optimum once proven."""
    pairs = ((sample.results[label], sample.results[reference]) for sample in having(having(samples, label), reference))
    return [100 * (run.value / other.bound - 1) for run, other in pairs if run.value is not None and other.bound]


def solved(samples: Iterable[Sample], label: str = OURS) -> list[Sample]:
    return [sample for sample in having(samples, label) if sample.results[label].is_proven]
