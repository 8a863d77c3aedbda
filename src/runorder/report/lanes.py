"""The lanes that a machine's track of the chart is divided into."""

from runorder.report.schedule import MachineSchedule
from runorder.report.wording import natural

_MOST_LANES = 32
_JOBS, _OTHERS, STOPS = (0, "Jobs"), (0, "Others"), (0, "Stops")  # a family's lane is (1, its name)
Lane = tuple[int, str]


def family_lanes(schedule: MachineSchedule) -> dict[str | None, Lane]:
    """Assign a lane to each family. If there are too many, those with the fewest jobs share one."""
    work = schedule.family_sizes
    named = [family for family, _ in work.most_common() if family]
    own = sorted(named if len(named) <= _MOST_LANES else named[: _MOST_LANES - 1], key=natural)
    lanes: dict[str | None, Lane] = {family: (1, family) for family in own}
    return lanes | {family: _OTHERS if own else _JOBS for family in work if family not in lanes}


def lanes_in_order(schedule: MachineSchedule) -> list[Lane]:
    """The families' lanes from the top, and then one for the stops if there are any."""
    return [*dict.fromkeys(family_lanes(schedule).values()), *[STOPS] * schedule.has_stops]
