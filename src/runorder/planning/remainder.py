"""Makes the problem of the open jobs, with each machine as the finished work left it."""

from collections.abc import Mapping, Sequence
from typing import Any

from runorder.model.entries import Started
from runorder.model.errors import InputError, quote, quoted
from runorder.model.machines import machine_names, plant_of, with_machines
from runorder.model.numbers import exact, from_fraction
from runorder.model.problem import Problem
from runorder.model.rules import Job, family_of
from runorder.planning.progress import MachineProgress
from runorder.planning.started import rest_of
from runorder.planning.updates import Updates


class Remainder:
    """`problem` has the `jobs` that are open, and nothing frozen yet."""

    def __init__(
        self,
        whole: Problem,
        jobs: Mapping[str, Job],
        machines: Sequence[MachineProgress],
        started: Mapping[str, Started],
        updates: Updates,
        has_clock_moved: bool,
    ) -> None:
        self._jobs, self._started, self._updates, self._has_clock_moved = dict(jobs), started, updates, has_clock_moved
        self.notes: list[str] = []
        present = machines[: len(machine_names(whole))]
        states = {machine.name: self._state(machine) for machine in present}
        shared = self._after_weight_activity(whole, machines)
        shared |= {"jobs": list(self._jobs.values()), "objective": whole.goal}
        self.problem = self._with_known_families(whole, states, shared)
        held = {rules.name: rules.family for rules in plant_of(self.problem)}
        # A family that was given outranks the setup, and one without changeovers can't go on.
        found = (machine.under_way for machine in present)
        self.under_way = [one for one in found if one and one.family in (None, held[one.machine or ""])]
        if "family" in updates.keep:
            self.under_way = [one for one in self.under_way if not (one.family and one.left)]

    def _state(self, machine: MachineProgress) -> dict[str, Any]:
        until, keep = self._updates.done_until, self._updates.keep
        start = machine.free_at(until, self._has_clock_moved, "free" in keep)
        state: dict[str, Any] = {"start": start, "frozen": ()}
        if machine.has_worked:
            family, tool = machine.set_up_for or machine.setup()
            state |= {key: value for key, value in (("family", family), ("tool", tool)) if key not in keep}
            if "dirt" not in keep and (cycles := machine.rules.cleanings):
                state["cleanings"] = [
                    cycle.replace(initial_dirt=machine.count(place, cycle, self._jobs))
                    for place, cycle in enumerate(cycles)
                ]
        if machine.running and (name := machine.running[0].job):
            self._jobs[name] = rest_of(self._jobs[name], self._started[name], machine.name)
            state["family"] = family_of(self._jobs[name])
        self.notes += dict.fromkeys(machine.notes)
        if overdue := [s.job for s in machine.steps if s.job in self._jobs and s.end is not None and s.end <= start]:
            self.notes.append(f"Planned to be done by now, but still open, so planned again: {quoted(overdue)}.")
        return state

    def _after_weight_activity(self, whole: Problem, machines: Sequence[MachineProgress]) -> dict[str, Any]:
        """Where it is done, lower the weights. Return the change to the problem."""
        activity, done = whole.weight_activity, [machine for machine in machines if machine.has_done_activity]
        if not (activity and done):
            return {}
        if done[0].name:
            lighter = {step.job for machine in done for step in machine.steps}
            whose = f"the weights of the jobs on {quoted([machine.name for machine in done])} are"
        else:
            lighter, whose = {*self._jobs}, "every weight is"
        for job in [job for job in self._jobs.values() if job.id in lighter]:
            self._jobs[job.id] = job.replace(weight=from_fraction(exact(job.weight) * exact(activity.factor)))
        self.notes.append(f"The weight activity is done, so {whose} lowered.")
        return {"weight_activity": None}

    def _with_known_families(
        self, whole: Problem, states: dict[str, dict[str, Any]], shared: Mapping[str, Any]
    ) -> Problem:
        try:
            return with_machines(whole, states, **shared)
        except InputError:  # some machine is set up for a family that the changeovers no longer have
            families = {name: state["family"] for name, state in states.items() if state.get("family")}
        problem = with_machines(whole, states | {name: states[name] | {"family": None} for name in families}, **shared)
        for name, family in families.items():
            try:
                problem = with_machines(problem, {name: {"family": family}})
            except InputError:
                whose = name or "the machine"
                self.notes.append(f"There are no changeovers from {quote(family)}, so {whose} counts as not set up.")
        return problem
