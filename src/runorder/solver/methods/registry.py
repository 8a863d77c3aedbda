"""Which methods run on a case, and what comes before them all."""

from runorder.engine.settle import settle
from runorder.solver.encode import Case
from runorder.solver.methods import (
    activity,
    annealing,
    busy_period,
    dispatching,
    gapless,
    lagrangian,
    lateness,
    routing,
    subsets,
)
from runorder.solver.race import Method, Race

METHODS = (
    subsets.METHOD,
    activity.METHOD,
    lateness.METHOD,
    lagrangian.METHOD,
    routing.METHOD,
    dispatching.METHOD,
    busy_period.METHOD,
    gapless.METHOD,
    annealing.METHOD,
)


def methods_for(case: Case) -> list[Method]:
    """The methods that accept the case."""
    return [method for method in METHODS if method.accepts(case)]


def open_race(race: Race) -> None:
    """A first bound and a first plan."""
    subsets.bound_at_root(race)
    visits = dispatching.first_sequence(race)
    # Settled now, so that a solve that is stopped never has to wait for this kernel to compile.
    settle(race.shop, visits)
    race.offer(visits)
