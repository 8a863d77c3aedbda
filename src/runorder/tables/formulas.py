"""Fields that are made from other columns: by joining them, as in `Order+Line`, or by a formula."""

import ast
import math
import operator
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import simpleeval

from runorder.model.errors import quote, suggest
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.table import Column, Table
from runorder.tables.cells.words import fold, tidy

NUMERIC = {"duration", "quantity", "rate", "per_piece", "fixed_time", "base_quantity", "batch_size", "delivered"}
NUMERIC |= {"efficiency", "setup", "weight", "earliness_weight", "skip_cost", "priority", "priority_class", "dirt"}
NUMERIC |= {"time", "cost", "speed", "hours", "wait", "move", "queue"}
_FUNCTIONS = {"ceil": math.ceil, "floor": math.floor, "round": round, "min": min, "max": max, "abs": abs}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.USub: operator.neg,
    ast.Mod: lambda a, b: Fraction(a) % b,
    ast.Mult: lambda a, b: Fraction(a) * Fraction(b),
    ast.Div: lambda a, b: Fraction(a) / b,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Not: operator.not_,
}
_LONGEST = 500
SHEET = "(sheet)"  # as a header, it gives each row the name of its sheet


def joined_parts(table: Table, header: str) -> list[Column]:
    """The columns that `A+B` names, or none unless the table has them all."""
    parts = [table.named(part) for part in header.split("+")]
    return [part[0] for part in parts] if all(parts) else []


def derived_column(table: Table, header: str, field: str | None) -> Column:
    """The column of joined cells. A formula's stays blank until it is worked out."""
    if header == SHEET:
        return Column(
            table.sheet.place.at(column=header), [table.sheet.title] * len(table.rows), table.rows, table.sheet
        )
    rows = zip(*(part.cells for part in joined_parts(table, header)), strict=True)
    separator = ", " if field in ("machine", "equipment", "needs") else " "
    cells: list[Cell] = [separator.join(filter(None, map(tidy, row))) for row in rows]
    return Column(table.sheet.place.at(column=header), cells or [""] * len(table.rows), table.rows, table.sheet)


class Formula:
    """Arithmetic over columns. Numbers are fractions, so that `ceil(0.3 / 0.1)` is 3."""

    def __init__(self, text: str, tables: Sequence[Table]) -> None:
        """Raises `ValueError` with a whole message. Of two tables with one header, the first counts."""
        self.columns: list[Column] = []
        self._values: dict[str, Any] = {}
        self._tables = tables
        self._headers = [one.header for table in tables for one in table.columns if one.index is not None]
        names = "|".join(map(re.escape, sorted(self._headers, key=len, reverse=True)))
        calls, words = "|".join(_FUNCTIONS), "if|else|and|or|not"
        tokens = rf'"([^"]*)"|\[([^\]]+)]|(?<!\w)(?:(?:{calls})(?=\()|({names})(?!\w)|(?:{words})\b|([\d.]+)|(\w+))'
        try:
            if len(text) > _LONGEST:
                raise SyntaxError
            self._text = re.sub(tokens, self._named, text, flags=re.IGNORECASE).strip()
            self._tree = ast.parse(self._text, mode="eval").body
        except (SyntaxError, RecursionError):
            raise ValueError(f"{quote(text)} is no formula. Write it as in ceil(Qty / Load) * [Cycle time].") from None

    def _named(self, token: re.Match[str]) -> str:
        word, bracketed, header, number, other = token.groups()
        if word is not None or number:
            self._values[name := f"k{len(self._values)}"] = Fraction(number) if number else fold(word)
            return name
        if not (header := bracketed or header or other):
            return token[0].lower()
        found = [one for table in self._tables for one in table.named(header) if one.index is not None]
        if not found:
            raise ValueError(f"there is no column {quote(header)}. {suggest(header, self._headers)}")
        self.columns.append(found[0])
        return f"c{len(self.columns) - 1}"

    def function(self) -> Callable[..., Fraction]:
        """It takes a value for each of `columns`, and raises `ValueError` if they give no number."""
        evaluator = simpleeval.SimpleEval(_OPERATORS, _FUNCTIONS)

        @cache
        def value(*operands: Any) -> Fraction:
            evaluator.names = self._values | {f"c{number}": one for number, one in enumerate(operands)}
            try:
                return Fraction(evaluator.eval(self._text, self._tree))
            except ZeroDivisionError:
                raise ValueError("the formula divides by 0. Mend the row.") from None
            except (simpleeval.InvalidExpression, TypeError, ValueError, OverflowError):
                cure = f"It may use + - * /, comparisons, if and else, and {', '.join(_FUNCTIONS)}."
                raise ValueError(f"the formula gives no number here. {cure}") from None

        return value
