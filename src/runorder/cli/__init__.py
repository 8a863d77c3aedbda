"""The `runorder` command. Its modules import the library only when a command runs, to keep `--help` quick."""

import gc
import sys
from typing import Annotated

import typer

import runorder
from runorder.cli import (
    batch,
    check,
    compare,
    convert,
    generate,
    methods,
    promise,
    replan,
    reproduce,
    serve,
    solve,
    template,
    trade_off,
)
from runorder.cli.command import Command
from runorder.cli.output import BAD_INPUT, reserve_standard_output, show, tell
from runorder.cli.signals import interrupt_on_signals
from runorder.model.errors import InputError
from runorder.model.windows_runtime import runtime_advice

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("solve", cls=Command)(solve.command)
app.command("replan", cls=Command)(replan.command)
app.command("promise", cls=Command)(promise.command)
app.command("trade-off", cls=Command)(trade_off.command)
app.command("serve", cls=Command)(serve.command)
app.command("batch", cls=Command)(batch.command)
app.command("check", cls=Command)(check.command)
app.command("convert", cls=Command)(convert.command)
app.command("template", cls=Command)(template.command)
app.command("generate", cls=Command)(generate.command)
app.command("methods", cls=Command)(methods.command)
app.command("compare", cls=Command)(compare.command)
app.command("reproduce", cls=Command)(reproduce.command)


def _show_version(wanted: bool) -> None:
    if wanted:
        show([f"runorder {runorder.__version__}"])
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Decide the order of jobs on one machine or several, and prove how good the plan is.

    Exit status: 0 for a plan (from check, a valid one), 1 for no plan or an invalid one, 2 for bad input.
    """


def main() -> None:
    """Run the command line."""
    reserve_standard_output()
    interrupt_on_signals()
    # Imports create many long-lived objects, and collecting garbage among them costs a third of a second.
    gc.set_threshold(100_000)
    try:
        app(prog_name="runorder", windows_expand_args=False)  # it would rewrite quoted text such as "85%"
    except InputError as error:
        tell(*(line if line.startswith("  ") else f"Error: {line}" for line in str(error).split("\n")))
        sys.exit(BAD_INPUT)
    except MemoryError:
        tell("Error: this computer has too little memory for it. Plan fewer jobs, or give a lower --memory-limit.")
        sys.exit(BAD_INPUT)
    except (ImportError, OSError) as error:
        if not (advice := runtime_advice(error)):
            raise
        tell(f"Error: {advice}")
        sys.exit(BAD_INPUT)
    finally:
        gc.freeze()
