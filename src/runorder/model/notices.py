"""What a user should know about a problem that is valid."""

from collections.abc import Iterator
from typing import Any

from runorder.model.errors import quote
from runorder.model.faults import Place, describe_place
from runorder.model.machines import plant_of
from runorder.model.numbers import Rounded
from runorder.model.objective import Objective, named_metrics
from runorder.model.problem_fields import ProblemFields
from runorder.model.record import Record


def notices_of(problem: ProblemFields, goal: Objective) -> list[str]:
    notices = []
    if rounded := list(_rounded_places(problem, ())):
        places = [describe_place(place, problem) for place in rounded[:3]]
        more = f" and {len(rounded) - 3:,} more" if len(rounded) > 3 else ""
        notices.append(f"Rounded to six decimals: {', '.join(places)}{more}.")
    machines = plant_of(problem)
    cycles = [cycle for rules in machines for cycle in rules.cleanings]
    if not any(cycle.counts == "dirt" for cycle in cycles) and any(job.dirt for job in problem.jobs):
        cause = "no cleaning cycle counts it" if cycles else 'there is no "cleaning" rule'
        notices.append(f"Jobs leave dirt, but {cause}, so dirt has no effect.")
    if "skip_cost" not in named_metrics(goal) and any(job.skip_cost is not None for job in problem.jobs):
        notices.append('Jobs have a "skip_cost", but the objective does not name it, so every job runs.')
    if any(job.earliness_weight and job.due is None for job in problem.jobs):
        notices.append('An "earliness_weight" has no effect on a job without a "due".')
    spellings: dict[str, set[str]] = {}
    tables = {id(rules.changeovers): rules.changeovers for rules in machines}.values()
    for name in {
        *(job.family for job in problem.jobs if job.family),
        *(name for table in tables for name in (*table.matrix, *table.into)),
        *(name for table in tables for pair in table.forbidden for name in pair),
    }:
        spellings.setdefault(" ".join(name.casefold().split()), set()).add(name)
    if alike := sorted(" and ".join(map(quote, sorted(names))) for names in spellings.values() if len(names) > 1):
        notices.append(f"These are different families, though spelt alike: {'; '.join(alike[:3])}.")
    return notices


def _rounded_places(value: Any, place: Place) -> Iterator[Place]:
    if isinstance(value, Record):
        given = value.model_fields_set  # no default is rounded, and most fields of most jobs have theirs
        value = {key: child for key, child in vars(value).items() if key in given}
    for key, child in enumerate(value) if isinstance(value, tuple) else value.items():
        if isinstance(child, Rounded):
            yield (*place, key)
        elif child and not isinstance(child, (int, float, str)):
            yield from _rounded_places(child, (*place, key))
