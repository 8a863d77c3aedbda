"""When the model runs. This is apart from it, since CP-SAT is slow to import."""

from runorder.engine.plant_data import CANNOT
from runorder.model.features import Feature
from runorder.model.metrics import METRIC
from runorder.solver.method import Method, needing_or_tools, on_first_turn
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.routes import is_shop, needs_sequences
from runorder.solver.presolve.support import SHOP, Support
from runorder.solver.state import SearchState

SUPPORT = Support(SHOP.features, {name for name in SHOP.metrics if METRIC[name].is_regular})
_MOST_JOBS, _MOST_CHOICES, _MOST_ARCS = 150, 500, 2500
_FEWEST_JOBS = 9  # without resources; the subset DP proves fewer at once


def _suits(encoded: EncodedPlant) -> bool:
    """A plan on a rounded grid need not stand for one that keeps the counts. Dirt is modelled only as a cycle."""
    plant, count, choices = encoded.plant, len(encoded.problem.jobs), (encoded.plant.runs != CANNOT).sum(axis=1)
    is_modelled = encoded.grid.keeps_rules and (plant.extensions or Feature.CLEANINGS not in encoded.features)
    is_small = count <= _MOST_JOBS and choices.sum() <= _MOST_CHOICES
    is_small &= not needs_sequences(encoded) or choices @ choices <= _MOST_ARCS
    return bool(is_shop(encoded) and is_modelled and is_small and (plant.sharing or count >= _FEWEST_JOBS))


METHOD = Method[EncodedPlant, SearchState]("shop model", SUPPORT, _suits, needing_or_tools(on_first_turn("exact.shop")))
