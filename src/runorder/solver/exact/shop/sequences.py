"""One machine's sequence in CP-SAT: a circuit through its jobs, along which its state is passed on."""

from collections.abc import Sequence
from itertools import pairwise, permutations

import numpy as np
from ortools.sat.python import cp_model

from runorder.engine.extensions import COUNTS_BUSY_TIME, COUNTS_DIRT, COUNTS_JOBS, COUNTS_RUN_TIME
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NOTHING, changeover_table
from runorder.engine.plant_data import PlantData, machine_view
from runorder.engine.visits import ACTIVITY, FIRST_SHIFT, JOB_MASK, LAST_SHIFT, MOST_TOOLS, cycle_of
from runorder.solver.exact.shop.calendars import Calendars, Expr, Gaps
from runorder.solver.exact.shop.tasks import Task
from runorder.solver.least_costs.least_times import cost_view

START = -1  # as a place among the machine's tasks


class Circuit:
    """`final`, `cost` and `end` are its tear-down, all its setup costs, and no less than its last moment of work."""

    def __init__(
        self,
        model: cp_model.CpModel,
        calendars: Calendars,
        plant: PlantData,
        machine: int,
        tasks: Sequence[Task],
        gaps: Gaps,
    ) -> None:
        self._model, self._calendars, self._plant, self._machine, self._gaps = model, calendars, plant, machine, gaps
        self._data, self.tasks, places = machine_view(plant, machine), tasks, range(len(tasks))
        self.arcs = {pair: model.new_bool_var("") for pair in permutations([START, *places], 2)}
        self.is_idle, self.end = model.new_bool_var(""), calendars.moment()
        loops = [(place + 1, place + 1, ~task.on[machine]) for place, task in enumerate(tasks)]
        model.add_circuit([(0, 0, self.is_idle), *loops, *((a + 1, b + 1, arc) for (a, b), arc in self.arcs.items())])
        for task in tasks:
            model.add_implication(task.on[machine], ~self.is_idle)
        self._families = np.array([task.job["family"] for task in tasks])
        self._befores = np.append(self._families, [NOTHING, self._data.start_family])
        self._pass_on_setups()
        self._pass_on_classes()
        self._pass_on_counts()
        self._freeze()
        lasts = [self.arcs[place, START] for place in places]
        self.final = cp_model.LinearExpr.weighted_sum(lasts, self._data.families["final"][self._families].tolist())
        for task, is_last, final in zip(
            tasks, lasts, self._data.families["final"][self._families].tolist(), strict=True
        ):
            model.add(self.end >= task.end).only_enforce_if(is_last)
            if final:
                model.add(calendars.worked(gaps, task.end, self.end) >= final).only_enforce_if(is_last)
        self.cost = self._cost(lasts)

    def entering(self) -> list[tuple[Task | None, Task, cp_model.IntVar]]:
        """Each pair of tasks that may follow each other, and whether they do."""
        pairs = self.arcs.items()
        return [(None if a == START else self.tasks[a], self.tasks[b], arc) for (a, b), arc in pairs if b != START]

    def _by_family(self, table: Ints, values: Sequence[Expr]) -> None:
        """Make each task's value the table's entry for the family before it."""
        for place, (task, value) in enumerate(zip(self.tasks, values, strict=True)):
            self._model.add(value == int(table[-2, place])).only_enforce_if(task.on[self._machine], task.resets)
        for (a, b), arc in self.arcs.items():
            if b != START:
                self._model.add(values[b] == int(table[a, b])).only_enforce_if(arc, ~self.tasks[b].resets)

    def _pass_on_setups(self) -> None:
        model, data, extensions = self._model, self._data, self._plant.extensions
        times = changeover_table(data, self._befores, self._families)
        self._by_family(times, [task.changeover for task in self.tasks])
        forbidden = (
            extensions.forbidden[self._plant.machines[self._machine]["table"]] if extensions else np.zeros((0, 0))
        )
        for before, task, arc in self.entering():
            model.add(task.free == (before.end if before else data.start)).only_enforce_if(arc)
            model.add(task.begin >= (before.end if before else data.start)).only_enforce_if(arc)
            if len(data.job_tools):
                model.add(task.held_tool == (before.last_tool if before else data.start_tool)).only_enforce_if(arc)
            model.add(task.lightened == task.activity + (before.lightened if before else 0)).only_enforce_if(arc)
            pair = before.job["family"] if before else data.start_family, task.job["family"]
            if max(pair) < len(forbidden) and forbidden[pair]:
                model.add_implication(arc, task.resets)
        for task in self.tasks:
            if task.cleanings or data.activity_time:
                room = self._calendars.worked(self._gaps, task.free, task.begin)
                model.add(room >= task.stops).only_enforce_if(task.on[self._machine])

    def _pass_on_classes(self) -> None:
        if top := max(task.job["priority"] for task in self.tasks):
            rank = {task: task.job["priority"] or self._model.new_int_var(0, top, "") for task in self.tasks}
            for before, task, arc in self.entering():
                if before:
                    self._model.add(rank[before] <= rank[task]).only_enforce_if(arc)

    def _pass_on_counts(self) -> None:
        model, extensions, machine = self._model, self._plant.extensions, self._machine
        if extensions is None:
            return
        cycles = extensions.cycles[machine, : extensions.machines[machine]["cycles"]]
        for task in (task for task in self.tasks if task.cleanings):
            model.add(sum(task.cleanings[len(cycles) :]) == 0).only_enforce_if(task.on[machine])
            for value, field in ((task.cleaning_time, "time"), (task.resets, "resets_setup")):
                model.add(value == self._of_cleaning(task, field)).only_enforce_if(task.on[machine])
        for number, cycle in enumerate(cycles):
            count, added = {task: model.new_int_var(0, int(cycle["limit"]), "") for task in self.tasks}, {}
            for task in self.tasks:
                run = task.run_on(machine)
                amounts = {COUNTS_DIRT: task.job["dirt"], COUNTS_JOBS: 1, COUNTS_RUN_TIME: run}
                added[task] = (amounts | {COUNTS_BUSY_TIME: run + task.setup})[cycle["counts"]]
                model.add(count[task] >= added[task]).only_enforce_if(task.on[machine])
            for before, task, arc in self.entering():
                left, not_zeroed = count[before] if before else int(cycle["start"]), task.cleanings[number:]
                model.add(count[task] >= left + added[task]).only_enforce_if(arc, *(~one for one in not_zeroed))

    def _of_cleaning(self, task: Task, field: str) -> Expr:
        assert self._plant.extensions
        values = self._plant.extensions.cycles[field][self._machine, : len(task.cleanings)]
        return cp_model.LinearExpr.weighted_sum(task.cleanings, values.tolist())

    def _freeze(self) -> None:
        model, own = self._model, self._plant.machines[self._machine]
        visits = self._plant.frozen[own["frozen_from"] :][: own["frozen_count"]].tolist()
        place_of = {task.number: place for place, task in enumerate(self.tasks)}
        for pair, visit in zip(pairwise([START, *(place_of[one & JOB_MASK] for one in visits)]), visits, strict=True):
            task = self.tasks[pair[1]]
            model.add(self.arcs[pair] == 1)
            model.add(task.activity == int(visit & ACTIVITY > 0))
            model.add(task.first_tool == visit >> FIRST_SHIFT & MOST_TOOLS)
            model.add(task.last_tool == visit >> LAST_SHIFT & MOST_TOOLS)
            for cycle, is_done in enumerate(task.cleanings):
                model.add(is_done == int(cycle == cycle_of(visit)))

    def _cost(self, lasts: Sequence[cp_model.IntVar]) -> Expr:
        model, extensions = self._model, self._plant.extensions
        if extensions is None:
            return 0
        costs = cost_view(extensions, self._machine, self._data)
        table, dearest = changeover_table(costs, self._befores, self._families), int(extensions.cycles["cost"].max())
        total = cp_model.LinearExpr.weighted_sum(lasts, costs.families["final"][self._families].tolist())
        if not (table.any() or dearest):
            return total
        own = [model.new_int_var(0, int(table.max()) + dearest, "") for _ in self.tasks]
        self._by_family(
            table, [cost - self._of_cleaning(task, "cost") for cost, task in zip(own, self.tasks, strict=True)]
        )
        return total + sum(own)

    def order(self, values: Ints) -> list[Task]:
        following = {a: b for (a, b), arc in self.arcs.items() if values[arc.index]}
        places = [following.get(START, START)]
        while places[-1] != START:
            places.append(following[places[-1]])
        return [self.tasks[place] for place in places[:-1]]
