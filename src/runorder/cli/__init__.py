"""The `runorder` command. Its modules import the library only when a command runs, to keep `--help` quick."""

import sys
from importlib import import_module
from typing import Annotated

import typer

import runorder
from runorder.cli.command import Command
from runorder.cli.output import BAD_INPUT, reserve_standard_output, show, tell
from runorder.cli.signals import interrupt_on_signals
from runorder.model.errors import InputError
from runorder.model.windows_runtime import runtime_advice

_COMMANDS = (
    *("solve", "replan", "promise", "trade-off", "serve", "batch", "check"),
    *("convert", "template", "generate", "methods", "compare", "reproduce"),
)


def _show_version(wanted: bool) -> None:
    if wanted:
        show([f"runorder {runorder.__version__}"])
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Decide the order of jobs on one machine or several, and prove how good the plan is.

    Exit status: 0 for a plan (from check, a valid one), 1 for no plan or an invalid one, 2 for bad input.
    """


def application(wanted: str = "") -> typer.Typer:
    """With the name of a command, it has only that one, which is quicker to build."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    for name in [wanted] if wanted in _COMMANDS else _COMMANDS:
        app.command(name, cls=Command)(import_module(f"runorder.cli.{name.replace('-', '_')}").command)
    return app


def main() -> None:
    """Run the command line."""
    reserve_standard_output()
    interrupt_on_signals()
    try:
        app = application(*sys.argv[1:2])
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
