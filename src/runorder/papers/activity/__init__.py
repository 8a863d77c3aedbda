"""The weight-modifying activity (Chen, Guan, Tsai and Chou, 2022)."""

from runorder.model.features import Feature
from runorder.papers.activity import heuristics, models
from runorder.papers.activity.dynamic import dynamic_program
from runorder.papers.method import PaperMethod
from runorder.papers.program import SOLVER_OPTION, Program
from runorder.papers.scope import PLAIN_JOBS, Scope

_SCOPE = Scope(
    "Chen et al. (2022)", ("weighted_completion",), {*PLAIN_JOBS, Feature.WEIGHT_ACTIVITY}, Feature.WEIGHT_ACTIVITY
)
_PRESORT = {**SOLVER_OPTION, "presort": (False, True)}

METHODS = (
    PaperMethod("activity-model1", "MILP on precedences", _SCOPE, Program(models.model_1), _PRESORT),
    PaperMethod("activity-model2", "MILP on each job's side", _SCOPE, Program(models.model_2), SOLVER_OPTION),
    PaperMethod("activity-dp", "Pseudopolynomial dynamic program", _SCOPE, dynamic_program),
    PaperMethod("activity-h1", "WSPT, with the activity at its best place", _SCOPE, heuristics.h1),
    PaperMethod("activity-h1-swap", "H1, then a swap across the activity", _SCOPE, heuristics.h1_swap),
    PaperMethod("activity-ha", "H1, the swap, then insertions", _SCOPE, heuristics.ha),
)
