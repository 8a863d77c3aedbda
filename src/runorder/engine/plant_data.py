"""Several machines, as stacked arrays. A view of one of them is an ordinary `MachineData`."""

from typing import NamedTuple

import numpy as np

from runorder.engine.costs import Costs, add_job
from runorder.engine.extensions import Extensions
from runorder.engine.jit import Ints, Records, helper
from runorder.engine.machine_data import NEVER, MachineData
from runorder.engine.references import by_reference, view
from runorder.engine.sharing import Sharing
from runorder.engine.step import MachineState, run_visit
from runorder.engine.visits import job_of

CANNOT = -1  # the processing time of a job on a machine that can't run it

PLANT_MACHINE = np.dtype(
    [
        # These have the meanings that they have in `MachineData`.
        *((name, np.int64) for name in ("start", "start_family", "start_tool", "start_dirt", "dirt_limit")),
        *((name, np.int64) for name in ("cleaning_time", "resets_setup", "setup_needs_job", "early_cleaning_pays")),
        ("table", np.int64),  # its changeovers, as an index into `PlantData.families` and `matrices`
        ("downtime_from", np.int64),  # a range of `PlantData.downtime`
        ("downtime_to", np.int64),
        ("frozen_from", np.int64),  # its frozen start in `PlantData.frozen`
        ("frozen_count", np.int64),
    ],
    align=True,
)


@by_reference
class PlantData(NamedTuple):
    """All the data needed to time a sequence on each machine and evaluate the objective."""

    common: MachineData  # the jobs, the tools and the goal; here a job's `run` is its shortest on any machine
    machines: Records
    runs: Ints  # by machine and job
    families: Records  # by changeover table
    matrices: Ints
    downtime: Records
    frozen: Ints  # visits
    penalty: int  # the overrun that is charged for a job that breaks its priority class, or a rule of the extensions
    # With these, cleanings are theirs alone. A machine's `cleaning_time` and `resets_setup` then only tell the bounds
    # about its quickest cycle that resets the setup.
    extensions: Extensions | None
    sharing: Sharing | None = None  # a plant with it has the extensions too

    @property
    def variant(self) -> tuple[bool, bool]:
        """Kernels are compiled apart for plants with and without extensions and shared resources."""
        return self.extensions is None, self.sharing is None


@view
def machine_view(plant: PlantData, number: int) -> MachineData:
    """One machine's data. Its jobs' processing times are in `plant.runs`."""
    common, own = plant.common, plant.machines[number]
    return MachineData(
        common.jobs,
        plant.families[own["table"]],
        plant.matrices[own["table"]],
        plant.downtime[own["downtime_from"] : own["downtime_to"]],
        common.tool_setup,
        common.job_tools,
        common.related,
        common.goal,
        common.timed_levels,
        own["start"],
        own["start_family"],
        own["start_tool"],
        own["start_dirt"],
        common.start_lateness,
        own["dirt_limit"],
        own["cleaning_time"],
        common.activity_time,
        common.has_activity,
        own["resets_setup"] != 0,
        own["setup_needs_job"] != 0,
        common.has_priorities,
        common.has_deadlines,
        common.has_tadc,
        common.padding_pays,
        own["early_cleaning_pays"] != 0,
    )


@helper
def advance_on(
    data: MachineData, machine: MachineState, costs: Costs, visit: int, position: int, run: int, ready: int
) -> tuple[MachineState, Costs]:
    """Run a visit on a view of one machine, no earlier than `ready`. `costs` holds that machine's jobs alone."""
    job = data.jobs[job_of(visit)]
    (time, period, family, tool, dirt, lightened), setup = run_visit(data, machine, visit, run, ready)
    weight = job["light_weight"] if lightened else job["weight"]
    # The machine's number of jobs is not known yet, so `tadc` adds the distances to the earlier ends.
    spread = position * time - costs.completion if data.has_tadc else 0
    after = MachineState(time, period, family, tool, 0 if data.dirt_limit == NEVER else dirt, lightened)
    return after, add_job(costs, job, weight, time, setup, spread)
