"""Asks the reader's questions on a terminal, so that a plan takes one sitting."""

import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from runorder.cli.output import tell, tell_text
from runorder.model.errors import printable
from runorder.tables.log import Answer, TableError
from runorder.tables.options import Option, all_options, flag

Said: TypeAlias = Sequence[tuple[str, str | bool]]


def _prompt(text: str) -> str:
    tell_text(text)
    return sys.stdin.readline().strip()


def _typed_flags(text: str, flags: Mapping[str, Option]) -> Said:
    """Nothing unless the text is nothing but reading flags with their values."""
    names, said = {flag(name): name for name in flags}, list[tuple[str, str | bool]]()
    try:
        words = shlex.split(text.replace("\\", "\\\\"))
        while words:
            name = names[words.pop(0)]
            said.append((name, True if flags[name].shape == "flag" else words.pop(0)))
    except (ValueError, LookupError):
        return []
    return said


def ask(error: TableError, flags: Mapping[str, Option]) -> Said:
    """The options that settle the first question. There are none without a terminal, or if the user stops."""
    starts = [one for one in error.faults if "Give --start" in one.text or one.place.file == flag("start")]
    first = next(iter(starts or [one for one in error.faults if one.answers] or error.faults))
    if not (sys.stdin.isatty() and sys.stderr.isatty() and (starts or first.answers or "ive --" in first.text)):
        return []
    tell("", str(first._replace(answers=())))
    tell(*(f"  {number}. {printable(one.label)}" for number, one in enumerate(first.answers, 1)))
    needs_start = bool(starts) and not first.answers
    wanted = "a number" if first.answers else "the start" if needs_start else "the flags to add"
    while text := _prompt(f"Type {wanted}, or just Enter to stop: "):
        if text.isdecimal() and len(text) < 4 and 0 < int(text) <= len(first.answers):
            return first.answers[int(text) - 1].options
        if said := _typed_flags(text, flags) or [("start", text.strip('"'))] * (needs_start and text[0] != "-"):
            return said
    return []


def added(options: Mapping[str, Any], said: Said) -> dict[str, Any]:
    """An answer goes before the values that an option has, since the first counts."""
    options = dict(options)
    for name, value in said:
        is_single = all_options()[name].shape in ("one", "flag", "list")
        options[name] = value if is_single else [value, *options.get(name, ())]
    return options


def recall(said: Said) -> None:
    """Whoever stops halfway keeps their answers."""
    if said:
        flags = (flag(name) if value is True else Answer("", ((name, str(value)),)).flags for name, value in said)
        tell(printable(f"Your answers so far: {' '.join(flags)}"))


def offer_profile(options: Mapping[str, Any], orders: Path) -> str | None:
    """The file to save the answers in, if the user wants that. It is the given profile, or else a new one."""
    names = (orders.with_name(f"{orders.stem}{f'-{n}' * (n > 1)}.toml") for n in range(1, 1000))
    path = options.get("profile") or next((name for name in names if not name.exists()), None)
    text = f"Save these answers in {printable(str(path))}, to give as --profile next time? [y/N] "
    return str(path) if path and _prompt(text).lower() in ("y", "yes") else None
