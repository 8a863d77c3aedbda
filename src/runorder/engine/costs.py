"""The metrics as the kernels accumulate them, job by job."""

from typing import Any, NamedTuple

from runorder.engine.jit import Floats, Ints, Records, formula, helper
from runorder.engine.machine_data import MachineData

# Columns of `MachineData.goal`, in the order of the table in `model/metrics.py`.
MAKESPAN, SETUP, COMPLETION, W_COMPLETION, LATENESS, TARDINESS, W_TARDINESS, LATE_JOBS, TADC = range(9)
# A search weighs the metrics in the same order, and then the overrun of deadlines.
OVERRUN_PRICE = TADC + 1
PRICES = OVERRUN_PRICE + 1


class Costs(NamedTuple):
    """What the jobs so far have cost."""

    setup: int
    completion: int
    weighted_completion: int
    lateness: int
    tardiness: int
    weighted_tardiness: int
    late_jobs: int
    tadc: int  # each gap between two ends, times the pairs of jobs that it separates
    overrun: int  # the sum of the missed deadlines' excess


@helper
def initial_costs(data: MachineData) -> Costs:
    return Costs(0, 0, 0, data.start_lateness, 0, 0, 0, 0, 0)


@helper
def add_job(costs: Costs, job: Records, weight: int, end: int, setup: int, spread: int) -> Costs:
    """The costs after one more job, which ends at `end`."""
    tardiness = max(0, end - job["due"])
    return Costs(
        costs.setup + setup,
        costs.completion + end,
        costs.weighted_completion + weight * end,
        max(costs.lateness, end - job["due"]),
        costs.tardiness + tardiness,
        costs.weighted_tardiness + weight * tardiness,
        costs.late_jobs + (tardiness > 0),
        costs.tadc + spread,
        costs.overrun + max(0, end - job["deadline"]),
    )


@helper
def summed_cost(data: MachineData, level: int, costs: Costs) -> int:
    """The part of a level that adds up job by job: all but makespan and largest lateness."""
    goal = data.goal
    return int(
        goal[level, SETUP] * costs.setup
        + goal[level, COMPLETION] * costs.completion
        + goal[level, W_COMPLETION] * costs.weighted_completion
        + goal[level, TARDINESS] * costs.tardiness
        + goal[level, W_TARDINESS] * costs.weighted_tardiness
        + goal[level, LATE_JOBS] * costs.late_jobs
        + goal[level, TADC] * costs.tadc
    )


@helper
def summed_price(prices: Floats, new: Costs, old: Costs) -> float:
    """How much dearer one tally is than another, the largest lateness aside."""
    return float(
        prices[SETUP] * (new.setup - old.setup)
        + prices[COMPLETION] * (new.completion - old.completion)
        + prices[W_COMPLETION] * (new.weighted_completion - old.weighted_completion)
        + prices[TARDINESS] * (new.tardiness - old.tardiness)
        + prices[W_TARDINESS] * (new.weighted_tardiness - old.weighted_tardiness)
        + prices[LATE_JOBS] * (new.late_jobs - old.late_jobs)
        + prices[TADC] * (new.tadc - old.tadc)
        + prices[OVERRUN_PRICE] * (new.overrun - old.overrun)
    )


@formula
def job_rates(coefficients: Any, weight: Any) -> tuple[Any, Any]:
    """What a weighted sum of metrics charges a job for each unit of its end, and for each unit of its tardiness."""
    per_time = coefficients[COMPLETION] + coefficients[W_COMPLETION] * weight
    return per_time, coefficients[TARDINESS] + coefficients[W_TARDINESS] * weight


@helper
def read_costs(rows: Ints, row: int, first: int) -> Costs:
    """The costs that are stored in a row from the column `first` on."""
    return Costs(
        rows[row, first],
        rows[row, first + 1],
        rows[row, first + 2],
        rows[row, first + 3],
        rows[row, first + 4],
        rows[row, first + 5],
        rows[row, first + 6],
        rows[row, first + 7],
        rows[row, first + 8],
    )


@helper
def write_costs(rows: Ints, row: int, first: int, costs: Costs) -> None:
    for field in range(len(costs)):
        rows[row, first + field] = costs[field]
