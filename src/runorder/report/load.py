"""How much work each machine and each scarce resource has."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from runorder.model.numbers import from_micros, micros
from runorder.model.rules import order_of
from runorder.report.schedule import MachineSchedule, Schedule


class Load(NamedTuple):
    """A machine's share of a plan. Its times leave out downtime."""

    jobs: int
    late_orders: int
    busy: float  # with jobs, setups and stops
    setups: float  # as `total_setup` counts them
    cleanings: int
    cost: float  # as `setup_cost` counts it
    end: float | None
    utilisation: float  # of its working time until the whole plan ends


def loads_of(schedule: Schedule) -> dict[MachineSchedule, Load]:
    """A late order counts on every machine of its route."""
    late = {id(route): route for row, job in schedule.jobs if row.late and (route := schedule.routes.get(job.id))}
    on_late_routes = {job.id for route in late.values() for job in route}
    return {machine: _load(machine, schedule.metrics["makespan"], on_late_routes) for machine in schedule.machines}


def _load(machine: MachineSchedule, makespan: float, on_late_routes: Collection[str]) -> Load:
    rows, operations = machine.rows, machine.problem.operations
    busy = sum(micros(row.worked) for row in rows)
    setups = sum(micros(row.worked) for row in rows if row.step.kind in ("setup", "cleaning", "teardown"))
    setups += sum(micros(operations[name].setup) for row in rows for name in (row.step.operations or ())[1:])
    available = machine.calendar.open_between(micros(machine.start), micros(max(makespan, machine.start)))
    return Load(
        jobs=len(machine.jobs),
        late_orders=len({order_of(job) for row, job in machine.jobs if row.late or job.id in on_late_routes}),
        busy=from_micros(busy),
        setups=from_micros(setups),
        cleanings=sum(row.step.kind == "cleaning" for row in rows),
        cost=from_micros(sum(micros(row.cost) for row in rows)),
        end=rows[-1].step.end if rows else None,
        utilisation=busy / available if available else 0,
    )


class ResourceLoad(NamedTuple):
    name: str
    number: int  # its count
    busy: float  # added up over all that there are of it
    utilisation: float  # of its working time until the plan ends
    delayed: int  # the setups and jobs that wait for it last
    lost: float  # the working time for which their machines stand idle


def resource_loads(schedule: Schedule) -> list[ResourceLoad]:
    """Of those that are used. The one that costs the machines most time is first."""
    delayed, lost = Counter[str](), Counter[str]()
    for machine in schedule.machines if schedule.usages else ():
        for delay in (one for one in machine.delays.values() if one.shortages):
            delayed[name := delay.shortages[0].name] += 1
            lost[name] += machine.calendar.open_between(micros(delay.since), micros(delay.until))
    start, end = min(micros(one.start) for one in schedule.machines), micros(schedule.metrics.get("makespan", 0))
    loads = []
    for name, usage in schedule.usages.items():
        if busy := sum(use.amount * (use.end - use.start) for use in usage.uses):
            count = usage.resource.count
            share = busy / max(1, count * usage.calendar.open_between(start, end))
            loads.append(ResourceLoad(name, count, from_micros(busy), share, delayed[name], from_micros(lost[name])))
    return sorted(loads, key=lambda load: -load.lost)
