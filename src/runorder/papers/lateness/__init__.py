"""Releases, due dates and family setups (Schutten, van de Velde and Zijm, 1995)."""

from runorder.model.features import Feature
from runorder.papers.lateness.algorithms import anneal_then_tabu, branch_and_bound
from runorder.papers.method import PaperMethod
from runorder.papers.scope import Scope

_SCOPE = Scope(
    "Schutten et al. (1995)", ("max_lateness",), {Feature.DURATIONS, Feature.RELEASES, Feature.FAMILY_SETUPS}
)

METHODS = (
    PaperMethod("lateness-anneal-tabu", "Simulated annealing, then tabu search", _SCOPE, anneal_then_tabu),
    PaperMethod("lateness-bnb", "Branch and bound with setup jobs", _SCOPE, branch_and_bound),
)
