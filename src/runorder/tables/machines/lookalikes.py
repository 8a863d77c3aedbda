"""Asks about unread columns that look as if they named machines."""

import re
from collections.abc import Collection, Iterable

from runorder.model.limits import MOST_MACHINES
from runorder.tables.cells.columns import is_number, is_yes_or_no
from runorder.tables.cells.table import Column, looks_like_date
from runorder.tables.cells.words import fold, heading, tidy
from runorder.tables.log import Log, answer

_WORDS = (
    r"machines?|mach|work ?cent(?:er|re)s?|work ?ctr|wc|(?:work ?)?stations?|(?:work ?)?cell|resources?|equipment|asset"
    r"|press|filler|extruder|reactor|oven|mixer|lathe|cnc"
)
_FOREIGN = (
    r"\w*maschine(?:n(?:nr|nummer|gruppe))?|anlage|arbpl|maquina|equipo|equipamento|recurso|macchina|centro de custo"
    r"|stroj|maszyna|maskin|makine"
)
_LINE_WORDS, _FOREIGN_LINES = r"lines?", r"\w*linie|linha|linea|ligne|\w*lijn|linia|linka"
# In English the machine's word comes last, or else the column is about something else: "Oven program", "Press fit".
_ENDINGS = r"id|no|nr|num|number|code|name|ref|key|group|used|assigned|planned|allocated|allowed|required|\d+"
_LAST = rf"(?=\d*(?: (?:{_ENDINGS}))*$)"
_HEADER = re.compile(
    rf"\b(?:((?:{_WORDS})(?:{_LAST}| desc\w*)|(?:{_FOREIGN})\b)|(?:{_LINE_WORDS}){_LAST}|(?:{_FOREIGN_LINES})\b)"
)
_NAME = re.compile(rf"(?:{_WORDS}|{_FOREIGN}|{_LINE_WORDS}|{_FOREIGN_LINES})[ _-]?(?:\d+|[ _-][a-z])")
_PRODUCTION = re.compile(
    r"\b(?:prod|produ[ck]\w+|pack\w*|fill\w*|bottling|assembly|mfg|planned|assigned|fertigung\w*|abfull\w*)\b"
)
# With one of these, a header is about something else: "Line total", "Product line", "Machine setting".
_OTHER_WORDS = re.compile(
    r"\b(?:product|business|address|sales|customer|item|total|amount|value|price|cost|qty|quantity|count|speed"
    r"|rate|efficiency|time|date|status|notes?|comments?|text|settings?|setup|temp|temperature|width|colou?r|weight"
    r"|load|type|last|previous|human|shipping|credit|subject)\b"
)


def _looks_like_machines(column: Column, known: Collection[str]) -> bool:
    values, (name, unit, _) = column.values, heading(column.header)
    if column.is_ignored or unit or not 0 < len(values) <= MOST_MACHINES or any(map(looks_like_date, values[:5])):
        return False
    keys, are_numbers = {fold(tidy(cell)) for cell in values}, all(map(is_number, values))
    if len(keys) < 2 and (not known or keys == set(known)):
        return False
    if _OTHER_WORDS.search(name) or (not are_numbers and all(map(is_yes_or_no, values))):
        return False
    if found := _HEADER.search(name):
        # A numbered "line" is mostly the line of an order.
        is_of_order = re.search(r"\b(order|so|po|wo|pedido)\b", name)
        return bool(found[1]) or not (is_of_order or (are_numbers and not _PRODUCTION.search(name)))
    are_named = all(map(_NAME.fullmatch, keys)) and "desc" not in name
    return are_named or (not are_numbers and keys <= set(known))


def ask_about_machines(columns: Iterable[Column], known: Collection[str], log: Log) -> None:
    """`columns` are those of a table without a machine column. `known` holds the keys of the machines."""
    for column in columns:
        if _looks_like_machines(column, known):
            answers = [answer("yes", column=f"machine={column.header}"), answer("no", ignore_column=column.header)]
            log.ask(column.place, "does this column name machines?", column.samples, answers)
