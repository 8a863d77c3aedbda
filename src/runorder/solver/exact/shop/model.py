"""The whole model: the machines' sequences, the routes, the resources and the objective."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from ortools.sat.python import cp_model

from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER
from runorder.engine.schedules import pack
from runorder.engine.sharing import CREW, EQUIPMENT, OPERATOR, Sharing
from runorder.model.metrics import METRIC, METRICS
from runorder.solver.exact.shop.calendars import Calendars, Expr, Gaps
from runorder.solver.exact.shop.sequences import Circuit
from runorder.solver.exact.shop.tasks import Task
from runorder.solver.presolve.encode import EncodedPlant
from runorder.solver.presolve.features import has_changeovers, has_tools
from runorder.solver.presolve.routes import amounts_of, needs_sequences


def _largest_at_each_time(periods: Sequence[Sequence[int]]) -> list[tuple[int, int, int]]:
    """Amounts from a start to an end, without overlaps. Added up, they could pass the count and leave no solution."""
    times = sorted({time for period in periods for time in period[:2]})
    amounts = np.zeros(len(times), np.int64)
    for start, end, amount in periods:
        own = amounts[bisect_left(times, start) : bisect_left(times, end)]
        np.maximum(own, amount, out=own)
    return [one for one in zip(times, times[1:], amounts.tolist(), strict=False) if one[2]]


class ShopModel:
    """It is exact for an objective that never gains from ending later, unless `calendars.is_cut`."""

    def __init__(self, encoded: EncodedPlant, until: int) -> None:
        self._encoded, self._plant, self.model = encoded, encoded.plant, cp_model.CpModel()
        plant, model, views, sharing = encoded.plant, self.model, encoded.views, encoded.plant.sharing
        opens = np.append(plant.downtime["opens"], sharing.downtime["opens"] if sharing else NEVER)
        until = min(until, encoded.extent.end)
        is_cut = bool(((opens > until) & (opens != NEVER)).any()) and until < encoded.extent.end
        self.calendars = calendars = Calendars(model, encoded.extent.end, until, is_cut)
        has_setups = any(has_changeovers(one) or has_tools(one) for one in views)
        optional = enumerate(encoded.is_optional.tolist())
        self._tasks = [Task(model, calendars, plant, number, has_setups, may_skip) for number, may_skip in optional]
        self._gaps = [calendars.gaps(one.downtime) for one in views]
        self._amounts = amounts_of(plant)
        self._circuits: dict[int, Circuit] = {}
        for machine in range(len(views)):
            if tasks := [task for task in self._tasks if machine in task.on]:
                self._add_machine(machine, tasks)
        self._add_routes()
        for resource in range(len(sharing.resources)) if sharing else ():
            assert sharing
            self._add_resource(sharing, resource)

    def _interval(self, start: Expr, end: Expr, is_present: Expr, size: Expr = None) -> cp_model.IntervalVar:
        size = size if isinstance(size, int) else self.calendars.moment()
        return self.model.new_optional_interval_var(start, size, end, is_present, "")

    def _add_machine(self, machine: int, tasks: Sequence[Task]) -> None:
        model, plant, gaps, own = self.model, self._plant, self._gaps[machine], self._plant.machines[machine]
        is_operator = plant.sharing.resources["kind"] == OPERATOR if plant.sharing else np.zeros(0, bool)
        spans = []
        for task in tasks:
            needs = self._amounts[task.number] + self._amounts[len(self._tasks) + machine]
            task.keep_calendar(machine, gaps, bool(own["setup_needs_job"] and needs[is_operator].any()))
            earliest = max(int(own["start"]), task.job["release"] * int(own["setup_needs_job"]))
            model.add(task.begin >= earliest).only_enforce_if(task.on[machine])
            is_plain = task.begin is task.start and len(gaps) == 1
            spans.append(
                self._interval(task.begin, task.end, task.on[machine], task.run_on(machine) if is_plain else None)
            )
        model.add_no_overlap(spans)
        if needs_sequences(self._encoded):
            self._circuits[machine] = Circuit(model, self.calendars, plant, machine, tasks, gaps)

    def _add_routes(self) -> None:
        model, tasks = self.model, self._tasks
        links = [
            (tasks[one], task) for task, own in zip(tasks, self._encoded.precedence.after, strict=True) for one in own
        ]
        for earlier, task in links:
            model.add_implication(task.runs, earlier.runs)
            ready = earlier.end + self._encoded.wait_between(earlier.number, task.number)
            model.add(task.start >= ready).only_enforce_if(task.runs)
            for machine, on in task.on.items():
                if self._plant.machines[machine]["setup_needs_job"]:
                    model.add(task.begin >= ready).only_enforce_if(on)
        jobs = self._plant.common.jobs
        if links and (jobs["run"] <= jobs["tool_setups"]).any():  # the times alone don't rule out a cycle
            rank = {task: model.new_int_var(0, len(tasks), "") for task in tasks}
            arcs = [arc for circuit in self._circuits.values() for arc in circuit.entering()]
            for before, task, is_used in [*arcs, *((earlier, task, task.runs) for earlier, task in links)]:
                if before:
                    model.add(rank[before] < rank[task]).only_enforce_if(is_used)

    def _holds(self, kind: int, resource: int) -> Iterator[tuple[Expr, Expr, Expr, int, Expr]]:
        """The start, end, presence, amount and size of each hold. Machines that are alike in it share one."""
        amounts, count = self._amounts[:, resource].tolist(), len(self._tasks)
        for task in self._tasks:
            alike = defaultdict[tuple[Gaps, int], list[int]](list)
            for machine in task.on:
                alike[
                    self._gaps[machine] * (kind != EQUIPMENT), amounts[task.number] + amounts[count + machine]
                ].append(machine)
            for (gaps, amount), machines in ((key, own) for key, own in alike.items() if key[1]):
                self.model.add((is_held := self.model.new_bool_var("")) == sum(task.on[one] for one in machines))
                start, end = (
                    (task.start if kind == OPERATOR else task.begin),
                    (task.set_up if kind == CREW else task.end),
                )
                for first, last in self.calendars.stretches(gaps, start, end) if gaps else [(start, end)]:
                    is_whole = kind == OPERATOR and first is start and last is end and len(machines) == 1
                    yield first, last, is_held, amount, task.run_on(machines[0]) if is_whole else None

    def _kept(self, sharing: Sharing, resource: int) -> Iterator[tuple[Expr, Expr, Expr, int, Expr]]:
        """The same for equipment that stays on a machine until a job's setup."""
        amounts, count = self._amounts[:, resource].tolist(), len(self._tasks)
        mounted = {owner: amount for owner, which, amount in sharing.mounted.tolist() if which == resource}
        causes = defaultdict[tuple[Task, int], list[Expr]](list)
        for machine, circuit in self._circuits.items():
            for before, task, arc in circuit.entering():
                own, shared = amounts[task.number], amounts[count + machine]
                is_own = sharing.families[task.number] == sharing.families[count + machine]
                at_start = shared + own if is_own else min(shared + own, mounted.get(count + machine, 0))
                kept = shared + min(own, amounts[before.number]) if before else at_start
                causes[task, kept].append(arc)
        for (task, kept), arcs in ((key, own) for key, own in causes.items() if key[1]):
            self.model.add((is_held := self.model.new_bool_var("")) == sum(arcs))
            yield task.free, task.begin, is_held, kept, None

    def _add_resource(self, sharing: Sharing, resource: int) -> None:
        model, own = self.model, sharing.resources[resource]
        count, periods = (
            int(own["count"]),
            self.calendars.periods(sharing.downtime[own["downtime_from"] : own["downtime_to"]]),
        )
        absent = sharing.absent[own["absent_from"] : own["absent_to"]].tolist()
        missing = _largest_at_each_time([*((*period, count) for period in periods), *absent])
        spans = [model.new_fixed_size_interval_var(since, back - since, "") for since, back, _ in missing]
        amounts = [amount for _, _, amount in missing]
        kept = self._kept(sharing, resource) if own["kind"] == EQUIPMENT else ()
        for start, end, is_held, amount, size in (*self._holds(int(own["kind"]), resource), *kept):
            if amount > count:
                model.add(start == end).only_enforce_if(is_held)
            elif start is not end:
                spans.append(self._interval(start, end, is_held, size))
                amounts.append(amount)
        model.add_cumulative(spans, amounts, count)

    def level(self, rank: int) -> Expr:
        """One level of the goal. A solution's value may be more than its plan's, but an optimal one's is not."""
        coefficients = self._plant.common.goal[rank].tolist()
        return sum(
            (k * self._metric(name) for name, k in zip(METRICS, coefficients, strict=True) if k),
            self.model.new_constant(0),
        )

    def _at_least(self, low: int, high: int, cases: Sequence[tuple[Expr, Expr]]) -> cp_model.IntVar:
        value = self.model.new_int_var(low, max(low, high), "")
        for least, conditions in cases:
            self.model.add(value >= least).only_enforce_if(conditions)
        return value

    def _metric(self, name: str) -> Expr:
        model, tasks, circuits, horizon = self.model, self._tasks, self._circuits.values(), self.calendars.horizon
        metric, extensions = METRIC[name], self._plant.extensions
        dated = [task for task in tasks if task.job["due"] != NEVER]
        if name == "makespan":
            ends = [*((task.end, [task.runs]) for task in tasks), *((one.end, [~one.is_idle]) for one in circuits)]
            return self._at_least(self._plant.common.start, horizon, ends)
        if name == "max_lateness":
            dues, cases = (
                [task.job["due"] for task in dated],
                [(task.end - task.job["due"], [task.runs]) for task in dated],
            )
            low, high = min(0, -max(dues, default=0)), horizon - min(0, *dues, 0)
            return self._at_least(low, high, [*cases, (0, [~task.runs for task in dated])])
        if name == "total_setup":
            own = (self._at_least(0, horizon, [(task.setup_time, [task.runs])]) for task in tasks)
            return sum(own) + sum(one.final for one in circuits)
        if name == "setup_cost":
            return sum(one.cost for one in circuits)
        if name == "skip_cost":
            costs = extensions.jobs["skip_cost"].tolist() if extensions else []
            return sum(cost * (1 - task.runs) for cost, task in zip(costs, tasks, strict=False))
        if name == "late_jobs":
            late = [model.new_bool_var("") for _ in dated]
            for task, is_late in zip(dated, late, strict=True):
                model.add(task.end <= task.job["due"]).only_enforce_if(task.runs, ~is_late)
            return sum(late)
        total: Expr = 0
        for task in dated if metric.term == "tardiness" else tasks:
            since = task.job["due"] * (metric.term == "tardiness")
            time = self._at_least(0, horizon - since, [(task.end - since, [task.runs])])
            full, light = (task.job["weight"], task.job["light_weight"]) if metric.is_weighted else (1, 1)
            total += light * time
            if full > light:
                total += (full - light) * self._at_least(0, horizon - since, [(time, [~task.lightened])])
        return total

    def schedules(self, values: Ints) -> Iterator[Ints]:
        """A solution's sequences, first with the timetable's delays, since its own may be longer than needed."""
        plant, orders = self._plant, list[list[Task]]()
        for machine in range(len(plant.machines)):
            own = [task for task in self._tasks if machine in task.on and values[task.on[machine].index]]
            circuit = self._circuits.get(machine)
            orders.append(circuit.order(values) if circuit else sorted(own, key=lambda task: values[task.start.index]))
        visits = [[task.visit(values) for task in order] for order in orders]
        yield pack(plant, visits)
        if plant.sharing:
            holds = np.full((2, len(self._tasks)), -1)
            for machine, task in ((machine, task) for machine, order in enumerate(orders) for task in order):
                holds[:, task.number] = task.holds(values, machine)
            yield pack(plant, visits, holds.ravel())
