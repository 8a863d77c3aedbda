"""Which equipment each machine has mounted when a re-plan starts, and which has gone to another machine since."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from runorder.model.entries import Mounted
from runorder.model.machines import MachineRules, plant_of, with_machines
from runorder.model.past import PastStep
from runorder.model.problem import Problem
from runorder.model.resources import needs_on
from runorder.model.rules import Job, can_run, family_of
from runorder.planning.progress import MachineProgress

_NOW = sys.float_info.max


class _Hold(NamedTuple):
    machine: str
    start: float
    end: float
    amount: float


class _Claim(NamedTuple):
    """What a machine had mounted, as was last known at the time `since`."""

    rules: MachineRules
    mounted: Mounted
    since: float
    upcoming: Job | None  # its next job in the earlier plan
    is_assumed: bool = False  # from its starting family, since it has not worked yet


class Mounting:
    """`left` has the open jobs, and the machines as the finished work left them. `jobs` are all that are known.

    `mounted` is what the next re-plan needs. The machines in `remounts` can't start from their family as it stands,
    since a first job of it would hold equipment that is elsewhere. Each has the families that need a whole new setup.
    """

    def __init__(
        self,
        left: Problem,
        jobs: Mapping[str, Job],
        machines: Sequence[MachineProgress],
        remembered: Mapping[str, Mounted],
        is_given: bool,
    ) -> None:
        self._left, self._jobs, self._open = left, jobs, {job.id: job for job in left.jobs}
        self._counts = {name: one.count for name, one in left.resources.items() if one.kind == "equipment"}
        self.mounted: dict[str, Mounted] = {}
        self.remounts: dict[str, list[str]] = {}
        if not (self._counts and left.machines):
            return
        self._finished = [] if is_given else [step for machine in machines for step in machine.finished]
        self._holds = defaultdict[str, list[_Hold]](list)
        for machine in () if is_given else machines:
            self._note_holds(machine)
        claims = [
            self._claim(machine, rules, remembered.get(rules.name), is_given)
            for machine, rules in zip(machines, plant_of(left), strict=False)
            if rules.family
        ]
        for claim in sorted(claims, key=self._precedence, reverse=True):
            self._settle(claim)
        self.mounted = {name: self.mounted[name] for name in left.machines if name in self.mounted}

    def applied_to(self, problem: Problem) -> Problem:
        """The problem in which each machine keeps what it has mounted for a first job that needs it."""
        amounts = {
            name: {key: math.ceil(amount) for key, amount in one.equipment.items()}
            for name, one in self.mounted.items()
        }
        return with_machines(problem, {name: {"mounted": own} for name, own in amounts.items()}) if amounts else problem

    def _equipment(self, needs: Mapping[str, float]) -> dict[str, float]:
        return {name: amount for name, amount in needs.items() if amount and name in self._counts}

    def _needed(self, job: Job, rules: MachineRules) -> dict[str, float]:
        return self._equipment(needs_on(job, rules))

    def _note_holds(self, machine: MachineProgress) -> None:
        for step in machine.finished:
            if step.start is not None and step.end is not None:
                start = step.setup[0] if step.setup else step.start
                for name, amount in self._equipment(machine.needs_of(step)).items():
                    self._holds[name].append(_Hold(machine.name, start, step.end, amount))

    def _claim(self, machine: MachineProgress, rules: MachineRules, known: Mounted | None, is_given: bool) -> _Claim:
        upcoming = next((self._open[step.job] for step in machine.steps if step.job and step.job in self._open), None)

        def after(step: PastStep, since: float) -> _Claim:
            return _Claim(rules, Mounted(equipment=self._equipment(machine.needs_of(step))), since, upcoming)

        if machine.running:
            return after(machine.running[0], _NOW)
        if machine.setting_up and not is_given:
            return after(machine.setting_up, _NOW)
        if machine.finished and not is_given:
            last = machine.finished[-1]
            return after(last, rules.start if last.end is None else last.end)
        if known and not is_given:
            return _Claim(rules, known.replace(equipment=self._equipment(known.equipment)), -math.inf, upcoming)
        return _Claim(rules, Mounted(equipment=self._assumed(rules, upcoming)), -math.inf, upcoming, is_assumed=True)

    def _assumed(self, rules: MachineRules, upcoming: Job | None) -> dict[str, float]:
        """What the jobs of its starting family all need."""
        if upcoming and family_of(upcoming) == rules.family:
            return self._needed(upcoming, rules)
        needs = [self._needed(job, rules) for job in self._jobs.values() if family_of(job) == rules.family]
        needs += (self._equipment(dict(step.needs)) for step in self._finished if step.family == rules.family)
        return {name: least for name in (needs[0] if needs else ()) if (least := min(n.get(name, 0) for n in needs))}

    def _precedence(self, claim: _Claim) -> tuple[bool, bool, float]:
        """Of too many claims, those win that are at work, then those that were to go on, then the latest."""
        wanted = self._needed(claim.upcoming, claim.rules) if claim.upcoming else {}
        return claim.since == _NOW, not wanted.keys().isdisjoint(claim.mounted.equipment), claim.since

    def _settle(self, claim: _Claim) -> None:
        machine, kept, removed = claim.rules.name, {}, dict.fromkeys(claim.mounted.removed)
        for name, amount in claim.mounted.equipment.items():
            if (others := max(self._held_elsewhere(name, claim), default=0)) and amount + others > self._counts[name]:
                removed[name] = None
            else:
                kept[name] = amount
                self._holds[name].append(_Hold(machine, claim.since, math.inf, amount))
        if claim.is_assumed and not removed:
            return
        mounted = Mounted(equipment=kept, removed=list(removed))
        if (families := self._remounted(claim, mounted)) is not None:
            self.remounts[machine] = families
        if kept or removed or families is not None:
            self.mounted[machine] = mounted

    def _held_elsewhere(self, name: str, claim: _Claim) -> Iterator[float]:
        """How much the other machines held, each time that one of them took some since then."""
        holds = [one for one in self._holds[name] if one.machine != claim.rules.name and one.end > claim.since]
        for time in {max(one.start, claim.since) for one in holds}:
            yield sum(one.amount for one in holds if one.start <= time < one.end)

    def _remounted(self, claim: _Claim, mounted: Mounted) -> list[str] | None:
        """The families that need what was removed; None if the machine's family says all."""
        rules, by_family = claim.rules, defaultdict[str, list[Job]](list)
        for job in self._left.jobs:
            if (mounted.removed or family_of(job) == rules.family) and can_run(job, rules.name):
                by_family[family_of(job)].append(job)
        families = [
            family
            for family, jobs in by_family.items()
            if all(self._needed(job, rules).keys() & mounted.removed for job in jobs)
        ]
        firsts = by_family[rules.family or ""]
        if claim.upcoming and claim.upcoming in firsts:
            firsts = [claim.upcoming]
        needs = (pair for job in firsts for pair in self._needed(job, rules).items())
        return families if families or any(amount > mounted.equipment.get(name, 0) for name, amount in needs) else None
