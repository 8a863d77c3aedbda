"""Asks the reader's questions on a terminal, so that a plan takes one sitting."""

import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from runorder.cli.output import tell, tell_text
from runorder.model.errors import printable, quote, suggest
from runorder.tables.cells.sheet import TABLE_FILES
from runorder.tables.log import Answer, Fault, TableError
from runorder.tables.options import Option, flag

Said: TypeAlias = Sequence[tuple[str, str | bool]]


class _Withdrawn(str):
    """In place of a value: a part of an earlier one, which is taken back."""


def _prompt(text: str) -> str:
    tell_text(text)
    return sys.stdin.readline().strip()


def _typed_flags(text: str, flags: Mapping[str, Option]) -> Said:
    """Raises `ValueError` with a whole message, unless the text is nothing but reading flags with their values."""
    names, said = {flag(name): name for name in flags}, list[tuple[str, str | bool]]()
    try:
        words = shlex.split(text.replace("\\", "\\\\"))
    except ValueError:
        raise ValueError("A quote is not closed.") from None
    while words:
        word, has_value, value = words.pop(0).partition("=")
        if word not in names:
            hint = suggest(word, names) if word.startswith("-") else "Put a value with spaces in double quotes."
            raise ValueError(f"{quote(word)} is no reading flag. {hint}")
        option = flags[name := names[word]]
        if option.shape != "flag" and not (has_value or words):
            raise ValueError(f"{word} needs a value: {option.metavar}.")
        value = value if has_value or option.shape == "flag" else words.pop(0)
        is_file = (option.is_table and name != "machines") or name == "profile" or value.lower().endswith(TABLE_FILES)
        if is_file and "=" not in value and name != "sheet" and not Path(value).is_file():
            raise ValueError(f"There is no file {quote(value)}.")
        said.append((name, option.shape == "flag" or value))
    return said


def _understood(text: str, fault: Fault, needs_start: bool, flags: Mapping[str, Option]) -> Said:
    if text.startswith("-"):
        return _typed_flags(text, flags)
    if needs_start:
        return [("start", text.strip('"'))]
    if text.isdecimal() and len(text) < 4 and 0 < int(text) <= len(fault.answers):
        return fault.answers[int(text) - 1].options
    numbers = f"a number from 1 to {len(fault.answers)}, or " * bool(fault.answers)
    raise ValueError(f"{quote(text)} is no answer. Give {numbers}flags, which begin with --.")


def ask(error: TableError, flags: Mapping[str, Option]) -> Said:
    """The options that settle the first question. There are none without a terminal, or if the user stops."""
    starts = [one for one in error.faults if "Give --start" in one.text or one.place.file == flag("start")]
    first = next(iter(starts or [one for one in error.faults if one.answers] or error.faults))
    wrong = next((name for name in flags if flag(name) == first.place.file), None)
    if not (
        sys.stdin.isatty() and sys.stderr.isatty() and (starts or wrong or first.answers or "ive --" in first.text)
    ):
        return []
    tell("", str(first._replace(answers=())))
    tell(*(f"  {number}. {printable(one.label)}" for number, one in enumerate(first.answers, 1)))
    needs_start = bool(starts) and not first.answers
    wanted = (
        "a number"
        if first.answers
        else "the start"
        if needs_start
        else "the right flags"
        if wrong
        else "the flags to add"
    )
    # The fault of a flag quotes the value first. A value that is only ambiguous stays.
    is_mistyped = wrong == "column" or not (first.answers or "ive --" in first.text)
    withdrawn = [(wrong, _Withdrawn(part)) for part in re.findall('"(.+?)"', first.text)[:1] if wrong and is_mistyped]
    try:
        while text := _prompt(f"Type {wanted}, or just Enter to stop: "):
            try:
                return [*withdrawn, *_understood(text, first, needs_start, flags)]
            except ValueError as mistake:
                tell(printable(str(mistake)))
    except KeyboardInterrupt:
        tell("")
    return []


def added(options: Mapping[str, Any], said: Said) -> dict[str, Any]:
    from runorder.api.answers import with_answer

    options = dict(options)
    for name, value in said:
        if isinstance(value, _Withdrawn):
            known = options.pop(name, [])
            known = list(known) if isinstance(known, list) else []
            for wrong in [one for one in known if value.casefold() in str(one).casefold()][:1]:
                known.remove(wrong)
            options |= {name: known} if known else {}
        else:
            options = with_answer(options, name, value)
    return options


def _tell_flags(options: Mapping[str, Any]) -> None:
    said = [(name, one) for name, own in options.items() for one in (own if isinstance(own, list) else [own])]
    if said:
        flags = (flag(name) if value is True else Answer("", ((name, str(value)),)).flags for name, value in said)
        tell(printable(f"Your answers so far: {' '.join(flags)}"))


def recall(said: Said) -> None:
    """Whoever stops halfway keeps their answers."""
    _tell_flags(added({}, said))


def offer_profile(options: Mapping[str, Any], orders: Path) -> str | None:
    """The file to save the answers in, if the user wants that. It is the given profile, or else a new one."""
    names = (orders.with_name(f"{orders.stem}{f'-{n}' * (n > 1)}.toml") for n in range(1, 1000))
    path = options.get("profile") or next((name for name in names if not name.exists()), None)
    text = f"Save these answers in {printable(str(path))}, to give as --profile next time? [y/N] "
    try:
        return str(path) if path and _prompt(text).lower() in ("y", "yes") else None
    except KeyboardInterrupt:
        tell("")
        _tell_flags(options)
        raise
