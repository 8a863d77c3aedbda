"""The options that say how to read a problem, which several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import runorder
from runorder.cli import asking
from runorder.cli.output import FORCE, tell
from runorder.model.errors import InputError, listing, printable
from runorder.model.metrics import METRICS
from runorder.tables.options import Option, all_options, flag

if TYPE_CHECKING:
    from runorder.model.problem import Recalled
    from runorder.tables.log import Log

ProblemFile = Annotated[Path, typer.Argument(metavar="FILE", help="A spreadsheet, a problem file or a benchmark file.")]
_OWN = {
    "objective": Option(
        "NAME[,NAME...]",
        f"What to minimise; several are ranked, most important first: {', '.join(METRICS)}.",
    ),
    "format": Option(
        "NAME",
        "Where the extension doesn't tell: table, orlib-wt, tanaka-wt, geiger-wt, wtsds, atsp, sop or tsptw.",
        subject="Tables",
    ),
    "instance": Option("K", "Which instance of an orlib-wt file, from 1.", subject="Tables"),
    "save_profile": Option("FILE", "Save the options below in a .toml file, for --profile.", subject="Tables"),
    "force": Option("", FORCE, "flag"),
}
_FLAGS = {name: option for name, option in all_options().items() if option.shape != "data"}


@dataclass
class Reading:
    """A command's reading options. `options` holds the table options that were given."""

    objective: str | None = None
    format: str | None = None
    instance: int | None = None
    save_profile: str | None = None
    force: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    log: "Log | None" = None  # of the last problem that was loaded
    _outputs: list[Path] = field(default_factory=list)

    @property
    def goal(self) -> str | list[str] | None:
        from runorder.model.objective import unknown_metric

        names = [] if self.objective is None else [name.strip() for name in self.objective.split(",")]
        for name in names:
            if name not in METRICS:
                raise InputError(f"--objective: {unknown_metric(name)}")
        return names if len(names) > 1 else names[0] if names else None

    @property
    def names_objective(self) -> bool:
        """Whether a flag or the profile gives the objective."""
        from runorder.tables.profile import read_profile

        profile = self.options.get("profile")
        return bool(self.objective or (profile and "objective" in read_profile(Path(profile))))

    def load(
        self, path: Path, quietly: bool = False, recalled: "Recalled | None" = None, **more: Any
    ) -> "runorder.Problem":
        """Read a problem, and tell how it was read."""
        from runorder.api.reading import read_sources
        from runorder.tables.log import Log, TableError

        goal, answers, problem = self.goal, list[tuple[str, str | bool]](), None
        while problem is None:
            self.log = log = Log(tells_load=recalled is None)
            try:
                problem = read_sources([path], more | self.options, log, self.format, self.instance, recalled)
            except TableError as error:
                if quietly or not (said := asking.ask(error, _FLAGS)):
                    asking.recall(answers)
                    raise
                self.options, log.notes, log.warnings = asking.added(self.options, said), {}, []
                answers += said
            except KeyboardInterrupt:
                asking.recall(answers)
                raise
            finally:
                if not quietly:
                    tell(*log.lines(), *(f"Warning: {printable(warning)}" for warning in log.warnings))
        if answers and not self.save_profile:
            self.save_profile = asking.offer_profile(self.options, path)
        problem = problem.replace(objective=goal) if goal else problem
        if not quietly:
            tell(*(f"Notice: {printable(str(path))}: {notice}" for notice in problem.notices))
            self.keep_profile()
        return problem

    def keep_profile(self) -> None:
        from runorder.tables.profile import read_profile, write_profile

        if self.save_profile:
            options = self.options | ({"objective": self.objective} if self.objective else {})
            path, before = Path(self.save_profile), {}
            with suppress(InputError):
                before = read_profile(path)
            daily = [flag(name) for name in write_profile(options, path, self.log.mapping if self.log else ())]
            saved = read_profile(path)
            if lost := [f"{flag(name)} {value}" for name, value in before.items() if name not in saved]:
                cure = "To add to a profile, give it as --profile too."
                tell(printable(f"Warning: {path} no longer has {'; '.join(lost)}. {cure}"))
            tell(
                f"Saved {printable(self.save_profile)}"
                + f", without {listing(daily)}: give that each day" * bool(daily)
            )

    def check_outputs(self, outputs: Sequence[Path], extensions: Sequence[str], *inputs: Path) -> None:
        """Refuse, before any solving, outputs that can't be written or would replace what must be kept."""
        from runorder.api.replacing import check_replaceable
        from runorder.api.writing import PLAN_FILES
        from runorder.formats.disk import check_destination, is_same_file
        from runorder.tables.profile import files_named

        if self.save_profile:  # it may replace the profile that it adds to
            check_destination(profile := Path(self.save_profile), (".toml",))
            check_replaceable(
                profile, "other", self.force or is_same_file(profile, Path(self.options.get("profile", "")))
            )
        sources = [*inputs, *files_named(self.options)]
        for output in outputs:
            check_destination(output, extensions)
            if any(is_same_file(output, source) for source in sources):
                raise InputError(f"{printable(str(output))}: this is the input file. Choose another name for it.")
            if any(is_same_file(output, other) for other in self._outputs):
                raise InputError(f"{printable(str(output))}: two results would go there. Give each its own name.")
            check_replaceable(output, "plan" if extensions == PLAN_FILES else "problem", self.force)
            self._outputs.append(output)


def _parameter(name: str, option: Option) -> inspect.Parameter:
    kinds: dict[str, Any] = {"one": int | None if name == "instance" else str | None, "flag": bool}
    declared = typer.Option(
        flag(name),
        metavar=option.metavar or None,
        help=option.help,
        show_default=False,
        rich_help_panel=option.subject or None,
    )
    hint = Annotated[kinds.get(option.shape, list[str] | None), declared]  # type: ignore[valid-type]
    default = False if option.shape == "flag" else None
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint)


def with_reading(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command every reading option, in place of its parameter `reading`."""

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        own = {name: given.pop(name) for name in _OWN}
        options = {name: value for name in _FLAGS if (value := given.pop(name)) not in (None, False, [])}
        command(**given, reading=Reading(**own, options=options))

    parameters = [one for one in inspect.signature(command).parameters.values() if one.name != "reading"]
    parameters += (_parameter(name, option) for name, option in (_OWN | _FLAGS).items())
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_options
