"""Settles the predecessors that a later export names but no longer holds."""

from collections.abc import Collection, Iterable

from runorder.model.errors import InputError, quote, suggest
from runorder.model.problem import Problem, context_of
from runorder.planning.routes import wholes_in_id


def absent_predecessors(problem: Problem, known: Iterable[str], set_aside: Collection[str]) -> dict[str, list[str]]:
    """By job, the ids of those that the earlier plan knows. Any other is an error, as is one that is still open."""
    absent, spellings = context_of(problem).absent, dict[str, list[str]]()
    for name in dict.fromkeys(known) if absent else ():
        for one in {name, *wholes_in_id(name)}:
            spellings.setdefault(_key(one), []).append(name)
    cure, elsewhere = "If it is finished, give --absent-is-done.", set(map(_key, set_aside))
    for job, name in ((job, name) for job, names in absent.items() for name in names):
        if _key(name) in elsewhere and _key(name) not in spellings:
            text = f"{quote(job)} waits for {quote(name)}, which is for another machine. Drop --machine."
            raise InputError(f"{text} {cure}")
        if _key(name) not in spellings:
            hint = suggest(name, [one.id for one in problem.jobs])
            text = f"{quote(job)} waits for {quote(name)}, which neither the orders nor the earlier plan have."
            raise InputError(f"{text} {hint} {cure}")
    return {job: [one for name in names for one in spellings[_key(name)]] for job, names in absent.items()}


def _key(name: str) -> str:
    return name.casefold().lstrip("0")
