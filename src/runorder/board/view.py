"""The JSON view of a board for its page. Times are formatted here, so the page needs no timing rules."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from runorder.board.board import Board
from runorder.board.followed import question
from runorder.board.goals import GOALS
from runorder.board.runs import SearchRun
from runorder.board.sources import Sources
from runorder.board.versions import Version
from runorder.board.view_rows import entries_of, rows_of, short, typed
from runorder.model.errors import count, listing
from runorder.model.numbers import micros
from runorder.model.objective import levels
from runorder.model.problem import context_of, with_context
from runorder.model.rules import Changeovers, order_of
from runorder.planning.advice import Adviser
from runorder.planning.remedies import Place
from runorder.report import gantt
from runorder.report.cycles import amount, counted
from runorder.report.lateness import Lateness
from runorder.report.schedule import Schedule
from runorder.report.wording import figure, gap_sentence, proven_levels

_NEEDED_FOR = {"crew": "for setups", "operator": "for running jobs", "equipment": "from a job's setup to its end"}
_WEEKLY_FROM = 10  # so many periods of downtime suggest a calendar that was meant to go on
# A board of release 1 lacks these until its files are read again.
_READING: dict[str, Any] = {"offers": {}, "sheets": [], "hours": [], "products": []}


class ChartSize(NamedTuple):
    """In pixels."""

    width: int
    height: int | None = None


def gap_text(run: SearchRun) -> str:
    progress = run.progress
    if progress.gap is None:
        return "There is no valid plan yet."
    proven = proven_levels(run.plan.goal if run.plan else None, progress.objective, progress.bound)
    return f"Proven best in {listing(proven)}." if proven else gap_sentence(progress.gap)


def view_of(board: Board, size: ChartSize) -> dict[str, Any]:
    """Return all that the page shows of a board."""
    run = board.run.summary() if board.run else None
    if run and board.run:
        run["gap_text"] = gap_text(board.run)
    view: dict[str, Any] = {"id": board.id, "name": board.name, "files": list(board.files), "options": board.options}
    view |= {"reading": {**_READING, **board.reading}, "run": run, "message": board.message or (run and run["error"])}
    if (version := board.shown) is None:
        return view | {"plan": None, "version": None}
    history = {
        "undo": board.history.at(-1) and board.history.versions[board.history.cursor].label,
        "redo": (later := board.history.at(1)) and later.label,
    }
    offers = [
        {"label": offer.label, "figures": _figures(offer, version), "is_shown": offer.orders == version.orders}
        for offer in board.history.offers_for(version)
    ]
    return view | {"version": version.id, "plan": _plan(version, board.previous, size), "offers": offers, **history}


def _plan(version: Version, previous: Version | None, size: ChartSize) -> dict[str, Any]:
    report, problem = version.report, version.problem
    schedule = report.schedule
    places = {job.id: place for place, (_, job) in enumerate(schedule.jobs) if schedule.has_orders or schedule.usages}

    def pickable(job: str, drawn: str) -> str:
        return f'<g data-row="{places[job]}">{drawn}</g>' if job in places else drawn

    band = gantt.whole_band(schedule, size.width, size.height, pickable)
    broken = [{"job": one.job, "rule": one.rule, "text": one.message} for one in version.broken]
    for machine in schedule.machines:
        opens = machine.calendar.opens
        if len(opens) >= _WEEKLY_FROM and machine.steps and micros(machine.steps[-1].end) > opens[-1]:
            text = f"The plan runs past the end of the calendar, where {machine.name or 'the machine'} never stops."
            broken.append({"job": None, "text": text})
    dirt = [cycle for cycle in schedule.cycles if cycle.counts == "dirt"]
    basis = "quantity" if schedule.words.quantity else "dirt"
    return {
        "label": version.label,
        "status": "invalid" if report.alarm else version.plan.status,
        "verdict": f"{report.verdict} {report.alarm}" if version.plan.closest else report.verdict,
        "goal": version.goal
        or next((key for key, (_, goal) in GOALS.items() if levels(goal) == levels(problem.goal)), None),
        "figures": _figures(version, previous),
        "compared_with": previous and previous.label,
        "broken": broken,
        "rows": rows_of(version, previous),
        "machines": [
            {"name": machine.name or None, "frozen": version.frozen[machine.name], "top": top, "bottom": bottom}
            for machine, (top, bottom) in zip(schedule.machines, band.extents, strict=True)
        ],
        "skipped": [
            {"name": one.name, "job": one.jobs[-1].id, "family": one.jobs[0].family or "", "cost": figure(one.cost)}
            for one in report.skipped_orders
        ],
        "entries": entries_of(version),
        "rules": list(_rules(schedule)),
        "frozen": sum(version.frozen.values()),
        "is_solved": version.unplaced is not None,
        "asks_start": version.asks_start,
        "start_question": question(version) if version.asks_start else None,
        "families": sorted({job.family for job in problem.jobs if job.family}),
        "clock": problem.clock.to_dict() if problem.clock else {},
        "has_dates": schedule.words.wall is not None,
        "dirt": {"basis": basis, "name": counted(dirt[0], schedule.words)} if dirt else None,
        "start": typed(schedule, min(machine.start for machine in schedule.machines)),
        "chart": {
            "side": band.side().svg("Lanes", with_styles=False),
            "plot": band.plot().svg("Gantt chart", with_styles=False),
            "legend": gantt.legend(schedule, size.width).svg("Legend"),
        },
    }


def _rules(schedule: Schedule) -> Iterator[str]:
    """The rules that the chart doesn't show by itself."""
    words, jobs, machines = schedule.words, schedule.problem.jobs, schedule.machines
    texts: dict[str, list[str]] = {}
    for machine in machines:
        own = [
            f"{cycle.name or 'A cleaning'} takes {words.span(cycle.duration)}, "
            f"and keeps the {counted(cycle, words).lower()} within {amount(cycle, cycle.limit, words)}"
            for cycle in machine.cycles
        ]
        if pairs := machine.rules.changeovers.forbidden:
            own.append(f"Never {listing([f'{before} to {after}' for before, after in pairs])}")
        own += ["Changeovers have costs"] * (machine.rules.changeover_costs != Changeovers())
        for text in own:
            texts.setdefault(text, []).append(machine.name)
    yield from (f"{text}{f' on {listing(names)}' * (len(names) < len(machines))}." for text, names in texts.items())
    if early := sum(bool(job.earliness_weight) for job in jobs):
        yield f"Ending early has a cost for {count(early, 'job')}."
    if optional := {order_of(job) for job in jobs if job.skip_cost is not None}:
        yield f"{count(len(optional), schedule.noun)} may be skipped, at a cost."
    if waits := [job.wait for job in jobs if job.wait]:
        lengths = " to ".join(dict.fromkeys(map(words.span, (min(waits), max(waits)))))
        yield f"A wait of {lengths} follows {count(len(waits), 'job')}."
    yield from _resource_rules(schedule)


def _resource_rules(schedule: Schedule) -> Iterator[str]:
    """Resources that are alike share a sentence."""
    alike: dict[tuple[str, int, bool], list[str]] = {}
    for name, one in schedule.problem.resources.items():
        alike.setdefault((one.kind, one.count, bool(one.downtime)), []).append(name)
    for (kind, number, has_downtime), names in alike.items():
        each, hours = " of each" * (len(names) > 1), ", outside its downtime" * has_downtime
        yield f"Shared {_NEEDED_FOR[kind]}: {listing(names, most=12)}. The plant has {number:,}{each}{hours}."


def reason_of(version: Version, job: str, sources: Sources) -> dict[str, Any]:
    """Why a job is late, and each edit that would put it on time."""
    schedule, suggestions = version.report.schedule, []
    if (read := sources.of(version.source).problem) and context_of(version.problem).closed is None:
        problem = with_context(version.problem, closed=context_of(read).closed)  # a saved board doesn't hold these
        schedule = Schedule(problem, schedule.steps, schedule.metrics)
    for text, change, timed in Adviser(schedule).for_late_jobs(only=job).get(job, ()):
        own = (
            {"kind": "move", "job": job, "to": change.ahead + 1}
            if isinstance(change, Place)
            else {"kind": "add_shift", "start": change.start, "end": change.end}
        )
        figures = _figures(version.with_timing("", version.problem, timed), version)
        suggestions.append({"text": text, "edit": own | {"machine": change.machine or None}, "figures": figures})
    return {"text": Lateness(schedule).reasons({}, [job]).get(job, ""), "suggestions": suggestions}


def _figures(version: Version, other: Version | None) -> list[dict[str, Any]]:
    schedule = version.report.schedule
    words, metrics, jobs = schedule.words, schedule.figures, version.problem.jobs
    rows = [
        (f"Late {schedule.noun}s", "late_jobs", schedule.has_dues),
        ("Lateness in all", "total_tardiness", schedule.has_dues),
        ("Setups and cleanings" if schedule.has_cleanings else "Setups", "total_setup", True),
        ("All done", "makespan", True),
        ("Earliness cost", "weighted_earliness", any(job.earliness_weight for job in jobs)),
        ("Setup cost", "setup_cost", schedule.has_costs),
        ("Skip cost", "skip_cost", any(job.skip_cost is not None for job in jobs)),
    ]
    before = other.report.schedule.figures if other and other.problem.clock == version.problem.clock else {}
    figures = []
    for name, metric, _ in (row for row in rows if row[2] and row[1] in metrics):
        value = metrics[metric]
        spelt = (
            words.span
            if metric in ("total_tardiness", "total_setup", "makespan")
            else lambda amount: figure(round(amount, 2))
        )
        change = round(value - before.get(metric, value), 6)
        text = short(schedule, value) if metric == "makespan" else spelt(value)
        figures.append({"name": name, "text": text, "change": change, "change_text": spelt(abs(change))})
    return figures
