"""The instance generators by name, and the parsing of their settings from the command line."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

from runorder.generators import papers
from runorder.generators.shop import MOST_ORDERS, MOST_STAGES, shop
from runorder.generators.week import week
from runorder.model.errors import InputError, quote, suggest
from runorder.model.limits import MOST_MACHINES
from runorder.model.problem import Problem

GENERATORS: dict[str, Callable[..., Problem]] = {
    "priorities": papers.priorities,
    "activity": papers.activity,
    "operations": papers.operations,
    "lateness": papers.lateness,
    "cleaning": papers.cleaning,
    "week": week,
    "shop": shop,
}
_MOST = {
    "jobs": 200_000,
    "families": 300,
    "tools": 100_000,
    "machines": MOST_MACHINES,
    "orders": MOST_ORDERS,
    "stages": MOST_STAGES,
    "operators": MOST_MACHINES,
}


def generator_named(name: str) -> Callable[..., Problem]:
    """Return the generator of this name: a function from a seed and settings to a problem."""
    if name not in GENERATORS:
        raise InputError(f"unknown test bed {quote(name)}. {suggest(name, GENERATORS)}")
    return GENERATORS[name]


def read_settings(name: str, assignments: Sequence[str]) -> papers.Settings:
    """Settings from words such as `jobs=50` and `setups=10-50`."""
    parameters = inspect.signature(generator_named(name)).parameters
    defaults = {key: parameter.default for key, parameter in parameters.items() if key != "seed"}
    settings = {}
    for assignment in assignments:
        key, _, text = assignment.partition("=")
        if key not in defaults:
            raise InputError(f"{name} has no setting {quote(key)}. {suggest(key, defaults)}")
        most = _MOST.get(key, 10**9)
        try:
            settings[key] = _read_like(defaults[key], text, most)
        except ValueError:
            example = "-".join(map(str, defaults[key])) if isinstance(defaults[key], tuple) else defaults[key]
            cure = f"Write it as in {key}={str(example).lower()}; numbers are above 0 and at most {most:,}."
            raise InputError(f"{quote(assignment)} can't be read. {cure}") from None
    return settings


def _read_like(default: object, text: str, most: int) -> Any:
    if isinstance(default, str):
        return text
    if isinstance(default, bool):
        return bool(("false", "true").index(text.lower()))
    if isinstance(default, tuple):
        low, high = (_read_like(1, part, most) for part in (text.split("-") if "-" in text else [text, text]))
        if low > high:
            raise ValueError(text)
        return low, high
    number = int(text) if isinstance(default, int) else float(text)
    if number != default and not (math.isfinite(number) and 1e-6 <= number <= most):
        raise ValueError(text)
    return number
