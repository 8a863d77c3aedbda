"""Figures as the page writes them."""

import math
from collections.abc import Iterable, Sequence

Table = Iterable[Sequence[object]]  # the headings, and then the rows


def seconds(value: float) -> str:
    return "under 0.01 s" if value < 0.01 else f"{value:.{2 if value < 1 else 1 if value < 100 else 0}f} s"


def megabytes(value: float) -> str:
    return f"{value:,.0f} MB"


def number(value: float) -> str:
    return "no plan" if value == math.inf else f"{value:,.0f}"


def percent(share: float) -> str:
    if share < 0:
        return f"{percent(-share)} below"
    if share > 10:
        return "no plan" if share == math.inf else "over 1,000%"
    if 0 < share < 0.0001:
        return "under 0.01%"
    return f"{share:.{0 if share == 0 or share >= 0.1 else 1 if share >= 0.01 else 2}%}"


def mean_percent(shares: Sequence[float]) -> str:
    """A run without a plan has an infinite share. It is counted apart."""
    if not (finite := [share for share in shares if share < math.inf]):
        return "no plan"
    lacking = len(shares) - len(finite)
    return percent(sum(finite) / len(finite)) + f", and no plan for {lacking}" * bool(lacking)


def so_many(flags: Sequence[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}"


def markdown(table: Table) -> str:
    headings, *rows = table
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (headings, ["---"] * len(headings), *rows))
