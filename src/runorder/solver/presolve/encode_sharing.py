"""Encodes the resources that can run short."""

from collections.abc import Mapping, Sequence

import numpy as np

from runorder.engine.jit import Ints, Records
from runorder.engine.sharing import CREW, EQUIPMENT, NEEDED, OPERATOR, RESOURCE, Sharing
from runorder.model.limits import LARGEST_COUNT
from runorder.model.problem import Problem
from runorder.model.rules import family_of
from runorder.solver.presolve.arrays import ProblemArrays
from runorder.solver.presolve.eligibility import Eligibility
from runorder.solver.presolve.encode_parts import Rounder, encode_downtime
from runorder.solver.presolve.families import ExactInts

_KINDS = {"crew": CREW, "operator": OPERATOR, "equipment": EQUIPMENT}


def encode_sharing(
    problem: Problem, eligible: Eligibility, arrays: ProblemArrays, time: Rounder, stops: Records, horizon: int
) -> Sharing:
    """`stops` holds the downtime of all machines."""
    number, given = {name: index for index, name in enumerate(arrays.resources)}, problem.resources
    kinds, sizes = [_KINDS[given[name].kind] for name in number], [given[name].count for name in number]
    downtime = [encode_downtime(*periods, time, 0, False) for periods in arrays.resource_downtime]
    absent = [_absences(*own, time) for own in zip(arrays.absent_times, arrays.absent_amounts, strict=True)]
    # Closed equipment may stay mounted, so its downtime goes to a crew and an operator that each user needs too.
    twins: dict[str, tuple[int, ...]] = {}
    for name, index in number.items():
        if kinds[index] == EQUIPMENT and len(closed := downtime[index]) > 1:
            twins[name], downtime[index] = (len(kinds), len(kinds) + 1), _always_open(time)
            kinds += CREW, OPERATOR
            sizes += LARGEST_COUNT, LARGEST_COUNT
            downtime += closed, closed
            absent += [absent[index][:0]] * 2

    def rows_of(own: Mapping[str, int]) -> list[tuple[int, int]]:
        names = [name for name, amount in own.items() if amount and name in number]
        return [(number[name], own[name]) for name in names] + [
            (one, 1) for name in names for one in twins.get(name, ())
        ]

    rows = [*(rows_of(job.needs) for job in problem.jobs), *(rows_of(one.needs) for one in arrays.machines)]
    needs = np.array([row for own in rows for row in own], np.int64).reshape(-1, 2)
    counts = np.array(list(map(len, rows)))
    owners = enumerate(arrays.machines, len(problem.jobs))
    mounted = [
        (owner, number[name], one.mounted[name]) for owner, one in owners for name in one.mounted if name in number
    ]

    resources = np.zeros(len(kinds), RESOURCE)
    resources["kind"], resources["count"] = kinds, sizes
    for key, parts in (("downtime", downtime), ("absent", absent)):
        resources[f"{key}_to"] = np.cumsum(list(map(len, parts)))
        resources[f"{key}_from"][1:] = resources[f"{key}_to"][:-1]
    # A job adds up to three steps to a resource, and people also have one wherever a machine stops or starts.
    jobs_of = np.append(np.ones(len(problem.jobs)), eligible.sum(axis=1))
    users = np.bincount(needs[:, NEEDED], np.repeat(jobs_of, counts), len(kinds)).astype(np.int64)
    edges = len(np.union1d(stops["closes"], stops["opens"]))
    room = 3 * np.minimum(users, len(problem.jobs)) + edges * (resources["kind"] != EQUIPMENT)
    resources["first_step"] = np.cumsum(room) - room

    known = {name: index for index, name in enumerate(dict.fromkeys(map(family_of, problem.jobs)))}
    names = [*map(family_of, problem.jobs), *(one.family or "" for one in arrays.machines)]
    families = np.array([known.get(name, -1) for name in names], np.int64)
    needs_from = np.append(0, np.cumsum(counts))
    state = np.concatenate(absent), np.array(mounted, np.int64).reshape(-1, 3)
    return Sharing(resources, np.concatenate(downtime), *state, needs, needs_from, families, int(room.sum()), horizon)


def _always_open(time: Rounder) -> Records:
    return encode_downtime(np.zeros(0, np.int64), np.zeros(0, np.int64), time, 0, False)


def _absences(times: ExactInts, amounts: Sequence[int], time: Rounder) -> Ints:
    """Strict rounding may make neighbours overlap. The larger of their amounts is then enough."""
    starts, ends = time.limit(times[::2]), time.cost(times[1::2])
    return np.column_stack([starts, ends, np.array(amounts, np.int64)])[starts < ends]
