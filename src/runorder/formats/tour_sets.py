"""Routing benchmarks as sequencing: a node is a job of no duration, and a distance is a changeover.

The first node is what the machine is set up for at the start.
"""

import re
from collections.abc import Sequence
from typing import Any

from runorder.formats.tokens import Token, Tokens
from runorder.model.errors import InputError, quote

_SECTION = "EDGE_WEIGHT_SECTION"
_HEADER = re.compile(r"^[ \t]*+(TYPE|DIMENSION|EDGE_WEIGHT_FORMAT)[ \t]*+:(.*)", re.MULTILINE)
_END = re.compile("EOF|DISPLAY_DATA_SECTION|NODE_COORD_SECTION")  # with a full matrix, coordinates only draw it
_MUST_PRECEDE = -1


def read_atsp(text: str) -> dict[str, Any]:
    """TSPLIB's closed tours (Reinelt, 1991). The way back to node 1 is the tear-down."""
    size, tokens = _tsplib(text, ("ATSP", "TSP"))
    distances = tokens.square(size, _SECTION)
    tokens.finish(_SECTION)
    names = [str(node + 1) for node in range(size)]
    final = {names[node]: distances[node][0] for node in range(1, size)}
    jobs = [{"id": name, "duration": 0} for name in names[1:]]
    return _problem(names[0], {"matrix": _matrix(names, distances), "final": final}, jobs)


def read_sop(text: str) -> dict[str, Any]:
    """TSPLIB's open paths with precedences. The fixed last node is a job that comes after all others."""
    size, tokens = _tsplib(text, ("SOP",))
    if len(tokens) != size * size and tokens.count("the repeated DIMENSION") != size:
        raise InputError(f"{_SECTION} does not start with the DIMENSION, {size}. Check that the file is whole.")
    distances = tokens.square(size, _SECTION)
    tokens.finish(_SECTION)
    names = [str(node + 1) for node in range(size)]
    jobs = []
    for node in range(1, size):
        earlier = [
            names[other]
            for other in range(1, size)
            if other != node and (distances[node][other] == _MUST_PRECEDE or node == size - 1)
        ]
        jobs.append({"id": names[node], "duration": 0, "after": earlier})
    matrix = {
        before: {after: time for after, time in row.items() if time != _MUST_PRECEDE}
        for before, row in _matrix(names, distances).items()
    }
    # The default covers only pairs that the precedences rule out, so no valid plan pays it.
    never_paid = max((time for name in names[1:] for time in matrix[name].values()), default=0)
    return _problem(names[0], {"matrix": matrix, "default": never_paid}, jobs)


def read_tsptw(text: str) -> dict[str, Any]:
    """Closed tours with time windows. The return to the depot has a window too, so it is the last job."""
    tokens = Tokens(text)
    size = tokens.count("the number of nodes")
    distances = tokens.square(size, "travel times")
    windows = tokens.numbers(2 * size, "time windows")
    tokens.finish("the time windows")
    names = [str(node) for node in range(size)]
    jobs = [
        {
            "id": names[node],
            "duration": 0,
            "release": windows[2 * node],
            "deadline": windows[2 * node + 1],
            "priority": 1 if node else 2,
        }
        for node in [*range(1, size), 0]
    ]
    return _problem(names[0], {"matrix": _matrix(names, distances)}, jobs)


def _tsplib(text: str, types: Sequence[str]) -> tuple[int, Tokens]:
    head, section, body = text.partition(_SECTION)
    header = {found[1]: found[2].strip() for found in _HEADER.finditer(head)}
    if not section or "DIMENSION" not in header:
        missing = "DIMENSION" if section else _SECTION
        raise InputError(f"there is no {missing} line. Give a TSPLIB file with a full matrix.")
    for key, known in (("TYPE", types), ("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX",))):
        if header.get(key, known[0]) not in known:
            raise InputError(f"{key} is {quote(header[key])}, but this format reads only {known[0]}.")
    size = Tokens(header["DIMENSION"], head.count("\n", 0, head.find("DIMENSION")) + 1).count("the DIMENSION")
    return size, Tokens(_END.split(body, maxsplit=1)[0].removeprefix(":"), head.count("\n") + 1)


def _matrix(names: Sequence[str], distances: Sequence[Sequence[Token]]) -> dict[str, dict[str, Token]]:
    """Return the distances as a changeover matrix, without the diagonal, which holds no distance in these files."""
    return {
        before: {after: time for after, time in zip(names, row, strict=True) if after != before}
        for before, row in zip(names, distances, strict=True)
    }


def _problem(start: str, changeovers: dict[str, Any], jobs: Sequence[Any]) -> dict[str, Any]:
    return {"objective": "total_setup", "machine": {"family": start}, "changeovers": changeovers, "jobs": jobs}
