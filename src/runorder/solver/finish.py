"""From the engine's visits to a sequence that the referee has timed."""

from runorder.engine.jit import Ints
from runorder.engine.settle import settle
from runorder.solver.encode import Case
from runorder.timing.refereed import Refereed, referee, without_needless_stops


def referee_visits(case: Case, visits: Ints) -> Refereed:
    """The engine's sequence, without needless stops."""
    visits = visits.copy()
    settle(case.shop, visits)
    found = referee(case.problem, case.sequence(visits))
    # Rounded numbers can make a stop look useful.
    return found if case.grid.is_exact or found.violations else without_needless_stops(case.problem, found)
