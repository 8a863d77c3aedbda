"""A reduction for makespan and total setup: the jobs of one family and priority class are merged into one job.

Under the triangle inequality, a job can be moved next to another of its family at no cost. Some optimal plan therefore
keeps each such batch together, and puts a job without a priority into any batch of its family.
"""

from collections.abc import Sequence

import numpy as np

from runorder.engine.jit import Ints
from runorder.engine.visits import JOB_MASK
from runorder.model.features import Feature
from runorder.model.numbers import from_micros, micros
from runorder.solver.presolve import structure
from runorder.solver.presolve.encode import EncodedProblem, encode
from runorder.solver.presolve.precedence import Precedence
from runorder.solver.presolve.support import BASIC, CHANGEOVERS, SETUP_METRICS, Support

SUPPORT = Support(BASIC | CHANGEOVERS | {Feature.PRIORITIES, Feature.DOWNTIME}, SETUP_METRICS)


class Batches:
    """The reduced problem, which has one job per batch and the same optimum."""

    def __init__(self, encoded: EncodedProblem, members: Sequence[Sequence[int]]) -> None:
        self._members = members
        jobs = encoded.problem.jobs
        lengths = (sum(micros(jobs[job].duration or 0) for job in batch) for batch in members)
        merged = [
            jobs[batch[0]].model_copy(update={"duration": from_micros(length), "unbroken": False})
            for batch, length in zip(members, lengths, strict=True)
        ]
        problem = encoded.problem.model_copy(update={"jobs": tuple(merged), "objective": encoded.problem.goal})
        self.encoded = encode(problem, Precedence(merged))

    def visits(self, merged: Ints) -> Ints:
        """Expand a sequence of batches into a sequence of the original jobs."""
        return np.array([job for batch in (merged & JOB_MASK).tolist() for job in self._members[batch]], np.int64)


def find_batches(encoded: EncodedProblem) -> Batches | None:
    """The reduced problem, or None if the reduction is not valid or merges no jobs."""
    data, jobs = encoded.data, encoded.data.jobs
    if not (encoded.grid.is_exact and SUPPORT.covers(encoded) and structure.obeys_triangle(data)):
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
