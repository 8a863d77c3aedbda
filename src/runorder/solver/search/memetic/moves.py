"""Turns a job and a recipe into a move. Each function returns the move's number of edits, which is 0 for a void one.

An edit replaces a range of one line, here by up to three pieces of the present schedule. The main move is the cross
exchange, in which two blocks trade places on one line or two. If one block is empty, it is a relocation.

A recipe fixes nearly all that is random about a move, apart from its job. So the kernel spends next to no time on
chance, and the mix of moves is plain data.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from runorder.engine.extensions import NO_HOLD
from runorder.engine.indexing import at, cell
from runorder.engine.jit import Ints, Records, helper
from runorder.engine.references import by_reference
from runorder.engine.rng import below
from runorder.engine.visits import job_of
from runorder.solver.search.memetic.chain import UP_TO_DATE, Chain, first_changeable, first_ending_after, new_chain
from runorder.solver.search.memetic.instance import Instance, RareRules, record
from runorder.solver.search.memetic.parameters import Ruin

FRACTION_BITS = 15


class Move(IntEnum):
    """The first two take a block to the same time on some line, and the next two beside a related job."""

    RELOCATE = 0
    SWAP = 1
    JOIN = 2
    SWAP_BESIDE = 3
    RELINK = 4  # an or-opt move that makes two cheap changeovers or, between lines, an exchange of their tails
    SKIP = 5
    CLEANING = 6
    TOOLS = 7
    ACTIVITY = 8
    HOLDS = 9
    REBUILD = 10  # see `rebuild`


# A block is up to `back` and `forward` jobs of the same batch around a position, or `extra` more of any family.
# `line` is a fraction of the job's machines, or -1 for its own. The target is `offset` places from the same time, or
# from a related job, to the side `direction`. `source` picks that job's family, and `side` the place before or after
# it. With `snaps`, the target moves out of a batch. With `has_rival`, the job is the dearer of two.
# With `is_far`, the target is anywhere from the job's date on; `choice` says where.
RECIPE = np.dtype(
    [
        (name, np.int16)
        for name in (
            *("kind", "back", "forward", "extra", "other_back", "other_forward", "other_extra", "line", "offset"),
            *("direction", "source", "side", "snaps", "has_rival", "is_screened", "is_far", "choice"),
        )
    ],
    align=True,
)


@by_reference
class Neighbourhood(NamedTuple):
    recipes: Records
    choices: Ints  # the real machines that can take each job
    first_choice: Ints  # by job: where its machines begin in `choices`
    dates: Ints  # by job: about when it wants to end
    relatives: Ints  # the jobs by family, and then by date
    first_relative: Ints  # by family: where its jobs begin in `relatives`
    ranks: Ints  # by job: its index in `relatives`
    sources: Ints  # by family: itself, and then the families from which it is cheapest to reach
    ruin: Ruin


# `length` is that of an edit's trial visits. The last two are its change in energy, as estimated and as timed.
EDIT = record("line begin end pieces length", "estimate change")
PIECE = record("line begin end index")  # `index` is where it begins among the trial visits
# For choosing holds: the job at one place of a trial, and the entry of a heap of breakpoints with the same index.
TIMING = record("start least_idle idle body breakpoint", "weight")
# A job in the trial with this stamp: its edit, its index there, and its hold.
MARK = record("stamp edit index hold")
# For a rebuild: a range of the removed visits that is inserted as one, and a place for it with its estimate.
BLOCK, INSERTION = record("begin end", "date"), record("line position", "cost")


@by_reference
class Trial(NamedTuple):
    """The move that is being tried."""

    edits: Records
    pieces: Records  # by edit
    visits: Ints  # likewise
    marks: Records  # by job; this and the next are empty without the rare rules
    timing: Records
    stamp: Ints
    rng_state: Ints
    draft: Chain  # this and the rest are for a rebuild
    removed: Ints
    blocks: Records
    insertions: Records


def new_trial(instance: Instance, ruin: Ruin, rng_state: Ints) -> Trial:
    count, rules = len(instance.jobs), instance.rules
    marks, timing = np.zeros(count * bool(rules), MARK), np.zeros(2 * count * bool(rules and rules.has_holds), TIMING)
    edits, pieces = np.zeros(max(2, min(ruin.most_lines, len(instance.lines))), EDIT), np.zeros((2, 3), PIECE)
    visits, removed = (
        np.zeros((len(edits), count), np.int64),
        np.zeros(ruin.most_strings * ruin.longest_string, np.int64),
    )
    width = ruin.before + ruin.after + ruin.margin + len(removed) + 1
    scratch = removed, np.zeros(len(removed), BLOCK), np.zeros(len(edits) * width, INSERTION)
    draft = new_chain(instance)
    draft.places["hold"], draft.rows["stale"] = NO_HOLD, UP_TO_DATE
    return Trial(edits, pieces, visits, marks, timing, np.zeros(1, np.int64), rng_state, draft, *scratch)


@helper
def movable(chain: Chain, line: int) -> tuple[int, int]:
    row = at(chain.rows, line)
    return row["first"], row["size"] - row["kept"]


@helper
def _edit(trial: Trial, number: int, line: int, begin: int, end: int, pieces: int) -> None:
    edit = trial.edits[number]
    edit["line"], edit["begin"], edit["end"], edit["pieces"] = line, begin, end, pieces


@helper
def _piece(trial: Trial, edit: int, number: int, line: int, begin: int, end: int) -> None:
    piece = trial.pieces[edit, number]
    piece["line"], piece["begin"], piece["end"] = line, begin, end


@helper
def _exchange(trial: Trial, one: int, a: int, b: int, other: int, c: int, d: int) -> int:
    """Let the block [a, b) of one line and the block [c, d) of the other trade places."""
    if one != other:
        _edit(trial, 0, one, a, b, 1)
        _piece(trial, 0, 0, other, c, d)
        _edit(trial, 1, other, c, d, 1)
        _piece(trial, 1, 0, one, a, b)
        return 2
    a, b, c, d = (c, d, a, b) if c < a or (c == a and d == c) else (a, b, c, d)
    if b > c or (b == c and (a == b or c == d)):
        return 0
    _edit(trial, 0, one, a, d, 3)
    _piece(trial, 0, 0, one, c, d)
    _piece(trial, 0, 1, one, b, c)
    _piece(trial, 0, 2, one, a, b)
    return 1


@helper
def _block(chain: Chain, line: int, position: int, back: int, forward: int, extra: int) -> tuple[int, int]:
    slot, (first, last) = cell(chain.slots, line, position), movable(chain, line)
    end = max(min(slot["batch_end"], position + 1 + forward), position + 1 + extra)
    return max(first, slot["batch_begin"], position - back), min(last, end)


@helper
def relative_of(instance: Instance, near: Neighbourhood, job: int, source: int, offset: int) -> int:
    """A job of a family that leads cheaply to this one's, with about the same rank by date; or -1."""
    own = at(instance.jobs, job)["family"]
    family, rank, begin = cell(near.sources, own, source), at(near.ranks, job), at(near.first_relative, own)
    first, end = at(near.first_relative, family), at(near.first_relative, family + 1)
    if family == own:
        rank += offset + (1 if offset >= 0 else 0)
    else:
        rank = first + int((rank - begin + 0.5) * (end - first) / (at(near.first_relative, own + 1) - begin))
        rank = min(end - 1, max(first, rank + offset))
    return int(at(near.relatives, rank)) if first <= rank < end else -1


@helper
def drawn_line(near: Neighbourhood, job: int, fraction: int) -> int:
    first = at(near.first_choice, job)
    return int(at(near.choices, first + (fraction * (at(near.first_choice, job + 1) - first) >> FRACTION_BITS)))


@helper
def draw_move(
    rules: RareRules | None,
    instance: Instance,
    near: Neighbourhood,
    chain: Chain,
    trial: Trial,
    recipe: Records,
    job: int,
) -> int:
    line, position, kind = at(chain.places, job)["line"], at(chain.places, job)["position"], recipe["kind"]
    first, last = movable(chain, line)
    if rules is not None and kind == Move.HOLDS:
        first = first_changeable(instance, chain, line)
    if not first <= position < last:
        return 0
    if rules is not None and (line == rules.skip_line or kind == Move.SKIP):
        return _draw_skip(rules, near, chain, trial, recipe, job)
    if kind > Move.SKIP:
        return _draw_range(rules, chain, trial, recipe, line, position, first, last)
    offset = recipe["offset"] if recipe["direction"] > 0 else -1 - recipe["offset"]
    a, b = _block(chain, line, position, recipe["back"], recipe["forward"], recipe["extra"])
    swaps = kind == Move.SWAP or kind == Move.SWAP_BESIDE
    if kind <= Move.SWAP:
        other = line if recipe["line"] < 0 else drawn_line(near, job, recipe["line"])
        if recipe["is_far"]:
            c = first_ending_after(chain, other, _far_time(near, chain, recipe, job, other))
        elif other == line:
            c = offset + (a if offset < 0 else b + 1 - swaps)
        else:
            c = offset + first_ending_after(chain, other, cell(chain.slots, line, a)["end"]) + (offset < 0)
    else:
        relative = relative_of(instance, near, job, recipe["source"], offset)
        if relative < 0:
            return 0
        other, c = at(chain.places, relative)["line"], at(chain.places, relative)["position"]
        is_after = recipe["side"] or recipe["source"] or kind == Move.RELINK
        c += 1 if is_after else -1 if swaps else 0
    low, high = movable(chain, other)
    if not low <= c <= high or (rules is not None and other == rules.skip_line):
        return 0
    if kind == Move.RELINK:
        return _relink(instance, near, chain, trial, recipe, line, position, other, c)
    if kind <= Move.SWAP and recipe["snaps"]:
        slot = cell(chain.slots, other, c)
        c = (
            max(low, slot["batch_begin"])
            if recipe["side"] or slot["batch_begin"] == c
            else min(high, slot["batch_end"])
        )
    d = c
    if swaps and c < high:
        c, d = _block(chain, other, c, recipe["other_back"], recipe["other_forward"], recipe["other_extra"])
    return _exchange(trial, line, a, b, other, c, d)


@helper
def _far_time(near: Neighbourhood, chain: Chain, recipe: Records, job: int, line: int) -> int:
    """A time between the job's date and its end, mostly near the date; or between its end and the line's."""
    end, fraction = at(chain.places, job)["end"], recipe["choice"] / (1 << FRACTION_BITS)
    if recipe["direction"] < 0:
        return int(at(near.dates, job) + fraction**3 * (end - at(near.dates, job)))
    return int(end + fraction * (cell(chain.slots, line, at(chain.rows, line)["size"])["end"] - end))


@helper
def _relink(
    instance: Instance,
    near: Neighbourhood,
    chain: Chain,
    trial: Trial,
    recipe: Records,
    line: int,
    a: int,
    other: int,
    b: int,
) -> int:
    """Let the job at `a` follow what comes before `b`, and find a cheap predecessor for the job that loses its own."""
    first, last = movable(chain, line)
    if other != line:
        return _exchange(trial, line, a, last, other, b, movable(chain, other)[1])
    if b == last:
        return _exchange(trial, line, a, min(last, a + 1 + recipe["extra"]), line, b, b)
    source = below(trial.rng_state, 1 + below(trial.rng_state, near.sources.shape[1])) or recipe["source"]
    relative = relative_of(instance, near, job_of(cell(chain.visits, line, b)), source, recipe["direction"] >> 1)
    if relative < 0 or at(chain.places, relative)["line"] != line:
        return 0
    c = at(chain.places, relative)["position"] + 1
    if not (first <= c <= last and (b < a < c or a < c < b or c < b < a)):
        return 0
    low, high = min(a, b, c), max(a, b, c)
    return _exchange(trial, line, low, a + b + c - low - high, line, a + b + c - low - high, high)


@helper
def _draw_range(
    rules: RareRules | None,
    chain: Chain,
    trial: Trial,
    recipe: Records,
    line: int,
    position: int,
    first: int,
    last: int,
) -> int:
    """An edit that keeps the order, for the trial to change the decisions in it."""
    begin, end = position, position + 1 + recipe["choice"] % 4
    if rules is not None:
        if recipe["kind"] == Move.HOLDS:
            begin, end = position - recipe["offset"], position + 1 + recipe["offset"]
        elif recipe["kind"] == Move.ACTIVITY:
            end, row = position + 1, at(chain.rows, line)
            if cell(chain.rare_slots, line, row["size"])["lightened"]:  # the range reaches from where it is
                now = 0
                while not cell(chain.rare_slots, line, now + 1)["lightened"]:
                    now += 1
                to = now + recipe["direction"] * recipe["offset"]
                begin, end = min(now, to), max(now, to) + 1
            if begin < first or end > last or (row["aside"] and end == begin + 1):
                return 0
    begin, end = max(first, begin), min(last, end)
    _edit(trial, 0, line, begin, end, 1)
    _piece(trial, 0, 0, line, begin, end)
    return 1


@helper
def _draw_skip(rules: RareRules, near: Neighbourhood, chain: Chain, trial: Trial, recipe: Records, job: int) -> int:
    """Drop a job that runs; or add a skipped one near its date, perhaps in exchange for one that runs near there."""
    skip_line, line, position = rules.skip_line, at(chain.places, job)["line"], at(chain.places, job)["position"]
    skipped = at(chain.rows, skip_line)["size"]
    if line != skip_line:
        if skipped == 0 or recipe["choice"] % 4 == 0:
            return _exchange(trial, line, position, position + 1, skip_line, skipped, skipped)
        position = below(trial.rng_state, skipped)
        job = job_of(cell(chain.visits, skip_line, position))
    if at(near.first_choice, job) == at(near.first_choice, job + 1):
        return 0
    line = drawn_line(near, job, recipe["choice"])
    first, last = movable(chain, line)
    offset = recipe["offset"] * (1 if recipe["direction"] > 0 and recipe["side"] else -1)
    to = min(last, max(first, first_ending_after(chain, line, at(near.dates, job)) + offset))
    way = below(trial.rng_state, 4)
    gone = to if way < 2 else to + (1 + below(trial.rng_state, 1 + below(trial.rng_state, 16))) * (2 * way - 5)
    if way == 0 or not first <= gone < last:
        return _exchange(trial, line, to, to, skip_line, position, position + 1)
    _edit(trial, 0, line, min(to, gone), max(to, gone + 1), 2)
    _piece(trial, 0, int(gone < to), skip_line, position, position + 1)
    _piece(trial, 0, int(gone >= to), line, gone + 1 if gone < to else to, to if gone < to else gone)
    _edit(trial, 1, skip_line, position, position + 1, 1)
    _piece(trial, 1, 0, line, gone, gone + 1)
    return 2
