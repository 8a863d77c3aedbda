"""`runorder promise`."""

from pathlib import Path
from typing import Annotated

import typer

from runorder.cli import delivery, handing_over, searching, signals
from runorder.cli.output import NO_PLAN, show, show_json, tell
from runorder.cli.reading import ProblemFile, Reading, with_reading
from runorder.model.errors import InputError, printable, quote


@with_reading
def command(
    file: ProblemFile,
    earlier: handing_over.Earlier,
    reading: Reading,
    new: Annotated[
        Path | None, typer.Argument(metavar="NEW", help="A table with the new order, or with several.")
    ] = None,
    order: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER=VALUE", help="A cell of the new order, in place of that table. May be repeated."),
    ] = None,
    outputs: delivery.Outputs = None,
    wished: Annotated[
        bool, typer.Option("--wished", help="Save the plan that meets the wished date, and not the harmless one.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answers as JSON, and nothing else.")] = False,
    done: handing_over.Done = None,
    done_until: handing_over.DoneUntil = None,
    cancelled: handing_over.Cancelled = None,
    freeze: handing_over.Freeze = None,
    due: handing_over.Due = None,
    forget: handing_over.Forget = None,
    time_limit: searching.TimeLimit = 10,
    workers: searching.Workers = None,
    seed: searching.Seed = 0,
) -> None:
    """Say how soon a new order can end without making another late or later, and what its wished date would cost."""
    from runorder.api.writing import PLAN_FILES
    from runorder.formats import json_text
    from runorder.model.rules import order_of
    from runorder.planning.promise import promises
    from runorder.planning.time_limit import SharedTimeLimit
    from runorder.report.content import PlanReport

    reading.check_outputs(outputs or (), PLAN_FILES, file, earlier, *([new] if new else []))
    others = reading.options.pop("more_orders", [])
    sources = [*([new] if new else []), *([_typed_order(order)] if order else [])]
    sources, others = (sources, others) if sources else (others, [])
    if not sources:
        raise InputError("there is no new order. Give a table of it after the plan, or its cells with --order.")
    given_updates = handing_over.UpdateOptions(done, done_until, cancelled, freeze, due, forget)
    handover = handing_over.hand_over(file, earlier, reading, given_updates, more_orders=[*others, *sources])
    assert reading.log
    names = [name for source in sources for name in reading.log.added.get(str(getattr(source, "place", source)), ())]
    orders = len({order_of(job) for job in handover.problem.jobs if job.id in names})
    if not names or (outputs and orders > 1):
        raise InputError(f"there are {orders} new orders. {'With -o, give' if names else 'Give'} one.")
    with signals.stop_on_signals() as stop:
        answers = list(promises(handover, names, SharedTimeLimit(time_limit, workers, seed, stop)))
        if as_json:
            listed = [
                {
                    "job": one.job,
                    "earliest": one.earliest,
                    "proven": one.is_proven,
                    "delays": dict(one.delays),
                    "sentences": list(one.sentences),
                }
                for one in answers
            ]
            show_json(json_text.render({"promises": listed}))
        else:
            show(
                line
                for one in answers
                for line in (printable(one.sentences[0]), *(f"  {printable(text)}" for text in one.sentences[1:]))
            )
        answer = answers[0]
        plan = answer.wished if wished else answer.plan
        for output, saved in ((output, plan) for output in outputs or () if plan):
            delivery.save(
                PlanReport(
                    saved.problem or handover.problem, saved, delivery.title_for(file), changes=answer.sentences
                ),
                output,
            )
            tell(f"Saved {printable(str(output))}")
        if outputs and plan is None:
            tell(f"Nothing is saved, since there is no plan for {'a wished date' if wished else 'this order'}.")
    signals.leave(NO_PLAN if plan is None else 0, stop)


def _typed_order(cells: list[str]) -> object:
    from runorder.tables.cells.sheet import Sheet
    from runorder.tables.log import Place

    for text in (text for text in cells if "=" not in text):
        raise InputError(f'--order: {quote(text)} has no "=". Write it as in --order Qty=500.')
    return Sheet(Place("--order"), [[text.partition("=")[part].strip() for text in cells] for part in (0, 2)])
