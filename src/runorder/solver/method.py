"""The interface of the methods that the default solver runs side by side."""

import logging
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Generic, TypeAlias, TypeVar, cast

import numpy as np

from runorder.engine.jit import COMPILER
from runorder.model.windows_runtime import runtime_advice
from runorder.solver.presolve.support import Presolved, Support
from runorder.solver.state import BaseState

T = TypeVar("T")
Encoded = TypeVar("Encoded", bound=Presolved)
State = TypeVar("State", bound=BaseState)
Steps: TypeAlias = Iterator[int]  # each step does a short slice of work, and yields its cost in ticks


@dataclass
class MethodContext:
    """The data that belongs to one running copy of a method."""

    number: int  # which copy this is, from 0
    random: np.random.Generator
    share: float = 1.0  # its relative share of the workers' time; the method may change it while it runs


@dataclass(eq=False)
class Task:
    """A running copy of a method. Of several, the one with the lowest `turn` goes next."""

    steps: Steps
    context: MethodContext
    turn: float = 0.0  # its work so far, divided by its share

    def advance(self) -> int | None:
        """Do a slice of work, and return its ticks, or None if the method has ended."""
        if (ticks := next(self.steps, None)) is not None:
            self.turn += ticks / self.context.share
        return ticks


@dataclass(frozen=True)
class Method(Generic[Encoded, State]):
    """An algorithm that finds plans or bounds and reports them to the search state as it runs."""

    name: str
    support: Support  # the features and metrics for which it is valid
    suits: Callable[[Encoded], bool]  # whether its other conditions hold and it is worth running
    run: Callable[[State, MethodContext], Steps]
    each_worker: bool = False  # one copy runs for each worker
    is_specialist: bool = False  # it is an exact method for one problem structure, and gets a share of the memory
    starts_first: bool = False  # it runs briefly before the others, since it solves small problems at once

    def accepts(self, encoded: Encoded) -> bool:
        return self.support.covers(encoded) and self.suits(encoded)


def on_first_turn(package: str, *arguments: object) -> Callable[[BaseState, MethodContext], Steps]:
    """The `search` of a method that is slow to import. A small problem is solved before its turn comes."""

    def search(state: BaseState, context: MethodContext) -> Steps:
        with COMPILER.loading():
            module = import_module(f"runorder.solver.{package}.method")
        yield from module.search(*arguments, state, context)

    return search


def needing_or_tools(run: Callable[[State, MethodContext], Steps]) -> Callable[[State, MethodContext], Steps]:
    """The method ends if OR-Tools can't be loaded, and the others go on."""

    def guarded(state: State, context: MethodContext) -> Steps:
        try:
            yield from run(state, context)
        except (ImportError, OSError) as error:  # another copy of HiGHS is loaded already, or Windows lacks a DLL
            text = (
                f"OR-Tools could not be loaded ({error}). The solve goes on without CP-SAT, so its bound may be weaker."
            )
            logging.getLogger("runorder").warning(f"{text} {runtime_advice(error)}".strip())

    return guarded


def run_briefly(
    run: Callable[[State, MethodContext], Steps], state: State, effort: int, is_enough: Callable[[], bool] = bool
) -> Generator[int, None, None]:
    """Run a method on its own, until it ends, `effort` ticks are spent or `is_enough` returns true."""
    steps = run(state, MethodContext(0, np.random.default_rng(0)))
    while effort > 0 and not is_enough() and (ticks := next(steps, None)) is not None:
        effort -= ticks
        yield ticks


def run_to_end(steps: Generator[int, None, T]) -> T:
    """Do all the slices of some work at once, and return its result."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return cast("T", end.value)
