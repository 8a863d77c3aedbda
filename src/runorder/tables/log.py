"""The log of how tables were read, with its warnings and errors."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import Any, NamedTuple

from runorder.model.errors import InputError, listing, printable, quote, quoted
from runorder.tables.options import all_options, flag

MOST_IN_A_COLUMN = 20  # faults that are spelt out
_MOST_FAULTS = 50_000  # that are collected
_MOST_LINES, _MOST_SAMPLES, _MOST_ANSWERS = 200, 3, 24


class Place(NamedTuple):
    """A location in the input: a file or an option, and the sheet, row and column if known. Rows count from 1."""

    file: str
    sheet: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts = [
            *([f"sheet {quote(self.sheet)}"] if self.sheet else []),
            *([f"row {self.row}"] if self.row else []),
            *([f"column {quote(self.column)}"] if self.column else []),
        ]
        return printable(self.file) + (f": {', '.join(parts)}" if parts else "")

    def at(self, row: int | None = None, column: str | None = None) -> "Place":
        home = row.home if isinstance(row, AppendedRow) else self
        return Place(home.file, home.sheet, row or self.row, column or self.column)


class AppendedRow(int):
    """The number of a row that was appended from another sheet."""

    home: Place

    def __new__(cls, row: int, home: Place) -> "AppendedRow":
        number = super().__new__(cls, row)
        number.home = home
        return number

    def __reduce__(self) -> tuple[type[int], tuple[int]]:
        return int, (int(self),)


class Answer(NamedTuple):
    """One way to settle a question, and the reading options that say so. A value may be a FIELD=VALUE pair."""

    label: str
    options: tuple[tuple[str, str], ...]

    @property
    def flags(self) -> str:
        return " ".join(f"{flag(name)} {_for_shell(value)}" for name, value in self.options)


def answer(label: str, **options: str | Sequence[str]) -> Answer:
    listed = ((name, [values] if isinstance(values, str) else values) for name, values in options.items())
    return Answer(label, tuple((name, value) for name, values in listed for value in values))


class ColumnError(ValueError):
    """A fault of a whole column, reported at the first cell that shows it. With `answers`, it is a question."""

    def __init__(self, text: str, answers: Sequence[Answer] = ()) -> None:
        super().__init__(text)
        self.answers = answers


def _for_shell(value: str) -> str:
    """Double quotes work in every usual shell, unless the text has a character that one of them expands."""
    if re.fullmatch(r"[\w.,:=/+%-]+", value):
        return value
    return shlex.quote(value) if re.search(r'["$`\\!]', value) else f'"{value}"'


class Fault(NamedTuple):
    """One with `answers` is a question: the tables can be read in each of those ways."""

    place: Place
    text: str
    samples: tuple[str, ...] = ()
    answers: tuple[Answer, ...] = ()

    def __str__(self) -> str:
        samples = f" It has {quoted(self.samples)}." if self.samples else ""
        answers = (f"\n  {printable(one.label)}: {printable(one.flags)}" for one in self.answers)
        return f"{self.place}: {self.text}{samples}{''.join(answers)}"

    def on_one_line(self) -> str:
        answers = "; ".join(f"{one.label}: {one.flags}" for one in self.answers)
        return f"{self._replace(answers=())} {answers[:1].upper()}{answers[1:]}".rstrip()

    def as_question(self) -> dict[str, Any]:
        """As plain data. An answer's `options` are keywords of `read`, and add to those already given."""
        answers = []
        for one in self.answers:
            options: dict[str, Any] = {}
            for name, value in one.options:
                options[name] = value if all_options()[name].shape == "one" else [*options.get(name, ()), value]
            answers.append({"label": one.label, "options": options, "flags": one.flags})
        return {"place": str(self.place), "text": self.text, "samples": list(self.samples), "answers": answers}


class TableError(InputError):
    """Every fault of some tables, a line each."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        lines: list[str] = []
        for _, group in groupby(faults, key=lambda fault: fault.place._replace(row=None)):
            alike = list(group)
            lines += map(str, alike[:MOST_IN_A_COLUMN])
            if rest := alike[MOST_IN_A_COLUMN:]:
                where = rows_named([fault.place.row for fault in rest if fault.place.row])
                lines.append(
                    f"{rest[0].place._replace(row=None)}: {len(rest):,} more faults{where and f', in {where}'}."
                )
        if len(lines) > _MOST_LINES or len(faults) >= _MOST_FAULTS:
            lines[_MOST_LINES:] = ["There are more faults; mend these first."]
        super().__init__("\n".join(lines))
        self.faults, self.questions = faults, [fault.as_question() for fault in faults if fault.answers]

    def __reduce__(self) -> tuple[type["TableError"], tuple[Sequence[Fault]]]:
        return type(self), (self.faults,)


def _question(place: Place, text: str, samples: Iterable[str], answers: Iterable[Answer]) -> Fault:
    shown = tuple(islice(dict.fromkeys(filter(None, samples)), _MOST_SAMPLES))
    return Fault(place, text, shown, tuple(islice(answers, _MOST_ANSWERS)))


def rows_named(rows: Sequence[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {listing(list(map(str, rows)))}" if rows else ""


@dataclass
class Log:
    """Collects messages while tables are read.

    `notes` say how each file and sheet was read. `warnings` point at what the user probably didn't mean.
    """

    notes: dict[Place | None, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    faults: dict[Fault, None] = field(default_factory=dict)
    offers: list[Fault] = field(default_factory=list)  # the warnings that have answers
    mapping: list[Any] = field(default_factory=list)  # each sheet's, as far as it was inferred
    unused: dict[Place, list[str]] = field(default_factory=dict)  # the columns of each sheet; none if it is whole
    hours: dict[str | None, Sequence[Sequence[Any]]] = field(default_factory=dict)  # shifts and breaks
    added: dict[str, list[str]] = field(default_factory=dict)  # by file, the jobs that an option adds
    products: list[str] = field(default_factory=list)
    tells_load: bool = True  # a re-plan tells it later, without the finished jobs
    start: str | None = None  # as it was given
    machine: str | None = None  # whose orders were read
    set_aside: set[str] = field(default_factory=set)  # open orders that are due later, or for another machine

    def note(self, place: Place | None, text: str) -> None:
        lines = self.notes.setdefault(place and Place(place.file, place.sheet), [])
        if text not in lines:
            lines.append(text)

    def fault(self, place: Place, text: str) -> None:
        self.faults[Fault(place, text)] = None
        if len(self.faults) >= _MOST_FAULTS:
            self.raise_faults()

    def ask(self, place: Place, text: str, samples: Iterable[str], answers: Iterable[Answer]) -> None:
        """Log a question. It stops the reading as any fault does, until an answer's options are given."""
        self.faults[_question(place, text, samples, answers)] = None

    def offer(self, place: Place, text: str, samples: Iterable[str], answers: Iterable[Answer]) -> None:
        """Warn of another reading, without stopping this one."""
        self.offers.append(offer := _question(place, text, samples, answers))
        self.warnings.append(offer.on_one_line())

    def raise_faults(self) -> None:
        if self.faults:
            raise TableError(list(self.faults))

    def lines(self) -> list[str]:
        """The notes, as they are printed."""
        lines = []
        for place, notes in sorted(self.notes.items(), key=lambda item: item[0] is None):
            lines += [f"Read {place}" if place else "In all", *(f"  {printable(note)}" for note in notes)]
        return lines
