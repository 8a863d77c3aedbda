"""Why a machine stands idle for a step's `not_before`: a hold against earliness, or a delay for a resource."""

from collections.abc import Sequence
from typing import NamedTuple

from runorder.model.errors import listing
from runorder.model.numbers import from_micros
from runorder.report.usage import MOST_USERS, Shortage
from runorder.report.wording import Wording

_MOST_SHORTAGES = 2  # that a sentence names


class Delay(NamedTuple):
    """A step could start at `since`, but for its `not_before`."""

    since: float
    until: float
    is_hold: bool
    shortages: Sequence[Shortage] = ()  # the one that lasts longest first

    @property
    def resources(self) -> str:
        return listing([one.name for one in self.shortages], most=3)

    def described(self, words: Wording) -> str:
        """What follows the step's name in a sentence."""
        if self.is_hold:
            return f"is held until {words.moment(self.until)}"
        if not self.shortages:
            return f"is put off until {words.moment(self.until)}"
        causes = ", and ".join(_described(one, words) for one in self.shortages[:_MOST_SHORTAGES])
        return f"waits from {words.moment(self.since)} {causes}"


def _described(shortage: Shortage, words: Wording) -> str:
    users = [f"{use.job}{f' on {use.machine}' * bool(use.machine)}" for use in reversed(shortage.users[:MOST_USERS])]
    users += ["others"] * (len(shortage.users) > MOST_USERS)
    off = "not available" if shortage.is_equipment else "off duty"
    states = [off] * shortage.is_off + [f"taken by {listing(users)}"] * bool(users)
    until = words.moment(from_micros(shortage.until))
    return f"for {shortage.name}, which is {' or '.join(states) or 'short'} until {until}"
