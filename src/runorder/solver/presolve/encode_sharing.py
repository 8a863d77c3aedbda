"""Encodes the resources that can run short."""

import numpy as np

from runorder.engine.jit import Records
from runorder.engine.sharing import CREW, EQUIPMENT, NEEDED, OPERATOR, RESOURCE, Sharing
from runorder.model.problem import Problem
from runorder.model.rules import family_of
from runorder.solver.presolve.arrays import ProblemArrays
from runorder.solver.presolve.eligibility import Eligibility
from runorder.solver.presolve.encode_parts import Rounder, encode_downtime

_KINDS = {"crew": CREW, "operator": OPERATOR, "equipment": EQUIPMENT}


def encode_sharing(
    problem: Problem, eligible: Eligibility, arrays: ProblemArrays, time: Rounder, stops: Records, horizon: int
) -> Sharing:
    """`stops` holds the downtime of all machines."""
    number = {name: index for index, name in enumerate(arrays.resources)}
    owners = [*(job.needs for job in problem.jobs), *(one.needs for one in arrays.machines)]
    rows = [[(number[name], amount) for name, amount in own.items() if amount and name in number] for own in owners]
    needs = np.array([row for own in rows for row in own], np.int64).reshape(-1, 2)
    counts = np.array(list(map(len, rows)))

    resources, given = np.zeros(len(number), RESOURCE), [problem.resources[name] for name in number]
    resources["kind"], resources["count"] = [_KINDS[one.kind] for one in given], [one.count for one in given]
    downtime = [encode_downtime(*periods, time, 0, False) for periods in arrays.resource_downtime]
    resources["downtime_to"] = np.cumsum(list(map(len, downtime)))
    resources["downtime_from"][1:] = resources["downtime_to"][:-1]
    # A job adds up to three steps to a resource, and people also have one wherever a machine stops or starts.
    jobs_of = np.append(np.ones(len(problem.jobs)), eligible.sum(axis=1))
    users = np.bincount(needs[:, NEEDED], np.repeat(jobs_of, counts), len(number)).astype(np.int64)
    edges = len(np.union1d(stops["closes"], stops["opens"]))
    room = 3 * np.minimum(users, len(problem.jobs)) + edges * (resources["kind"] != EQUIPMENT)
    resources["first_step"] = np.cumsum(room) - room

    known = {name: index for index, name in enumerate(dict.fromkeys(map(family_of, problem.jobs)))}
    names = [*map(family_of, problem.jobs), *(one.family or "" for one in arrays.machines)]
    families = np.array([known.get(name, -1) for name in names], np.int64)
    needs_from = np.append(0, np.cumsum(counts))
    return Sharing(resources, np.concatenate(downtime), needs, needs_from, families, int(room.sum()), horizon)
