"""The content of a plan's report, as text and small tables that are independent of the output format."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from runorder.model.entries import Entries
from runorder.model.errors import count, listing
from runorder.model.objective import levels
from runorder.model.plan import Plan
from runorder.model.problem import Problem, context_of
from runorder.model.rules import order_of
from runorder.report.comparison import Alternative as Alternative
from runorder.report.comparison import Comparison
from runorder.report.cycles import cleanings_by_name
from runorder.report.dispatch import DispatchList, dispatch_list
from runorder.report.entries import listed_entries
from runorder.report.lateness import Lateness
from runorder.report.load import Load, loads_of, resource_loads
from runorder.report.schedule import MachineSchedule, Schedule, ScheduleRow
from runorder.report.section import Section, table_section
from runorder.report.skips import Skip, SkippedOrder, skipped_orders, why_skipped
from runorder.report.wording import figure, gap_sentence, goal_lines, proven_levels
from runorder.timing.refereed import HAND_MADE


@dataclass
class PlanReport:
    """A plan with all that is reported about it.

    `broken` lists the rules that a hand-made order breaks, and `changes` lists what a re-plan changed.
    `before` has the figures of the plan that it replaces, and `advice` says what would put late jobs on time.
    That and the `baselines` are None until they have been looked for, which may find nothing.
    """

    problem: Problem
    plan: Plan
    title: str = "Run order"
    baselines: Sequence[Alternative] | None = None
    without_priorities: Plan | None = None
    trade_off: Sequence[Plan] = ()
    changes: Sequence[str] = ()
    broken: Sequence[str] = ()
    before: Mapping[str, float] | None = None
    advice: Mapping[str, str] | None = None

    @cached_property
    def schedule(self) -> Schedule:
        shown = self.plan.closest or self.plan
        return Schedule(self.problem, shown.steps, shown.metrics)

    @cached_property
    def _lateness(self) -> Lateness:
        return Lateness(self.schedule)

    @cached_property
    def skips(self) -> list[Skip]:
        return why_skipped(self.schedule, None if self.broken else self.plan)

    @cached_property
    def dispatch(self) -> DispatchList:
        return dispatch_list(self.schedule, self.plan.outset, self.skips)

    @cached_property
    def skipped_orders(self) -> list[SkippedOrder]:
        return skipped_orders(self.schedule, self.skips)

    @property
    def has_schedule(self) -> bool:
        """A plan that skips every job has no steps, and is one all the same."""
        return bool(self.schedule.steps or self.skips)

    @property
    def alarm(self) -> str | None:
        """A warning that the schedule shown is not a valid plan, or None if it is."""
        if self.broken:
            first = " ".join(self.broken[:3])
            return f"NOT A VALID PLAN: it breaks {count(len(self.broken), 'rule')}. {first}"
        if (closest := self.plan.closest) is None:
            return None
        missed = listing([f"{job} by {self.schedule.words.span(by)}" for job, by in closest.missed.items()])
        noun = self.schedule.sequence_noun
        least = f"No {noun} misses them by less." if closest.proven else "It is the least miss that was found."
        return f"NOT A VALID PLAN: this {noun} misses {count(len(closest.missed), 'deadline')}: {missed}. {least}"

    @property
    def verdict(self) -> str:
        plan, noun = self.plan, self.schedule.sequence_noun
        if self.broken:
            return f"The {noun} is not valid."
        if plan.objective is None:
            reason = plan.reason or ""
            return f"{'Infeasible' if plan.status == 'infeasible' else 'No plan found'}. {reason}"
        if plan.status == "optimal":
            return f"Optimal plan: no {noun} is better."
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
        jobs = [job for job in self.problem.jobs if job.id in ids]
        dues = [job.due for job in jobs]
        if not dues or None in dues or not (is_tardiness or names == {"late_jobs"}):
            return []
        last, orders = self.schedule.words.due(max(due or 0 for due in dues)), len(set(map(order_of, jobs)))
        how = "be less late than this" if is_proven and is_tardiness else f"{'all ' * (orders > 1)}be on time"
        return [
            f"{count(orders, self.schedule.noun)}, due by {last}, can't {how} in any {self.schedule.sequence_noun}."
        ]

    def goal(self) -> Iterator[str]:
        if self.plan.objective is not None:
            plan = self.plan
            is_solved = not self.broken and (plan.bound is not None or plan.reason != HAND_MADE)
            yield from goal_lines(plan.goal or self.problem.goal, plan.objective or 0, plan.bound, is_solved)

    def facts(self) -> dict[str, str]:
        """The headline figures."""
        schedule, metrics, words = self.schedule, self.schedule.figures, self.schedule.words
        facts: dict[str, str] = {}
        if schedule.has_dues:
            facts |= {
                f"Late {schedule.noun}s": figure(metrics["late_jobs"]),
                "Lateness in all": words.span(metrics["total_tardiness"]),
            }
        facts["Setups and cleanings" if schedule.has_cleanings else "Setups"] = words.span(metrics["total_setup"])
        if schedule.has_cleanings:
            facts["Cleanings"] = f"{sum(step.kind == 'cleaning' for step in schedule.steps):,}"
            facts["Cleanings"] += cleanings_by_name(schedule.cleanings)
        if schedule.has_orders:
            facts["Orders"] = f"{sum(bool(order.rows) for order in schedule.orders):,}"
        facts |= {"Jobs": f"{len(schedule.running):,}", "Done": words.moment(metrics["makespan"])}
        return facts | self.cost_facts()

    @cached_property
    def _order_section(self) -> Section | None:
        """The orders that are cut into lots or, in a plan with routes, all."""
        schedule, words = self.schedule, self.schedule.words
        title, parts = ("Orders and their routes", "Steps") if schedule.routes else ("Orders in lots", "Lots")
        rows = [
            (
                order.id,
                f"{len(order.jobs):,}"
                + f" ({len(order.jobs) - len(order.rows):,} skipped)" * (len(order.rows) < len(order.jobs)),
                ", ".join(dict.fromkeys(row.step.machine for row in order.rows if row.step.machine)),
                words.moment(order.rows[0].step.start) if order.rows else "",
                "" if order.end is None else words.moment(order.end),
                words.span(order.late) if order.late else "",
            )
            for order in (schedule.orders if schedule.has_orders and schedule.metrics else ())
            if len(order.jobs) > 1 or schedule.routes
        ]
        header = ("Order", parts, "Machines", "Start", "Done", "Late by")
        return table_section(title, header, rows, ("Order", "Machines")) if rows else None

    def cost_facts(self) -> dict[str, str]:
        """The headline figures about earliness, costs and skips, as far as the problem has those."""
        schedule, metrics, facts = self.schedule, self.schedule.metrics, {}
        if not metrics:
            return {}
        if schedule.held or schedule.has_earliness:
            facts["Held jobs"] = f"{len(schedule.held):,}"
        if schedule.has_earliness:
            facts["Earliness in all"] = schedule.words.span(metrics["total_earliness"])
        if any(job.earliness_weight for job in self.problem.jobs):
            facts["Earliness cost"] = figure(metrics["weighted_earliness"])
        if schedule.has_costs:
            facts["Setup cost"] = figure(metrics["setup_cost"])
        if self.skips or any(job.skip_cost is not None for job in self.problem.jobs):
            facts |= self.skip_facts()
        return facts

    def skip_facts(self) -> dict[str, str]:
        cost = figure(self.schedule.metrics.get("skip_cost", 0))
        return {f"Skipped {self.schedule.noun}s": f"{len(self.skipped_orders):,}", "Skip cost": cost}

    @cached_property
    def loads(self) -> dict[MachineSchedule, Load]:
        """Empty for a problem without `machines`, and where there is no schedule."""
        return loads_of(self.schedule) if self.schedule.has_machines and "makespan" in self.schedule.metrics else {}

    def machine_facts(self, machine: MachineSchedule) -> dict[str, str]:
        """The headline figures of one of several machines."""
        schedule, words, load = self.schedule, self.schedule.words, self.loads[machine]
        most = max(one.busy for one in self.loads.values())
        return {
            "Jobs": f"{load.jobs:,}",
            **({f"Late {schedule.noun}s": f"{load.late_orders:,}"} if schedule.has_dues else {}),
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

    def resource_section(self) -> Section | None:
        if not (loads := resource_loads(self.schedule)):
            return None
        hours, most = self.schedule.words.hours, max(load.busy for load in loads)
        rows = [
            (name, f"{number:,}", hours(busy, most), f"{share:.0%}", f"{delayed:,}", hours(lost, most))
            for name, number, busy, share, delayed, lost in loads
        ]
        header = ("Resource", "Count", "In use", "Utilisation", "Waits for it", "Machine time lost")
        return Section("Load of each scarce resource", header, rows)

    def skip_section(self) -> Section | None:
        if not self.skips:
            return None
        noun = self.schedule.noun
        rows = [
            (order.name, figure(order.cost) if order.reason else "", order.reason or "")
            for order in self.skipped_orders
        ]
        return table_section(f"Skipped {noun}s", (noun.title(), "Skip cost", "Why"), rows, (noun.title(), "Why"))

    def sections(self, most_reasons: int | None = None) -> Iterator[Section]:
        """Reasons take seconds on thousands of late jobs, so a caller that shows only some can ask for only those."""
        own = Alternative("This plan", self.schedule.metrics, len(self.plan.closest.missed) if self.plan.closest else 0)
        comparison = Comparison(self.schedule, self.cost_facts())
        if self.before and self.has_schedule:
            earlier = Alternative("The earlier plan", {**own.metrics, **self.before})
            remarks = [f"Against what was left of the earlier plan, this one {comparison.gain(own, earlier)}."]
            yield comparison.section("Before and after", [earlier, own], remarks)
        if self.changes:
            yield Section("What changed", remarks=self.changes)
        if skips := self.skip_section():
            yield skips
        if late := self._late_section(most_reasons):
            yield late
        if resources := self.resource_section():
            yield resources
        is_brief = most_reasons is not None and self.schedule.routes  # a few of all the orders would say nothing
        if orders := None if is_brief else self._order_section:
            yield orders
        if rows := [one[:2] for one in listed_entries(self.plan.entries or Entries(), self.schedule.words)]:
            yield Section("Remembered for the next re-plan", ("Entry", "What it is"), rows, left=(0, 1))
        if most_reasons is None and (unused := context_of(self.problem).unused):  # a terminal has had the account
            yield Section("What the plan does not use", ("Table", "Columns"), list(unused), left=(0, 1))
        if self.baselines and self.has_schedule:
            gains = [
                f"Against {other.name.lower()}, this plan {comparison.gain(own, other)}." for other in self.baselines
            ]
            if self.skips:
                skipped = count(len(self.skipped_orders), self.schedule.noun)
                gains.append(
                    f"This plan skips {skipped}, while the other {self.schedule.sequence_noun}s run every job."
                )
            yield comparison.section("What it gains", [own, *self.baselines], gains)
        if (free := self.without_priorities) and (free.steps or free.skipped) and self.has_schedule:
            other = Alternative("Without the classes", free.metrics)
            proof = "" if free.status == self.plan.status == "optimal" else " Both are the best found, not proven."
            remark = f"Without the classes, a plan {comparison.gain(other, own)}.{proof}"
            yield comparison.section("What strict priorities cost", [own, other], [remark])
        if self.trade_off:
            options = [Alternative(f"Option {number}", plan.metrics) for number, plan in enumerate(self.trade_off, 1)]
            remark = "No option beats another in both setup time and lateness, weighted by the jobs' weights."
            yield comparison.section("Setup time against lateness", options, [remark] * (len(options) > 1))

    def _late_section(self, most: int | None) -> Section | None:
        """A late order has the reason of its latest job."""
        schedule, noun = self.schedule, self.schedule.noun
        latest: dict[str, ScheduleRow] = {}
        for row, job in schedule.jobs:
            if row.late and row.late > latest.setdefault(name := order_of(job), row).late:
                latest[name] = row
        reasons = self._lateness.reasons(self.advice or {}, [row.step.job or "" for row in latest.values()][:most])
        rows = [
            (name * schedule.has_orders, machine or "", job or "", schedule.words.span(row.late), reasons.get(job, ""))
            for name, row in latest.items()
            for machine, job in [(row.step.machine, row.step.job or "")]
        ]
        header = ("Order", "Machine", "Job", "Late by", "Why")
        return table_section(f"Why {noun}s are late", header, rows, {*header} - {"Late by"}) if rows else None
