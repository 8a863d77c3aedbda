"""What one machine does to run one job, under all rules. Like the searches that use it, it shares no product code."""

import math
from fractions import Fraction
from typing import NamedTuple

from tests.support.oracle import changeover, finish, number

MICRO = 10**6


class State(NamedTuple):
    time: object
    family: str | None
    tool: str | None
    counts: tuple  # by cleaning cycle
    is_light: bool  # the weight activity is done


class Run(NamedTuple):
    """A job with its stops: the state that they leave, their setup time and cost, and the rules that they break."""

    state: State
    setup: object
    cost: object
    weight: object
    broken: set


def as_machines(data):
    """The same problem with `machines`. A single `machine` gets the name None."""
    if "machines" in data:
        return data
    return data | {"machines": {None: data.get("machine", {}) | {"frozen": data.get("frozen", [])}}}


def cycles_of(data, machine):
    return machine.get("cleanings", [data["cleaning"]] if "cleaning" in data else data.get("cleanings", []))


def numbers_in(value):
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from numbers_in(item)
    elif not isinstance(value, str):
        yield number(value)


def hold_unit(data):
    """The largest unit that divides every duration, setup, start, release, due date, deadline and downtime."""
    machines, keys = list(as_machines(data)["machines"].values()), ("duration", "durations", "release", "due")
    cycles = [cycle for machine in [{}, *machines] for cycle in cycles_of(data, machine)]
    times = [
        [job.get(key, 0) for job in data["jobs"] for key in (*keys, "deadline")],
        [one.get(key, 0) for one in [data, *machines] for key in ("start", "downtime", "changeovers", "operations")],
        [stop["duration"] for stop in [*cycles, data.get("weight_activity")] if stop],
    ]
    return number(Fraction(math.gcd(*(int(time * MICRO) for time in numbers_in(times))) or MICRO, MICRO))


class MachineRules:
    """A stop is "weight_activity", "cleaning" where there is one cycle, or else the name of a cycle."""

    def __init__(self, data, name):
        self.machine = machine = as_machines(data)["machines"][name]
        self.times, self.costs = (machine.get(key, data.get(key, {})) for key in ("changeovers", "changeover_costs"))
        self.cycles, self.activity = cycles_of(data, machine), data.get("weight_activity")
        self.cleanings = ["cleaning"] if len(self.cycles) == 1 else [cycle["name"] for cycle in self.cycles]
        self.operations = data.get("operations", {})
        self.downtime = sorted((number(a), number(b)) for a, b in machine.get("downtime", []))
        counts = tuple(number(cycle.get("initial_dirt", 0)) for cycle in self.cycles)
        self.start = State(number(machine.get("start", 0)), machine.get("family"), machine.get("tool"), counts, False)
        self.name, self.frozen, stops = name, [], []  # each frozen job, with the stops before it
        for step in machine.get("frozen", []):
            if "job" in step:
                self.frozen.append((step, stops))
            stops = [] if "job" in step else [*stops, step["cycle"] if self._names_cycle(step) else step["kind"]]

    def _names_cycle(self, step):
        return step["kind"] == "cleaning" and len(self.cycles) > 1

    def stop_choices(self, state):
        for first in [[], ["weight_activity"]] if self.activity and not state.is_light else [[]]:
            yield first
            yield from ([*first, cleaning] for cleaning in self.cleanings)

    def run(self, state, job, stops, order, ready):
        """`ready` is the latest of the job's hold and of its predecessors' ends."""
        time, family, tool, counts, is_light = state
        cleaned = cost = 0
        for stop in stops:
            if stop == "weight_activity":
                time, is_light = finish(self.downtime, time, number(self.activity["duration"])), True
                continue
            depth = self.cleanings.index(stop)
            cycle = self.cycles[depth]
            cleaned, cost = number(cycle["duration"]), number(cycle.get("cost", 0))
            time, counts = finish(self.downtime, time, cleaned), (0,) * (depth + 1) + counts[depth + 1 :]
            family, tool = (None, None) if cycle.get("resets_setup") else (family, tool)

        own, steps = job.get("family", job["id"]), [self.operations[name] for name in order]
        setup = changeover(self.times, family, own) + (number(steps[0]["setup"]) if order and order[0] != tool else 0)
        inner = sum(number(step["setup"]) for step in steps[1:])
        length = number(job["durations"][self.name] if "durations" in job else job.get("duration", 0))
        length += inner + sum(number(step["duration"]) for step in steps)
        release = max(number(job.get("release", 0)), ready)
        time = finish(self.downtime, max(time, release) if self.machine.get("setup_needs_job") else time, setup)
        end = finish(self.downtime, max(time, release), length, job.get("unbroken"))

        adds = {"dirt": number(job.get("dirt", 0)), "jobs": 1, "run_time": length, "busy_time": length + setup}
        counts = tuple(count + adds[one.get("counts", "dirt")] for count, one in zip(counts, self.cycles, strict=True))
        faults = {
            "cleaning": any(count > number(one["limit"]) for count, one in zip(counts, self.cycles, strict=True)),
            "deadline": "deadline" in job and end > number(job["deadline"]),
            "forbidden": [family, own] in self.times.get("forbidden", []),
        }
        return Run(
            State(end, own, order[-1] if order else None, counts, is_light),
            cleaned + setup + inner,
            cost + changeover(self.costs, family, own),
            number(job.get("weight", 1)) * (number(self.activity["factor"]) if is_light else 1),
            {rule for rule, is_broken in faults.items() if is_broken},
        )

    def tear_down(self, state):
        """Its end, its time and its cost."""
        time, cost = (number(table.get("final", {}).get(state.family, 0)) for table in (self.times, self.costs))
        return finish(self.downtime, state.time, time), time, cost
