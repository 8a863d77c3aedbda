"""The objective's metrics, which the kernels accumulate job by job."""

from typing import Any, NamedTuple

from runorder.engine.jit import Ints, Records, formula, helper
from runorder.engine.machine_data import MachineData

# Columns of `MachineData.goal`, in the order of the table in `model/metrics.py`.
MAKESPAN, SETUP, COMPLETION, W_COMPLETION, LATENESS, TARDINESS, W_TARDINESS, LATE_JOBS, TADC = range(9)
EARLINESS, W_EARLINESS, SETUP_COST, SKIP_COST = range(9, 13)  # these are accumulated in `extensions.py`
# A vector of prices (penalty weights) has an entry for each metric in that order, then one for the deadline overrun.
OVERRUN_PRICE = SKIP_COST + 1
PRICES = OVERRUN_PRICE + 1


class Costs(NamedTuple):
    """The value of each metric over the jobs scheduled so far."""

    setup: int
    completion: int
    weighted_completion: int
    lateness: int
    tardiness: int
    weighted_tardiness: int
    late_jobs: int
    tadc: int  # the sum over gaps between consecutive completions of gap length times job pairs separated
    overrun: int  # the total time by which deadlines are missed


@helper
def zero_sums(lateness: int, overrun: int) -> Costs:
    return Costs(0, 0, 0, lateness, 0, 0, 0, 0, overrun)


@helper
def initial_costs(data: MachineData) -> Costs:
    return zero_sums(data.start_lateness, 0)


@helper
def add_job(costs: Costs, job: Records, weight: int, end: int, setup: int, spread: int) -> Costs:
    """The costs after one more job, which completes at `end` and adds `spread` to `tadc`."""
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
def with_overrun(costs: Costs, overrun: int) -> Costs:
    return Costs(*costs[:-1], overrun)


@helper
def summed_cost(data: MachineData, level: int, costs: Costs) -> int:
    """The additive part of an objective level: every metric except makespan and maximum lateness."""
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


@formula
def job_rates(coefficients: Any, weight: Any) -> tuple[Any, Any]:
    """A job's cost per unit of completion time and per unit of tardiness, under a weighted sum of metrics."""
    per_time = coefficients[COMPLETION] + coefficients[W_COMPLETION] * weight
    return per_time, coefficients[TARDINESS] + coefficients[W_TARDINESS] * weight


@helper
def read_costs(rows: Ints, row: int, first: int) -> Costs:
    """The costs stored in a row, starting at column `first`."""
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
