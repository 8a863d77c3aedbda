"""The interface of a published method: its input, its result and its description."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Protocol, TypeAlias

from runorder.model.problem import Problem
from runorder.papers.scope import Scope
from runorder.timing.timeline import Entry

Options: TypeAlias = Mapping[str, str | bool]


class RunLimits(Protocol):
    """The limits on a method's time and memory, and the event that stops it."""

    seconds: float
    memory: int
    stop: threading.Event

    @property
    def elapsed(self) -> float: ...

    @property
    def is_over(self) -> bool: ...


@dataclass(frozen=True)
class Run:
    """One call of a method. `options` holds every option that the method has."""

    limits: RunLimits
    seed: int
    workers: int
    options: Options


@dataclass(frozen=True)
class MethodResult:
    """A sequence, if one was found, and a proven bound on the objective, if the method has one."""

    sequence: Sequence[Entry] | None
    bound: Fraction | None = None
    details: Mapping[str, Fraction | int] = field(default_factory=dict)
    remark: str | None = None


@dataclass(frozen=True)
class PaperMethod:
    """A method, with the choices of each of its options; the first is the default."""

    name: str
    summary: str
    scope: Scope
    run: Callable[[Problem, Run], MethodResult]
    options: Mapping[str, Sequence[str | bool]] = field(default_factory=dict)
