"""What is known of a problem from its reading. It changes no rule, and is neither saved with it nor compared."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from runorder.model.entries import Entries

if TYPE_CHECKING:
    from runorder.model.problem import Problem


class Dirt(NamedTuple):
    """What the jobs' `dirt` stands for, and the planner's word for a quantity."""

    basis: Literal["dirt", "jobs", "quantity", "run_time"] = "dirt"
    word: str = ""


@dataclass(frozen=True)
class ReadingContext:
    entries: Entries | None = field(default=None, compare=False)  # those that the problem already includes
    dirt: Dirt = field(default_factory=Dirt, compare=False)
    machine: str | None = field(default=None, compare=False)  # the one that a problem without `machines` was read for
    set_aside: frozenset[str] = field(default=frozenset(), compare=False)  # open orders that the reading left out
    # Changeovers by attribute exist only for the families at hand. This reads the tables again, with further ones.
    with_families: "Callable[[Collection[str]], Problem] | None" = field(default=None, compare=False)
