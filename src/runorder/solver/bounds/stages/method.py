"""Runs the other methods on the stage whose own best plan costs most, and passes their bounds on.

A stage is a group of machines with all the jobs that they can run. It needs no resource. Each job is released when its
predecessors can have ended, and may stand in for one later step's due date, less the time that must lie between them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np

from runorder.engine.plant_data import CANNOT
from runorder.model.features import Feature
from runorder.model.machines import plant_of
from runorder.model.numbers import from_fraction, from_micros, micros
from runorder.model.objective import levels
from runorder.model.rules import Job
from runorder.solver.bounds.root_bound import RootBound
from runorder.solver.method import Method, MethodContext, Steps, Task
from runorder.solver.presolve.encode import EncodedPlant, encode
from runorder.solver.presolve.routes import components
from runorder.solver.presolve.subproblems import changed, with_plant
from runorder.solver.state import SearchState

_WAIT, _SHARE = 20_000_000, 0.6  # ticks, in which a small shop is proven
_TICKS_PER_JOB = 50_000  # to set a stage up
_MOST_STAGES = 20


def _as_stage(state: SearchState, root: RootBound, is_own: np.ndarray) -> Iterator[Job]:
    encoded, jobs, unit = state.encoded, state.encoded.problem.jobs, state.encoded.grid.time
    waits, stand_ins = encoded.wait_between, dict[int, tuple[int, int]]()
    for last, job in enumerate(jobs):
        step, tail = last, 0
        if job.due is not None and not is_own[last] and not encoded.is_optional[last]:
            while (
                not is_own[step]
                and (before := encoded.precedence.after[step])
                and (step == last or jobs[step].due is None)
            ):
                ready_by = {one: root.ends[one] + waits(one, step) for one in before}
                earlier = max(before, key=ready_by.__getitem__)
                step, tail = earlier, tail + int(root.bodies[step]) + waits(earlier, step)
            if is_own[step] and jobs[step].due is None:
                stand_ins[step] = last, tail
    for number in np.flatnonzero(is_own).tolist():
        job, dates = jobs[number], {}
        if ready := [int(root.ends[one]) + waits(one, number) for one in encoded.precedence.after[number]]:
            dates["release"] = max(job.release, from_micros(min(max(ready), encoded.extent.end) * unit))
        if number in stand_ins:
            last, tail = stand_ins[number]
            dates |= {"due": from_micros(micros(jobs[last].due or 0) - tail * unit), "weight": jobs[last].weight}
        yield changed(job, after=(), wait=0, needs={}, **dates)


def stages(state: SearchState) -> Iterator[EncodedPlant]:
    """Relaxations of the problem's first level, the most loaded first. The problem must have a valid plan."""
    problem, root, eligible = state.encoded.problem, RootBound(state), state.plant.runs != CANNOT
    goal = {"skip_cost": 0} if Feature.SKIPS.is_in(problem) else {}
    rules = {
        "objective": goal | {name: from_fraction(k) for name, k in levels(problem.goal)[0].items() if k},
        "resources": {},
    }
    labels = components(np.array([eligible[:, own].any(axis=1) for own in eligible]))
    groups = [(labels == label, eligible[labels == label].any(axis=0)) for label in np.unique(labels)]
    groups.sort(key=lambda group: -root.bodies[group[1]].sum() / group[0].sum())
    for has_machine, has_job in groups[:_MOST_STAGES]:
        if (has_job & ~state.encoded.is_optional).any():  # an idle plant has a makespan of another kind
            machines = (one._replace(needs={}) for one in compress(plant_of(problem), has_machine))
            own = with_plant(problem, machines, _as_stage(state, root, has_job), **rules)
            yield encode(own, eligible[np.ix_(has_machine, has_job)])


def search(
    initialise: Callable[[SearchState], None],
    methods_for: Callable[[EncodedPlant], Sequence[Method[Any, SearchState]]],
    state: SearchState,
    context: MethodContext,
) -> Steps:
    context.share, scale, own_states = _SHARE, state.encoded.grid.scales[0], list[SearchState]()

    def pass_on(own: SearchState) -> None:
        state.raise_bound([math.ceil((own.encoded.grid.values(own.lower_bound)[0] - scale.offset) / scale.unit)])

    def can_gain(own: SearchState) -> bool:
        best, bound = own.encoded.grid.values(own.incumbent.score[1:]), state.encoded.grid.values(state.lower_bound)
        return not own.decided.is_set() and (own.upper_bound is None or best[0] > bound[0])

    yield _WAIT
    while state.upper_bound is None:
        yield _WAIT
    for encoded in stages(state):
        own_states.append(own := SearchState(encoded, state.budget))
        own.interrupts = state.interrupts
        initialise(own)
        pass_on(own)
        yield _TICKS_PER_JOB * len(encoded.problem.jobs) + 1_000_000
    turns = {own: take_turns(own, methods_for(own.encoded), context) for own in own_states}
    while turns := {own: steps for own, steps in turns.items() if can_gain(own)}:
        own = max(turns, key=lambda one: one.encoded.grid.values(one.incumbent.score[1:]))
        if (ticks := next(turns[own], None)) is None:
            del turns[own]
        pass_on(own)
        yield ticks or 0


def take_turns(state: SearchState, methods: Sequence[Method[Any, SearchState]], outer: MethodContext) -> Steps:
    """Run one copy of each method, as the pool would on one worker."""
    state.specialists = 1 + sum(method.is_specialist for method in methods)
    contexts = [MethodContext(0, outer.random) for _ in methods]
    tasks = [Task(method.run(state, context), context) for method, context in zip(methods, contexts, strict=True)]
    while tasks:
        task = min(tasks, key=lambda one: one.turn)
        if (ticks := task.advance()) is None:
            tasks.remove(task)
        else:
            yield ticks
