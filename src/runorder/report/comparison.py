"""Sets the figures of several plans for one problem side by side."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from runorder.model.errors import count, listing
from runorder.report.schedule import Schedule
from runorder.report.section import Section, table_section
from runorder.report.wording import figure, rounded_figure


class Alternative(NamedTuple):
    """Another order of the same jobs, and how many deadlines it misses."""

    name: str
    metrics: Mapping[str, float]
    missed: int = 0


class Comparison:
    def __init__(self, schedule: Schedule, cost_facts: Mapping[str, str]) -> None:
        self._schedule = schedule
        # By metric, the name of each further figure in which two plans of this problem can differ.
        names = {"weighted_earliness": "Earliness cost", "setup_cost": "Setup cost", "skip_cost": "Skip cost"}
        self._costs = {"total_earliness": "Earliness"} if schedule.has_earliness else {}
        self._costs |= {key: name for key, name in names.items() if name in cost_facts}
        # Of the other plans only the metrics are known, and those count each job that has a due date.
        orders = schedule.orders if schedule.has_orders else ()
        has_lots = any(sum(job.due is not None for job in one.jobs) > 1 for one in orders)
        self._noun = "lot" if has_lots else schedule.noun

    def section(self, title: str, alternatives: Sequence[Alternative], remarks: Sequence[str]) -> Section:
        words, dues, costs = self._schedule.words, self._schedule.has_dues, self._costs
        is_weighted = dues and any(job.weight != 1 and job.due is not None for job in self._schedule.problem.jobs)
        rows = [
            (
                name,
                figure(metrics["late_jobs"]) * dues,
                words.hours(metrics["total_tardiness"]) * dues,
                words.hours(metrics["weighted_tardiness"]) * is_weighted,
                words.hours(metrics["total_setup"]),
                *((words.hours if key == "total_earliness" else figure)(metrics[key]) for key in costs),
                words.moment(metrics["makespan"]),
                str(missed or ""),
            )
            for name, metrics, missed in alternatives
        ]
        late = f"Late {self._noun}s", "Lateness of lots" if self._noun == "lot" else "Lateness"
        header = ("", *late, "Weighted", "Setups", *costs.values(), "Done", "Deadlines missed")
        return table_section(title, header, rows, [""], remarks)

    def gain(self, one: Alternative, other: Alternative) -> str:
        hours = self._schedule.words.hours
        setup, lateness, late = (
            other.metrics[k] - one.metrics[k] for k in ("total_setup", "total_tardiness", "late_jobs")
        )
        parts = [
            *([f"{hours(abs(setup))} {'less' if setup > 0 else 'more'} setup time"] if setup else []),
            *([f"{hours(abs(lateness))} {'less' if lateness > 0 else 'more'} lateness"] if lateness else []),
            *([count(abs(late), f"{'fewer' if late > 0 else 'more'} late {self._noun}")] if late else []),
        ]
        for key, name in self._costs.items():
            if saved := other.metrics[key] - one.metrics[key]:
                size = (hours if key == "total_earliness" else rounded_figure)(abs(saved))
                parts.append(f"{size} {'less' if saved > 0 else 'more'} {name.lower()}")
        return f"has {listing(parts)}" if parts else "has the same setup time and lateness"
