"""The public function `solve_many`."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Unpack

from runorder.batch.executors import Workers, workers_for
from runorder.batch.folder import Folder, summary_rows
from runorder.batch.inputs import Inputs, unique_names
from runorder.batch.tasks import as_they_finish
from runorder.batch.work import Outcome, Work, solve_work
from runorder.formats.disk import PathLike, write_whole
from runorder.formats.dispatch_words import BATCH_TITLE
from runorder.model.arguments import limit, whole
from runorder.model.errors import InputError, printable, quote, suggest
from runorder.model.objective import Objective
from runorder.model.problem import Problem
from runorder.model.windows_runtime import runtime_advice
from runorder.report.content import PlanReport
from runorder.solver.cores import cores_at_hand
from runorder.tables.options import ReadOptions, Source, all_options
from runorder.tables.profile import files_named

_ASSUMED_WORKERS = 64  # assumed for an executor whose size is unknown
_OWN = ("time_limit", "work_limit", "memory_limit", "workers", "seed", "objective", "method", "options", "executor")


def solve_many(
    sources: Source | Iterable[Source | Problem],
    output: PathLike | None = None,
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    time_limit: float | None = 10,
    seed: int = 0,
    objective: Objective | None = None,
    method: str = "auto",
    options: Mapping[str, str | bool] | None = None,
    work_limit: float | None = None,
    memory_limit: float = 2048,
    format: str | None = None,
    instance: int | None = None,
    force: bool = False,
    on_outcome: Callable[[Outcome, int, int], object] | None = None,
    on_note: Callable[[str], object] | None = None,
    **reading: Unpack[ReadOptions],
) -> list[Outcome]:
    """Solve files, the files in folders, problems, and each machine's part of an export. A bad one costs only itself.

    Args:
        output: A folder for a plan each and `summary.csv`. A rerun skips what is there and hasn't changed.
        executor: Where to run. By default, in processes on this computer.
        workers: The cores to use in all; with an executor, how many problems it runs at once.
        time_limit: For each problem, as are the other options of `solve`.
        reading: The options of `read`, for the files and frames.
        force: Replace files in the folder that runorder didn't write, or that have Done marks.
        on_outcome: Called as each arrives, with how many are done and how many there are.
    """
    limit("time_limit", time_limit, "seconds")
    workers = None if workers is None else whole("workers", workers, 1, 10**6)
    if isinstance(sources, Mapping):
        raise InputError("sources: this is a dict. Give a list of problems, paths or frames.")
    is_one = isinstance(sources, str | os.PathLike | Problem) or hasattr(sources, "columns")
    goal = objective and Problem(jobs=(), objective=objective).to_dict()["objective"]
    for key in reading.keys() - all_options():
        raise InputError(f"solve_many: there is no keyword {quote(key)}. {suggest(key, [*_OWN, *all_options()])}")
    given = {key: value for key, value in reading.items() if value is not None}
    inputs = Inputs(given, format, instance, goal, on_note or _log)
    inputs.gather([sources] if is_one else sources)  # type: ignore[arg-type]
    folder = None if output is None else Folder(Path(output), inputs.files(), files_named(given), force)

    cores = workers or cores_at_hand()
    pool = (
        Workers(executor, workers or _ASSUMED_WORKERS)
        if executor
        else workers_for(None, max(1, min(cores, len(inputs.found))))
    )
    arguments = {"time_limit": time_limit, "seed": seed, "method": method, "options": dict(options or {})}
    arguments |= {
        "work_limit": work_limit,
        "memory_limit": memory_limit,
        "workers": 1 if executor else cores // pool.size,
    }
    batch = _Batch(inputs, folder, arguments, on_outcome)
    try:
        with pool:
            for work, result in as_they_finish(solve_work, batch.pending(), pool.executor, 3 * pool.size):
                batch.record(result if isinstance(result, Outcome) else _failure(work, result), work.fingerprint)
    finally:  # also after Ctrl-C, for what is done
        if folder:
            folder.write_summary(batch.outcomes())
    if folder:
        batch.write_workbooks(folder)
    return batch.outcomes()


def _log(line: str) -> None:
    logging.getLogger("runorder").log(logging.WARNING if line.startswith("Warning") else logging.INFO, line)


def _failure(work: Work, error: Exception) -> Outcome:
    cure = runtime_advice(error) or "Check that it has the memory, and the same runorder."
    return Outcome(work.name, work.source, "error", f"{work.source}: its worker failed ({error!r:.300}). {cure}")


class _Batch:
    def __init__(
        self,
        inputs: Inputs,
        folder: Folder | None,
        arguments: Mapping[str, Any],
        on_outcome: Callable[[Outcome, int, int], object] | None,
    ) -> None:
        self._inputs, self._folder, self._arguments, self._on_outcome = inputs, folder, arguments, on_outcome
        names = unique_names(
            inputs.found, folder.names if folder else {}, folder.is_taken if folder else lambda _: False
        )
        self._named = dict(zip(names, inputs.found, strict=True))
        self._done: dict[str, Outcome] = {}
        self._split: dict[str, Work] = {}

    def pending(self) -> Iterator[Work]:
        """Yield the tasks that still need solving. Inputs are read lazily, one at a time."""
        for name, one in self._named.items():
            work = self._inputs.work(one, name, self._arguments)
            if isinstance(work, Outcome):
                self.record(work, "")
                continue
            if one.export:
                self._split[name] = work
            if earlier := self._folder and self._folder.done_before(one.identity, work):
                self.record(earlier, "")
            else:
                yield work

    def record(self, outcome: Outcome, fingerprint: str) -> None:
        if self._folder and not outcome.skipped:
            outcome = self._folder.save(self._named[outcome.name].identity, fingerprint, outcome)
        self._done[outcome.name] = outcome
        if self._on_outcome:
            self._on_outcome(outcome, len(self._done), len(self._named))

    def outcomes(self) -> list[Outcome]:
        """Return the outcomes so far, in the order of the inputs."""
        return [self._done[name] for name in self._named if name in self._done]

    def write_workbooks(self, folder: Folder) -> None:
        """Write a workbook for each export that was split by machine, with a sheet for each machine."""
        from runorder.report.workbook import machines_workbook

        for export in dict.fromkeys(one.export for one in self._named.values() if one.export):
            parts = {name: one.machine or "" for name, one in self._named.items() if one.export == export}
            reports = {
                machine: PlanReport(self._split[name].problem(), plan, BATCH_TITLE + machine)
                for name, machine in parts.items()
                if (plan := self._done[name].plan)
            }
            first, machine = next(iter(parts.items()))
            stem = first[: -len(machine) - 1] or first  # the first plan's name without its machine
            rows = summary_rows([self._done[name] for name in parts])
            write_whole(path := folder.workbook_path(stem), machines_workbook(rows, reports))
            self._inputs.tell(printable(f"Saved {path}"))
