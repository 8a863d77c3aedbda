"""The parts of a report that need further solves: baselines, the cost of priorities and the trade-off."""

import threading

from runorder.api.writing import add_baselines
from runorder.planning.priorities import has_classes, without_priorities
from runorder.planning.trade_off import trade_off
from runorder.report.story import Story


def add_explanations(story: Story, seconds: float, workers: int | None, seed: int, stop: threading.Event) -> None:
    problem, plan = story.problem, story.plan
    add_baselines(story)
    if has_classes(problem):
        share = seconds / 4 if story.schedule.has_dues else seconds
        story.without_priorities = without_priorities(
            problem, plan, time_limit=share, workers=workers, seed=seed, stop=stop
        )
        seconds -= share
    if story.schedule.has_dues:
        story.trade_off = trade_off(problem, initial=plan, time_limit=seconds, workers=workers, seed=seed, stop=stop)
