"""The look of each family's bars. It doesn't depend on the order of the jobs, so a move or a solve changes none."""

from collections.abc import Iterator
from typing import NamedTuple
from zlib import crc32

from runorder.report.schedule import Schedule
from runorder.report.svg import FAMILY_COLOURS

_MOST_LINES = 2  # along a bar, which tell apart the families that share a colour


class Look(NamedTuple):
    style: str
    is_light: bool  # so its label is dark
    lines: int


PLAIN = Look("", False, 0)
# Paints and plastics have families that are named after colours, and a green bar for Red would mislead.
_BY_NAME = {"blue": 1, "yellow": 2, "green": 3, "turquoise": 4, "purple": 5, "violet": 5, "olive": 6, "red": 8}
_NEUTRAL = {"white": Look("white", True, 0), "cream": Look("cream", True, 0), "black": Look("black", False, 0)}
_NEUTRAL |= dict.fromkeys(("grey", "gray"), Look("grey", True, 0))


def _look(number: int) -> Look:
    rounds, colour = divmod(number, len(FAMILY_COLOURS))
    return Look(f"family{colour}", FAMILY_COLOURS[colour][1], rounds % (_MOST_LINES + 1))


def _in_tables(schedule: Schedule) -> Iterator[str]:
    for table in {id(one.rules.changeovers): one.rules.changeovers for one in schedule.machines}.values():
        yield from table.matrix
        yield from table.into


def family_looks(schedule: Schedule) -> dict[str | None, Look]:
    """The changeover tables outlast finished and cancelled jobs, so their families take the colours in turn.

    Any other family takes the first free colour from one that its name gives, so that few depend on who else is there.
    """
    families, size = {job.family for job in schedule.problem.jobs if job.family}, len(FAMILY_COLOURS)
    listed = dict.fromkeys(_in_tables(schedule))
    names = [*listed, *sorted(families - listed.keys())]
    looks: dict[str, Look] = {}
    taken: set[Look] = set()
    for name in names:
        word = name.casefold()
        if (own := _look(_BY_NAME[word]) if word in _BY_NAME else _NEUTRAL.get(word)) and own not in taken:
            looks[name] = own
            taken.add(own)
    for name in (name for name in names if name not in looks):
        first = 0 if name in listed else crc32(name.encode(errors="replace"))
        choices = (_look(n // size * size + (first + n) % size) for n in range(size * (_MOST_LINES + 1)))
        if (look := next((one for one in choices if one not in taken), None)) is None:
            taken, look = set(), _look(first % size)
        looks[name] = look
        taken.add(look)
    return {name: look for name, look in looks.items() if name in families}
