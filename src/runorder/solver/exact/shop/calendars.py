"""Work that pauses over downtime, in CP-SAT. A moment is clamped into each gap between two periods of downtime.

Only the downtime before a time `until` is modelled. If there is more, people are not counted from then on, since work
that pauses could have let them go. The model is then a relaxation.
"""

from typing import Any, TypeAlias

from ortools.sat.python import cp_model

from runorder.engine.jit import Records

Expr: TypeAlias = Any  # a variable, a linear expression or a number
Gaps: TypeAlias = tuple[tuple[int, int], ...]


class Calendars:
    def __init__(self, model: cp_model.CpModel, horizon: int, until: int, is_cut: bool) -> None:
        self._model, self.horizon, self.until, self.is_cut = model, horizon, until, is_cut
        self._clamped: dict[tuple[int, int, int], Expr] = {}

    def moment(self, earliest: int = 0) -> cp_model.IntVar:
        return self._model.new_int_var(min(earliest, self.horizon), self.horizon, "")

    def periods(self, downtime: Records) -> list[tuple[int, int]]:
        pairs = downtime[["closes", "opens"]][:-1].tolist()
        return [(closes, min(opens, self.until)) for closes, opens in pairs if closes < self.until]

    def gaps(self, downtime: Records) -> Gaps:
        periods = self.periods(downtime)
        return tuple(
            zip([0, *(opens for _, opens in periods)], [*(closes for closes, _ in periods), self.horizon], strict=True)
        )

    def _clamp(self, moment: cp_model.IntVar, opens: int, closes: int) -> Expr:
        if (key := (moment.index, opens, closes)) not in self._clamped:
            found: Expr = moment
            if opens > 0:
                self._model.add_max_equality(later := self.moment(opens), [found, opens])
                found = later
            if closes < self.horizon:
                self._model.add_min_equality(earlier := self._model.new_int_var(opens, closes, ""), [found, closes])
                found = earlier
            self._clamped[key] = found
        return self._clamped[key]

    def worked(self, gaps: Gaps, start: cp_model.IntVar, end: cp_model.IntVar) -> Expr:
        """The working time between two moments."""
        return sum(self._clamp(end, *gap) - self._clamp(start, *gap) for gap in gaps)

    def stretches(self, gaps: Gaps, start: cp_model.IntVar, end: cp_model.IntVar) -> list[tuple[Expr, Expr]]:
        """The parts of some work in which people are counted."""
        last = self.until if self.is_cut else self.horizon
        counted = [(opens, min(closes, last)) for opens, closes in gaps if opens < min(closes, last)]
        return [(self._clamp(start, *gap), self._clamp(end, *gap)) for gap in counted]
