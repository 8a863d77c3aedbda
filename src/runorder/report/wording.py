"""Numbers, times and objectives in a planner's words."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import cache
from itertools import takewhile

from runorder.model.clock import SECONDS, Clock, day_ending_at, spell_moment, wall_clock
from runorder.model.metrics import METRIC
from runorder.model.numbers import as_decimal, spell
from runorder.model.objective import Level, Objective
from runorder.model.plan import Plan, Progress, Value
from runorder.model.problem import Problem, context_of

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def natural(name: str) -> list[tuple[str, int]]:
    """Return a key for natural sorting, in which F2 comes before F10."""
    return [(word, int(digits or 0)) for word, digits in re.findall(r"([^0-9]*)([0-9]{0,9})", name.casefold())]


def figure(number: float) -> str:
    """A number with thousands marks."""
    return f"{number:,}" if type(number) is int else f"{as_decimal(number):,f}"


def figures(value: Value | None) -> str:
    """An objective's value on one line."""
    if value is None:
        return "-"
    return " / ".join(map(figure, value)) if isinstance(value, list) else figure(value)


def percent(gap: float) -> str:
    """A gap that is not 0 never shows as 0."""
    return "<0.01%" if 0 < gap < 0.0001 else f"{gap:.2%}"


def gap_figure(result: Plan | Progress) -> str:
    """Once the goal's first level is proven, the gap is that of a later one, which is then named."""
    level = 1 + _equal_levels(result.objective, result.bound)
    return percent(result.gap or 0) + (f" in level {level}" if result.gap and level > 1 else "")


def _equal_levels(objective: Value | None, bound: Value | None) -> int:
    pairs = zip(objective, bound, strict=False) if isinstance(objective, list) and isinstance(bound, list) else ()
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def gap_sentence(gap: float) -> str:
    """A gap of 100% says only that no bound above 0 is known."""
    if gap >= 0.995:
        return "How much better a plan could be is not known."
    share = f"{math.ceil(100 * gap)}%" if gap >= 0.1 else f"{math.ceil(1000 * gap) / 10:g}%"
    return f"No plan can be more than {share} better."


def level_name(level: Level) -> str:
    if isinstance(level, str):
        return METRIC[level].label
    return " + ".join(level_name(name) if k == 1 else f"{spell(k)} x {level_name(name)}" for name, k in level.items())


def proven_levels(goal: Objective | None, objective: Value | None, bound: Value | None) -> list[str]:
    """The names of the goal's first levels, as far as a plan is proven best in them."""
    return list(map(level_name, goal[: _equal_levels(objective, bound)])) if isinstance(goal, tuple | list) else []


def goal_lines(goal: Objective, objective: Value, bound: Value | None = None, is_solved: bool = False) -> Iterator[str]:
    """Each level's value, and what is proven about it. Only a plan that `is_solved` for the goal has minimised it."""
    names = [goal] if isinstance(goal, str | Mapping) else goal
    values = objective if isinstance(objective, list) else [objective]
    floors: Sequence[float] = [] if bound is None else bound if isinstance(bound, list) else [bound]
    if len(values) != len(names):  # a plan from a file, made for another goal
        return
    is_settled = len(floors) == len(values)  # a bound on a level holds only once those before it are at their best
    for rank, (level, value) in enumerate(zip(names, values, strict=True)):
        lead = ("Minimised" if rank == 0 else "then     ") if is_solved else "Its" if rank == 0 else "and"
        line = f"{lead} {level_name(level)}: {figure(value)}"
        if is_settled and floors != values:
            is_settled = floors[rank] == value
            line += " (proven best)" if is_settled else f" (no plan is below {figure(floors[rank])})"
        yield line


def rounded_figure(number: float) -> str:
    """Without what floating-point sums leave in the last digits."""
    return figure(int(number) if number == int(number) else round(number, 6))


class Wording:
    """Dates and hours where the problem has a clock, and else its bare numbers."""

    def __init__(self, clock: Clock | None, quantity: str | None = None) -> None:
        self.wall, self.seconds = wall_clock(clock), SECONDS[clock.unit] if clock else None
        # Most times end one step and start the next, and each is shown in the chart and in several lists.
        self.moment, self.day_due = cache(self._moment), cache(self._day_due)
        self._date = cache(self.wall.plain_moment) if self.wall else None
        self.quantity = quantity  # what the jobs' dirt stands for, if it is a quantity

    @classmethod
    def of(cls, problem: Problem) -> "Wording":
        return cls(problem.clock, context_of(problem).quantity)

    def _moment(self, time: float) -> str:
        if self._date is None:
            return rounded_figure(time)
        moment = self._date(time)
        return (
            f"{WEEKDAYS[moment.weekday()]} {spell_moment(moment.replace(second=moment.second * (self.seconds == 1)))}"
        )

    def dated(self, time: float | None) -> datetime | float | None:
        """As a list's cell has it: a date, or without a start the number itself."""
        return self._date(time) if self._date and time is not None else time

    def _day_due(self, time: float | None) -> date | None:
        """The day whose end this is, if it is a midnight."""
        return None if time is None or self.wall is None else day_ending_at(self.wall.moment(time))

    def due(self, time: float) -> str:
        day = self.day_due(time)
        return f"{WEEKDAYS[day.weekday()]} {day} 24:00" if day else self.moment(time)

    def span(self, length: float) -> str:
        if self.seconds is None:
            return rounded_figure(length)
        seconds = abs(length) * self.seconds
        hours, minutes = divmod(round(seconds / 60), 60)
        text = f"{hours:,} h {minutes:02} min" if hours and minutes else f"{hours:,} h" if hours else f"{minutes} min"
        return "-" * (length < 0) + (f"{seconds:.3g} s" if 0 < seconds < 60 else text)

    def hours(self, length: float, most: float | None = None) -> str:
        """For figures that are compared down a column. If `most` of them is under an hour, they are spelt as spans."""
        if self.seconds and most is not None and most * self.seconds < 3600:
            return self.span(length)
        return rounded_figure(length) if self.seconds is None else f"{length * self.seconds / 3600:,.1f} h"
