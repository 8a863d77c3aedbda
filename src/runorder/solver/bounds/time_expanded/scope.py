"""The problems on which the time-expanded bound is valid and worth its time."""

import numpy as np

from runorder.engine.plant_data import CANNOT, machine_view
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.features import has_changeovers
from runorder.solver.presolve.machine import EncodedMachine
from runorder.solver.presolve.scalarisation import MAX_OBJECTIVE, scalarise
from runorder.solver.presolve.structure import counts_by_position
from runorder.solver.presolve.support import COMPLETION_METRICS, EXTENSION_METRICS, PLANT, TARDINESS_METRICS, Support

JOB_METRICS = COMPLETION_METRICS | TARDINESS_METRICS | {"late_jobs"}
SUPPORT = Support(PLANT.features, JOB_METRICS | EXTENSION_METRICS | {"total_setup"}, first_level_only=True)
_FEWEST_JOBS, _MOST_JOBS, _MOST_FAMILIES = 13, 3000, 250
_MOST_PAIRS = 300_000  # of jobs of one family, on all machines


def drops_earliness(encoded: EncodedPlant) -> bool:
    return bool(encoded.metrics[0] & {"total_earliness", "weighted_earliness"})


def suits(encoded: EncodedPlant | EncodedMachine) -> bool:
    """The subset DPs do better on a few jobs, and the Lagrangian methods without changeovers."""
    plant, machine = encoded.plant, encoded.machine if isinstance(encoded, EncodedPlant) else encoded
    if machine and machine.is_exact and counts_by_position(machine):
        return False
    has_setups = any(has_changeovers(machine_view(plant, number)) for number in range(len(plant.machines)))
    if not (has_setups and encoded.metrics[0] & JOB_METRICS and _FEWEST_JOBS <= len(plant.common.jobs) <= _MOST_JOBS):
        return False
    families = [np.unique(plant.common.jobs["family"][own != CANNOT], return_counts=True)[1] for own in plant.runs]
    fits = max(map(len, families)) <= _MOST_FAMILIES and sum(sizes @ sizes for sizes in families) <= _MOST_PAIRS
    return bool(fits) and scalarise(machine or encoded, SUPPORT.metrics, MAX_OBJECTIVE) is not None
