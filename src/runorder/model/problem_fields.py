"""A problem's fields. `Problem` adds the checks and notices that are worked out from them."""

from typing import Annotated

from immutabledict import immutabledict
from pydantic import Field

from runorder.model.clock import Clock
from runorder.model.limits import (
    MOST_JOBS,
    MOST_MACHINES,
    MOST_RESOURCES,
    too_many_jobs,
    too_many_machines,
    too_many_resources,
)
from runorder.model.objective import CheckedObjective
from runorder.model.record import Items, Table, VersionedRecord, at_most
from runorder.model.rules import (
    Changeovers,
    Cleaning,
    Cycles,
    FrozenStep,
    Job,
    Machine,
    Operation,
    Resource,
    WeightActivity,
)


class ProblemFields(VersionedRecord):
    """As they were written. `machine`, `frozen` and `cleaning` are short forms, which `plant_of` resolves."""

    objective: CheckedObjective | None = None
    clock: Clock | None = None
    machine: Machine = Field(default_factory=Machine)
    machines: Annotated[Table[Machine], at_most(MOST_MACHINES, too_many_machines, is_table=True)] | None = None
    changeovers: Changeovers = Field(default_factory=Changeovers)
    changeover_costs: Changeovers = Field(default_factory=Changeovers)
    operations: Table[Operation] = immutabledict()
    cleaning: Cleaning | None = None
    cleanings: Cycles = ()
    weight_activity: WeightActivity | None = None
    resources: Annotated[Table[Resource], at_most(MOST_RESOURCES, too_many_resources, is_table=True)] = immutabledict()
    frozen: Items[FrozenStep] = ()
    jobs: Annotated[Items[Job], at_most(MOST_JOBS, too_many_jobs)]
