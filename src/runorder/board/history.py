"""A board's undo history, and the plans that are on offer."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from runorder.board.versions import Version, is_same_problem
from runorder.model.plan import orders_of
from runorder.planning.moves import Orders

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

    def with_orders(self, present: Version, orders: Orders, loose: Collection[str]) -> Version | None:
        """A valid version of the present problem with these orders. `loose` jobs may be anywhere on their machines."""

        def pattern(own: Orders) -> dict[str, tuple[list[str], set[str]]]:
            return {name: ([job for job in ids if job not in loose], {*ids}) for name, ids in own.items() if ids}

        wanted = pattern(orders)
        for one in (*reversed(self.versions[: self.cursor + 1]), *self.versions[self.cursor + 1 :]):
            is_alike = one.basis == present.basis and not one.broken and pattern(orders_of(one.plan.steps)) == wanted
            if is_alike and is_same_problem(one.problem, present.problem):
                return one
        return None

    def offer(self, basis: str, versions: list[Version], replaces: bool = False) -> None:
        others = [one for one in self.offers if not (replaces and one.basis == basis)]
        self.offers = [*(Offer(basis, version) for version in versions), *others][:_MOST_OFFERS]

    def offers_for(self, version: Version) -> list[Version]:
        return [offer.version for offer in self.offers if offer.basis == version.basis]
