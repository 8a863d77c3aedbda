"""How reports name cleanings, and what their cycles count."""

from collections import Counter

from runorder.formats.dispatch_words import STEP_NAMES
from runorder.model.plan import Step
from runorder.model.rules import Cleaning
from runorder.report.wording import Wording, figure

_COUNTED = {"dirt": "Dirt", "jobs": "Jobs", "run_time": "Run time", "busy_time": "Busy time"}


def counted(cycle: Cleaning, words: Wording) -> str:
    """A reading from tables may count a quantity as dirt."""
    return words.quantity.capitalize() if words.quantity and cycle.counts == "dirt" else _COUNTED[cycle.counts]


def amount(cycle: Cleaning, value: float, words: Wording) -> str:
    """A count in its cycle's unit."""
    return words.span(value) if cycle.counts.endswith("time") else figure(value)


def count_header(cycle: Cleaning, time_unit: str, words: Wording) -> str:
    """The column of a dispatch list that has the cycle's count after each job."""
    if cycle.name is None and cycle.counts == "dirt" and not words.quantity:
        return "Dirt after"
    return f"{counted(cycle, words)} since {cycle.name or 'cleaning'}{time_unit * cycle.counts.endswith('time')}"


def step_name(step: Step) -> str:
    return step.cycle or STEP_NAMES[step.kind]


def cleanings_by_name(names: Counter[str]) -> str:
    """Such as " (Rinse: 9, Wash: 2)", to follow the number of all cleanings. It is empty if none has a name."""
    parts = list(names) if len(names) == 1 else [f"{name}: {times:,}" for name, times in names.items()]
    return f" ({', '.join(parts)})" if parts else ""
