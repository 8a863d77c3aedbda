"""Validation of the arguments of `solve`."""

import math
import numbers
import os
import threading
from typing import cast

from runorder.model.errors import InputError, quote

MOST_WORKERS = 256
_FEW_CORES = 2


def cores_at_hand() -> int:
    """The number of cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    # A container may see all of a large host's cores; loky reads its quota, but is slow to import.
    if cores > _FEW_CORES:
        from loky import cpu_count

        cores = cpu_count()
    return min(MOST_WORKERS, cores)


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
