"""A plan: what runs when, how good that is, and how much is proven."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Annotated, Any, Literal, Self, TypeAlias, TypeVar

from immutabledict import immutabledict
from pydantic import PlainValidator, PrivateAttr, StrictBool, StrictStr, WithJsonSchema, model_validator

from runorder.model.clock import Clock
from runorder.model.entries import Entries
from runorder.model.errors import quote
from runorder.model.numbers import as_decimal, exact, from_fraction
from runorder.model.objective import CheckedObjective, named_metrics
from runorder.model.problem import Problem, context_of
from runorder.model.record import Amount, Items, Name, Record, Table, VersionedRecord
from runorder.model.views import VIEWS

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unknown"]
Kind: TypeAlias = Literal["job", "setup", "cleaning", "weight_activity", "teardown"]
Value: TypeAlias = float | list[float]

_MOST_DIGITS = 100
_PLAINLY_IN_RANGE = 10.0**-_MOST_DIGITS, 10.0**_MOST_DIGITS


def _read_figure(value: object) -> float:
    """Check a computed number. Results are products of inputs, so they are not rounded and may be larger."""
    if type(value) is int and value.bit_length() < 3 * _MOST_DIGITS:
        return value
    if type(value) is float and _PLAINLY_IN_RANGE[0] < abs(value) < _PLAINLY_IN_RANGE[1]:
        return value
    digits = as_decimal(value)
    if abs(digits.adjusted()) > _MOST_DIGITS:
        raise ValueError(f"{quote(value)} is out of any plan's range. Solve the problem again.")
    return value if isinstance(value, float) else from_fraction(Fraction(digits))


def _read_value(value: object) -> Value:
    if isinstance(value, list | tuple):
        return [_read_figure(level) for level in value]
    return _read_figure(value)


_NUMBER = {"type": "number"}
Figure = Annotated[float, PlainValidator(_read_figure), WithJsonSchema(_NUMBER)]
CheckedValue = Annotated[
    Value, PlainValidator(_read_value), WithJsonSchema({"anyOf": [_NUMBER, {"type": "array", "items": _NUMBER}]})
]


def exact_levels(value: Value) -> list[Fraction]:
    """Return an objective value or bound as a list of exact numbers, one for each lexicographic level."""
    return [exact(level) for level in (value if isinstance(value, list) else [value])]


def relative_gap(objective: Value | None, bound: Value | None) -> float | None:
    """Return the relative optimality gap, from 0 to 1, on the first level where the value and the bound differ."""
    if objective is None or bound is None:
        return None
    for value, floor in zip(exact_levels(objective), exact_levels(bound), strict=False):
        if value != floor:
            return min(1.0, float((value - floor) / max(abs(value), abs(floor))))
    return 0.0


class DraftStep(Record):
    """A step as `check` accepts it: its times may be left out."""

    kind: Kind
    machine: Name | None = None
    job: Name | None = None
    start: Figure | None = None
    end: Figure | None = None
    operations: Items[Name] | None = None
    cycle: Name | None = None
    not_before: Figure | None = None

    @model_validator(mode="after")
    def _names_its_job(self) -> Self:
        if self.kind in ("job", "setup") and self.job is None:
            raise ValueError(f'a step of kind {quote(self.kind)} has no "job". Add the job\'s id.')
        if self.cycle is not None and self.kind != "cleaning":
            raise ValueError(
                f'a step of kind {quote(self.kind)} has a "cycle", which only a cleaning takes. Remove it.'
            )
        if self.not_before is not None and self.kind not in ("job", "setup"):
            raise ValueError(f'a step of kind {quote(self.kind)} has "not_before". Move it to a job or its setup.')
        return self


class Step(DraftStep):
    """A job, setup or stop. `start` and `end` are its first and last moment of work."""

    start: Figure
    end: Figure


def with_delayed_setup(step: dict[str, Any], not_before: float | None) -> list[dict[str, Any]]:
    """The fields of a job's step, after those of its setup if that is delayed."""
    setup = {"kind": "setup", "machine": step["machine"], "job": step["job"], "not_before": not_before}
    return [step] if not_before is None else [setup, step]


S = TypeVar("S", bound=DraftStep)


def steps_by_machine(steps: Iterable[S]) -> dict[str, list[S]]:
    """Those that name no machine are under the empty name."""
    found: dict[str, list[S]] = {}
    for step in steps:
        found.setdefault(step.machine or "", []).append(step)
    return found


def orders_of(steps: Iterable[DraftStep]) -> dict[str, list[str]]:
    """The ids of each machine's jobs, in order."""
    runs = steps_by_machine(step for step in steps if step.kind == "job")
    return {name: [step.job for step in own if step.job] for name, own in runs.items()}


class Residue(Record):
    """What a job leaves the machine with: its family, and the dirt since the last cleaning or each cycle's count.

    It also has what later jobs depend on once this one has left the orders: its `wait`, the `followers` that are
    `after` it, and its `needs`.
    """

    family: Name | None = None
    dirt: Figure | None = None
    counts: Table[Figure] | None = None
    wait: Amount = 0
    followers: Items[Name] = ()
    needs: Table[Amount] = immutabledict()


class MachineOutset(Record):
    """The state in which earlier work had left a machine. With several cycles, it has `counts` in place of `dirt`."""

    time: Figure = 0  # when the machine was free
    family: Name | None = None
    tool: Name | None = None
    dirt: Figure | None = None
    counts: Table[Figure] | None = None
    activity_done: StrictBool = False


class Outset(MachineOutset):
    """What earlier work had left behind when a plan began. With several machines, `machines` has their states."""

    machines: Table[MachineOutset] = immutabledict()
    finished: Items[Name] = ()  # only those that were still among the orders
    cancelled: Items[Name] = ()  # likewise


def states_of(outset: Outset | None) -> Mapping[str, MachineOutset]:
    """Each machine's state, by its name in the normal form."""
    if outset is None:
        return {}
    return outset.machines or {"": MachineOutset(**{key: getattr(outset, key) for key in MachineOutset.model_fields})}


def with_states(outset: Outset | None, states: Mapping[str, MachineOutset]) -> Outset:
    """The outset with these states in place of its own. That of the nameless machine stands at its top level."""
    own = vars(states[""]) if "" in states else {"machines": states, **vars(MachineOutset())}
    return (outset or Outset()).replace(**{"machines": {}} | own)


class Closest(Record):
    """A schedule that is not valid: it misses the deadlines of the jobs in `missed`, each by that much."""

    missed: Table[Figure]
    proven: StrictBool  # no schedule misses them by less in all
    metrics: Table[Figure]
    steps: Items[Step]


class Draft(VersionedRecord):
    """A plan as `check` accepts it: a sequence, and whatever is claimed about it."""

    status: Status | None = None
    reason: StrictStr | None = None
    goal: CheckedObjective | None = None
    objective: CheckedValue | None = None
    bound: CheckedValue | None = None
    core: Items[Name] = ()
    metrics: Table[Figure] = immutabledict()
    details: Table[Figure] = immutabledict()
    clock: Clock | None = None
    steps: Items[DraftStep] = ()
    skipped: Items[Name] = ()
    closest: Closest | None = None
    late: Items[Name] = ()
    residues: Table[Residue] = immutabledict()
    outset: Outset | None = None
    entries: Entries | None = None


@dataclass(frozen=True)
class _Origin:
    """The problem that a plan was made for. It is neither saved nor compared."""

    problem: Problem | None = field(default=None, compare=False)


class Plan(Draft):
    """What `solve` returns.

    `objective` is the value of `goal`, and `bound` a proven lower bound on it. Both are lists
    when the goal is a ranked list, and then compare in order. If `core` lists jobs, then they and any frozen
    jobs cost at least the bound's first level, however they are run.
    """

    status: Status
    steps: Items[Step] = ()
    _origin: _Origin = PrivateAttr(default=_Origin())

    @property
    def problem(self) -> Problem | None:
        """The problem that it was made for; None for a plan that was read from a file."""
        return self._origin.problem

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed, for the same problem."""
        changed = super().replace(**changes)
        changed._origin = self._origin
        return changed

    def to_frame(self, library: Literal["pandas", "polars"] = "pandas") -> Any:
        """The dispatch list, a row a step."""
        return VIEWS.frame_of(self, library)

    def _repr_html_(self) -> str:
        return VIEWS.html_of(self)

    @property
    def order(self) -> Sequence[str]:
        """The ids of the jobs in the order that they run; with several machines, one machine after another."""
        return [step.job for step in self.steps if step.kind == "job" and step.job is not None]

    @property
    def orders(self) -> Mapping[str, Sequence[str]]:
        """With several machines: the ids of each one's jobs in order. A machine that runs none is left out."""
        return {name: order for name, order in orders_of(self.steps).items() if name}

    @property
    def gap(self) -> float | None:
        """objective - bound, as a share of the larger in size and at most 1, on the first level where they differ."""
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The contents of the plan's JSON form."""
        given = {"objective": None, "bound": None, "metrics": {}, "steps": [], **super().to_dict()}
        if self.objective is not None and "skip_cost" in named_metrics(self.goal):
            given.setdefault("skipped", [])
        return {key: given[key] for key in Plan.model_fields if key in given}


def made_for(plan: Plan, problem: Problem) -> Plan:
    """Return a copy of the plan that is linked to its problem and has that problem's clock and entries."""
    if (entries := context_of(problem).entries) and entries.orders:
        ids = {job.id for job in problem.jobs}
        entries = entries.model_copy(update={"orders": tuple(job for job in entries.orders if job.id in ids)})
    linked = plan.model_copy(update={"clock": problem.clock, "entries": entries or plan.entries})
    linked._origin = _Origin(problem)
    return linked


@dataclass(frozen=True)
class Progress:
    """Where a running solve stands. `elapsed` is in seconds and leaves out compiling."""

    elapsed: float
    objective: Value | None
    bound: Value | None
    compiling: bool = False
    _best: Callable[[], "Plan | None"] | None = field(default=None, repr=False, compare=False)

    def plan(self) -> Plan | None:
        """The best plan at this moment, timed only when asked for."""
        return self._best() if self._best else None

    @property
    def gap(self) -> float | None:
        """As `Plan.gap`."""
        return relative_gap(self.objective, self.bound)
