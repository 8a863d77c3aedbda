"""From the engine's visits to a sequence that the referee has timed."""

from runorder.engine.jit import Ints
from runorder.solver.fixed_order.redundant_stops import drop_redundant_stops
from runorder.solver.presolve.encode import EncodedProblem
from runorder.timing.refereed import Refereed, referee


def referee_visits(encoded: EncodedProblem, visits: Ints) -> Refereed:
    """The engine's sequence, without the stops that are needless on its grid."""
    visits = visits.copy()
    drop_redundant_stops(encoded.data, visits)
    return referee(encoded.problem, encoded.sequence(visits))
