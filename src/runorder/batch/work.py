"""The task that is sent to a worker, and the outcome that comes back.

A task contains its problem's text, so workers need no shared disk.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from runorder.formats import json_text
from runorder.formats.files import read_plan, read_problem
from runorder.model.entries import Entries
from runorder.model.errors import InputError
from runorder.model.plan import Plan, Value
from runorder.model.problem import Problem, with_context
from runorder.planning.outsets import outset_of
from runorder.version import VERSION


@dataclass(frozen=True)
class Work:
    """One problem to solve. `source` names the input, `name` names its results, and `arguments` go to `solve`."""

    name: str
    source: str
    content: bytes
    arguments: Mapping[str, Any]
    format: str | None = None
    instance: int | None = None
    objective: Any = None
    entries: Mapping[str, Any] | None = None  # that the problem includes, and its plan remembers
    has_state: bool = False  # options gave the machines' state, so the plan holds it
    unused: tuple[tuple[str, str], ...] = ()

    @property
    def fingerprint(self) -> str:
        """A hash of all that the result depends on, except `workers`, which varies with the size of the batch."""
        arguments = {key: value for key, value in self.arguments.items() if key != "workers"}
        options = json.dumps(
            [VERSION, arguments, self.format, self.instance, self.objective, self.entries, self.has_state],
            sort_keys=True,
            default=str,
        )
        return hashlib.sha256(options.encode() + self.content).hexdigest()

    def problem(self) -> Problem:
        problem = read_problem(Path(self.source), self.format, self.instance, self.content)
        problem = with_context(problem, entries=self.entries and Entries.from_dict(self.entries), unused=self.unused)
        return problem.replace(objective=self.objective) if self.objective else problem


@dataclass(frozen=True)
class Outcome:
    """The result of one problem in a batch. `status` is its plan's status, or "error" with a `reason`."""

    name: str
    source: str
    status: str
    reason: str = ""
    objective: Value | None = None
    bound: Value | None = None
    job_count: int | None = None
    metrics: Mapping[str, float] = field(default_factory=dict)
    seconds: float = 0
    path: Path | None = None
    skipped: bool = False  # an earlier run had done it
    skipped_jobs: int = 0  # how many its plan leaves out
    _text: str | None = field(default=None, repr=False)

    @property
    def plan(self) -> Plan | None:
        """The plan, which is loaded on access so that a long batch need not hold its plans in memory."""
        if self._text:
            return Plan.from_dict(json_text.parse(self._text))
        return read_plan(self.path) if self.path else None


def solve_work(work: Work) -> Outcome:
    from runorder.engine.jit import COMPILER
    from runorder.solver.solve import solve

    started = COMPILER.now()
    try:
        problem = work.problem()
        plan = solve(problem, **work.arguments)
        plan = plan.replace(outset=outset_of(problem)) if work.has_state else plan
    except InputError as error:
        return Outcome(work.name, work.source, "error", str(error))
    seconds = round(max(0, COMPILER.now() - started), 3)
    figures = plan.objective, plan.bound, len(problem.jobs), dict(plan.metrics), seconds
    return Outcome(
        work.name,
        work.source,
        plan.status,
        plan.reason or "",
        *figures,
        skipped_jobs=len(plan.skipped),
        _text=json_text.render(plan.to_dict()),
    )
