"""Converts the engine's visits to a sequence that the referee has timed and checked."""

from runorder.engine.jit import Ints
from runorder.solver.fixed_order.redundant_stops import drop_redundant_stops
from runorder.solver.presolve.encode import EncodedProblem
from runorder.timing.refereed import Refereed, referee


def referee_visits(encoded: EncodedProblem, visits: Ints) -> Refereed:
    """Drop the stops that are redundant in the encoded problem, and pass the sequence to the referee."""
    visits = visits.copy()
    drop_redundant_stops(encoded.data, visits)
    return referee(encoded.problem, encoded.sequence(visits))
