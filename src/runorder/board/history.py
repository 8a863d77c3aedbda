"""A board's undo history, and the plans that are on offer."""

from dataclasses import dataclass, field
from typing import NamedTuple

from runorder.board.versions import Version

_MOST_VERSIONS, _MOST_OFFERS = 60, 12


class Offer(NamedTuple):
    basis: str  # of the versions that it is an alternative to
    version: Version


@dataclass
class History:
    versions: list[Version] = field(default_factory=list)
    cursor: int = -1
    offers: list[Offer] = field(default_factory=list)

    def at(self, offset: int) -> Version | None:
        """The version so many steps after the current one, if there is one."""
        return self.versions[place] if 0 <= (place := self.cursor + offset) < len(self.versions) else None

    def push(self, version: Version) -> None:
        self.versions = [*self.versions[: self.cursor + 1], version][-_MOST_VERSIONS:]
        self.cursor = len(self.versions) - 1

    def move(self, offset: int) -> Version:
        """Undo or redo, if that is possible, and return the version that is then current."""
        self.cursor += offset if self.at(offset) else 0
        return self.versions[self.cursor]

    def offer(self, basis: str, versions: list[Version], replaces: bool = False) -> None:
        others = [one for one in self.offers if not (replaces and one.basis == basis)]
        self.offers = [*(Offer(basis, version) for version in versions), *others][:_MOST_OFFERS]

    def offers_for(self, version: Version) -> list[Version]:
        return [offer.version for offer in self.offers if offer.basis == version.basis]
