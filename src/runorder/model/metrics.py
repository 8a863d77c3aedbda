"""The table of metrics. Code that treats metrics by their kind reads it, and does not name them one by one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

# What a job, or a machine, contributes: its end C, its setup time, C - due, max(0, C - due), 1 if C > due, the
# differences between its end and those of the other jobs, max(0, due - C), the cost of its setups, or its skip cost.
Term: TypeAlias = Literal[
    "end", "setup", "lateness", "tardiness", "is_late", "spread", "earliness", "setup_cost", "skip_cost"
]


class Extent(NamedTuple):
    """Upper limits that hold for every plan of a problem."""

    jobs: int
    weight: int  # of all jobs together
    end: int
    setup: int  # in all
    tardiness: int  # of one job
    earliness: int = 0  # of one job
    earliness_weight: int = 0  # of all jobs together
    setup_cost: int = 0  # in all
    skip_cost: int = 0  # in all


@dataclass(frozen=True)
class Metric:
    """One quantity that an objective may minimise."""

    name: str
    label: str  # as a report names it
    aggregate: Literal["sum", "max"]
    term: Term
    size: Callable[[Extent], int]  # no plan's value is larger
    is_weighted: bool = False  # by the jobs' `weight`
    is_regular: bool = True  # ending a job later never improves it

    @property
    def needs_due_dates(self) -> bool:
        return self.term in ("lateness", "tardiness", "is_late", "earliness")

    @property
    def grows_with_delay(self) -> bool:
        """Whether it can rise when all jobs end later by the same amount."""
        return self.term in ("end", "lateness", "tardiness", "is_late")


# In the order of a plan's `metrics`, which is also that of the columns in `engine/costs.py`.
_TABLE = (
    Metric("makespan", "makespan", "max", "end", lambda most: most.end),
    Metric("total_setup", "total setup", "sum", "setup", lambda most: most.setup),
    Metric("total_completion", "total completion time", "sum", "end", lambda most: most.jobs * most.end),
    Metric(
        "weighted_completion",
        "weighted completion time",
        "sum",
        "end",
        lambda most: most.weight * most.end,
        is_weighted=True,
    ),
    Metric("max_lateness", "largest lateness", "max", "lateness", lambda most: most.end + most.tardiness),
    Metric("total_tardiness", "total tardiness", "sum", "tardiness", lambda most: most.jobs * most.tardiness),
    Metric(
        "weighted_tardiness",
        "weighted tardiness",
        "sum",
        "tardiness",
        lambda most: most.weight * most.tardiness,
        is_weighted=True,
    ),
    Metric("late_jobs", "late jobs", "sum", "is_late", lambda most: most.jobs),
    Metric(
        "tadc",
        "spread of completion times (TADC)",
        "sum",
        "spread",
        lambda most: (most.jobs**2 // 4 + 1) * most.end,
        is_regular=False,
    ),
    Metric(
        "total_earliness",
        "total earliness",
        "sum",
        "earliness",
        lambda most: most.jobs * most.earliness,
        is_regular=False,
    ),
    Metric(
        "weighted_earliness",
        "weighted earliness",
        "sum",
        "earliness",
        lambda most: most.earliness_weight * most.earliness,
        is_regular=False,
    ),
    Metric("setup_cost", "setup cost", "sum", "setup_cost", lambda most: most.setup_cost),
    Metric("skip_cost", "cost of skipped jobs", "sum", "skip_cost", lambda most: most.skip_cost),
)
METRIC = {metric.name: metric for metric in _TABLE}
METRICS = tuple(METRIC)
