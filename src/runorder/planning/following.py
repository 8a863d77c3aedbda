"""The other steps of a route follow a step that is moved by hand, each on its own machine."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from runorder.model.numbers import micros
from runorder.model.problem import Problem
from runorder.model.rules import Job, family_of
from runorder.planning.moves import Orders
from runorder.planning.retiming import equipment_of, timed_orders
from runorder.planning.routes import earlier_steps, in_route_order
from runorder.timing.lengths import run_time
from runorder.timing.refereed import Refereed
from runorder.timing.resources import Use, uses_of


def timed_move(problem: Problem, orders: Orders, moved: str, route: Sequence[Job], present: Refereed) -> Refereed:
    """`orders` has the `moved` step at its new place, and `present` has the times from before the move."""
    steps = {job.id: job for job in in_route_order(route)}
    unpulled, pulled = (
        _with_route_following(problem, orders, moved, steps, earlier, present)
        for earlier in ((), earlier_steps(steps[moved], steps))
    )
    timed = timed_orders(problem, pulled, present)
    if pulled == unpulled or (not timed.violations and _end(timed, moved) < _end(present, moved)):
        return timed
    # A step that is pulled forward can lose more by a changeover or a resource than it gains.
    options = timed_orders(problem, unpulled, present), timed
    return min(options, key=lambda one: (len(one.violations), _end(one, moved)))


def _end(timed: Refereed, job: str) -> int:
    return next((end for one in timed.timelines.values() for own, end in one.runs() if own.id == job), 0)


def _with_route_following(
    problem: Problem, orders: Orders, moved: str, steps: Mapping[str, Job], earlier: Sequence[str], present: Refereed
) -> dict[str, list[str]]:
    """Of the steps before the moved one, only the `earlier` ones may be pulled forward."""
    later = [name for name, job in steps.items() if moved in earlier_steps(job, steps)]
    sketch = _Sketch(problem, orders, present)
    wanted, pulled = {moved: sketch.wanted_start(moved)}, set[str]()
    for name in (name for name in reversed([*steps]) if name in earlier):
        needed = [time for one, time in wanted.items() if name in steps[one].after]
        if needed and sketch.pull(steps[name], min(needed)):
            wanted[name] = sketch.wanted_start(name)
            pulled.add(name)
    for name, job in steps.items():
        if name == moved:
            sketch.retime(job)
        elif name in pulled:  # it may have come further than its own earlier steps let it start
            sketch.push(job, orders)
        elif name in later and sketch.is_too_early(job):
            sketch.push(job)
    return sketch.orders


class _Sketch:
    """Orders with estimated times, in millionths. Timing each trial would make a drag slow."""

    def __init__(self, problem: Problem, orders: Orders, present: Refereed) -> None:
        self.orders = {name: list(order) for name, order in orders.items()}
        self._problem, self._timelines = problem, present.timelines
        self._jobs = {job.id: job for job in problem.jobs}
        self._machines = {job: name for name, order in orders.items() for job in order}
        self._starts, self._ends, self._setups = dict[str, int](), dict[str, int](), dict[str, int]()
        self._longest_setups = dict.fromkeys(orders, 0)
        for name, timeline in present.timelines.items():
            for entry, start, end in timeline.timed:
                if entry.job and entry.kind == "job":
                    self._starts[entry.job.id], self._ends[entry.job.id] = start, end
                elif entry.job and entry.kind == "setup":
                    self._setups[entry.job.id] = start
                    length = timeline.calendar.open_between(start, end)
                    self._longest_setups[name] = max(self._longest_setups[name], length)

    def _free(self, machine: str, place: int) -> int:
        """When the machine has done its jobs before this place."""
        ends = (self._ends[one] for one in reversed(self.orders[machine][:place]) if one in self._ends)
        return next(ends, micros(self._timelines[machine].rules.start))

    def _ready(self, job: Job) -> int:
        waits = (self._ends[one] + micros(self._jobs[one].wait) for one in job.after if one in self._ends)
        return max([micros(job.release), *waits])

    def _span(self, job: Job, place: int, ready: int) -> tuple[int, int]:
        machine = self._machines[job.id]
        calendar, free = self._timelines[machine].calendar, self._free(machine, place)
        start = max(ready, calendar.work(free, self._longest_setups[machine], False)[1])
        return calendar.work(start, micros(run_time(self._problem, job, machine)), job.unbroken)

    def _place(self, job: str) -> tuple[str, int]:
        return self._machines[job], self.orders[self._machines[job]].index(job)

    def _may_swap(self, machine: str, place: int) -> bool:
        """Whether this job and the next can change places, as far as a frozen start and the classes go."""
        if not len(self._timelines[machine].rules.frozen_jobs) <= place < len(self.orders[machine]) - 1:
            return False
        first, second = (self._jobs[one] for one in self.orders[machine][place : place + 2])
        return not 0 < first.priority < second.priority

    def _swap(self, machine: str, place: int) -> None:
        order = self.orders[machine]
        order[place], order[place + 1] = order[place + 1], order[place]

    def wanted_start(self, job: str) -> int:
        """By when a job must be ready, if its machine is not to wait any longer than it does at that place now."""
        machine, place = self._place(job)
        starts = [self._starts.get(one, 0) for one in self.orders[machine][place + 1 : place + 2]]
        return max([self._free(machine, place), *starts]) if starts else max(self._ends.values(), default=0)

    def is_too_early(self, job: Job) -> bool:
        return job.id in self._machines and self._ready(job) > self._starts.get(job.id, -1)

    def retime(self, job: Job) -> None:
        self._starts[job.id], self._ends[job.id] = self._span(job, self._place(job.id)[1], self._ready(job))

    def pull(self, job: Job, needed: int) -> bool:
        """Move a step forward so that its wait is over when it is `needed`. Return whether it was too late for that."""
        latest = needed - micros(job.wait)
        if job.id not in self._machines or self._ends.get(job.id, latest) <= latest:
            return False
        (machine, place), release = self._place(job.id), micros(job.release)
        in_time = []
        while self._may_swap(machine, place - 1) and self._free(machine, place) > release:
            self._swap(machine, place := place - 1)
            if self._span(job, place, release)[1] <= latest:
                in_time.append((self._upset(job, place), -place))
        order = self.orders[machine]
        order.insert(-min(in_time)[1] if in_time else place, order.pop(place))
        return True

    def _upset(self, job: Job, place: int) -> tuple[bool, int]:
        """Whether another machine has the job's equipment at this place, and how many changeovers it adds there."""
        machine = self._machines[job.id]
        order, begin, end = self.orders[machine], self._free(machine, place), self._span(job, place, 0)[1]
        uses = (use for name in equipment_of(self._problem, job) for use in self._uses[name])
        is_taken = any(use.machine != machine and use.start < end and begin < use.end for use in uses)
        before = family_of(self._jobs[order[place - 1]]) if place else self._timelines[machine].rules.family
        own, after = family_of(job), family_of(self._jobs[order[place + 1]])
        return is_taken, (before != own) + (own != after) - (before != after)

    @cached_property
    def _uses(self) -> dict[str, list[Use]]:
        return uses_of(self._problem, self._timelines.values())

    def push(self, job: Job, before: Orders | None = None) -> None:
        """Move a step back until its wait holds nobody up, but not behind where it was `before`."""
        (machine, place), ready = self._place(job.id), self._ready(job)
        order = self.orders[machine]
        last = before[machine].index(job.id) if before else len(order)
        while place < last and self._may_swap(machine, place) and self._free(machine, place) < ready:
            following = order[place + 1]
            begins = self._setups.get(following, self._starts.get(following, 0))
            if job.id in self._jobs[following].after or self._span(job, place, ready)[1] <= begins:
                break
            self._swap(machine, place)
            place += 1
        self.retime(job)
