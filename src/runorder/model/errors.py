"""The errors that runorder raises, and the words that messages are built from."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

_LONGEST_QUOTE = 60
_LEAST_LIKENESS = 55  # of 100


class InputError(ValueError):
    """Bad input. The message names the file, the place in it, the value and the cure."""

    # Where tables can be read in several ways: each has a `place`, a `text`, `samples` and `answers`.
    questions: Sequence[Mapping[str, Any]] = ()


class InternalError(RuntimeError):
    """Two of runorder's own results contradict each other. No input should cause this."""

    def __str__(self) -> str:
        return f"runorder has contradicted itself. Please report this bug. {self.args[0]}"


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text can't steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quote(value: object) -> str:
    """A user's value as a message shows it: in JSON's spelling, on one short line."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, int) and value.bit_length() > 256:
        return "a number of over 70 digits"
    if isinstance(value, str):
        value = value[: 2 * _LONGEST_QUOTE]
    is_json = value is None or isinstance(value, str | bool)
    text = printable(json.dumps(value, ensure_ascii=False) if is_json else str(value))
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."


def count(number: float, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(words: Sequence[str], most: int = 8) -> str:
    """`a, b and c`; a long list ends in a count."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(values: Collection[object], most: int = 8) -> str:
    """A `listing` of a user's values."""
    shown = list(map(quote, islice(values, most)))
    return listing(shown if len(values) <= most else [*shown[:-1], f"{len(values) - most + 1:,} more"], most)


def did_you_mean(word: str, known: Iterable[str], least_likeness: int = _LEAST_LIKENESS) -> str:
    """A question that offers the known word nearest to `word`, or "" if none is near."""
    from rapidfuzz import fuzz, process  # only a mistake pays for loading it

    by_folded = {name[:_LONGEST_QUOTE].casefold(): name for name in known}
    folded = word[:_LONGEST_QUOTE].casefold()
    if nearest := process.extractOne(folded, list(by_folded), scorer=fuzz.ratio, score_cutoff=least_likeness):
        return f"Did you mean {quote(by_folded[nearest[0]])}?"
    return ""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or lists the choices."""
    names = {name.casefold(): name for name in known}.values()
    if not names:
        return "There are none to choose from."
    return did_you_mean(word, names) or f"Choose from {quoted(names, most=12)}."
