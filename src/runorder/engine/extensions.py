"""The data and the state of the extensions: forbidden changeovers, costs, cycles, earliness, skips and waits.

A problem without them has None in place of `Extensions`. A helper that tests its first argument for None is compiled
with only the branch that applies, so such a problem compiles and runs nothing of them.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from runorder.engine.costs import EARLINESS, SETUP_COST, SKIP_COST, W_EARLINESS
from runorder.engine.jit import Ints, Records, formula, helper
from runorder.engine.machine_data import NEVER, look_up
from runorder.engine.references import by_reference

NO_HOLD = -1
MOST_CYCLES = 4
Counts: TypeAlias = tuple[int, int, int, int]  # by cycle
COUNTS_DIRT, COUNTS_JOBS, COUNTS_RUN_TIME, COUNTS_BUSY_TIME, COUNTS_NOTHING = range(5)

# A cleaning cycle. `start` is its count at the start. The slots that a machine doesn't use count nothing.
CYCLE_RULE = np.dtype(
    [(name, np.int64) for name in ("counts", "limit", "start", "time", "cost", "resets_setup")], align=True
)
# `cost_table` is an index into `Extensions.cost_families` and `cost_matrices`.
MACHINE_EXTENSION = np.dtype([(name, np.int64) for name in ("cycles", "cost_table")], align=True)
# `latest_hold` is the job's due date if it may be held, and otherwise NO_HOLD.
JOB_EXTENSION = np.dtype(
    [(name, np.int64) for name in ("earliness_weight", "skip_cost", "latest_hold", "wait", "behind")], align=True
)


@by_reference
class Extensions(NamedTuple):
    jobs: Records
    machines: Records
    cycles: Records  # by machine and cycle
    cost_families: Records
    cost_matrices: Ints
    forbidden: NDArray[np.bool_]  # like `PlantData.matrices`
    skip_row: int  # the number after the last machine's; the jobs in that row of a schedule are skipped
    has_holds: bool
    has_skips: bool


class ExtendedState(NamedTuple):
    """What the extensions add to a machine's state and costs."""

    counts: Counts
    earliness: int
    weighted_earliness: int
    setup_cost: int
    skip_cost: int
    visit: int  # the last one as it was run, with any cleaning that the rules forced


LAST_VISIT, EXTENDED_COLUMNS = range(MOST_CYCLES + 4, MOST_CYCLES + 6)  # of an `ExtendedState` as a row


@helper
def with_counts(counts: Counts) -> ExtendedState:
    """A state with no costs so far."""
    return ExtendedState(counts, 0, 0, 0, 0, 0)


@helper
def initial_extended(extensions: Extensions | None, machine: int) -> ExtendedState:
    if extensions is None:
        return with_counts((0, 0, 0, 0))
    cycles = extensions.cycles[machine]
    return with_counts((cycles[0]["start"], cycles[1]["start"], cycles[2]["start"], cycles[3]["start"]))


@helper
def read_counts(extensions: Extensions | None, row: Ints, first: int) -> Counts:
    if extensions is None:
        return 0, 0, 0, 0
    return row[first], row[first + 1], row[first + 2], row[first + 3]


@helper
def write_counts(extensions: Extensions | None, row: Ints, first: int, counts: Counts) -> None:
    if extensions is not None:
        row[first], row[first + 1], row[first + 2], row[first + 3] = counts


@helper
def load_extended(extensions: Extensions | None, rows: Ints, index: int) -> ExtendedState:
    if extensions is None:
        return with_counts((0, 0, 0, 0))
    row = rows[index]
    return ExtendedState(read_counts(extensions, row, 0), row[4], row[5], row[6], row[7], row[LAST_VISIT])


@helper
def store_extended(extensions: Extensions | None, rows: Ints, index: int, state: ExtendedState) -> None:
    if extensions is not None:
        row = rows[index]
        write_counts(extensions, row, 0, state.counts)
        _, row[4], row[5], row[6], row[7], row[LAST_VISIT] = state


@helper
def extended_cost(extensions: Extensions | None, coefficients: Any, state: ExtendedState) -> Any:
    """The extensions' metrics, weighted by a level of the goal or by prices."""
    if extensions is None:
        return 0
    return (
        coefficients[EARLINESS] * state.earliness
        + coefficients[W_EARLINESS] * state.weighted_earliness
        + coefficients[SETUP_COST] * state.setup_cost
        + coefficients[SKIP_COST] * state.skip_cost
    )


@formula
def earliness_rate(coefficients: Any, earliness_weight: Any) -> Any:
    """A job's cost per unit of earliness, under a weighted sum of metrics."""
    return coefficients[EARLINESS] + coefficients[W_EARLINESS] * earliness_weight


@helper
def earliness_price(extensions: Extensions | None, coefficients: Any, job: int, due: int) -> Any:
    """`earliness_rate` for one job. It is 0 without a due date."""
    if extensions is None:
        return 0
    return earliness_rate(coefficients, extensions.jobs[job]["earliness_weight"]) * (due != NEVER)


@helper
def changeover_cost(extensions: Extensions | None, machine: int, before: int, after: int) -> int:
    if extensions is None:
        return 0
    table = extensions.machines[machine]["cost_table"]
    return look_up(extensions.cost_matrices[table], extensions.cost_families[table], before, after)


@helper
def teardown_cost(extensions: Extensions | None, machine: int, family: int) -> int:
    if extensions is None:
        return 0
    return int(extensions.cost_families[extensions.machines[machine]["cost_table"], family]["final"])


@helper
def is_forbidden(extensions: Extensions | None, table: int, before: int, after: int) -> bool:
    """`table` is the number of the machine's table of changeover times."""
    if extensions is None:
        return False
    size = extensions.forbidden.shape[1]
    return bool(before < size and after < size and extensions.forbidden[table, before, after])


@helper
def wait_between(extensions: Extensions | None, earlier: int, later: int) -> int:
    """A job that is only queued `behind` another doesn't get its wait."""
    if extensions is None:
        return 0
    return int(extensions.jobs[earlier]["wait"] * (extensions.jobs[later]["behind"] != earlier))


@helper
def cycle_count(extensions: Extensions | None, machine: int) -> int:
    if extensions is None:
        return 0
    return int(extensions.machines[machine]["cycles"])


@helper
def is_skip_row(extensions: Extensions | None, machine: int) -> bool:
    if extensions is None:
        return False
    return bool(machine == extensions.skip_row)


@helper
def may_hold(extensions: Extensions | None) -> bool:
    if extensions is None:
        return False
    return extensions.has_holds


@helper
def owed_cleaning(extensions: Extensions | None, machine: int, new: Counts, old: Counts) -> tuple[float, float]:
    """The time and the cost of cleanings, prorated to the growth of the counts. Use them only for estimates."""
    if extensions is None:
        return 0.0, 0.0
    time = cost = 0.0
    for number in range(extensions.machines[machine]["cycles"]):
        cycle = extensions.cycles[machine, number]
        share = (new[number] - old[number]) / max(1, cycle["limit"])
        time, cost = time + share * cycle["time"], cost + share * cycle["cost"]
    return time, cost
