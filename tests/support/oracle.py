"""Exhaustive search, written from the rules alone. It shares no code with the product.

It tries every job, stop and order of operations, and merges two sequences only when they leave
exactly the same state.
"""

import json
from fractions import Fraction
from functools import cache, lru_cache, wraps
from itertools import permutations
from operator import add

SCALE = 10**24  # costs are whole multiples of its inverse: up to four factors, each of six decimals


def number(value):
    return value if type(value) is int else _parsed(str(getattr(value, "digits", value)))


@lru_cache(maxsize=4096)
def _parsed(text):
    value = Fraction(text)
    return int(value) if value.denominator == 1 else value


def remembered(search):
    """Search each problem once, since tests of several methods draw the same ones."""
    results = {}

    @wraps(search)
    def once(*arguments, **options):
        if (key := repr((arguments, options))) not in results:
            results[key] = search(*arguments, **options)
        return results[key] and list(results[key])

    return once


def default_goal(data):
    owners = [data, *data.get("machines", {}).values()]
    cycles = [cycle for one in owners for cycle in one.get("cleanings", [one.get("cleaning") or {}])]
    tables = [one.get("changeover_costs", {}) for one in owners]
    has = {
        "weighted_earliness": any(job.get("earliness_weight") for job in data["jobs"]),
        "setup_cost": any(part != {} for one in tables for part in one.values()) or any(c.get("cost") for c in cycles),
        "skip_cost": any("skip_cost" in job for job in data["jobs"]),
    }
    if any(has.values()):
        return [{"weighted_tardiness": 1} | {name: 1 for name in has if has[name]}, "total_setup"]
    return ["weighted_tardiness", "total_setup"] if any("due" in job for job in data["jobs"]) else "makespan"


def goal_levels(data):
    goal = data.get("objective") or default_goal(data)
    levels = goal if isinstance(goal, list) else [goal]
    return [{level: 1} if isinstance(level, str) else {k: number(v) for k, v in level.items()} for level in levels]


def finish(downtime, time, length, unbroken=False):
    """When work ends. The periods are sorted, and may overlap."""
    if length == 0:
        return time
    for closes, opens in downtime:
        if opens <= time:
            continue
        if time + length <= closes:
            break
        if not unbroken and closes > time:
            length -= closes - time
        time = opens
    return time + length


def changeover(table, before, after):
    if before is None:
        return number(table.get("initial", {}).get(after, table.get("into", {}).get(after, 0)))
    if after in table.get("matrix", {}).get(before, {}):
        return number(table["matrix"][before][after])
    if before == after:
        return 0
    return number(table.get("into", {}).get(after, table.get("default", 0)))


def may_run(job, done, jobs):
    priority = job.get("priority", 0)
    waiting = [other for other in jobs if other["id"] not in done]
    outranked = priority and any(0 < other.get("priority", 0) < priority for other in waiting)
    return job["id"] not in done and not outranked and all(name in done for name in job.get("after", []))


def keep(outcomes, key, costs):
    if key not in outcomes or costs < outcomes[key]:
        outcomes[key] = costs


class Exhaustive:
    def __init__(self, data):
        self.jobs, self.levels = data["jobs"], goal_levels(data)
        self.machine, self.table = data.get("machine", {}), data.get("changeovers", {})
        self.cleaning, self.activity = data.get("cleaning"), data.get("weight_activity")
        operations = data.get("operations", {})
        self.setup = {name: number(operation["setup"]) for name, operation in operations.items()}
        self.duration = {name: number(operation["duration"]) for name, operation in operations.items()}
        self.downtime = sorted((number(a), number(b)) for a, b in self.machine.get("downtime", []))
        self.minds_lateness = any("max_lateness" in level for level in self.levels)
        self.steps, self.open_jobs = cache(self._steps), cache(self._open_jobs)
        self.keys, self.machines = {}, []
        self.frozen, stops = [], []  # each frozen job, with the stops before it
        for step in data.get("frozen", []):
            if "job" in step:
                self.frozen.append((step, stops))
            stops = [] if "job" in step else [*stops, step["kind"]]

    def costs(self, **metrics):
        return tuple(int(SCALE * sum(k * metrics.get(name, 0) for name, k in one.items())) for one in self.levels)

    def key(self, machine):
        """A number for each state of the machine, since fractions are slow to hash."""
        if (key := self.keys.setdefault(machine, len(self.machines))) == len(self.machines):
            self.machines.append(machine)
        return key

    def stops(self, time, family, tool, dirt, lightened):
        """The machine after each choice of stops, the cleaning time spent, and the stops."""
        choices = [(time, lightened)]
        if self.activity and not lightened:
            choices.append((finish(self.downtime, time, number(self.activity["duration"])), True))
        for now, light in choices:
            stops = ["weight_activity"] * (light != lightened)
            yield now, family, tool, dirt, light, 0, stops
            if self.cleaning:
                length, keeps = number(self.cleaning["duration"]), not self.cleaning.get("resets_setup")
                end = finish(self.downtime, now, length)
                yield end, family if keeps else None, tool if keeps else None, 0, light, length, [*stops, "cleaning"]

    def run(self, job, order, time, family, tool):
        """The job's end, and its setups."""
        setup = changeover(self.table, family, job.get("family", job["id"]))
        setup += self.setup[order[0]] if order and order[0] != tool else 0
        inner = sum(self.setup[name] for name in order[1:])
        length = number(job.get("duration", 0)) + inner + sum(self.duration[name] for name in order)
        release = number(job.get("release", 0))
        time = finish(self.downtime, max(time, release) if self.machine.get("setup_needs_job") else time, setup)
        return finish(self.downtime, max(time, release), length, job.get("unbroken")), setup + inner

    def _open_jobs(self, done):
        """The numbers of the jobs that may run next. A frozen job is exempt from priority classes alone."""
        pinned = self.frozen[len(done)][0]["job"] if len(done) < len(self.frozen) else None
        return [
            place
            for place, job in enumerate(self.jobs)
            if pinned in (None, job["id"]) and may_run(job, done, [] if pinned else self.jobs)
        ]

    def _steps(self, place, position, machine):
        """Every way to run a job next, as the machine after it, its lateness and its costs."""
        job, found = self.jobs[place], {}
        pinned, its_stops = self.frozen[position] if position < len(self.frozen) else (None, None)
        names = job.get("operations", [])
        for time, family, tool, dirt, light, cleaned, stops in self.stops(*self.machines[machine]):
            if pinned and stops != its_stops:
                continue
            dirt += number(job.get("dirt", 0)) if self.cleaning else 0
            if self.cleaning and dirt > number(self.cleaning["limit"]):
                continue
            weight = number(job.get("weight", 1)) * (number(self.activity["factor"]) if light else 1)
            for order in [pinned.get("operations") or names] if pinned else permutations(names):
                end, setup = self.run(job, order, time, family, tool)
                if "deadline" in job and end > number(job["deadline"]):
                    continue
                late = end - number(job["due"]) if "due" in job else None
                tardiness = max(0, late or 0)
                costs = self.costs(
                    total_setup=setup + cleaned,
                    total_completion=end,
                    weighted_completion=weight * end,
                    total_tardiness=tardiness,
                    weighted_tardiness=weight * tardiness,
                    late_jobs=int(tardiness > 0),
                    tadc=(2 * position + 1 - len(self.jobs)) * end,
                )
                after = (end, job.get("family", job["id"]), order[-1] if order else None, dirt, light)
                worst = int(SCALE * late) if self.minds_lateness and late is not None else None
                keep(found, (self.key(after), worst), costs)
        return list(found.items())

    def successors(self, state, costs):
        done, worst, machine = state
        for place in self.open_jobs(done):
            more = done | {self.jobs[place]["id"]}
            for (after, late), own in self.steps(place, len(done), machine):
                latest = worst if late is None else late if worst is None else max(worst, late)
                yield (more, latest, after), tuple(map(add, costs, own))

    def optimum(self):
        dirt = number(self.cleaning.get("initial_dirt", 0)) if self.cleaning else 0
        machine = (
            number(self.machine.get("start", 0)),
            self.machine.get("family"),
            self.machine.get("tool"),
            dirt,
            False,
        )
        layer = {(frozenset(), None, self.key(machine)): (0,) * len(self.levels)}
        for _ in self.jobs:
            following = {}
            for state, costs in layer.items():
                for new, new_costs in self.successors(state, costs):
                    keep(following, new, new_costs)
            layer = following
        totals = []
        for (done, worst, key), costs in layer.items():
            time, family, *_ = self.machines[key]
            final = number(self.table.get("final", {}).get(family, 0)) if done else 0
            makespan, lateness = finish(self.downtime, time, final), Fraction(worst or 0, SCALE)
            ends = self.costs(makespan=makespan, total_setup=final, max_lateness=lateness)
            totals.append(tuple(map(add, costs, ends)))
        return [number(Fraction(total, SCALE)) for total in min(totals)] if totals else None


@remembered
def optimum(data):
    """The best value of each level, or None if the problem is infeasible."""
    return Exhaustive(data).optimum()


def as_levels(value):
    """A plan's objective or bound, in the form that `optimum` returns."""
    return [number(level) for level in (value if isinstance(value, list) else [value])]


def least_worst_lateness(problem):
    data = json.loads(json.dumps(problem.to_dict())) | {"objective": "max_lateness"}
    for job in data["jobs"]:
        job.pop("deadline", None)
    return optimum(data)
