"""A reduction for makespan and total setup: the jobs of one family and priority class are merged into one job.

Under the triangle inequality, a job can be moved next to another of its family at no cost. Some optimal plan therefore
keeps each such batch together, and puts a job without a priority into any batch of its family.
"""

from collections.abc import Sequence

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.schedules import pack, unpack
from runorder.engine.visits import JOB_MASK
from runorder.model.features import Feature
from runorder.model.numbers import from_micros
from runorder.solver.presolve import structure
from runorder.solver.presolve.encode import EncodedPlant, encode
from runorder.solver.presolve.subproblems import changed
from runorder.solver.presolve.support import BASIC, CHANGEOVERS, SETUP_METRICS, Support
from runorder.timing.plant import Sequences

SUPPORT = Support(BASIC | CHANGEOVERS | {Feature.PRIORITIES, Feature.DOWNTIME}, SETUP_METRICS)


class Batches:
    """The reduced problem, which has one job per batch and the same optimum."""

    def __init__(self, encoded: EncodedPlant, members: Sequence[Sequence[int]]) -> None:
        self._whole, self._members = encoded, members
        problem, runs = encoded.problem, encoded.plant.runs[0].tolist()
        lengths = (from_micros(sum(runs[job] for job in batch) * encoded.grid.time) for batch in members)
        merged = (
            changed(problem.jobs[batch[0]], duration=length, durations=None, unbroken=False)
            for batch, length in zip(members, lengths, strict=True)
        )
        self.encoded = encode(problem.model_copy(update={"jobs": tuple(merged), "objective": problem.goal}))

    def sequences(self, schedule: Ints) -> Sequences:
        """Expand a schedule of batches into the referee's entries for the original jobs."""
        (batches,) = unpack(self.encoded.plant, schedule)
        order = [job for batch in (batches & JOB_MASK).tolist() for job in self._members[batch]]
        return self._whole.sequences(pack(self._whole.plant, [order]))


def find_batches(encoded: EncodedPlant) -> Batches | None:
    """The reduced problem, or None if the reduction is not valid or merges no jobs."""
    machine, jobs = encoded.exact_machine, encoded.plant.common.jobs
    if not (machine and encoded.grid.is_exact and SUPPORT.covers(encoded) and structure.obeys_triangle(machine.data)):
        return None
    batches: dict[tuple[int, int], list[int]] = {}
    some_class: dict[int, int] = {}
    for job in np.argsort(-jobs["priority"], kind="stable").tolist():
        family, priority = int(jobs["family"][job]), int(jobs["priority"][job])
        some_class.setdefault(family, priority)
        batches.setdefault((family, priority or some_class[family]), []).append(job)
    if len(batches) == len(jobs):
        return None
    found = Batches(encoded, list(batches.values()))
    return found if found.encoded.grid.is_exact else None
