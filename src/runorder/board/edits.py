"""What a planner can change on the board. Dates and lengths are typed as in a table."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from runorder.board.goals import GOALS
from runorder.board.history import History
from runorder.board.new_orders import NewOrder, Typing
from runorder.board.replanning import after_handover, hand_over
from runorder.board.sources import Sources
from runorder.board.versions import Version, new_id
from runorder.model.entries import Entries, Period
from runorder.model.errors import InputError, count, listing, quote, suggest
from runorder.model.rules import Job, can_run, order_of
from runorder.planning.following import timed_move
from runorder.planning.moves import Orders
from runorder.planning.retiming import with_jobs_last
from runorder.planning.updates import Updates
from runorder.tables.typed import Typed

Edited = tuple[Version, list[str]]  # with notes for the planner


class _Edit(BaseModel):
    model_config = ConfigDict(extra="forbid")

    version: str | None = Field(
        None, description="The view's `version`. If the board has moved on, the edit is refused."
    )


def _job(version: Version, name: str) -> Job:
    jobs = {job.id: job for job in version.problem.jobs}
    if name not in jobs:
        raise InputError(f"job: there is no job {quote(name)}. {suggest(name, jobs)}")
    return jobs[name]


def _machine_of(version: Version, job: str) -> str | None:
    return next((name for name, order in version.orders.items() if job in order), None)


def _machine(version: Version, name: str | None) -> str | None:
    if name and name not in version.orders:
        raise InputError(f"machine: there is no machine {quote(name)}. {suggest(name, filter(None, version.orders))}")
    return name or None


def _with_updates(label: str, version: Version, sources: Sources, updates: Updates, **changes: object) -> Version:
    handover = hand_over(version, sources, updates)
    return after_handover(label, version, handover, [job.id for job in updates.entries.orders], **changes)


def _route(version: Version, name: str) -> tuple[str, list[Job]]:
    """The steps that run or are dropped only together with a job, itself included, and what to call them."""
    job = _job(version, name)
    route = version.report.schedule.routes.get(name)
    return (order_of(job), route) if route else (name, [job])


def _without(version: Version, jobs: Collection[str]) -> dict[str, list[str]]:
    for name, order in version.orders.items():
        if any(job in jobs for job in order[: version.frozen[name]]):
            raise _frozen(version, name)
    return {name: [one for one in order if one not in jobs] for name, order in version.orders.items()}


def _ahead_of(job: str, orders: Orders, route: Collection[Job]) -> list[set[str]]:
    """The jobs of other routes that run before a step on its machine."""
    own = {one.id for one in route}
    return [{*order[: order.index(job)]} - own for order in orders.values() if job in order]


def _frozen(version: Version, machine: str) -> InputError:
    return InputError(
        f"The start of {machine or 'the plan'} is frozen ({count(version.frozen[machine], 'job')}). Unfreeze it first."
    )


class MoveJob(_Edit):
    """Put a job at a place, counted from 1, on its own machine or on another. The other steps of its route follow."""

    kind: Literal["move"]
    job: str
    to: int = Field(ge=1)
    machine: str | None = None

    def apply(self, version: Version, history: History) -> Edited:
        job, home = _job(version, self.job), _machine_of(version, self.job)
        able = [name for name in version.orders if can_run(job, name)]
        machine, orders = _machine(version, self.machine) or home or next(iter(able), ""), _without(version, [job.id])
        if machine not in (*able, home) or machine not in orders:
            raise InputError(f"{self.job} can't run on {machine or 'any machine'}. {suggest('', filter(None, able))}")
        route = _route(version, job.id)[1]
        if home is None:
            skipped = (one for one in route if _machine_of(version, one.id) is None)
            orders = with_jobs_last(version.problem, orders, (one for one in skipped if one.id != job.id))
        if (to := min(self.to, len(orders[machine]) + 1)) <= version.frozen[machine]:
            raise _frozen(version, machine)
        orders[machine].insert(to - 1, self.job)
        label = f"Moved {self.job} to place {to}" + f" on {machine}" * (machine not in ("", home))
        others = [one.id for one in route if one.id != job.id]
        if known := history.with_orders(version, orders, others):  # a step that is dragged back brings the others back
            moved = version.with_timing(label, version.problem, known.timing)
        elif others:
            timed = timed_move(version.problem, orders, job.id, route, version.timing)
            moved = version.with_timing(label, version.problem, timed)
        else:
            moved = version.by_hand(label, orders)
        came = [one for one in others if _ahead_of(one, orders, route) != _ahead_of(one, moved.orders, route)]
        return moved, [f"{listing(came)} came along with {self.job}."] if came else []


class Skip(_Edit):
    """Leave out a job that has a skip cost, and the rest of its route. A move brings it back."""

    kind: Literal["skip"]
    job: str

    def apply(self, version: Version, sources: Sources) -> Edited:
        name, jobs = _route(version, self.job)
        if needed := [job.id for job in jobs if job.skip_cost is None]:
            raise InputError(f"{needed[0]} has no skip cost, so it must run. Cancel it instead.")
        return version.by_hand(f"Skipped {name}", _without(version, {job.id for job in jobs})), []


class _FirstJobs(_Edit):
    """`jobs` holds ids, or else counts the first jobs of the `machine`, or of each."""

    jobs: Annotated[int, Field(ge=0)] | list[str]
    machine: str | None = None

    def _named(self, version: Version) -> list[str]:
        if not isinstance(self.jobs, int):
            return [_job(version, name).id for name in self.jobs]
        machine = _machine(version, self.machine)
        return [job for name, order in version.orders.items() if machine in (None, name) for job in order[: self.jobs]]


class Freeze(_FirstJobs):
    """Freeze the first jobs, up to the last that is named; 0 frees them all."""

    kind: Literal["freeze"]

    def apply(self, version: Version, sources: Sources) -> Edited:
        named, machine = set(self._named(version)), _machine(version, self.machine)
        counts: dict[str | None, int] = {
            name: max((n for n, job in enumerate(order, 1) if job in named), default=0)
            for name, order in version.orders.items()
        }
        counts = {name: jobs for name, jobs in counts.items() if jobs or (not named and machine in (None, name))}
        label = f"Froze {count(sum(counts.values()), 'job')}" if named else f"Unfroze {machine or 'the plan'}"
        return _with_updates(
            label, version, sources, Updates(freeze=counts, unfreezes_problem=True), basis=version.basis
        ), []


class Finish(_FirstJobs):
    """These jobs are done: they leave the plan, and their machines go on from where they left them."""

    kind: Literal["finish"]

    def apply(self, version: Version, sources: Sources) -> Edited:
        if not (named := self._named(version)):
            raise InputError("jobs: it names no job. Give 1 or more.")
        return _with_updates(f"Finished {count(len(named), 'job')}", version, sources, Updates(done=named)), []


class Cancel(_Edit):
    """The job is dropped without having run, and so is the rest of its route."""

    kind: Literal["cancel"]
    job: str

    def apply(self, version: Version, sources: Sources) -> Edited:
        name, jobs = _route(version, self.job)
        return _with_updates(f"Cancelled {name}", version, sources, Updates(cancelled=[job.id for job in jobs])), []


class AddJob(_Edit, NewOrder):
    """A rush order. It goes first, after whatever is frozen. With `replaces`, it takes the place of that entry."""

    kind: Literal["add_job"]
    replaces: str | None = None

    def apply(self, version: Version, sources: Sources) -> Edited:
        updates, notes = self.updates(version, sources, self.replaces)
        return _with_updates(
            f"{'Changed' if self.replaces else 'Added'} {self.id.strip()}", version, sources, updates
        ), notes


class AddPeriod(_Edit):
    """A breakdown or other stop, or an extra shift, on one machine or on all. It may replace an entry."""

    kind: Literal["add_stop", "add_shift"]
    start: Typing
    end: Typing
    machine: str | None = None
    replaces: str | None = None

    def apply(self, version: Version, sources: Sources) -> Edited:
        typed, noun = Typed(version.problem.clock), "stop" if self.kind == "add_stop" else "shift"
        start, end = typed.moment("From", self.start, is_end=False), typed.moment("To", self.end)
        if start is None or end is None or end <= max(0, start):
            raise InputError(f"The {noun} must end after it begins, and after the plan starts. Check From and To.")
        period = Period(start=max(0, start), end=end, machine=_machine(version, self.machine))
        entries = Entries(stops=[period]) if noun == "stop" else Entries(shifts=[period])
        updates = Updates(entries=entries, forget=[self.replaces] if self.replaces else [])
        return _with_updates(f"{'Changed' if self.replaces else 'Added'} a {noun}", version, sources, updates), []


class SetDue(_Edit):
    """A blank removes the due date."""

    kind: Literal["set_due"]
    job: str
    due: Typing

    def apply(self, version: Version, sources: Sources) -> Edited:
        entries = Entries(dues={_job(version, self.job).id: Typed(version.problem.clock).moment("Due", self.due)})
        return _with_updates(f"Changed when {self.job} is due", version, sources, Updates(entries=entries)), []


class Forget(_Edit):
    """Remove an entry, by its key in the view."""

    kind: Literal["forget"]
    entry: str

    def apply(self, version: Version, sources: Sources) -> Edited:
        return _with_updates(f"Removed {self.entry}", version, sources, Updates(forget=[self.entry])), []


class SetGoal(_Edit):
    """A blank is the files' own goal."""

    kind: Literal["goal"]
    goal: str

    def apply(self, version: Version, sources: Sources) -> Edited:
        if self.goal and self.goal not in GOALS:
            raise InputError(f"goal: there is no goal {quote(self.goal)}. {suggest(self.goal, GOALS)}")
        objective = GOALS[self.goal][1] if self.goal else (sources.of(version.source).problem or version.problem).goal
        problem = version.problem.replace(objective=objective)
        return version.retimed("Changed the goal", problem, goal=self.goal or None, basis=new_id()), []


class Advance(_Edit):
    """Go on to a later day: the plan was followed until `done_until`, and the new one begins at `start`.

    With neither, nothing has run since the plan was made.
    """

    kind: Literal["advance"]
    start: str | None = None
    done_until: Typing = None

    def apply(self, version: Version, sources: Sources) -> Edited:
        """With a start or a time, the board reads its files again instead."""
        return version.then("Nothing has run since", asks_start=False, has_edits=False, marks=None, followed=None), []


class UndoRedo(_Edit):
    kind: Literal["undo", "redo"]


class Pick(_Edit):
    """Take one of the plans on offer, counted from 1."""

    kind: Literal["pick"]
    offer: int = Field(ge=1)


Edit = Annotated[
    MoveJob
    | Skip
    | Freeze
    | Finish
    | Cancel
    | AddJob
    | AddPeriod
    | SetDue
    | Forget
    | SetGoal
    | Advance
    | UndoRedo
    | Pick,
    Field(discriminator="kind"),
]
