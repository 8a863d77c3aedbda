"""The searches that run on a board: a solve, the trade-off, and the promise for a new order."""

import time
from collections.abc import Callable
from typing import Any

from runorder.board.board import Board
from runorder.board.goals import GOALS
from runorder.board.live_plans import LivePlans
from runorder.board.new_orders import NewOrder
from runorder.board.replanning import hand_over
from runorder.board.runs import SearchRun, SearchRuns
from runorder.board.versions import Version, new_id
from runorder.model.errors import InputError
from runorder.model.objective import levels
from runorder.model.plan import Plan, Progress
from runorder.planning.deadlines import add_closest
from runorder.planning.plain_plans import by_due_date
from runorder.planning.promise import promises
from runorder.planning.stability import solve_with_stability
from runorder.planning.time_limit import SharedTimeLimit
from runorder.planning.trade_off import trade_off
from runorder.timing.refereed import plan_of, timed_steps

_SAVE_EVERY = 2  # seconds, or longer if saving would take over a twentieth of the time


def _start(board: Board, runs: SearchRuns, run: SearchRun, search: Callable[[SearchRun], None]) -> SearchRun:
    if board.is_running:
        raise InputError("This board is searching already. Stop that first.")
    board.run, board.message = runs.start(run, search), None
    return run


def _initial(version: Version) -> Plan:
    return Plan(status="feasible", steps=version.report.schedule.steps)


def _plain_plan(version: Version) -> Plan | None:
    """A valid plan to show at once in place of the files' invalid order, since the solver may first have to compile."""
    found = by_due_date(version.problem) if version.is_untouched and version.broken else None
    return plan_of(version.problem, found, None) if found else None


def start_solve(board: Board, runs: SearchRuns, time_limit: float, move_cost: float) -> None:
    """Once a board has been solved, a further solve moves as few of its jobs as it can."""
    start, saved, next_save = board.present(), None, 0.0
    if start.goal and levels(goal := GOALS[start.goal][1]) != levels(start.problem.goal):  # an earlier release's
        board.push(start := start.retimed(start.label, start.problem.replace(objective=goal)))
    placed = start.unplaced is not None or move_cost or not start.is_untouched
    earlier = {
        name: [job for job in order if job not in (start.unplaced or ())]
        for name, order in start.orders.items()
        if placed
    }

    def search(run: SearchRun) -> None:
        def watch(progress: Progress) -> None:
            nonlocal saved, next_save
            run.watch(progress)
            if run.plan is not saved and (now := time.monotonic()) >= next_save:
                board.save_or_tell()
                saved, next_save = run.plan, now + max(_SAVE_EVERY, 20 * (time.monotonic() - now))

        try:
            run.plan = _plain_plan(start)
            plan = solve_with_stability(
                start.problem,
                earlier,
                run.plan or _initial(start),
                move_cost,
                time_limit=run.time_limit,
                on_progress=watch,
                stop=run.stop,
            )
            plan = add_closest(start.problem, plan, run.time_limit - run.progress.elapsed, None, run.stop)
            with board.lock:
                if board.run is run:
                    _take_result(board, start, plan)
        finally:
            with board.lock:
                board.live.end()

    _start(board, runs, SearchRun(time_limit, "solve"), search)
    board.live = LivePlans(start)


def _take_result(board: Board, start: Version, plan: Plan) -> None:
    is_watched, found = board.live.start is not None, start.with_plan("Solved", plan, unplaced=())
    board.live.end()
    if not plan.metrics and not plan.closest:
        board.message = found.report.verdict
    elif is_watched:
        board.push(found)
    elif board.present().basis == start.basis:
        board.history.offer(start.basis, [found.then("The search's plan")])
        board.message = "The search has ended. You changed the order meanwhile, so its plan is on offer below."
    else:
        board.message = "The search has ended, but the problem changed meanwhile. Solve again."
    board.save()


def start_trade_off(board: Board, runs: SearchRuns, time_limit: float) -> None:
    start = board.present()

    def search(run: SearchRun) -> None:
        plans = trade_off(start.problem, initial=_initial(start), time_limit=run.time_limit, stop=run.stop)
        # Each was solved for its own weighted sum, so its bound says nothing about the board's goal.
        options = [
            start.with_timing(f"Option {number}", start.problem, timed_steps(start.problem, plan.steps), unplaced=())
            for number, plan in enumerate(plans, 1)
        ]
        with board.lock:
            if board.run is run:
                board.history.offer(start.basis, options, replaces=True)
                board.message = None if plans else "No valid plan was found. Solve, to see why."
                board.save()

    _start(board, runs, SearchRun(time_limit, "trade_off"), search)


def start_promise(
    board: Board, runs: SearchRuns, time_limit: float, order: NewOrder, answer: dict[str, list[Any]]
) -> SearchRun:
    """Its plans go on offer. The `answer` gets the sentences under "promise", and those offers under "promised"."""
    start = board.present()
    updates, _ = order.updates(start, board.sources)
    handover = hand_over(start, board.sources, updates)
    names = [job.id for job in updates.entries.orders]
    handover.problem = handover.problem.replace(objective=start.problem.goal)

    def search(run: SearchRun) -> None:
        found = list(promises(handover, names, SharedTimeLimit(time_limit, None, 0, run.stop)))
        answer["promise"] = [text for one in found for text in one.sentences]
        name, first = found[0].job, found[0]
        plans = {
            f"With {name}, delaying no order": first.plan,
            f"With {name} by its wished date": first.wished if first.wished != first.plan else None,
        }
        options = [
            start.then(
                label,
                problem=plan.problem,
                plan=plan,
                broken=timed_steps(plan.problem, plan.steps).violations,
                basis=new_id(),
            )
            for label, plan in plans.items()
            if plan and plan.problem and len(found) == 1
        ]
        with board.lock:
            if board.run is run:
                board.history.offer(start.basis, options)
                offers = enumerate(board.history.offers_for(board.present()), 1)
                answer["promised"] = [{"label": one.label, "offer": number} for number, one in offers if one in options]
                board.save()

    return _start(board, runs, SearchRun(time_limit, "promise"), search)
