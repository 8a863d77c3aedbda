"""Removes the frozen start from a problem of one machine.

The referee times the frozen steps. The remaining jobs form an ordinary problem, whose initial machine state is the
state after those steps.
"""

import math
from fractions import Fraction

from runorder.model.features import Feature
from runorder.model.links import linked_within
from runorder.model.machines import plant_of
from runorder.model.metrics import METRIC
from runorder.model.numbers import MICRO, exact, from_micros
from runorder.model.objective import levels
from runorder.model.problem import Problem
from runorder.model.rules import family_of
from runorder.solver.presolve.subproblems import on_each_machine, with_plant
from runorder.solver.presolve.support import CORE, Support
from runorder.timing.metrics import metrics_of
from runorder.timing.plant import Sequences
from runorder.timing.timeline import Timeline, frozen_entries

SUPPORT = Support(CORE | {Feature.FORBIDDEN})


class Rest:
    """The residual problem after the frozen start, and the conversions between it and the whole problem.

    `problem` has the jobs that are not frozen, and its objective differs from the whole problem's by a constant.
    Maximum lateness is the exception, so the engine starts from the frozen jobs' `lateness`. Where the
    reduction doesn't apply, `problem` is the whole problem, and the search keeps the frozen start itself.
    """

    def __init__(self, whole: Problem) -> None:
        machine, *others = plant_of(whole)
        self.whole_problem, self._name, self.problem = whole, machine.name, whole
        self.is_reduced = bool(machine.frozen) and not others and SUPPORT.covers_as_written(whole)
        if not self.is_reduced:
            return
        self._start, frozen = frozen_entries(whole, machine.name), set(machine.frozen_jobs)
        unfinished = on_each_machine(whole, changeovers=machine.changeovers.model_copy(update={"final": {}}))
        timeline, left = Timeline(unfinished, self._start, machine.name), [j for j in whole.jobs if j.id not in frozen]
        _, last, operations, *_ = self._start[-1]
        assert last is not None
        machine = machine._replace(
            start=from_micros(timeline.now),
            family=family_of(last),
            tool=[None, *operations][-1],
            frozen=(),
            cleanings=tuple(
                cycle.model_copy(update={"initial_dirt": from_micros(counts[-1])})
                for cycle, counts in zip(machine.cleanings, timeline.counts(), strict=True)
            ),
        )
        self._is_lightened = any(entry.kind == "weight_activity" for entry in self._start)
        self._has_dues = any(job.due is not None for job in left)
        self._has_frozen_dues = any(entry.job and entry.job.due is not None for entry in self._start)
        self._metrics = metrics_of(unfinished, [timeline])
        self._levels = [self._level(level, len(left)) for level in levels(whole.goal)]
        ids = {job.id for job in left}
        self.problem = with_plant(
            whole,
            [machine],
            (linked_within(job, ids) for job in left),
            objective=tuple(terms for terms, _, _ in self._levels),
            weight_activity=None if self._is_lightened else whole.weight_activity,
        )

    def _level(self, level: dict[str, Fraction], left: int) -> tuple[dict[str, int], int, Fraction]:
        """One level of the residual objective: integer coefficients, their scale factor, and the constant offset."""
        metrics, activity, terms = self._metrics, self.whole_problem.weight_activity, dict(level)
        added = sum((k * metrics[name] for name, k in level.items() if METRIC[name].aggregate == "sum"), Fraction())
        if not self._has_dues:
            added += level.get("max_lateness", 0) * metrics["max_lateness"]
        if spread := level.get("tadc"):  # tadc also counts each pair of a frozen job and a remaining job
            terms["total_completion"] = terms.get("total_completion", 0) + spread * (
                len(self.whole_problem.jobs) - left
            )
            added -= spread * left * metrics["total_completion"]
        if self._is_lightened and activity:
            terms |= {name: k * exact(activity.factor) for name, k in terms.items() if METRIC[name].is_weighted}
        scale = math.lcm(*(k.denominator for k in terms.values()))
        return {name: int(k * scale) for name, k in terms.items()}, scale, added

    def whole(self, sequences: Sequences) -> Sequences:
        """The frozen start followed by a sequence of the remaining jobs."""
        if not self.is_reduced:
            return sequences
        jobs, rest = {job.id: job for job in self.whole_problem.jobs}, sequences.get(self._name, ())
        return {self._name: [*self._start, *(one._replace(job=jobs[one.job.id]) if one.job else one for one in rest)]}

    def part(self, sequences: Sequences) -> Sequences:
        """The inverse of `whole`."""
        return {self._name: sequences[self._name][len(self._start) :]} if self.is_reduced else sequences

    @property
    def lateness(self) -> int | None:
        """The frozen jobs' maximum lateness in millionths, or None if it cannot mask that of the remaining jobs."""
        counts = any(level.get("max_lateness") for level in levels(self.whole_problem.goal))
        can_hide = self.is_reduced and counts and self._has_frozen_dues and self._has_dues
        return int(self._metrics["max_lateness"] * MICRO) if can_hide else None

    def whole_values(self, values: list[Fraction]) -> list[Fraction]:
        """Convert objective values or bounds of the residual problem to those of the whole problem."""
        if not self.is_reduced:
            return values
        return [value / scale + added for value, (_, scale, added) in zip(values, self._levels, strict=True)]
