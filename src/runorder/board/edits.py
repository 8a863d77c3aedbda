"""What a planner can change on the board. Dates and lengths are typed as in a table."""

from typing import Annotated, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

from runorder.board.versions import Version, by_hand, retimed
from runorder.model.errors import InputError, count, quote, suggest
from runorder.model.objective import Objective
from runorder.model.past import past_of
from runorder.model.problem import frozen_jobs
from runorder.model.rules import Job
from runorder.planning.handover import Handover
from runorder.tables.cells.typed import Typed
from runorder.tables.cells.words import fold

GOALS: dict[str, tuple[str, Objective]] = {
    "on_time": ("Deliver on time, then save setups", ("weighted_tardiness", "total_setup")),
    "few_late": ("As few late orders as possible", ("late_jobs", "weighted_tardiness", "total_setup")),
    "none_very_late": ("No order very late", ("max_lateness", "total_setup")),
    "setups": ("Save setups, then deliver on time", ("total_setup", "weighted_tardiness")),
    "finish": ("Finish everything early", "makespan"),
    "waits": ("Keep the orders' waits short", "weighted_completion"),
}
Typing: TypeAlias = str | float | None


class _Edit(BaseModel):
    model_config = ConfigDict(extra="forbid")


def _place(version: Version, job: str) -> int:
    if job not in version.order:
        raise InputError(f"job: there is no job {quote(job)}. {suggest(job, version.order)}")
    return version.order.index(job)


class MoveJob(_Edit):
    """Put a job at a place, counted from 1."""

    kind: Literal["move"]
    job: str
    to: int = Field(ge=1)

    def apply(self, version: Version) -> Version:
        order, source, to = list(version.order), _place(version, self.job), min(self.to, len(version.order))
        if min(source, to - 1) < (frozen := frozen_jobs(version.problem)):
            raise InputError(f"The start of the plan is frozen ({count(frozen, 'job')}). Unfreeze it first.")
        order.insert(to - 1, order.pop(source))
        return by_hand(f"Moved {self.job} to place {to}", version.problem, order)


class Freeze(_Edit):
    """Freeze the first jobs; 0 frees them all."""

    kind: Literal["freeze"]
    jobs: int = Field(ge=0)

    def apply(self, version: Version) -> Version:
        steps = [
            {"kind": row.step.kind, "job": row.step.job, "operations": row.step.operations}
            for row in version.report.schedule.rows
            if row.number <= self.jobs and row.step.kind not in ("setup", "teardown")
        ]
        label = f"Froze {count(min(self.jobs, len(version.order)), 'job')}" if steps else "Unfroze the plan"
        return retimed(label, version.problem.replace(frozen=steps), version)


class Finish(_Edit):
    """The first jobs are done: they leave the plan, and the machine goes on from where they left it."""

    kind: Literal["finish"]
    jobs: int = Field(ge=1)

    def apply(self, version: Version) -> Version:
        handover = Handover(version.problem, past_of(version.plan, version.problem.clock))
        handover.find_finished(version.order[: self.jobs])
        handover.freeze(0, None)
        label = f"Finished {count(len(handover.finished), 'job')}"
        return by_hand(label, handover.problem, version.order[self.jobs :]).after(handover.outset)


class AddJob(_Edit):
    """A rush order. It goes first, after whatever is frozen."""

    kind: Literal["add_job"]
    id: str
    duration: Typing
    family: str | None = None
    release: Typing = None
    due: Typing = None
    weight: Typing = None
    dirt: Typing = None

    def apply(self, version: Version) -> Version:
        problem, typed, name = version.problem, Typed(version.problem.clock), self.id.strip()
        if not name or name in version.order:
            raise InputError(
                f"Order: {quote(name)} is {'taken' if name else 'empty'}. Give the order an id of its own."
            )
        families = {fold(job.family): job.family for job in problem.jobs if job.family}
        fields = {
            "duration": typed.length("Run time", self.duration),
            "family": families.get(fold(self.family or ""), (self.family or "").strip() or None),
            "release": typed.moment("Ready", self.release, is_end=False),
            "due": typed.moment("Due", self.due),
            "weight": typed.number("Weight", self.weight),
            "dirt": typed.number("Dirt", self.dirt),
        }
        job = Job.from_dict({"id": name} | {key: value for key, value in fields.items() if value is not None})
        frozen = frozen_jobs(version.problem)
        order = [*version.order[:frozen], name, *version.order[frozen:]]
        return by_hand(f"Added {name}", problem.replace(jobs=[*problem.jobs, job]), order)


class AddStop(_Edit):
    """A breakdown, or any other time without work."""

    kind: Literal["add_stop"]
    start: Typing
    end: Typing

    def apply(self, version: Version) -> Version:
        machine, typed = version.problem.machine, Typed(version.problem.clock)
        start, end = typed.moment("From", self.start, is_end=False), typed.moment("To", self.end)
        if start is None or end is None or end <= max(0, start):
            raise InputError("The stop must end after it begins, and after the plan starts. Check From and To.")
        changed = version.problem.replace(machine=machine.replace(downtime=[*machine.downtime, [max(0, start), end]]))
        return retimed("Added a stop", changed, version)


class SetDue(_Edit):
    """A blank removes the due date."""

    kind: Literal["set_due"]
    job: str
    due: Typing

    def apply(self, version: Version) -> Version:
        _place(version, self.job)
        problem, due = version.problem, Typed(version.problem.clock).moment("Due", self.due)
        jobs = [job.replace(due=due) if job.id == self.job else job for job in problem.jobs]
        return retimed(f"Changed when {self.job} is due", problem.replace(jobs=jobs), version)


class SetGoal(_Edit):
    kind: Literal["goal"]
    goal: str

    def apply(self, version: Version) -> Version:
        if self.goal not in GOALS:
            raise InputError(f"goal: there is no goal {quote(self.goal)}. {suggest(self.goal, GOALS)}")
        return retimed("Changed the goal", version.problem.replace(objective=GOALS[self.goal][1]), version)


class UndoRedo(_Edit):
    kind: Literal["undo", "redo"]


class Pick(_Edit):
    """Take one of the plans on offer, counted from 1."""

    kind: Literal["pick"]
    offer: int = Field(ge=1)


Edit = Annotated[
    MoveJob | Freeze | Finish | AddJob | AddStop | SetDue | SetGoal | UndoRedo | Pick, Field(discriminator="kind")
]
