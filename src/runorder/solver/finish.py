"""From the engine's visits to a sequence that the referee has timed."""

from runorder.engine.jit import Ints
from runorder.engine.settle import settle
from runorder.solver.encode import Case
from runorder.timing.refereed import Refereed, referee


def referee_visits(case: Case, visits: Ints) -> Refereed:
    """The engine's sequence, without the stops that are needless on its grid."""
    visits = visits.copy()
    settle(case.shop, visits)
    return referee(case.problem, case.sequence(visits))
