"""Moves whole schedules into a chain, by a crossover, and out of it.

A member of the population is an array with a column for each job. Its first row has the visits, line after line and
with only the cleanings that are decisions. The other rows are by job.
"""

from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Ints, helper, kernel
from runorder.engine.visits import ACTIVITY, first_tool, job_of, plain_visit
from runorder.solver.search.memetic.chain import Chain, is_skip_line, note_places
from runorder.solver.search.memetic.instance import Instance

VISITS, ENDS, LINES, HOLDS, MEMBER_ROWS = range(5)


@kernel
def cross(instance: Instance, chain: Chain, one: Ints, other: Ints, is_taken: Ints) -> None:
    """Load `one`, but with some jobs where `other` has them. On each line, the two are merged by `other`'s ends."""
    mine = theirs = 0
    for line in range(len(chain.rows)):
        row, frozen, done = chain.rows[line], instance.machines[line]["frozen_count"], 0
        for position in range(frozen):
            done = _put(instance, chain, line, position, one, mine + position, done)
        size, mine, theirs = frozen, mine + frozen, theirs + frozen
        done = done if instance.data.has_activity else ACTIVITY
        while True:
            mine, job = _next_on(one, mine, line, is_taken, 0)
            theirs, rival = _next_on(other, theirs, line, is_taken, 1)
            if job < 0 and rival < 0:
                break
            if rival < 0 or (job >= 0 and other[ENDS, job] < other[ENDS, rival]):
                done = _put(instance, chain, line, size, one, mine, done)
                mine += 1
            else:
                done = _put(instance, chain, line, size, other, theirs, done)
                theirs += 1
            size += 1
        row["size"], row["first"], row["kept"], row["aside"] = size, frozen, 0, 0
        note_places(chain, line, 0)


@helper
def _next_on(member: Ints, index: int, line: int, is_taken: Ints, wanted: int) -> tuple[int, int]:
    """The index of the line's next job that is taken, or not, and that job; or the line's end, and -1."""
    while index < member.shape[1] and member[LINES, job_of(member[VISITS, index])] == line:
        if is_taken[job_of(member[VISITS, index])] == wanted:
            return index, job_of(member[VISITS, index])
        index += 1
    return index, -1


@helper
def _put(instance: Instance, chain: Chain, line: int, position: int, member: Ints, index: int, done: int) -> int:
    """`done` has the flag of the weight activity if the line has had it, and so does the result."""
    visit = member[VISITS, index] & ~done
    job = job_of(visit)
    # A schedule doesn't keep the tools of a skipped job.
    chain.visits[line, position] = visit if first_tool(visit) else visit | plain_visit(instance.data, job)
    chain.places[job]["hold"] = member[HOLDS, job]
    return int(done | visit & ACTIVITY)


@kernel
def save(instance: Instance, chain: Chain, dates: Ints, member: Ints, schedule: Ints, rows: int) -> None:
    """Write a chain that is wide and timed as a member, and as a schedule with so many rows.

    A skipped job has its date as its end, so that a crossover by time decides about it with the jobs around it.
    """
    index, count = 0, len(chain.places)
    for line in range(len(chain.rows)):
        schedule[line], is_skipped = chain.rows[line]["size"], is_skip_line(instance.rules, line)
        for position in range(schedule[line]):
            job = job_of(chain.visits[line, position])
            place = chain.places[job]
            member[VISITS, index], member[LINES, job] = chain.visits[line, position], line
            member[ENDS, job] = dates[job] if is_skipped else place["end"]
            member[HOLDS, job] = NO_HOLD if is_skipped else place["hold"]
            schedule[rows + index], index = job if is_skipped else place["visit"], index + 1
    for job in range(len(schedule) - rows - count):
        schedule[rows + count + job] = member[HOLDS, job]
