"""A titled part of a report, in any format."""

from collections.abc import Collection, Sequence
from typing import NamedTuple


class Section(NamedTuple):
    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    remarks: Sequence[str] = ()
    left: Sequence[int] = (0,)  # the columns that hold words


def table_section(
    title: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    words: Collection[str],
    remarks: Sequence[str] = (),
) -> Section:
    """Without its empty columns. `words` are the headers of those that hold no figures."""
    used = [index for index in range(len(header)) if any(row[index] for row in rows)]
    left = [place for place, index in enumerate(used) if header[index] in words]
    return Section(title, [header[at] for at in used], [[row[at] for at in used] for row in rows], remarks, left)
