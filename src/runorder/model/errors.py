"""The one error that bad input raises, and the words that messages are built from."""

import difflib
import json
from collections.abc import Iterable, Sequence

_LONGEST_QUOTE = 60


class InputError(ValueError):
    """Bad input. The message names the file, the place in it, the value and the cure."""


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
    is_json = value is None or isinstance(value, str | bool)
    text = printable(json.dumps(value, ensure_ascii=False) if is_json else str(value))
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."


def listing(words: Sequence[str], most: int = 8) -> str:
    """`a, b and c`; a long list ends in a count."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or lists the choices."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.55)
    if nearest:
        return f"Did you mean {quote(by_folded[nearest[0]])}?"
    if not by_folded:
        return "There are none to choose from."
    return f"Choose from {listing([quote(name) for name in by_folded.values()], most=12)}."
