"""How much work each machine has."""

from typing import NamedTuple

from runorder.model.numbers import from_micros, micros
from runorder.report.schedule import MachineSchedule


class Load(NamedTuple):
    """A machine's share of a plan. Its times leave out downtime."""

    jobs: int
    late_jobs: int
    busy: float  # with jobs, setups and stops
    setups: float  # as `total_setup` counts them
    cleanings: int
    cost: float  # as `setup_cost` counts it
    end: float | None
    utilisation: float  # of its working time until the whole plan ends


def load_of(machine: MachineSchedule, makespan: float) -> Load:
    rows, operations = machine.rows, machine.problem.operations
    busy = sum(micros(row.worked) for row in rows)
    setups = sum(micros(row.worked) for row in rows if row.step.kind in ("setup", "cleaning", "teardown"))
    setups += sum(micros(operations[name].setup) for row in rows for name in (row.step.operations or ())[1:])
    available = machine.calendar.open_between(micros(machine.start), micros(max(makespan, machine.start)))
    return Load(
        jobs=len(machine.jobs),
        late_jobs=sum(row.late > 0 for row in rows),
        busy=from_micros(busy),
        setups=from_micros(setups),
        cleanings=sum(row.step.kind == "cleaning" for row in rows),
        cost=from_micros(sum(micros(row.cost) for row in rows)),
        end=rows[-1].step.end if rows else None,
        utilisation=busy / available if available else 0,
    )
