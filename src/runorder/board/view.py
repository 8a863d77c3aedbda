"""The JSON view of a board for its page. Times are formatted here, so the page needs no timing rules."""

from functools import cache, partial
from typing import Any

from runorder.board.board import Board
from runorder.board.edits import GOALS
from runorder.board.versions import Version
from runorder.model.clock import spell_moment
from runorder.model.numbers import spell
from runorder.model.objective import levels
from runorder.model.past import STEP_NAMES
from runorder.model.problem import frozen_jobs
from runorder.planning.moves import moved_jobs
from runorder.report import gantt
from runorder.report.dispatch import as_text
from runorder.report.schedule import Schedule
from runorder.report.wording import WEEKDAYS, figure

_WEEKLY_FROM = 10  # so many periods of downtime suggest a calendar that was meant to go on


def view_of(board: Board, width: int) -> dict[str, Any]:
    """Return all that the page shows of a board. `width` is the chart's width in pixels."""
    run = board.run.summary() if board.run else None
    view = {"id": board.id, "files": list(board.files), "options": board.options, "reading": board.reading, "run": run}
    view["message"] = board.message or (run and run["error"])
    if (version := board.shown) is None:
        return view | {"plan": None}
    history = {
        "undo": board.history[board.cursor].label if board.cursor > 0 else None,
        "redo": board.history[board.cursor + 1].label if board.cursor + 1 < len(board.history) else None,
    }
    offers = [
        {"label": offer.label, "figures": _figures(offer, version), "is_shown": offer.order == version.order}
        for offer in board.offers
        if offer.problem is version.problem
    ]
    return view | {"plan": _plan(version, board.previous, width), "offers": offers, **history}


def _plan(version: Version, previous: Version | None, width: int) -> dict[str, Any]:
    report, problem = version.report, version.problem
    schedule = report.schedule
    band = gantt.whole_band(schedule, width)
    broken = [{"job": one.job, "text": one.message} for one in version.broken]
    downtime = schedule.machines[0].calendar.opens
    if len(downtime) >= _WEEKLY_FROM and schedule.metrics["makespan"] * 1e6 > downtime[-1]:
        broken.append(
            {"job": None, "text": "The plan runs past the end of the calendar, where the machine never stops."}
        )
    return {
        "label": version.label,
        "status": "invalid" if report.alarm else version.plan.status,
        "verdict": f"{report.verdict} {report.alarm}" if version.plan.closest else report.verdict,
        "goal": next((key for key, (_, goal) in GOALS.items() if levels(goal) == levels(problem.goal)), None),
        "figures": _figures(version, previous),
        "compared_with": previous and previous.label,
        "broken": broken,
        "rows": _rows(version, previous),
        "frozen": frozen_jobs(problem),
        "families": sorted({job.family for job in problem.jobs if job.family}),
        "has_dates": schedule.words.wall is not None,
        "has_dirt": problem.cleaning is not None,
        "start": _typed(schedule, problem.machine.start),
        "chart": {
            "side": band.side().svg("Families", with_styles=False),
            "plot": band.plot().svg("Gantt chart", with_styles=False),
            "legend": gantt.legend(schedule).svg("Legend"),
        },
    }


def _figures(version: Version, other: Version | None) -> list[dict[str, Any]]:
    schedule = version.report.schedule
    words, metrics = schedule.words, schedule.metrics
    rows = [
        *([("Late jobs", "late_jobs"), ("Lateness in all", "total_tardiness")] if schedule.has_dues else []),
        ("Setups and cleanings" if version.problem.cleaning else "Setups", "total_setup"),
        ("All done", "makespan"),
    ]
    figures = []
    for name, metric in rows:
        value, spelt = metrics[metric], figure if metric == "late_jobs" else words.span
        is_comparable = other is not None and other.problem.clock == version.problem.clock
        change = round(value - other.report.schedule.metrics[metric], 6) if other and is_comparable else 0
        text = _short(schedule, value) if metric == "makespan" else spelt(value)
        figures.append({"name": name, "text": text, "change": change, "change_text": spelt(abs(change))})
    return figures


def _short(schedule: Schedule, time: float | None, is_due: bool = False) -> str:
    if is_due and (day := schedule.words.day_due(time)):
        return f"{WEEKDAYS[day.weekday()]} {day.day} 24:00"
    if time is None or (wall := schedule.words.wall) is None:
        return "" if time is None else schedule.words.moment(time)
    moment = wall.moment(time)
    return f"{WEEKDAYS[moment.weekday()]} {moment.day} {moment.hour:02}:{moment.minute:02}"


def _typed(schedule: Schedule, time: float | None) -> str:
    """Format a time as the user would type it into a form."""
    wall = schedule.words.wall
    return "" if time is None else spell_moment(wall.moment(time)) if wall else spell(time)


def _rows(version: Version, previous: Version | None) -> list[dict[str, Any]]:
    schedule, reasons = version.report.schedule, version.report.reasons
    span, before = schedule.words.span, {}
    if previous and previous.problem.clock == version.problem.clock:
        before = {job.id: row for row, job in previous.report.schedule.jobs}
    moved = set(moved_jobs(list(before), version.order))
    span, short = cache(span), cache(partial(_short, schedule))
    rows: list[dict[str, Any]] = []
    ahead: list[str] = []
    for row in schedule.rows:
        step, job = row.step, row.job
        if step.kind != "job" or job is None:
            ahead.append(f"{STEP_NAMES[step.kind]} {span(row.worked)}")
            continue
        shift = round(step.end - before[job.id].step.end, 6) if job.id in before else 0
        rows.append(
            {
                "job": job.id,
                "family": job.family or "",
                "ahead": ", ".join(ahead),
                "start": short(step.start),
                "end": short(step.end),
                "due": short(job.due, is_due=True),
                "typed_due": _typed(schedule, job.due),
                "late": span(row.late) if row.late else "",
                "why": reasons.get(job.id, ""),
                "was": before[job.id].number if job.id in moved else None,
                "shift": f"{span(abs(shift))} {'later' if shift > 0 else 'earlier'}" if shift else "",
                "notes": [[name, as_text(value)] for name, value in job.notes.items()],
            }
        )
        ahead = []
    return rows
