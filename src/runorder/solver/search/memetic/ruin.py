"""The first half of a rebuild: short strings of jobs leave several lines at about one time.

The work is done in a draft, a chain that has a window of each of those lines, at the same positions. Each window is
one of the trial's edits.
"""

from runorder.engine.indexing import at, cell
from runorder.engine.jit import helper
from runorder.engine.machine_data import NOTHING
from runorder.engine.rng import below, chance
from runorder.engine.visits import ACTIVITY, STOPS, job_of
from runorder.solver.search.memetic.chain import Chain, first_ending_after, is_skip_line
from runorder.solver.search.memetic.instance import Instance, RareRules
from runorder.solver.search.memetic.moves import FRACTION_BITS, Neighbourhood, Trial, drawn_line, movable, relative_of

REMOVED = -1  # as a visit
_FRACTIONS = 1 << FRACTION_BITS


@helper
def remove_strings(
    rules: RareRules | None, instance: Instance, near: Neighbourhood, chain: Chain, trial: Trial, job: int
) -> tuple[int, int, float]:
    """The first string is around the job. Each other one is on a line that could take a job that is removed.

    Return the number of windows, the number of blocks to insert, and the mean marginal cost of time in the windows.
    """
    ruin, rng = near.ruin, trial.rng_state
    line, position = at(chain.places, job)["line"], at(chain.places, job)["position"]
    first, last = movable(chain, line)
    if not first <= position < last or is_skip_line(rules, line):
        return 0, 0, 0.0
    time, middle, windows, blocks, slopes = cell(chain.slots, line, position)["end"], position, 0, 0, 0.0
    strings = ruin.fewest_strings + below(rng, 1 + ruin.most_strings - ruin.fewest_strings)
    joining = ruin.joining * chance(rng, ruin.with_blocks)
    for string in range(strings + ruin.spare_lines):
        if string:
            source = job_of(at(trial.removed, below(rng, removed_count(trial, blocks)))) if blocks else job
            is_related = chance(rng, ruin.related)
            if is_related:
                source = relative_of(instance, near, source, 0, below(rng, 2 * ruin.reach) - ruin.reach)
                if source < 0 or is_skip_line(rules, at(chain.places, source)["line"]):
                    continue
            place = at(chain.places, source)
            line = place["line"] if is_related else drawn_line(near, source, below(rng, _FRACTIONS))
            middle = first_ending_after(chain, line, time)
            position = place["position"] if is_related else middle + below(rng, ruin.reach) - below(rng, ruin.reach)
        number = 0
        while number < windows and at(trial.edits, number)["line"] != line:
            number += 1
        if number == len(trial.edits):
            continue
        if number == windows:
            _open_window(near, chain, trial, number, line, middle)
            windows, slopes = windows + 1, slopes + cell(chain.slots, line, middle)["slope"]
        if string < strings:
            length = 1 + below(rng, ruin.longest_string)
            first = position - below(rng, length)
            blocks = _remove(rules, instance, trial, line, first, first + length, blocks, joining)
    return windows, blocks, slopes / windows


@helper
def removed_count(trial: Trial, blocks: int) -> int:
    return int(at(trial.blocks, blocks - 1)["end"]) if blocks else 0


@helper
def _open_window(near: Neighbourhood, chain: Chain, trial: Trial, number: int, line: int, middle: int) -> None:
    """Copy a line's visits around a position to the draft. The last few are timed, but stay as they are."""
    ruin, edit, row = near.ruin, at(trial.edits, number), at(trial.draft.rows, line)
    first, last = movable(chain, line)
    middle = min(last, max(first, middle))
    begin, last = max(first, middle - ruin.before), min(last, middle + ruin.after)
    end = min(at(chain.rows, line)["size"], last + ruin.margin)
    edit["line"], edit["begin"], edit["end"] = line, begin, end
    row["first"], row["size"], row["kept"] = begin, end, end - last
    for position in range(begin, end):
        trial.draft.visits[line, position] = cell(chain.visits, line, position)


@helper
def _remove(
    rules: RareRules | None,
    instance: Instance,
    trial: Trial,
    line: int,
    begin: int,
    end: int,
    blocks: int,
    joining: int,
) -> int:
    """Neighbours of one family stay in one block, with a chance of `joining`. Return the new number of blocks."""
    (first, last), family = movable(trial.draft, line), NOTHING
    for position in range(max(first, begin), min(last, end)):
        visit, before, family = cell(trial.draft.visits, line, position), family, NOTHING
        if visit != REMOVED and not _is_tied(rules, instance, visit):
            family, count = at(instance.jobs, job_of(visit))["family"], removed_count(trial, blocks)
            if before == NOTHING or family != before or not chance(trial.rng_state, joining):
                at(trial.blocks, blocks)["begin"], blocks = count, blocks + 1
            at(trial.blocks, blocks - 1)["end"] = count + 1
            trial.removed[count], trial.draft.visits[line, position] = visit & ~STOPS, REMOVED
    return blocks


@helper
def _is_tied(rules: RareRules | None, instance: Instance, visit: int) -> bool:
    """Whether the job has a tie that the draft doesn't keep: `after`, or the weight activity."""
    if rules is None:
        return False
    job = at(instance.data.jobs, job_of(visit))
    return bool(visit & ACTIVITY != 0 or job["preds_from"] < job["succs_to"])
