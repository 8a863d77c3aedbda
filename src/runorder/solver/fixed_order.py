"""Offering an order of jobs that a relaxation found."""

from collections.abc import Sequence

import numpy as np

from runorder.engine.placement import new_placement, place_stops
from runorder.solver import structure
from runorder.solver.race import Race

_WIDTH = 64


def offer_order(race: Race, order: Sequence[int]) -> None:
    """Mend its precedences, place its stops and operations at their best, and offer it."""
    shop = race.shop
    visits = np.array(race.case.precedence.order(np.argsort(order).tolist()), np.int64)
    if structure.has_decisions(shop):
        prices = np.append(1e9, 1e-3 ** np.arange(len(shop.goal)))
        place_stops(shop, new_placement(shop, _WIDTH), visits, prices, np.ones(len(visits) + 1))
    race.offer(visits)
