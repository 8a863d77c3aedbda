"""The least time that each job can take on each machine, for the bounds."""

from typing import NamedTuple

import numpy as np

from runorder.engine.extensions import Extensions
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, NOTHING, MachineData, changeover_table
from runorder.engine.plant_data import CANNOT, PlantData
from runorder.engine.references import by_reference
from runorder.solver.least_costs.bound_tables import tool_savings
from runorder.solver.presolve.encode import EncodedPlant

_SAMPLE, _JOBS_PER_CLEANING = 100, 10


@by_reference
class LeastTimes(NamedTuple):
    """Changeovers are by machine and family. They are NEVER where no other job can come before."""

    tool_saving: Ints  # by job: the most of its processing time that a held tool saves, or that can precede its release
    after_job: Ints  # the shortest changeover from any other job
    after_other: Ints  # the shortest changeover from a job of another family
    at_start: Ints  # the shortest changeover before the machine's first job
    # The same three for the changeover's cost. A cleaning that resets the setup counts as free.
    cost_after_job: Ints
    cost_after_other: Ints
    cost_at_start: Ints


def least_times(encoded: EncodedPlant) -> LeastTimes:
    plant = encoded.plant
    families = plant.common.jobs["family"]
    rows = []
    for number, (data, runs) in enumerate(zip(encoded.views, plant.runs, strict=True)):
        times = _least_changeovers(data, own := families[runs != CANNOT])
        free = (np.zeros_like(times[0]),) * 3
        rows.append(
            times + (_least_changeovers(cost_view(plant.extensions, number, data), own) if plant.extensions else free)
        )
    return LeastTimes(tool_savings(plant.common)[1], *(np.array(tables) for tables in zip(*rows, strict=True)))


def cost_view(extensions: Extensions, number: int, data: MachineData) -> MachineData:
    """A machine's view with the changeovers' costs in place of their times."""
    table = extensions.machines["cost_table"][number]
    return data._replace(
        matrix=extensions.cost_matrices[table], families=extensions.cost_families[table], cleaning_time=0
    )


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


def typical_cost(plant: PlantData) -> float:
    """The mean setup cost that a job causes in a random order."""
    if (extensions := plant.extensions) is None:
        return 0.0
    families = plant.common.jobs["family"][:: 1 + len(plant.common.jobs) // _SAMPLE]
    firsts = np.unique(extensions.machines["cost_table"][:-1], return_index=True)[1].tolist()
    means = [
        changeover_table(cost_view(extensions, number, plant.common), families, families).mean() for number in firsts
    ]
    return float(np.mean(means) + extensions.cycles["cost"].max() / _JOBS_PER_CLEANING)
