"""The content of a plan's report, as text and small tables that are independent of the output format."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from runorder.model.entries import Entries
from runorder.model.errors import count, listing
from runorder.model.objective import levels
from runorder.model.plan import Plan
from runorder.model.problem import Problem, context_of
from runorder.report.cycles import cleanings_by_name
from runorder.report.entries import listed_entries
from runorder.report.lateness import why_late
from runorder.report.load import Load, load_of
from runorder.report.orders import WholeOrder, whole_orders
from runorder.report.schedule import MachineSchedule, Schedule
from runorder.report.skips import Skip, why_skipped
from runorder.report.wording import figure, gap_sentence, goal_lines, proven_levels, rounded_figure
from runorder.timing.refereed import HAND_MADE


class Alternative(NamedTuple):
    """Another order of the same jobs, and how many deadlines it misses."""

    name: str
    metrics: Mapping[str, float]
    missed: int = 0


class Section(NamedTuple):
    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    remarks: Sequence[str] = ()
    left: Sequence[int] = (0,)  # the columns that hold words


@dataclass
class PlanReport:
    """A plan with all that is reported about it.

    `broken` lists the rules that a hand-made order breaks, and `changes` lists what a re-plan changed.
    `before` has the figures of the plan that it replaces, and `advice` says what would put late jobs on time.
    """

    problem: Problem
    plan: Plan
    title: str = "Run order"
    baselines: Sequence[Alternative] = ()
    without_priorities: Plan | None = None
    trade_off: Sequence[Plan] = ()
    changes: Sequence[str] = ()
    broken: Sequence[str] = ()
    before: Mapping[str, float] | None = None
    advice: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def schedule(self) -> Schedule:
        shown = self.plan.closest or self.plan
        return Schedule(self.problem, shown.steps, shown.metrics)

    @cached_property
    def reasons(self) -> dict[str, str]:
        return why_late(self.schedule, self.advice)

    @cached_property
    def skips(self) -> list[Skip]:
        return why_skipped(self.schedule, None if self.broken else self.plan)

    @property
    def has_schedule(self) -> bool:
        """A plan that skips every job has no steps, and is one all the same."""
        return bool(self.schedule.steps or self.skips)

    @property
    def alarm(self) -> str | None:
        """A warning that the schedule shown is not a valid plan, or None if it is."""
        if self.broken:
            return f"NOT A VALID PLAN: it breaks {count(len(self.broken), 'rule')}. {' '.join(self.broken[:3])}"
        if (closest := self.plan.closest) is None:
            return None
        missed = listing([f"{job} by {self.schedule.words.span(by)}" for job, by in closest.missed.items()])
        least = "No order misses them by less." if closest.proven else "It is the least miss that was found."
        return f"NOT A VALID PLAN: this order misses {count(len(closest.missed), 'deadline')}: {missed}. {least}"

    @property
    def verdict(self) -> str:
        plan = self.plan
        if self.broken:
            return "The order is not valid."
        if plan.objective is None:
            return f"{'Infeasible' if plan.status == 'infeasible' else 'No plan found'}. {plan.reason}"
        if plan.status == "optimal":
            return "Optimal plan: no order is better."
        if plan.gap is None:
            return f"Valid plan. {plan.reason or 'This method gives no bound.'}"
        if proven := proven_levels(plan.goal, plan.objective, plan.bound):
            return " ".join([f"Valid plan, proven best in {listing(proven)}.", *self._core_sentence(is_proven=True)])
        return " ".join(
            [f"Valid plan, not proven best. {gap_sentence(plan.gap)}", *self._core_sentence(is_proven=False)]
        )

    def _core_sentence(self, is_proven: bool) -> list[str]:
        """The jobs that the bound rests on, if it is about their lateness and nothing else."""
        names = {name for name, k in levels(self.plan.goal or self.problem.goal)[0].items() if k}
        is_tardiness = names <= {"total_tardiness", "weighted_tardiness"}
        ids = set(self.plan.core)
        dues = [job.due for job in self.problem.jobs if job.id in ids]
        if not dues or None in dues or not (is_tardiness or names == {"late_jobs"}):
            return []
        last = self.schedule.words.due(max(due or 0 for due in dues))
        how = "be less late than this" if is_proven and is_tardiness else f"{'all ' * (len(ids) > 1)}be on time"
        return [f"{count(len(ids), 'job')}, due by {last}, can't {how} in any order."]

    def goal(self) -> Iterator[str]:
        if self.plan.objective is not None:
            plan = self.plan
            is_solved = not self.broken and (plan.bound is not None or plan.reason != HAND_MADE)
            yield from goal_lines(plan.goal or self.problem.goal, plan.objective or 0, plan.bound, is_solved)

    def facts(self) -> dict[str, str]:
        """The headline figures."""
        schedule, metrics, words = self.schedule, self.schedule.metrics, self.schedule.words
        facts: dict[str, str] = {}
        if schedule.has_dues:
            facts |= {
                "Late jobs": figure(metrics["late_jobs"]),
                "Lateness in all": words.span(metrics["total_tardiness"]),
            }
        facts["Setups and cleanings" if schedule.has_cleanings else "Setups"] = words.span(metrics["total_setup"])
        if schedule.has_cleanings:
            facts["Cleanings"] = f"{sum(step.kind == 'cleaning' for step in schedule.steps):,}"
            facts["Cleanings"] += cleanings_by_name(schedule.cleanings)
        facts |= {"Jobs": f"{len(schedule.jobs):,}", "Done": words.moment(metrics["makespan"])}
        return facts | self.order_facts() | self.cost_facts()

    @cached_property
    def orders(self) -> list[WholeOrder]:
        return whole_orders(self.schedule) if self.schedule.metrics else []

    def order_facts(self) -> dict[str, str]:
        """The figures of whole orders, if some are cut into lots."""
        facts = {"Whole orders": f"{len(self.orders):,}"} if self.orders else {}
        if facts and self.schedule.has_dues:
            facts["Late orders"] = f"{sum(order.late > 0 for order in self.orders):,}"
        return facts

    def order_section(self) -> Section | None:
        words, header = self.schedule.words, ("Order", "Lots", "Machines", "Done", "Late by")
        rows = [
            (
                order.id,
                f"{order.lots:,}" + f" ({order.skipped:,} skipped)" * bool(order.skipped),
                ", ".join(order.machines),
                "" if order.end is None else words.moment(order.end),
                words.span(order.late) if order.late else "",
            )
            for order in self.orders
            if order.lots > 1
        ]
        used = [index for index in range(len(header)) if any(row[index] for row in rows)]
        left = [place for place, index in enumerate(used) if index in (0, 2)]
        kept = [[row[index] for index in used] for row in rows]
        return Section("Orders in lots", [header[index] for index in used], kept, left=left) if rows else None

    def cost_facts(self) -> dict[str, str]:
        """The headline figures about earliness, costs and skips, as far as the problem has those."""
        schedule, metrics, facts = self.schedule, self.schedule.metrics, {}
        if not metrics:
            return {}
        if (held := sum(step.not_before is not None for step in schedule.steps)) or schedule.has_earliness:
            facts["Held jobs"] = f"{held:,}"
        if schedule.has_earliness:
            facts["Earliness in all"] = schedule.words.span(metrics["total_earliness"])
        if any(job.earliness_weight for job in self.problem.jobs):
            facts["Earliness cost"] = figure(metrics["weighted_earliness"])
        if schedule.has_costs:
            facts["Setup cost"] = figure(metrics["setup_cost"])
        if self.skips or any(job.skip_cost is not None for job in self.problem.jobs):
            facts |= {"Skipped jobs": f"{len(self.skips):,}", "Skip cost": figure(metrics.get("skip_cost", 0))}
        return facts

    @cached_property
    def loads(self) -> dict[MachineSchedule, Load]:
        """Empty for a problem without `machines`, and where there is no schedule."""
        schedule = self.schedule
        machines = schedule.machines if schedule.has_machines and "makespan" in schedule.metrics else ()
        return {machine: load_of(machine, schedule.metrics["makespan"]) for machine in machines}

    def machine_facts(self, machine: MachineSchedule) -> dict[str, str]:
        """The headline figures of one of several machines."""
        schedule, words, load = self.schedule, self.schedule.words, self.loads[machine]
        most = max(one.busy for one in self.loads.values())
        return {
            "Jobs": f"{load.jobs:,}",
            **({"Late jobs": f"{load.late_jobs:,}"} if schedule.has_dues else {}),
            "Busy": words.hours(load.busy, most),
            "Setups and cleanings" if schedule.has_cleanings else "Setups": words.hours(load.setups, most),
            **({"Cleanings": f"{load.cleanings:,}"} if schedule.has_cleanings else {}),
            **({"Setup cost": figure(load.cost)} if schedule.has_costs else {}),
            "Done": "-" if load.end is None else words.moment(load.end),
            "Utilisation": f"{load.utilisation:.0%}",
        }

    def load_section(self) -> Section | None:
        facts = {machine.name: self.machine_facts(machine) for machine in self.loads}
        if not facts:
            return None
        rows = [(name, *own.values()) for name, own in facts.items()]
        return Section("Load of each machine", ("Machine", *next(iter(facts.values()))), rows)

    def skip_section(self) -> Section | None:
        if not self.skips:
            return None
        if any(skip.reason is None for skip in self.skips):
            return Section("Skipped jobs", ("Job",), [(skip.job.id,) for skip in self.skips])
        rows = [(job.id, figure(job.skip_cost or 0), reason or "") for job, reason in self.skips]
        return Section("Skipped jobs", ("Job", "Skip cost", "Why"), rows, left=(0, 2))

    def sections(self, most_reasons: int | None = None) -> Iterator[Section]:
        """Reasons take seconds on thousands of late jobs, so a caller that shows only some can ask for only those."""
        own = Alternative("This plan", self.schedule.metrics, len(self.plan.closest.missed) if self.plan.closest else 0)
        if self.before and self.has_schedule:
            earlier = Alternative("The earlier plan", {**own.metrics, **self.before})
            remarks = [f"Against what was left of the earlier plan, this one {self._gain(own, earlier)}."]
            yield self._compared("Before and after", [earlier, own], remarks)
        if self.changes:
            yield Section("What changed", remarks=self.changes)
        if skips := self.skip_section():
            yield skips
        reasons = self.reasons if most_reasons is None else why_late(self.schedule, self.advice, most=most_reasons)
        if reasons:
            yield self._late_section(reasons)
        if lots := self.order_section():
            yield lots
        if rows := [one[:2] for one in listed_entries(self.plan.entries or Entries(), self.schedule.words)]:
            yield Section("Remembered for the next re-plan", ("Entry", "What it is"), rows, left=(0, 1))
        if most_reasons is None and (unused := context_of(self.problem).unused):  # a terminal has had the account
            yield Section("What the plan does not use", ("Table", "Columns"), list(unused), left=(0, 1))
        if self.baselines and self.has_schedule:
            gains = [f"Against {other.name.lower()}, this plan {self._gain(own, other)}." for other in self.baselines]
            if self.skips:
                gains.append(f"This plan skips {count(len(self.skips), 'job')}, while the other orders run every job.")
            yield self._compared("What it gains", [own, *self.baselines], gains)
        if (free := self.without_priorities) and (free.steps or free.skipped) and self.has_schedule:
            other = Alternative("Without the classes", free.metrics)
            proof = "" if free.status == self.plan.status == "optimal" else " Both are the best found, not proven."
            remark = f"Without the classes, a plan {self._gain(other, own)}.{proof}"
            yield self._compared("What strict priorities cost", [own, other], [remark])
        if self.trade_off:
            options = [Alternative(f"Option {number}", plan.metrics) for number, plan in enumerate(self.trade_off, 1)]
            remark = "No option beats another in both setup time and lateness, weighted by the jobs' weights."
            yield self._compared("Setup time against lateness", options, [remark] * (len(options) > 1))

    def _late_section(self, reasons: Mapping[str, str]) -> Section:
        schedule, first = self.schedule, 0 if self.schedule.has_machines else 1
        rows = [
            (row.step.machine or "", job.id, schedule.words.span(row.late), reasons.get(job.id, ""))[first:]
            for row, job in schedule.jobs
            if row.late
        ]
        header = ("Machine", "Job", "Late by", "Why")[first:]
        left = [index for index, name in enumerate(header) if name != "Late by"]
        return Section("Why jobs are late", header, rows, left=left)

    def _costs(self) -> dict[str, str]:
        """By metric, the name of each further figure in which two plans of this problem can differ."""
        facts = self.cost_facts()
        earliness = {"total_earliness": "Earliness"} if self.schedule.has_earliness else {}
        names = {"weighted_earliness": "Earliness cost", "setup_cost": "Setup cost", "skip_cost": "Skip cost"}
        return earliness | {key: name for key, name in names.items() if name in facts}

    def _compared(self, title: str, alternatives: Sequence[Alternative], remarks: Sequence[str]) -> Section:
        words, dues = self.schedule.words, self.schedule.has_dues
        is_weighted = dues and any(job.weight != 1 for job in self.problem.jobs)
        costs = self._costs()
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
        header = ("", "Late jobs", "Lateness", "Weighted", "Setups", *costs.values(), "Done", "Deadlines missed")
        used = [index for index in range(len(header)) if any(row[index] for row in rows)]
        return Section(
            title, [header[index] for index in used], [[row[index] for index in used] for row in rows], remarks
        )

    def _gain(self, one: Alternative, other: Alternative) -> str:
        hours = self.schedule.words.hours
        setup, lateness, late = (
            other.metrics[k] - one.metrics[k] for k in ("total_setup", "total_tardiness", "late_jobs")
        )
        parts = [
            *([f"{hours(abs(setup))} {'less' if setup > 0 else 'more'} setup time"] if setup else []),
            *([f"{hours(abs(lateness))} {'less' if lateness > 0 else 'more'} lateness"] if lateness else []),
            *([count(abs(late), f"{'fewer' if late > 0 else 'more'} late job")] if late else []),
        ]
        for key, name in self._costs().items():
            if saved := other.metrics[key] - one.metrics[key]:
                size = (hours if key == "total_earliness" else rounded_figure)(abs(saved))
                parts.append(f"{size} {'less' if saved > 0 else 'more'} {name.lower()}")
        return f"has {listing(parts)}" if parts else "has the same setup time and lateness"
