"""The parts of a report that need further solves: baselines, the cost of priorities and the trade-off."""

import threading

from runorder.api.writing import add_baselines
from runorder.model.features import Feature
from runorder.planning.priorities import without_priorities
from runorder.planning.trade_off import trade_off
from runorder.report.content import PlanReport


def add_explanations(report: PlanReport, seconds: float, workers: int | None, seed: int, stop: threading.Event) -> None:
    problem, plan = report.problem, report.plan
    add_baselines(report)
    if Feature.PRIORITIES.is_in(problem):
        share = seconds / 4 if report.schedule.has_dues else seconds
        report.without_priorities = without_priorities(
            problem, plan, time_limit=share, workers=workers, seed=seed, stop=stop
        )
        seconds -= share
    if report.schedule.has_dues:
        report.trade_off = trade_off(problem, initial=plan, time_limit=seconds, workers=workers, seed=seed, stop=stop)
