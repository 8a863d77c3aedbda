"""Finds equipment that a re-plan takes out of a machine, although that machine's first job goes on with it.

A problem can reserve equipment from the start only for a first job of the machine's own family. For the rest of a
setup, or another family on the same mould, the search may lend it out and count no time for mounting it again.
"""

from collections.abc import Iterator, Sequence

from runorder.model.entries import Entries
from runorder.model.plan import Step, orders_of
from runorder.model.problem import Problem, context_of
from runorder.timing.refereed import timed_steps
from runorder.timing.resources import uses_of


def lent_equipment(problem: Problem, steps: Sequence[Step]) -> Iterator[tuple[str, str, str]]:
    """Each piece of equipment, with the machine that lends it and that machine's first job."""
    mounted, orders = (context_of(problem).entries or Entries()).mounted, orders_of(steps)
    uses = uses_of(problem, timed_steps(problem, steps).timelines.values()) if mounted else {}
    for machine, first in ((name, orders[name][0]) for name in mounted if orders.get(name)):
        for name, amount in mounted[machine].equipment.items():
            begins = min((use.start for use in uses[name] if use.job == first), default=0)
            earlier = [use for use in uses[name] if use.start < begins]
            held = (sum(one.amount for one in earlier if one.start <= use.start < one.end) for use in earlier)
            if any(amount + others > problem.resources[name].count for others in held):
                yield name, machine, first
