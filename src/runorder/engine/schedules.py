"""A schedule is one array: the number of jobs in each row, and then the rows' visits, one row after another.

Each machine has a row. With the extensions, a last row has the skipped jobs, and each job's hold follows the visits.
With shared resources, a hold may be a delay, and those of the jobs' setups come last.
"""

from collections.abc import Sequence

import numpy as np

from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Ints
from runorder.engine.plant_data import PlantData
from runorder.engine.visits import JOB_MASK


def machine_count(plant: PlantData) -> int:
    """The number of real machines, whether or not the plant has the skip row."""
    return len(plant.machines) if plant.extensions is None else plant.extensions.skip_row


def row_count(plant: PlantData) -> int:
    return machine_count(plant) + (plant.extensions is not None)


def hold_count(plant: PlantData) -> int:
    return len(plant.common.jobs) * ((plant.extensions is not None) + (plant.sharing is not None))


def pack(plant: PlantData, sequences: Sequence[Ints | Sequence[int]], holds: Ints | None = None) -> Ints:
    """A schedule, from each machine's visits. With the extensions, the jobs that are missing are skipped."""
    rows, count = [np.asarray(one, np.int64) for one in sequences[: machine_count(plant)]], len(plant.common.jobs)
    if plant.extensions is None:
        return np.concatenate([np.array(list(map(len, rows)), np.int64), *rows])
    rows.append(np.setdiff1d(np.arange(count), np.concatenate(rows) & JOB_MASK))
    return np.concatenate(
        [list(map(len, rows)), *rows, np.full(hold_count(plant), NO_HOLD) if holds is None else holds]
    )


def unpack(plant: PlantData, schedule: Ints) -> list[Ints]:
    """Each machine's visits, as views of the schedule."""
    return np.split(schedule[row_count(plant) :], np.cumsum(schedule[: machine_count(plant)]))[:-1]


def holds_of(plant: PlantData, schedule: Ints) -> Ints:
    """The holds, as a view of the schedule. There are none without the extensions."""
    return schedule[row_count(plant) + len(plant.common.jobs) :]
