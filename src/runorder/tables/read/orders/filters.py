"""The filters of `--where`, one for each column and sense."""

from dataclasses import dataclass
from functools import cached_property

from runorder.model.errors import quote, quoted
from runorder.tables.cells.sheet import Cell
from runorder.tables.cells.words import fold, tidy
from runorder.tables.settings import Settings


@dataclass(frozen=True)
class Filter:
    """Several values mean any of them."""

    header: str
    drops: bool
    values: tuple[str, ...]

    @cached_property
    def _keys(self) -> set[str]:
        return set(map(fold, self.values))

    def keeps(self, cell: Cell) -> bool:
        return (fold(tidy(cell)) in self._keys) != self.drops

    @property
    def words(self) -> str:
        """What a kept cell is."""
        return "not " * self.drops + (f"any of {quoted(self.values)}" if self.values[1:] else quote(self.values[0]))


def filters_of(settings: Settings) -> list[Filter]:
    found: dict[tuple[str, bool], list[str]] = {}
    for _, header, drops, value in settings.filters():
        found.setdefault((fold(header), drops), []).append(value)
    return [Filter(header, drops, tuple(values)) for (header, drops), values in found.items()]
