"""Parses what only calendars say: kinds of entry, weekdays, ranges of hours, and how often something repeats."""

import re
from datetime import timedelta

from runorder.tables.cells.dates import time_of_day
from runorder.tables.cells.numbers import number_in
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.words import fold, plain_words, tidy

KINDS = {
    word: kind
    for kind, words in {
        "shift": "shift, shifts, work, open, working, workday, workdays, opening, operating, production, overtime, "
        "extra shift, working day, working time, schicht, schichten, turno, turnos, arbeitszeit",
        "break": "break, breaks, pause, lunch, pausa, pauze, mittagspause, almoco, descanso, comida",
        "stop": "stop, stops, downtime, maintenance, breakdown, closed, shutdown, outage, off, non working, "
        "unavailable, wartung, stillstand, geschlossen, mantenimiento, manutencao",
        "holiday": "holiday, holidays, feiertag, feiertage, feriado, festivo",
    }.items()
    for word in words.split(", ")
}
EXTRA_WORK = ("overtime", "extra shift")
_QUALIFIERS = r"^(?:(?:planned|scheduled|preventive|regular|weekly|public|bank|national|lunch|tea|coffee|meal) )+"
# Of two languages that begin a name alike, the first counts.
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miercoles jueves viernes sabado domingo",
    "segunda terca quarta quinta sexta sabado domingo",
    "lunedi martedi mercoledi giovedi venerdi sabato domenica",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    "poniedzia\u0142ek wtorek sroda czwartek piatek sobota niedziela",
)
_DAYS = {
    name[:length] + plural: day
    for names in reversed(_WEEKDAYS)
    for day, name in enumerate(names.split())
    for length in range(2, len(name) + 1)
    for plural in ("", "s")[: 1 + (length > 2)]
}
_SPANS = {"daily": "mon-sun", "every day": "mon-sun", "all": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}
_THROUGH = ("-", "\u2013", "..", "to", "through", "thru", "bis", "a")
_PERIODS = {"daily": "1 day", "weekly": "1 week", "fortnightly": "2 weeks", "biweekly": "2 weeks", "monthly": "1 month"}


def kind_named(cell: Cell) -> str | None:
    return KINDS.get(re.sub(_QUALIFIERS, "", " ".join(plain_words(tidy(cell)))))


def says_closed(cell: Cell) -> bool:
    return isinstance(cell, str) and kind_named(cell) in ("stop", "holiday")


def weekdays(cell: Cell) -> frozenset[int] | None:
    """The days in a text such as "Mon-Wed, Fri", where Monday is 0. A blank is every day."""
    text, days, last, is_range = fold(tidy(cell)), set[int](), None, False
    for word in re.findall(r"[^\W_]+|-|\u2013|\.\.", _SPANS.get(text, text).replace("-feira", "") or "mon-sun"):
        if word in _THROUGH:
            is_range = True
        elif word != "and":
            if (day := _DAYS.get("".join(plain_words(word)))) is None:
                return None
            first = last if is_range and last is not None else day
            days.update((first + n) % 7 for n in range((day - first) % 7 + 1))
            last, is_range = day, False
    return frozenset(days) or None


def hour_of_day(cell: Cell) -> timedelta | None:
    """A time of day, which may be a plain number: 6, 6.5, 6.30, 630, or a spreadsheet's share of a day."""
    if clock := re.fullmatch(r"(\d\d?)(?:[.,]([03]0|[14]5)|([0-5]\d))", tidy(cell)):
        return time_of_day(f"{clock[1]}:{clock[2] or clock[3]}")
    if (number := number_in(cell)) is None:
        return time_of_day(cell)
    if 0 < number < 1:
        return timedelta(minutes=round(number * 1440))
    return timedelta(hours=number) if 0 <= number <= 24 and number % 0.25 == 0 else None


def hour_ranges(cell: Cell) -> list[tuple[timedelta, timedelta]]:
    """The ranges in a text such as "10:00-10:15, 12-13", or none if it says anything else."""
    found = []
    for part in re.split(r"[;/&+]|, |,(?=\d\d?:)| and ", fold(cell) if isinstance(cell, str) else ""):
        times = [hour_of_day(one.strip()) for one in re.split(r"-|\u2013|\.\.| to ", part)]
        if len(times) != 2 or times[0] is None or times[1] is None:
            return []
        found.append((times[0], times[1]))
    return found


def repetition(cell: Cell) -> tuple[int, int] | None:
    """The days and the months, of which one is 0, in a text such as "weekly" or "every 2 weeks"."""
    text = fold(tidy(cell)).removeprefix("every ").replace("other ", "2 ")
    if not (found := re.fullmatch(r"([1-9]\d{0,2})? ?(d|days?|w|weeks?|months?)", _PERIODS.get(text, text))):
        return None
    number = int(found[1] or 1)
    return {"d": (number, 0), "w": (7 * number, 0), "m": (0, number)}[found[2][0]]
