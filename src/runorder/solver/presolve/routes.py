"""What a problem's routes look like."""

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.plant_data import CANNOT, PlantData
from runorder.engine.schedules import machine_count
from runorder.engine.sharing import AMOUNT, EQUIPMENT, NEEDED, OPERATOR
from runorder.model.features import Feature
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.support import CALENDAR, WINDOWS, Support

_LEAST_LINKED, _MOSTLY_LINKED = 0.3, 0.55  # of the jobs; the second takes routes of three steps
_PLAIN = {Feature.MACHINES, Feature.AFTER, Feature.START_TIME, Feature.DURATIONS, Feature.UNDATED_JOBS}
PLAIN_SHOP = Support(_PLAIN | {Feature.RELEASES, Feature.WAITS, Feature.RESOURCES}, {"makespan"}, first_level_only=True)
_ORDER_FREE = _PLAIN | WINDOWS | CALENDAR | {Feature.WAITS, Feature.RESOURCES, Feature.SKIPS}


def _linked_share(encoded: EncodedPlant) -> float:
    jobs = encoded.plant.common.jobs
    return float((jobs["preds_from"] < jobs["succs_from"]).mean())


def is_shop(encoded: EncodedPlant) -> bool:
    """Whether the machines depend on each other throughout, by shared resources or by many jobs' predecessors."""
    is_routed = len(encoded.plant.machines) > 1 and _linked_share(encoded) >= _LEAST_LINKED
    return encoded.plant.sharing is not None or is_routed


def components(groups: np.ndarray) -> Ints:
    """By machine: a label that it shares with those that any chain of these groups joins it to. A group is a mask."""
    labels = np.arange(groups.shape[1])
    for group in groups[groups.any(axis=1)]:
        labels[np.isin(labels, labels[group])] = labels[group].min()
    return labels


def machine_choices(plant: PlantData) -> tuple[Ints, Ints]:
    """The machines that can run each job, one job after another, and where each job's begin."""
    can_run = plant.runs[: machine_count(plant)].T != CANNOT
    return np.ascontiguousarray(np.nonzero(can_run)[1]), np.append(0, np.cumsum(can_run.sum(axis=1)))


def amounts_of(plant: PlantData) -> Ints:
    """By job and then machine, and by resource: what it needs."""
    sharing = plant.sharing
    amounts = np.zeros((sum(plant.runs.shape), len(sharing.resources) if sharing else 0), np.int64)
    if sharing:
        owners = np.repeat(np.arange(len(amounts)), np.diff(sharing.needs_from))
        amounts[owners, sharing.needs[:, NEEDED]] = sharing.needs[:, AMOUNT]
    return amounts


def needs_sequences(encoded: EncodedPlant) -> bool:
    """Whether it matters which job comes just before another on a machine, and not only that they don't overlap."""
    sharing = encoded.plant.sharing
    has_equipment = sharing is not None and bool((sharing.resources["kind"] == EQUIPMENT).any())
    return has_equipment or not encoded.features <= _ORDER_FREE


def suits_memetic_search(encoded: EncodedPlant) -> bool:
    """It knows no resources. In a shop it gains only where a machine's own sequence matters."""
    return not is_shop(encoded) or (encoded.plant.sharing is None and needs_sequences(encoded))


def suits_list_search(encoded: EncodedPlant) -> bool:
    """Beside the memetic search, it gains only on long routes."""
    return is_shop(encoded) and (not suits_memetic_search(encoded) or _linked_share(encoded) >= _MOSTLY_LINKED)


def has_plain_routes(encoded: EncodedPlant) -> bool:
    """Whether each route is a chain with one release, and the only resource is a pool of which a job needs one."""
    jobs, sharing = encoded.plant.common.jobs, encoded.plant.sharing
    before, later = jobs["succs_from"] - jobs["preds_from"], jobs["succs_to"] - jobs["succs_from"]
    if max(before.max(), later.max()) > 1 or (jobs["release"][before > 0] > encoded.plant.common.start).any():
        return False
    if sharing is None:
        return True
    is_pool = (
        sharing.resources["kind"].tolist() == [OPERATOR] and len(sharing.downtime) == 1 and not len(sharing.absent)
    )
    is_by_job = sharing.needs_from[len(jobs)] == len(sharing.needs)
    return bool(is_pool and is_by_job and (sharing.needs[:, AMOUNT] == 1).all() and sharing.resources["count"][0])
