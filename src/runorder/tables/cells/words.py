"""Normalises typed text: names, blanks, and headers with their units."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from runorder.model.clock import spell_moment
from runorder.tables.cells.sheet import Broken, Cell, Measured

_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\u2060\ufeff\xad"))
_BLANKS = {"", "-", "--", "\u2013", "\u2014", "n/a", "none", "null", "nat", "\\n"}
_GUARD = re.compile(r"""(?<![^;])'(?= ?"* ?[-=+@])""")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|WERT!|BEZUG!|#{2,})|Err:\d+")
_YES = {"yes", "y", "true", "1", "x", "ja", "j", "oui", "si", "s\xed", "sim", "wahr", "vrai", "\u2713", "capable"}
_NO = {"no", "n", "false", "0", "nein", "nee", "non", "nao", "n\xe3o", "falsch", "faux", "not capable", "not allowed"}
_IN_SERVICE = {"active", "available", "running", "idle", "ready", "ok", "up", "on", "open", "online", "operational"}
_IN_SERVICE |= {"in service", "in use", "enabled", "aktiv", "in betrieb", "activo", "ativo", "actif"}
_OUT_OF_SERVICE = {"inactive", "unavailable", "down", "off", "closed", "offline", "broken", "breakdown", "maintenance"}
_OUT_OF_SERVICE |= {"out of service", "out of order", "retired", "disabled", "repair", "inaktiv", "defekt", "inactivo"}
UNIT_WORDS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds sek sekunden seg segundos secondes",
        "minutes": "m mn min mins minute minutes minuten minutos minuti",
        "hours": "h hr hrs hour hours hh std stunde stunden hora horas heure heures ore uur hur godz",
        "days": "d day days tag tage dia dias jour jours giorni",
    }.items()
    for word in words.split()
}


def shown(cell: Cell) -> str:
    """A cell as text. A whole number has no decimals."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float | Fraction):
        return str(int(cell)) if float(cell).is_integer() else f"{float(cell):.15g}"
    if isinstance(cell, datetime):
        return spell_moment(cell)
    if isinstance(cell, Broken):
        return cell.shown
    if isinstance(cell, Measured):
        return shown(cell.value)
    return ", ".join(cell) if isinstance(cell, tuple) else str(cell)


def tidy(cell: Cell) -> str:
    """Return a cell's text without stray spaces, and without the apostrophe that keeps it from being a formula."""
    text = shown(cell)
    if text.isalnum() and text.isascii():
        return text
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    return _GUARD.sub("", text) if "'" in text else text


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Return a key that is equal for names that differ only in case, spaces or the width of letters."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty or holds a usual placeholder, such as "-" or "n/a"."""
    return cell == "" or (isinstance(cell, str) and len(cell := cell.strip()) < 5 and cell.lower() in _BLANKS)


def is_broken(cell: Cell) -> bool:
    return isinstance(cell, Broken) or (isinstance(cell, str) and bool(_SPREADSHEET_ERROR.fullmatch(cell.strip())))


def yes_or_no(cell: Cell) -> bool | None:
    word = fold(tidy(cell))
    return word in _YES if word in _YES or word in _NO else None


def is_in_service(cell: Cell) -> bool | None:
    """What a machine's state says, or None if its words are unknown."""
    words = " ".join(plain_words(tidy(cell)))
    return words in _IN_SERVICE if words in _IN_SERVICE | _OUT_OF_SERVICE else yes_or_no(cell)


def plain_words(text: str) -> list[str]:
    """Split a text into lower-case words without accents or punctuation. `dueDate` is two words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("/", " per ").replace("#", " no ").replace("%", " ")
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced).casefold() if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare)


def says(text: str, words: str) -> bool:
    """Whether a text has any of these words."""
    return not set(words.split()).isdisjoint(plain_words(text))


def named_in(text: str, names: Iterable[str]) -> str | None:
    """The longest of the names whose words stand together in the text."""
    spaced = f" {' '.join(plain_words(text))} "
    found = (name for name in names if plain_words(name) and f" {' '.join(plain_words(name))} " in spaced)
    return max(found, key=len, default=None)


class Heading(NamedTuple):
    """A header split into its words and its time unit. `is_rate` means a count per unit, as in "pieces per hour"."""

    name: str
    unit: str | None = None
    is_rate: bool = False


@lru_cache(maxsize=4096)
def heading(header: str) -> Heading:
    header = re.sub(r"(?i)[(\[]\s*(h+:mm(:ss)?|[dmy]+[./-][dmy]+[./-][dmy]+[^)\]]*|local|date)\s*[)\]]", "", header)
    words = plain_words(header)
    for place in reversed(range(len(words))):
        if (unit := UNIT_WORDS.get(words[place])) and words[place] != "m":  # in a header, that is metres
            before, after = words[:place], words[place + 1 :]
            if before[-1:] == ["per"]:
                return Heading(" ".join(before[:-1] + after), unit, True)
            return Heading(" ".join((before[:-1] if before[-1:] == ["in"] else before) + after), unit)
    return Heading(" ".join(words))
