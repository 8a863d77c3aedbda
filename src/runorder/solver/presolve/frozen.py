"""Removes the frozen start from a problem.

The referee times the frozen steps. The remaining jobs form an ordinary problem, whose initial machine state is the
state after those steps.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from runorder.model.metrics import METRIC
from runorder.model.numbers import MICRO, exact, from_micros
from runorder.model.objective import levels
from runorder.model.problem import Problem
from runorder.model.rules import family_of
from runorder.solver.presolve.support import CORE, Support
from runorder.timing.timeline import Entry, Timeline, frozen_entries
from runorder.timing.violations import broken_rules

SUPPORT = Support(CORE)


class Rest:
    """The residual problem after the frozen start, and the conversions between it and the whole problem.

    `problem` has the jobs that are not frozen, and its objective differs from the whole problem's by a constant.
    Maximum lateness is the exception, so the engine starts from the frozen jobs' `lateness`.
    """

    def __init__(self, whole: Problem) -> None:
        self._whole, self._start, self.problem = whole, frozen_entries(whole), whole
        if not self._start:
            return
        SUPPORT.require(whole, "The removal of the frozen start")
        self._timeline = Timeline(
            whole.model_copy(update={"changeovers": whole.changeovers.model_copy(update={"final": {}})}), self._start
        )
        frozen = {step.job for step in whole.frozen}
        left = [job for job in whole.jobs if job.id not in frozen]
        jobs = tuple(
            job.model_copy(update={"after": tuple(n for n in job.after if n not in frozen)}) if job.after else job
            for job in left
        )
        _, last, operations, *_ = self._start[-1]
        assert last is not None
        state = {
            "start": from_micros(self._timeline.timed[-1].end),
            "family": family_of(last),
            "tool": [None, *operations][-1],
        }
        dirt = from_micros(self._timeline.counts()[0][-1]) if whole.cleaning else 0
        self._is_lightened = any(entry.kind == "weight_activity" for entry in self._start)
        self._has_dues = any(job.due is not None for job in left)
        self._has_frozen_dues = any(entry.job and entry.job.due is not None for entry in self._start)
        self._metrics = self._timeline.metrics()
        self._levels = [self._level(level, len(left)) for level in levels(whole.goal)]
        self.problem = whole.model_copy(
            update={
                "objective": tuple(terms for terms, _, _ in self._levels),
                "machine": whole.machine.model_copy(update=state),
                "cleaning": whole.cleaning and whole.cleaning.model_copy(update={"initial_dirt": dirt}),
                "weight_activity": None if self._is_lightened else whole.weight_activity,
                "frozen": (),
                "jobs": jobs,
            }
        )

    def _level(self, level: dict[str, Fraction], left: int) -> tuple[dict[str, int], int, Fraction]:
        """One level of the residual objective: integer coefficients, their scale factor, and the constant offset."""
        metrics, activity, terms = self._metrics, self._whole.weight_activity, dict(level)
        added = sum((k * metrics[name] for name, k in level.items() if METRIC[name].aggregate == "sum"), Fraction())
        if not self._has_dues:
            added += level.get("max_lateness", 0) * metrics["max_lateness"]
        if spread := level.get("tadc"):  # tadc also counts each pair of a frozen job and a remaining job
            terms["total_completion"] = terms.get("total_completion", 0) + spread * (len(self._whole.jobs) - left)
            added -= spread * left * metrics["total_completion"]
        if self._is_lightened and activity:
            terms |= {name: k * exact(activity.factor) for name, k in terms.items() if METRIC[name].is_weighted}
        scale = math.lcm(*(k.denominator for k in terms.values()))
        return {name: int(k * scale) for name, k in terms.items()}, scale, added

    def contradiction(self) -> str | None:
        """A message about a rule that the frozen start breaks by itself, or None if it breaks none."""
        if not self._start:
            return None
        frozen = {step.job for step in self._whole.frozen}
        timeline = Timeline(self._whole, self.whole([Entry("job", job) for job in self.problem.jobs]))
        own = [one for one in broken_rules(timeline) if one.job in frozen or one.rule == "weight_activity"]
        return f"The frozen start breaks a rule. {own[0]} Freeze fewer jobs." if own else None

    def whole(self, sequence: Sequence[Entry]) -> list[Entry]:
        """The frozen start followed by a sequence of the remaining jobs."""
        if not self._start:
            return list(sequence)
        jobs = {job.id: job for job in self._whole.jobs}
        return [*self._start, *(entry._replace(job=jobs[entry.job.id]) if entry.job else entry for entry in sequence)]

    def part(self, sequence: Sequence[Entry]) -> list[Entry]:
        """Restrict a sequence of all jobs to the remaining jobs, each with the stops just before it."""
        jobs, kept, stops = {job.id: job for job in self.problem.jobs}, [], list[Entry]()
        for entry in sequence:
            if entry.job is None:
                stops += [entry] if getattr(self.problem, entry.kind) else []
                continue
            kept += [*stops, entry._replace(job=jobs[entry.job.id])] if entry.job.id in jobs else []
            stops = []
        return kept

    @property
    def lateness(self) -> int | None:
        """The frozen jobs' maximum lateness in millionths, or None if it cannot mask that of the remaining jobs."""
        counts = any(level.get("max_lateness") for level in levels(self._whole.goal))
        can_hide = self._start and counts and self._has_frozen_dues and self._has_dues
        return int(self._metrics["max_lateness"] * MICRO) if can_hide else None

    def whole_values(self, values: list[Fraction]) -> list[Fraction]:
        """Convert objective values or bounds of the residual problem to those of the whole problem."""
        if not self._start:
            return values
        return [value / scale + added for value, (_, scale, added) in zip(values, self._levels, strict=True)]
