"""Confines a chain's moves to a window of time, which can slide forward at a cost that its width alone decides.

The jobs after the window are set aside. They are charged the marginal cost of time that they had then.
"""

from runorder.engine.jit import Ints, kernel
from runorder.engine.machine_data import NEVER
from runorder.engine.visits import job_of
from runorder.solver.search.memetic.chain import UP_TO_DATE, Chain, is_skip_line, note_places
from runorder.solver.search.memetic.instance import Instance, to_worked


@kernel
def set_aside(instance: Instance, chain: Chain, ends: Ints, begin: int) -> None:
    """Set aside the jobs that end at `begin` or later, by `ends`. The chain must be wide and timed."""
    used = 0
    for line in range(len(chain.rows)):
        row, own, slack = chain.rows[line], instance.lines[line], NEVER
        if is_skip_line(instance.rules, line):
            continue
        size = row["first"]
        while size < row["size"] and ends[job_of(chain.visits[line, size])] < begin:
            size += 1
        for position in range(row["size"] - 1, size - 1, -1):
            visit, aside = chain.visits[line, position], chain.aside[used + position - size]
            slot, after = chain.slots[line, position], chain.slots[line, position + 1]
            deadline = instance.jobs[job_of(visit)]["deadline"]
            if after["end"] <= deadline < NEVER:
                slack = min(slack, to_worked(instance, own, deadline) - after["time"])
            if slot["next_wait"] == position:
                slack = min(NEVER, slack + after["time"] - slot["time"] - (after["busy"] - slot["busy"]))
            aside["visit"], aside["slope"], aside["latest"] = (
                visit,
                slot["slope"] * own["stretch"],
                slot["time"] + slack,
            )
            chain.places[job_of(visit)]["position"] = UP_TO_DATE
        row["aside"], row["aside_from"], row["size"], row["first"] = row["size"] - size, used, size, size
        used += row["aside"]


@kernel
def slide(instance: Instance, chain: Chain, ends: Ints, begin: int, end: int, margin: int) -> None:
    """Let only the jobs move that end in this span, by `ends`. `margin` more on each line are timed."""
    for line in range(len(chain.rows)):
        row, size = chain.rows[line], chain.rows[line]["size"]
        if is_skip_line(instance.rules, line):
            continue
        last = size - row["kept"]
        while True:
            if last < row["size"] and ends[job_of(chain.visits[line, last])] <= end:
                last += 1
            elif row["aside"] and row["size"] < last + margin:
                chain.visits[line, row["size"]] = chain.aside[row["aside_from"]]["visit"]
                row["size"], row["aside"], row["aside_from"] = row["size"] + 1, row["aside"] - 1, row["aside_from"] + 1
            else:
                break
        while row["first"] < last and ends[job_of(chain.visits[line, row["first"]])] < begin:
            row["first"] += 1
        row["kept"] = row["size"] - last
        note_places(chain, line, size)
