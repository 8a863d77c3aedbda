"""Dirt-triggered cleanings (Su and Wang, 2017). Our copy ends early, so all three methods are reconstructions."""

from runorder.model.features import Feature
from runorder.papers.cleaning.positions import formulate
from runorder.papers.cleaning.v_shape import kanet, v_shape
from runorder.papers.method import PaperMethod
from runorder.papers.program import SOLVER_OPTION, Program
from runorder.papers.scope import PLAIN_JOBS, Scope

_SCOPE = Scope(
    "Su and Wang (2017)", ("tadc",), {*PLAIN_JOBS, Feature.CLEANINGS, Feature.RESETS_SETUP}, Feature.CLEANINGS
)

METHODS = (
    PaperMethod("cleaning-bip", "Binary program on positions", _SCOPE, Program(formulate), SOLVER_OPTION),
    PaperMethod("cleaning-vshape", "Symmetric V shapes, cleanings by DP", _SCOPE, v_shape),
    PaperMethod("cleaning-kanet", "Kanet's V shape, cleanings when forced", _SCOPE, kanet),
)
