"""A board reads its files again for days, so "today" in an option is fixed to the day on which it was entered."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from runorder.board.versions import Data
from runorder.model.clock import Clock, zone_named

_DATED = ("start", "machine_free", "due_before", "downtime", "holiday", "shift", "pause", "week")
_RELATIVE = re.compile(r"(?<![\w-])(?:today|tomorrow|now)\b(?!:)", re.IGNORECASE)


def is_relative(text: object) -> bool:
    return isinstance(text, str) and bool(_RELATIVE.search(text))


def _fixed(options: Mapping[str, Any], now: datetime) -> dict[str, Any]:
    words = {"now": f"{now:%Y-%m-%d %H:%M}", "today": str(now.date()), "tomorrow": str(now.date() + timedelta(1))}

    def fixed(value: Any) -> Any:
        if isinstance(value, list):
            return [*map(fixed, value)]
        return _RELATIVE.sub(lambda word: words[word[0].lower()], value) if isinstance(value, str) else value

    return {name: fixed(value) if name in _DATED else value for name, value in options.items()}


def fixed_now(options: Mapping[str, Any]) -> dict[str, Any]:
    zone = None
    with suppress(ValueError):  # the reader reports a wrong one
        zone = zone_named(str(options.get("time_zone")))
    return _fixed(options, datetime.now(zone))


def as_entered(data: Data, clock: Clock | None) -> Data:
    """Earlier releases saved the word. The start that it led to tells the day."""
    if not (clock and clock.start and is_relative(start := data.options.get("start", ""))):
        return data
    then = datetime.fromisoformat(clock.start) - timedelta("tomorrow" in start.lower())
    return data._replace(options=_fixed(data.options, then))
