"""Bounds and proofs from a priced network: by position where that is exact or the goal has tadc, else by time."""

from runorder.engine import shop as layout
from runorder.solver import structure
from runorder.solver.budget import SLICE
from runorder.solver.encode import Case
from runorder.solver.methods import activity
from runorder.solver.networks import by_position, by_time
from runorder.solver.networks.relaxation import ROOM
from runorder.solver.networks.sublimation import Sublimation
from runorder.solver.race import Method, Race, Seat, Steps

_MOST_JOBS = 1000
_TRIAL = 250 * SLICE
_FAR = 0.04  # as a gap


def _by_position(case: Case) -> bool:
    shop = case.shop
    if structure.blend(shop, by_position.METRICS, ROOM) is None:
        return False
    return bool(shop.goal[0, layout.TADC]) or structure.counts_by_position(shop)


def _accepts(case: Case) -> bool:
    shop = case.shop
    minds_only_setups = structure.only(shop, 0, (layout.MAKESPAN, layout.SETUP)) and shop.goal[0].any()
    if not 3 <= len(shop.jobs) <= _MOST_JOBS or activity.METHOD.accepts(case):
        return False
    is_ordered = structure.has_changeovers(shop) and not case.precedence.is_empty
    if minds_only_setups and not (is_ordered or shop.has_deadlines or structure.has_releases(shop)):
        return False
    return _by_position(case) or structure.blend(shop, by_time.METRICS, ROOM) is not None


def _is_far(race: Race) -> bool:
    return race.upper is not None and race.bound[0] < (1 - _FAR) * race.upper[0]


def _prove(race: Race, seat: Seat) -> Steps:
    seat.share = 4.0
    relaxation = yield from (by_position if _by_position(race.case) else by_time).build(race)
    if relaxation:
        spent = 0
        for ticks in Sublimation(race, relaxation).run():
            # A network that drops rules, or stays far from a proof, gives only a bound. That must not cost much.
            spent += ticks
            seat.share = 4.0 if relaxation.is_exact and (spent < _TRIAL or not _is_far(race)) else 0.5
            yield ticks


METHOD = Method("lagrangian", _accepts, _prove, is_specialist=True)
