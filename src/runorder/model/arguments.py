"""Checks of the arguments of public functions."""

import math
import numbers
import threading
from collections.abc import Iterable
from typing import cast

from runorder.model.errors import InputError, quote
from runorder.model.problem import Problem


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem: this is not a Problem. Use runorder.read or Problem.from_dict.")


def require_ids(name: str, ids: Iterable[object]) -> None:
    if isinstance(ids, str) or not all(one and isinstance(one, str) for one in ids):
        raise InputError(f"{name}: this is not a list of ids. Give each id as text.")


def limit(name: str, value: object, unit: str) -> float:
    """Check that a limit is a number of 0 or more. None means no limit, and gives infinity."""
    if value is None:
        return math.inf
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) >= 0:
        raise InputError(f"{name}: {quote(value)} is not a limit. Give a number of {unit}, 0 or more.")
    return float(value)


def stop_event(stop: object) -> threading.Event:
    """The caller's stop event, or a new one if the caller gave none."""
    if stop is not None and not (hasattr(stop, "is_set") and hasattr(stop, "set")):
        raise InputError("stop: this is not an event. Give a threading.Event, and set it to stop.")
    return cast("threading.Event", stop or threading.Event())


def whole(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> int:
    """Check that a value is an integer from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        span = f" from {least} to {most}" if math.isfinite(most) else ""
        raise InputError(f"{name}: {quote(value)} won't do. Give a whole number{span}.")
    return int(value)
