"""Moves that are built along allowed changeovers, for where random ones would nearly all run into a forbidden one.

The move cuts the order before the job, and links what came before to a job that may follow it. On another machine, the
tails then trade places. On the same machine, the new loose end is linked in the same way, and two neighbouring blocks
trade places (the orientation-preserving 3-opt move). Only the last link is left to chance. So a forbidden changeover
either disappears or moves on, and it wanders until it does disappear.
"""

from runorder.engine.extensions import is_forbidden
from runorder.engine.jit import helper
from runorder.engine.labels import FAMILY
from runorder.engine.plant_data import PlantData
from runorder.engine.rng import below, chance, mostly_small
from runorder.engine.timetable import row_before
from runorder.solver.annealing.chain import Chain
from runorder.solver.annealing.edits import family_at, swap_blocks

_NEARBY, _EXTRA_FAULT = 60, 2  # percent


@helper
def draw_allowed_move(plant: PlantData, chain: Chain, job: int) -> int:
    """Return the number of edits."""
    table, rng = chain.table, chain.rng_state
    one, a, first = table.machine_of[job], table.place[job], chain.first_choice[job]
    other = chain.choices[first + below(rng, chain.first_choice[job + 1] - first)] if chance(rng, 50) else one
    b = _allowed_successor(plant, chain, one, a, other, a * table.sizes[other] // table.sizes[one])
    if b < 0:
        return 0
    may_add = chance(rng, _EXTRA_FAULT)
    removed = _is_barred(plant, chain, one, a, one, a) + _is_barred(plant, chain, other, b, other, b)
    if other != one:
        if _is_barred(plant, chain, other, b, one, a) > removed + may_add:
            return 0
        return swap_blocks(plant, chain, one, a, table.sizes[one], other, b, table.sizes[other])
    c = _allowed_successor(plant, chain, one, b, one, b)
    if c < 0 or not (a < b < c or b < c < a or c < a < b):
        return 0
    if _is_barred(plant, chain, one, c, one, a) > removed + _is_barred(plant, chain, one, c, one, c) + may_add:
        return 0
    low, high = min(a, b, c), max(a, b, c)
    middle = a + b + c - low - high
    return swap_blocks(plant, chain, one, low, middle, one, middle, high)


@helper
def _is_barred(plant: PlantData, chain: Chain, machine: int, cut: int, source: int, position: int) -> int:
    """1 if the job at a position of `source` may not follow what comes before `cut` on the machine, and otherwise 0."""
    table = chain.table
    if position == table.sizes[source]:
        return 0
    before, after = table.rows[row_before(table, machine, cut), FAMILY], family_at(plant, table, source, position)
    return int(is_forbidden(plant.extensions, plant.machines[machine]["table"], before, after))


@helper
def _allowed_successor(plant: PlantData, chain: Chain, machine: int, cut: int, source: int, near: int) -> int:
    """A random other position of `source` that is not barred there, or -1. The end of the machine is one."""
    rng, first = chain.rng_state, plant.machines[source]["frozen_count"]
    count, step = chain.table.sizes[source] - first + 1, 1 if chance(rng, 50) else -1
    offset = near - first + step * (mostly_small(rng, count) - 1) if chance(rng, _NEARBY) else below(rng, count)
    offset %= count
    for _ in range(count):
        position = first + offset
        if (source != machine or position != cut) and not _is_barred(plant, chain, machine, cut, source, position):
            return int(position)
        offset += step
        offset = offset + count if offset < 0 else offset * (offset < count)
    return -1
