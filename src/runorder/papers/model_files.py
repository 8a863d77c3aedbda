"""An integer program as MPS or LP text. OR-Tools' own writers round every number to six digits."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

_TERMS_A_LINE = 8


class _Variable(NamedTuple):
    name: str
    least: float
    most: float
    is_integer: bool
    cost: float
    uses: list[tuple[str, float]]  # in the rows


class _Row(NamedTuple):
    name: str
    sense: str  # as MPS spells it
    side: float
    terms: list[tuple[str, float]]


def _number(value: float) -> str:
    return str(int(value)) if value.is_integer() else repr(value)


def _unpacked(model: Any) -> tuple[list[_Variable], list[_Row]]:
    """Return the variables and rows of a MathOpt `ModelProto`. It must minimise, and have no range constraints."""
    assert not model.objective.maximize
    costs = dict(zip(model.objective.linear_coefficients.ids, model.objective.linear_coefficients.values, strict=True))
    given = model.variables
    variables = {
        number: _Variable(name or f"v{number}", least, most, is_integer, costs.get(number, 0.0), [])
        for number, name, least, most, is_integer in zip(
            given.ids, given.names, given.lower_bounds, given.upper_bounds, given.integers, strict=True
        )
    }
    given, rows = model.linear_constraints, {}
    for number, name, least, most in zip(given.ids, given.names, given.lower_bounds, given.upper_bounds, strict=True):
        assert least == most or math.isinf(least) != math.isinf(most)
        sense = "E" if least == most else "L" if math.isinf(least) else "G"
        rows[number] = _Row(name or f"r{number}", sense, most if sense == "L" else least, [])
    matrix = model.linear_constraint_matrix
    for row, column, factor in zip(matrix.row_ids, matrix.column_ids, matrix.coefficients, strict=True):
        rows[row].terms.append((variables[column].name, factor))
        variables[column].uses.append((rows[row].name, factor))
    # Solvers disagree on how a file states a constant, so it is the cost of a variable that is fixed at 1.
    constant = [_Variable("constant", 1.0, 1.0, False, model.objective.offset, [])] if model.objective.offset else []
    return [*variables.values(), *constant], list(rows.values())


def mps_lines(model: Any) -> Iterator[str]:
    """Yield the model's lines in free MPS format."""
    variables, rows = _unpacked(model)
    yield from (f"NAME {model.name}", "ROWS", " N COST", *(f" {row.sense} {row.name}" for row in rows), "COLUMNS")
    for is_integer, group in groupby(variables, key=lambda variable: variable.is_integer):
        yield from [" MARKER 'MARKER' 'INTORG'"] * is_integer
        for one in group:
            yield from (f" {one.name} {row} {_number(factor)}" for row, factor in [("COST", one.cost), *one.uses])
        yield from [" MARKER 'MARKER' 'INTEND'"] * is_integer
    yield from ("RHS", *(f" RHS {row.name} {_number(row.side)}" for row in rows if row.side), "BOUNDS")
    for name, least, most, *_ in variables:
        yield f" MI BOUND {name}" if math.isinf(least) else f" LO BOUND {name} {_number(least)}"
        yield f" PL BOUND {name}" if math.isinf(most) else f" UP BOUND {name} {_number(most)}"
    yield "ENDATA"


def lp_lines(model: Any) -> Iterator[str]:
    """Yield the model's lines in CPLEX LP format."""
    variables, rows = _unpacked(model)

    def total(terms: Sequence[tuple[str, float]]) -> str:
        words = [f"{'-' if k < 0 else '+'} {_number(abs(k))} {name}" for name, k in terms or [(variables[0].name, 0.0)]]
        return "\n  ".join(" ".join(words[n : n + _TERMS_A_LINE]) for n in range(0, len(words), _TERMS_A_LINE))

    signs = {"E": "=", "L": "<=", "G": ">="}
    yield from ("Minimize", f" COST: {total([(one.name, one.cost) for one in variables if one.cost])}", "Subject to")
    yield from (f" {row.name}: {total(row.terms)} {signs[row.sense]} {_number(row.side)}" for row in rows)
    yield from ("Bounds", *(f" {_number(one.least)} <= {one.name} <= {_number(one.most)}" for one in variables))
    yield from ("Generals", *(f" {one.name}" for one in variables if one.is_integer), "End")
