"""The best plan with waits and resources, and the judge of any plan. They share no code with the product.

Values are lists with a number for each level of the objective, as `as_levels` makes them.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from tests.support.machine_oracle import MICRO, State, as_machines, hold_unit, numbers_in
from tests.support.oracle import finish, goal_levels, number, remembered
from tests.support.plant_mixes import allowed
from tests.support.plant_oracle import Plant, Timing
from tests.support.shop_rules import Line, Resources
from tests.support.shop_search import ShopSearch

GAIN_FROM_ENDING_LATER = ("tadc", "total_earliness", "weighted_earliness")


def is_regular(data):
    """Whether the objective never gains from ending later."""
    return not any(level.get(name) for level in goal_levels(data) for name in GAIN_FROM_ENDING_LATER)


def has_needs(data):
    owners = [*data["jobs"], *as_machines(data)["machines"].values()]
    return any(amount for owner in owners for amount in owner.get("needs", {}).values())


@remembered
def best(data):
    """The optimum, or None if there is no plan. With resources, the objective has to be regular."""
    if is_regular(data):
        return _search(data).optimum()
    if has_needs(data):
        raise ValueError("With resources, there is no oracle for an objective that gains from ending later.")
    return PlantWithWaits(data).optimum()


def has_whole_orders(data, running):
    """Whether no free step runs although all that follows it is skipped, a step of its own order among that."""
    frozen = {step.get("job") for one in [data, *data.get("machines", {}).values()] for step in one.get("frozen", [])}
    for job in (job for job in data["jobs"] if job["id"] in running and job["id"] not in frozen):
        later = [one for one in data["jobs"] if job["id"] in one.get("after", [])]
        is_step = "order" in job and any(one.get("order") == job["order"] for one in later)
        if is_step and job.get("skip_cost") == 0 and not any(one["id"] in running for one in later):
            return False
    return True


def best_with_whole_orders(data):
    """`best` ignores that rule, as a bound does. The objective has to be regular."""
    return _search(data).optimum(lambda running: has_whole_orders(data, running))


def best_plan(data):
    """The dict of an optimal plan for a regular objective, or None. All that can have a delay has one."""
    search = _search(data)
    if search.optimum() is None:
        return None
    steps = []
    for piece, times in search.plan:
        line, key = piece.line, piece.job["id"]
        is_pushed = piece.setup and line.setup_needs_job
        delays = (float(times.begin) if piece.setup else None, None if is_pushed else float(times.start))
        steps += steps_of(line, key, piece.stops, piece.order, *delays)
    return draft_of(data, steps)


def steps_of(line, key, stops, order, setup_delay, delay):
    """A job's steps in a plan, without their times."""
    steps = [{"kind": "weight_activity"}] * stops.count("weight_activity")
    for stop in (stop for stop in stops if stop != "weight_activity"):
        steps.append({"kind": "cleaning", "cycle": line.rules.cycles[line.rules.cleanings.index(stop)].get("name")})
    steps += [{"kind": "setup", "job": key, "not_before": setup_delay}] * (setup_delay is not None)
    steps.append({"kind": "job", "job": key, "operations": order or None, "not_before": delay})
    return [{k: v for k, v in (step | {"machine": line.name}).items() if v is not None} for step in steps]


def draft_of(data, steps):
    running = {step.get("job") for step in steps}
    return {"steps": steps, "skipped": [job["id"] for job in data["jobs"] if job["id"] not in running]}


def _unit(data, *more):
    """The unit of holds, which here also divides the waits and the times at which resources are away."""
    resources = data.get("resources", {}).values()
    downtimes = [one.get("downtime", []) for one in resources]
    downtimes += [[away["start"], away["end"]] for one in resources for away in one.get("unavailable", [])]
    times = [hold_unit(data), *numbers_in([downtimes, [job.get("wait", 0) for job in data["jobs"]]]), *more]
    return number(Fraction(math.gcd(*(int(time * MICRO) for time in times)), MICRO))


def _search(data):
    return ShopSearch(data, step=_unit(data, 1))


class _Ended(NamedTuple):
    """A machine's state, with the job that has just ended on it."""

    state: State
    key: str


class PlantWithWaits(Plant):
    """Exhaustive search for any objective, without resources."""

    def __init__(self, data):
        super().__init__(data)
        self.unit = self.unit and _unit(data)

    def released(self, part, key, end):
        return super().released(part, key, end + number(self.jobs[key].get("wait", 0)))

    def _steps(self, name, state, key, *more):
        found = super()._steps(name, state, key, *more)
        return [((end, after and _Ended(after, key), *maxima), costs) for (end, after, *maxima), costs in found]

    def _together(self, parts):
        return super()._together(frozenset(map(self._with_own_wait, parts)))

    def _with_own_wait(self, part):
        """Without waits, a job's end matters only to other machines. Now its own has to learn of it too."""
        if not isinstance(ended := part.state, _Ended):
            return part
        is_waited = self.jobs[ended.key].get("wait")
        part = part._replace(state=ended.state)
        return self.released(part, ended.key, ended.state.time) if is_waited else part


class Judgement(NamedTuple):
    """The names of the broken rules. A plan that can't be timed has no value, metrics or times."""

    broken: set
    value: list | None = None
    metrics: dict | None = None
    times: dict | None = None  # the start and end of each job and setup, by its kind and its job's id

    @property
    def valid(self):
        return not self.broken

    def __bool__(self):
        return self.valid


def judge(data, plan):
    """Time a plan's dict with its delays. Where its jobs and setups have times, those must be the true ones."""
    jobs, names = {job["id"]: job for job in data["jobs"]}, as_machines(data)["machines"]
    lines = {name: Line(data, name) for name in names}
    sequences, broken = _sequences(lines, jobs, plan["steps"])
    running = [key for sequence in sequences.values() for key, _, _ in sequence]
    skipped = plan.get("skipped", [])
    if sorted([*running, *skipped]) != sorted(jobs) or any("skip_cost" not in jobs[key] for key in skipped):
        broken.add("jobs")
    if broken:
        return Judgement(broken)
    delays = {(step["kind"], step["job"]): number(step.get("not_before", 0)) for step in plan["steps"] if "job" in step}
    timing = _DelayedTiming(data, sequences, lines, delays)
    if timing.has_cycle:
        return Judgement({"after"})
    broken = timing.broken | ({"resources"} if Resources(data).clash(timing.runs) else set())
    for step in (step for step in plan["steps"] if "job" in step and "start" in step):
        if timing.times.get((step["kind"], step["job"])) != (number(step["start"]), number(step["end"])):
            broken.add("times")
    metrics = timing.metrics()
    value = [sum(weight * metrics[name] for name, weight in level.items()) for level in goal_levels(data)]
    return Judgement(broken, value, metrics, timing.times)


def _sequences(lines, jobs, steps):
    """The sequences as `Timing` takes them, and the broken rules that make it pointless to time them."""
    sequences, stops, broken = {name: [] for name in lines}, {name: [] for name in lines}, set()
    for step in steps:
        name, kind = step.get("machine"), step["kind"]
        if kind == "job":
            job = jobs[step["job"]]
            order = list(step.get("operations", job.get("operations", [])))
            if not allowed(job, [name]):
                broken.add("machines")
            if sorted(order) != sorted(job.get("operations", [])):
                broken.add("operations")
            if stops[name] not in lines[name].rules.stop_choices(lines[name].start):
                broken.add("stops")
            sequences[name].append((job["id"], stops[name], order))
            stops[name] = []
        elif kind in ("cleaning", "weight_activity"):
            stops[name].append(step["cycle"] if kind == "cleaning" and len(lines[name].rules.cycles) > 1 else kind)
    activities = (sum("weight_activity" in before for _, before, _ in own) for own in sequences.values())
    if any(stops.values()) or max(activities) > 1:
        broken.add("stops")
    return sequences, broken


class _DelayedTiming(Timing):
    def __init__(self, data, sequences, lines, delays):
        self.lines, self.delays, self.times, self.runs = lines, delays, {}, {line: [] for line in lines.values()}
        super().__init__(data, sequences)

    def _run(self, name, state, key, stops, order):
        line, job = self.lines[name], self.jobs[key]
        piece, after = line.piece(state, job, stops, order), job.get("after", [])
        waits = (self.ends[one] + number(self.jobs[one].get("wait", 0)) for one in after if one in self.ends)
        times = piece.timed(state.time, max([self.delays["job", key], *waits]), self.delays.get(("setup", key), 0))
        self.runs[line].append((piece, times))
        self.times["job", key] = times.start, times.end
        if piece.setup:
            self.times["setup", key] = times.begin, finish(line.downtime, times.begin, piece.setup)
        self.ends[key], self.weights[key] = times.end, piece.run.weight
        self.setup, self.cost = self.setup + piece.run.setup, self.cost + piece.run.cost
        faults = {
            "after": self.skipped.intersection(after),
            "deadline": times.end > number(job.get("deadline", times.end)),
        }
        self.broken |= piece.run.broken | {rule for rule, is_broken in faults.items() if is_broken}
        return piece.run.state._replace(time=times.end)
