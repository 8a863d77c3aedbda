"""The options that say what has happened since an earlier plan, which `replan` and `promise` share."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from runorder.cli.output import tell
from runorder.cli.reading import Reading
from runorder.model.errors import InputError, quote

if TYPE_CHECKING:
    from runorder.model.problem import Problem
    from runorder.planning.handover import Handover


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Since the earlier plan")


Earlier = Annotated[Path, typer.Argument(metavar="EARLIER", help="A plan, a dispatch list or a list of ids.")]
Done = Annotated[list[str] | None, _option("ID[,ID...]", "Jobs or orders that are finished.")]
DoneUntil = Annotated[str | None, _option("DATETIME", "The earlier plan was followed until then.")]
Cancelled = Annotated[list[str] | None, _option("ID[,ID...]", "Jobs or orders that are dropped without having run.")]
Freeze = Annotated[
    list[str] | None,
    _option(
        "N|TIME",
        'Keep the first N jobs, or those that start within a time: 4h. "L2: 3" is for one machine. "order 4711" keeps '
        "that order, and all before it.",
    ),
]
Due = Annotated[list[str] | None, _option("ID=DATE", "A due date in place of the export's; none takes it away.")]
Forget = Annotated[
    list[str] | None, _option("ENTRY", 'Drop what the earlier plan remembers: "order R1", "stop 1", frozen.')
]


class UpdateOptions(NamedTuple):
    """The values of those options."""

    done: Sequence[str] | None
    done_until: str | None
    cancelled: Sequence[str] | None
    freeze: Sequence[str] | None
    due: Sequence[str] | None
    forget: Sequence[str] | None


def _ids(texts: Sequence[str] | None, known: Collection[str | None]) -> list[str]:
    return [name.strip() for text in texts or () for name in ([text] if text in known else text.split(","))]


def _freezing(texts: Sequence[str], problem: "Problem") -> tuple[dict[str | None, int], dict[str | None, float]]:
    from runorder.tables.typed import Typed

    given: dict[str | None, str] = {}
    for text in texts:
        name, colon, rest = text.rpartition(": ")
        if (machine := name if colon else None) in given:
            tell(f"Warning: --freeze is given twice, and only the last counts: {quote(text)}.")
        given[machine] = rest.strip()
    times = {
        name: Typed(problem.clock).length("--freeze", text) or 0 for name, text in given.items() if not text.isdecimal()
    }
    return {name: 0 if name in times else int(text[:9]) for name, text in given.items()}, {
        name: times.get(name, 0) for name in given
    }


def hand_over(file: Path, earlier: Path, reading: Reading, given_updates: UpdateOptions, **more: Any) -> "Handover":
    from runorder.api.reading import is_table
    from runorder.api.replanning import machines_of, read_past
    from runorder.model.entries import Entries
    from runorder.model.problem import Recalled
    from runorder.planning.handover import Handover
    from runorder.planning.outsets import state_given
    from runorder.planning.updates import Updates
    from runorder.tables.read.load import load_of, load_sentences
    from runorder.tables.typed import Typed

    recalled = Recalled(tuple(machines_of(earlier))) if is_table(file, reading.format) else None
    problem = reading.load(file, recalled=recalled, **more)
    past, typed = read_past(earlier, problem, tell), Typed(problem.clock)
    ids, dues = {*(name for job in problem.jobs for name in (job.id, job.order)), *(s.job for s in past.steps)}, {}
    for text in given_updates.due or ():
        name, _, date = text.rpartition("=")
        if not name:
            raise InputError(f'--due: {quote(text)} names no job. Write it as in "4711=2027-01-14 12:00".')
        dues[name.strip()] = typed.moment("--due", date.strip())
    frozen = given_updates.freeze or ()
    named = [text.removeprefix("order ") for text in frozen if text.startswith("order ")]
    counts, times = _freezing([text for text in frozen if not text.startswith("order ")], problem)
    updates = Updates(
        done=_ids(given_updates.done, ids),
        done_until=typed.moment("--done-until", given_updates.done_until),
        cancelled=_ids(given_updates.cancelled, ids),
        entries=Entries(dues=dues),
        forget=given_updates.forget or (),
        freeze=counts,
        freeze_time=times,
        freeze_jobs=_ids(named, ids),
        keep=state_given(reading.options),
    )
    handover = Handover(problem, past, updates)
    if recalled is not None:
        tell("Left to plan", *(f"  {text}" for text in load_sentences(handover.problem, load_of(handover.problem))))
    return handover
