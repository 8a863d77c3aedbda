"""Checks a saved plan, a dispatch list or a list of ids against a problem."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from runorder.api.checking import check_any, check_listed, holds_orders
from runorder.formats.disk import naming
from runorder.formats.files import holds_json, read_plan_data
from runorder.model.errors import printable
from runorder.model.objective import Objective
from runorder.model.plan import Draft, Outset, Plan
from runorder.model.problem import Problem
from runorder.timing.check import Checked, Verdict
from runorder.timing.refereed import given_plan


class CheckedFile(NamedTuple):
    """`problem` is the one that the verdict is about, with the file's own goal, earlier work and entries.

    `plan` has the referee's times, and may break rules. It is None if the file holds no plan.
    """

    problem: Problem
    plan: Plan | None
    verdict: Verdict


def check_file(
    problem: Problem, path: Path, keep: Collection[str], keeps_goal: bool, tell: Callable[[str], object]
) -> CheckedFile:
    """`keep` names the parts of the machines' state that outrank a list's earlier work."""
    return _check_plan(problem, path, keeps_goal, tell) if holds_json(path) else _check_list(problem, path, keep, tell)


def _check_list(problem: Problem, path: Path, keep: Collection[str], tell: Callable[[str], object]) -> CheckedFile:
    from runorder.planning.handover import resumed
    from runorder.tables.lists.machine_lists import read_lists

    past, outset = read_lists(path, problem, tell, needs_machines=True), None
    if past.outset or past.entries:
        handover = resumed(problem, past, keep)
        problem, outset = handover.problem, handover.outset
        if past.outset:
            tell('The machine starts as the row "Earlier work" leaves it.')
        if past.entries:
            tell("What the list remembers is laid over the orders.")
        for note in handover.notes:
            tell(printable(note))
    return _checked(problem, problem.goal, outset, check_listed(problem, past))


def _check_plan(problem: Problem, path: Path, keeps_goal: bool, tell: Callable[[str], object]) -> CheckedFile:
    with naming(path):
        data, goal = read_plan_data(path), problem.goal
        is_plan = not (isinstance(data, list) or (isinstance(data, dict) and holds_orders(problem, data)))
        draft = Draft.from_dict(data) if is_plan else None
        if draft and (stated := draft.goal or goal) != goal:
            if keeps_goal:  # the plan's own figures are about something else
                draft = draft.replace(goal=goal, objective=None, bound=None)
            else:
                goal = stated
        checked = check_any(problem, draft or data)
    if not checked.verdict and is_plan and (data.get("outset") or data.get("entries")):
        cure = "Check it against the problem that replan --save-problem saves."
        tell(f"This plan follows earlier work or entries. {cure}")
    return _checked(problem, goal, None, checked)


def _checked(problem: Problem, goal: Objective, outset: Outset | None, checked: Checked) -> CheckedFile:
    if checked.timed is None:
        return CheckedFile(problem, None, checked.verdict)
    problem = problem if problem.goal == goal else problem.replace(objective=goal)
    plan = given_plan(problem, checked.timed)
    return CheckedFile(problem, plan.replace(outset=outset) if outset else plan, checked.verdict)
