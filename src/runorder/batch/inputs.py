"""Turns a batch's files, folders and problems into tasks, each with a unique name."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

from runorder.api.reading import is_table, read_sources
from runorder.batch.work import Outcome, Work
from runorder.formats import json_text
from runorder.formats.disk import naming, read_bytes
from runorder.formats.files import PROBLEM_EXTENSIONS
from runorder.model.errors import InputError, printable
from runorder.model.problem import Problem, context_of
from runorder.planning.outsets import state_given
from runorder.tables.cells.sheet import TABLE_FILES
from runorder.tables.log import Log
from runorder.tables.profile import files_named

_LONGEST_NAME = 100


class Input(NamedTuple):
    """One problem of a batch. `identity` distinguishes it from all others, in this run and in later ones."""

    source: Any
    label: str
    identity: str
    names: Sequence[str]  # candidate names for its results, the preferred one first
    machine: str | None = None
    export: str | None = None  # the name of the file that it was split from


@dataclass
class Inputs:
    options: Mapping[str, Any]
    format: str | None
    instance: int | None
    objective: Any
    tell: Callable[[str], object]
    found: list[Input] = field(default_factory=list)

    def gather(self, sources: Iterable[Any]) -> None:
        tables = {path.resolve() for path in files_named(self.options)}
        for number, source in enumerate(sources, 1):
            if not isinstance(source, str | os.PathLike):
                name = f"problem-{number}"
                self._add(Input(source, name, name, [name]))
            elif Path(source).is_dir():
                files = [path for path in sorted(Path(source).iterdir()) if self._is_problem(path)]
                if not files:
                    raise InputError(f"{printable(os.fspath(source))}: it holds no problem files. Check the folder.")
                for path in (path for path in files if path.resolve() not in tables):
                    self._add(_file(path))
            else:
                self._add(_file(Path(source)))
        self.found = list({one.identity: one for one in self.found}.values())

    def files(self) -> list[Path]:
        return [one.source for one in self.found if isinstance(one.source, Path)]

    def _is_problem(self, path: Path) -> bool:
        # A folder's text files are more often notes than tables.
        is_known = self.format or path.suffix.lower() in {*PROBLEM_EXTENSIONS, *TABLE_FILES} - {".txt"}
        return bool(is_known and path.is_file() and not path.name.startswith((".", "~$")))

    def _add(self, one: Input) -> None:
        """Add an input. An export that covers several machines becomes one input for each machine."""
        machines: list[str] = []
        if is_table(one.source, self.format):
            from runorder.tables.assemble import Tables

            try:
                tables = Tables([one.source], self.options, Log())
                machines = tables.machines()
            except InputError:  # reported later, when the file is read for solving
                pass
        if len(machines) < 2:
            self.found.append(one)
        for machine in machines if len(machines) > 1 else ():
            names = [f"{name}-{machine}" for name in one.names]
            self.found.append(
                Input(
                    one.source, f"{one.label} ({machine})", f"{one.identity}\n{machine}", names, machine, one.identity
                )
            )

    def work(self, one: Input, name: str, arguments: Mapping[str, Any]) -> Work | Outcome:
        """Return the task for an input, or an error outcome if it can't be read.

        Tables are parsed here, since they may refer to other local files. Other formats are parsed by the worker.
        """
        try:
            if not (self.options or isinstance(one.source, Problem) or is_table(one.source, self.format)):
                with naming(one.source):
                    return Work(
                        name, one.label, read_bytes(one.source), arguments, self.format, self.instance, self.objective
                    )
            problem, log = one.source, Log()
            if not isinstance(problem, Problem):
                options = {**self.options, **({"machine": one.machine} if one.machine else {})}
                problem = read_sources([one.source], options, log, self.format, self.instance)
            for line in (*log.lines(), *(f"Warning: {one.label}: {warning}" for warning in log.warnings)):
                self.tell(printable(line))
        except InputError as error:
            return Outcome(name, one.label, "error", str(error))
        context, content = context_of(problem), json_text.render(problem.to_dict()).encode()
        kept = context.entries.to_dict() if context.entries else None, bool(state_given(self.options)), context.unused
        return Work(name, one.label, content, arguments, "json", None, self.objective, *kept)


def _file(path: Path) -> Input:
    whole = path.resolve()
    names = [path.stem, f"{whole.parent.name}-{path.stem}", f"{whole.parent.name}-{path.stem}-{path.suffix[1:]}"]
    return Input(path, os.fspath(path), os.fspath(whole), names)


def unique_names(inputs: Sequence[Input], held: Mapping[str, str], is_foreign: Callable[[str], bool]) -> Iterator[str]:
    """Yield a unique result name for each input, ignoring case as some file systems do.

    `held` maps identities to the names that earlier runs gave them.
    """
    taken = {name.casefold() for name in held.values()}
    for one in inputs:
        if one.identity in held and not is_foreign(held[one.identity]):
            yield held[one.identity]
            continue
        plain = [re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name)[:_LONGEST_NAME] for name in one.names]
        names = chain(plain, (f"{plain[0]}-{number}" for number in count(2)))
        name = next(name for name in names if name.casefold() not in taken and not is_foreign(name))
        taken.add(name.casefold())
        yield name
