"""One problem's journey to a worker and back. It carries its own text, so workers need no shared disk."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import runorder
from runorder.formats import json_text
from runorder.formats.files import read_plan, read_problem
from runorder.model.errors import InputError
from runorder.model.plan import Plan, Value
from runorder.model.problem import Problem


@dataclass(frozen=True)
class Work:
    """`source` names the input, and `name` its results. `arguments` are `solve`'s."""

    name: str
    source: str
    content: bytes
    arguments: Mapping[str, Any]
    format: str | None = None
    instance: int | None = None
    objective: Any = None

    @property
    def fingerprint(self) -> str:
        """Of all that the result depends on; the share of the cores is left out, as it follows the batch's size."""
        arguments = {key: value for key, value in self.arguments.items() if key != "workers"}
        options = json.dumps(
            [runorder.__version__, arguments, self.format, self.instance, self.objective], sort_keys=True
        )
        return hashlib.sha256(options.encode() + self.content).hexdigest()

    def problem(self) -> Problem:
        problem = read_problem(Path(self.source), self.format, self.instance, self.content)
        return problem.replace(objective=self.objective) if self.objective else problem


@dataclass(frozen=True)
class Outcome:
    """What became of one problem. `status` is its plan's, or "error"; `reason` then says why."""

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
    _text: str | None = field(default=None, repr=False)

    @property
    def plan(self) -> Plan | None:
        """Read when asked for, so that a long batch holds no plans in memory."""
        if self._text:
            return Plan.from_dict(json_text.parse(self._text))
        return read_plan(self.path) if self.path else None


def solve_work(work: Work) -> Outcome:
    from runorder.engine.jit import COMPILER

    started = COMPILER.now()
    try:
        problem = work.problem()
        plan = runorder.solve(problem, **work.arguments)
    except InputError as error:
        return Outcome(work.name, work.source, "error", str(error))
    seconds = round(max(0, COMPILER.now() - started), 3)
    figures = plan.objective, plan.bound, len(problem.jobs), dict(plan.metrics), seconds
    return Outcome(
        work.name, work.source, plan.status, plan.reason or "", *figures, _text=json_text.render(plan.to_dict())
    )
