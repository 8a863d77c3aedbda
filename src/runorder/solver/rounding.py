"""Searching a problem whose times or dirt had to be rounded.

The relaxed rounding gives the bound and any proof of infeasibility, but its plans may break a rule in exact numbers.
The strict rounding then gives a valid plan, and proves nothing.
"""

from collections.abc import Callable
from typing import TypeVar

from runorder.solver.budget import Budget
from runorder.solver.method import State

Found = TypeVar("Found")
_RELAXED_SHARE = 0.5


def search_rounded(
    budget: Budget,
    keeps_rules: bool,
    relaxed: Callable[[Budget], State],
    strict: Callable[[Budget], State],
    run: Callable[[State, State], None],
    plans: Callable[[State], list[Found]],
) -> tuple[State, list[Found]]:
    """Return the state whose bounds hold, and the valid plans that were found.

    `run` takes the state to search, and the one whose bounds it may report. If the grid `keeps_rules`, one search does.
    """
    state = relaxed(budget if keeps_rules else budget.part(_RELAXED_SHARE))
    run(state, state)
    if state.is_infeasible:
        return state, []
    found = plans(state)
    if not keeps_rules and not (found and budget.is_over):
        budget.spent += state.budget.spent
        safe = strict(budget.part(1.0))
        run(safe, state)
        found += plans(safe)
    return state, found
