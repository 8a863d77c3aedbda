"""The variables of one job, and the rules that concern it alone."""

from functools import partial

from ortools.sat.python import cp_model

from runorder.engine.extensions import NO_HOLD
from runorder.engine.jit import Ints
from runorder.engine.machine_data import NEVER, NO_TOOL
from runorder.engine.plant_data import CANNOT, PlantData
from runorder.engine.visits import ACTIVITY, FIRST_SHIFT, LAST_SHIFT, with_cycle
from runorder.solver.exact.shop.calendars import Calendars, Expr, Gaps


class Task:
    """A job has stops from `free` on, its setup from `begin` to `set_up`, and its run from `start` to `end`."""

    def __init__(
        self,
        model: cp_model.CpModel,
        calendars: Calendars,
        plant: PlantData,
        number: int,
        has_setups: bool,
        is_optional: bool,
    ) -> None:
        data, job, flag = plant.common, plant.common.jobs[number], partial(model.new_bool_var, "")
        self._model, self._calendars, self._plant, self.number = model, calendars, plant, number
        self.job = {name: int(job[name]) for name in job.dtype.names}
        self.on = {machine: flag() for machine, run in enumerate(plant.runs[:, number].tolist()) if run != CANNOT}
        self.runs = flag() if is_optional else model.new_constant(1)
        model.add(sum(self.on.values()) == self.runs)
        self.free, self.start, self.end = (calendars.moment(time) for time in (0, job["release"], job["release"]))
        self.begin, self.set_up = (calendars.moment(), calendars.moment()) if has_setups else (self.start, self.start)
        for earlier, later in ((self.begin, self.set_up), (self.set_up, self.start), (self.start, self.end)):
            model.add(earlier <= later)
        if self.job["deadline"] != NEVER:
            model.add(self.end <= self.job["deadline"]).only_enforce_if(self.runs)

        cycles = int(plant.extensions.machines["cycles"].max()) if plant.extensions else 0
        self.cleanings = [flag() for _ in range(cycles)]
        model.add_at_most_one(self.cleanings)
        self.resets = flag() if cycles else model.new_constant(0)
        has_activity = data.has_activity or bool((plant.frozen & ACTIVITY).any())
        self.activity, self.lightened = (flag() if has_activity else model.new_constant(0) for _ in range(2))
        self.changeover: Expr = calendars.moment() if has_setups else 0
        self.cleaning_time: Expr = calendars.moment() if cycles else 0
        self._choose_tools(data.job_tools[job["tools_from"] : job["tools_to"]].tolist())
        self.setup = self.changeover + self._tool_change
        self.stops = self.cleaning_time + data.activity_time * self.activity
        self.setup_time = self.setup + self.cleaning_time + self.job["tool_setups"] - self._first_setup

    def _choose_tools(self, tools: list[int]) -> None:
        model, setups = self._model, self._plant.common.tool_setup.tolist()
        self.first_tool, self.last_tool = (
            model.new_int_var_from_domain(cp_model.Domain.from_values(tools or [NO_TOOL]), "") for _ in range(2)
        )
        self.held_tool = model.new_int_var(0, len(setups) - 1, "")  # as the job before left it
        self._first_setup: Expr = 0
        self._tool_change: Expr = 0
        if len(tools) > 1:
            model.add(self.first_tool != self.last_tool)
        if tools:
            self._first_setup, self._tool_change = (model.new_int_var(0, max(setups), "") for _ in range(2))
            model.add_element(self.first_tool, setups, self._first_setup)
            is_same = model.new_bool_var("")
            model.add(self.held_tool == self.first_tool).only_enforce_if(is_same)
            model.add(self.held_tool != self.first_tool).only_enforce_if(~is_same)
            model.add(self._tool_change == 0).only_enforce_if(is_same, ~self.resets)
            for cause in (~is_same, self.resets):
                model.add(self._tool_change == self._first_setup).only_enforce_if(cause)

    def run_on(self, machine: int) -> Expr:
        return int(self._plant.runs[machine, self.number]) - self._first_setup

    def keep_calendar(self, machine: int, gaps: Gaps, is_tied: bool) -> None:
        """A job that `is_tied` can't be delayed without its setup."""
        model, calendars, on, run = self._model, self._calendars, self.on[machine], self.run_on(machine)
        model.add(calendars.worked(gaps, self.start, self.end) == run).only_enforce_if(on)
        if self.begin is not self.start:
            model.add(calendars.worked(gaps, self.begin, self.set_up) == self.setup).only_enforce_if(on)
        tie: list[Expr] = [on]
        if is_tied and calendars.is_cut:  # the downtime that is left out may be what holds it up
            tie.append(~(is_beyond := model.new_bool_var("")))
            model.add(self.start >= calendars.until).only_enforce_if(is_beyond)
        if not self.job["unbroken"]:
            if is_tied:
                model.add(self.start == self.set_up).only_enforce_if(tie)
            return
        within = [model.new_bool_var("") for _ in gaps]
        model.add(self.end == self.start + run).only_enforce_if(on)
        is_empty = model.new_bool_var("")
        model.add(run == 0).only_enforce_if(is_empty)
        model.add(sum(within) + is_empty == on)
        for index, ((opens, closes), here) in enumerate(zip(gaps, within, strict=True)):
            model.add(self.start >= opens).only_enforce_if(here)
            model.add(self.end <= closes).only_enforce_if(here)
            if (
                is_tied
            ):  # it takes the first gap that holds it, and the least delay makes it miss one that it just fills
                model.add_max_equality(first := calendars.moment(), [self.set_up, opens])
                model.add(self.start == first).only_enforce_if(here, *tie)
                for later in within[index + 1 :]:
                    model.add(first + run >= closes).only_enforce_if(later, *tie)

    def visit(self, values: Ints) -> int:
        """Its decisions in a solution."""
        visit = self.number | values[self.first_tool.index] << FIRST_SHIFT | values[self.last_tool.index] << LAST_SHIFT
        cycles = [cycle for cycle, is_done in enumerate(self.cleanings) if values[is_done.index]]
        return int(with_cycle(visit, [*cycles, -1][0]) | ACTIVITY * values[self.activity.index])

    def holds(self, values: Ints, machine: int) -> tuple[int, int]:
        """The delays of the job and of its setup that give a solution's times."""
        begin, set_up, start = (int(values[one.index]) for one in (self.begin, self.set_up, self.start))
        is_tied = self._plant.machines[machine]["setup_needs_job"]
        return (begin, NO_HOLD) if is_tied else (start, begin if begin < set_up else NO_HOLD)
