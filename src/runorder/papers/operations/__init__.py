"""Indivisible jobs of several operations (Çetinkaya, Çatmakaş and Görür, 2019)."""

from dataclasses import replace

from runorder.model.features import Feature
from runorder.papers.method import PaperMethod
from runorder.papers.operations import network, positions
from runorder.papers.operations.total_times import shortest_total_time
from runorder.papers.program import SOLVER_OPTION, Program
from runorder.papers.scope import Scope

_COMPLETION = Scope("Çetinkaya et al. (2019)", ("total_completion",), {Feature.OPERATIONS, Feature.UNDATED_JOBS})
_MAKESPAN = replace(_COMPLETION, objectives=("makespan",))
_REDUCE = {**SOLVER_OPTION, "reduce": (True, False)}
_BOUNDS = {**_REDUCE, "lb": (True, False), "ub": (True, False)}

METHODS = (
    PaperMethod("operations-network", "Shortest-path BIP", _MAKESPAN, Program(network.formulate), _REDUCE),
    PaperMethod("operations-milp", "MILP on positions", _COMPLETION, Program(positions.formulate), _BOUNDS),
    PaperMethod("operations-stt", "Shortest total time first", _COMPLETION, shortest_total_time),
)
