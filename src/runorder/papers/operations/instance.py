"""The multi-operation problem scaled to integers, and the paper's partitions of its jobs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from runorder.model.problem import Problem
from runorder.model.rules import Job
from runorder.papers.unit import Unit
from runorder.timing.timeline import Entry


class Order(NamedTuple):
    """A job, with the setup of each of its operations, by the operation's number."""

    job: Job
    setups: dict[int, int]
    total: int  # TT: all its setups and durations

    @property
    def least(self) -> int:
        """A lower bound on the job's time: its total time without its longest setup."""
        return self.total - max(self.setups.values())


class Instance:
    def __init__(self, problem: Problem) -> None:
        table = problem.operations
        time = Unit(number for operation in table.values() for number in (operation.setup, operation.duration))
        self.names, self.unit = list(table), time.size
        numbers = {name: number for number, name in enumerate(table)}
        self.orders = []
        for job in problem.jobs:
            names = job.operations or ()
            setups = {numbers[name]: time(table[name].setup) for name in names}
            self.orders.append(Order(job, setups, sum(setups.values()) + sum(time(table[n].duration) for n in names)))

    def entry(self, order: Order, first: int | None = None, last: int | None = None) -> Entry:
        """Return the job with these operations first and last, and the others in the order that it lists them."""
        ranked = sorted(order.setups, key=lambda operation: (operation == last) - (operation == first))
        return Entry("job", order.job, [self.names[operation] for operation in ranked])


def split_by_sharing(orders: Sequence[Order]) -> tuple[list[Order], list[Order]]:
    """Partition the jobs into J', which share no operation with any other job, and the rest, J''."""
    users = Counter(operation for order in orders for operation in order.setups)
    shares = [any(users[operation] > 1 for operation in order.setups) for order in orders]
    return (
        [order for order, does in zip(orders, shares, strict=True) if not does],
        [order for order, does in zip(orders, shares, strict=True) if does],
    )


def by_total_time(orders: Iterable[Order]) -> list[Order]:
    """Sort the jobs by shortest total time (STT)."""
    return sorted(orders, key=lambda order: order.total)


def three_parts(orders: Sequence[Order]) -> tuple[list[Order], list[Order], list[Order]]:
    """Partition the jobs by Property 3: B' in STT order, then J'' with R', then A' in STT order."""
    disjoint, sharing = split_by_sharing(orders)
    if not sharing:
        return by_total_time(disjoint), [], []
    shortest, longest = min(order.least for order in sharing), max(order.total for order in sharing)
    return (
        by_total_time(order for order in disjoint if order.total <= shortest),
        sharing + [order for order in disjoint if shortest < order.total < longest],
        by_total_time(order for order in disjoint if order.total > shortest and order.total >= longest),
    )
