"""The least time that each job can take on each machine, for the bounds."""

from typing import NamedTuple

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, NOTHING, MachineData, changeover_table
from runorder.engine.plant_data import CANNOT
from runorder.solver.bounds.bound_tables import tool_savings
from runorder.solver.plant.encode import EncodedPlant


class LeastTimes(NamedTuple):
    """Changeovers are by machine and family. They are NEVER where no other job can come before."""

    tool_saving: Ints  # by job: the most of its processing time that a held tool saves, or that can precede its release
    after_job: Ints  # the shortest changeover from any other job
    after_other: Ints  # the shortest changeover from a job of another family
    at_start: Ints  # the shortest changeover before the machine's first job


def least_times(encoded: EncodedPlant) -> LeastTimes:
    plant = encoded.plant
    families = plant.common.jobs["family"]
    rows = [
        _least_changeovers(data, families[runs != CANNOT]) for data, runs in zip(encoded.views, plant.runs, strict=True)
    ]
    after_job, after_other, at_start = (np.array(tables) for tables in zip(*rows, strict=True))
    return LeastTimes(tool_savings(plant.common)[1], after_job, after_other, at_start)


def _least_changeovers(data: MachineData, families: Ints) -> tuple[Ints, Ints, Ints]:
    """`families` holds the family of each job that the machine can take."""
    count, size = len(data.families), len(data.matrix)
    members = np.bincount(families, minlength=count)
    after_other = np.full(count, NEVER) if np.count_nonzero(members) < 2 else data.families["into"].copy()
    is_other = (members[:size, None] > 0) & ~np.eye(size, dtype=bool)
    in_matrix = np.where(is_other, data.matrix, NEVER).min(axis=0)
    after_other[:size] = np.minimum(in_matrix, after_other[:size]) if members[size:].any() else in_matrix
    within = np.append(data.matrix.diagonal(), np.zeros(count - size, np.int64))
    after_job = np.where(members > 1, np.minimum(after_other, within), after_other)
    at_start, from_nothing = changeover_table(data, np.array([data.start_family, NOTHING]), np.arange(count))
    through_cleaning = from_nothing + data.cleaning_time if data.resets_setup else NEVER
    return (
        np.minimum(after_job, through_cleaning),
        np.minimum(after_other, through_cleaning),
        np.minimum(at_start, through_cleaning),
    )
