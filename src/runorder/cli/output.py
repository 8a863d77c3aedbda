"""Results go to standard output, and everything else to standard error."""

import errno
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from runorder.model.errors import InputError

NO_PLAN, BAD_INPUT = 1, 2
FORCE = "Replace a file that runorder didn't write, or a list with Done marks."


def reserve_standard_output() -> None:
    """Move `sys.stdout` to a copy of descriptor 1, and discard the original, to which HiGHS prints stray lines."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller; else the next file to be opened would take its number
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), "r" if name == "stdin" else "w"))
    with suppress(OSError):
        copy = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors="backslashreplace")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        sys.stdout = copy


def tell(*lines: str) -> None:
    """Print messages to standard error. A failure to print is ignored, so that the result is not lost."""
    tell_text("".join(f"{line}\n" for line in lines))


def tell_text(text: str) -> None:
    try:
        print(text, end="", file=sys.stderr, flush=True)
    except OSError:
        _discard_output(sys.stderr)


def show(lines: Iterable[str]) -> None:
    """Print text to standard output, in the terminal's encoding."""
    _emit("".join(f"{line}\n" for line in lines).encode(sys.stdout.encoding, "backslashreplace"))


def show_json(text: str) -> None:
    """Print JSON to standard output as UTF-8, whatever the terminal's encoding is."""
    _emit(text.encode())


def _discard_output(stream: TextIO) -> None:
    """Redirect a broken stream to the null device, or else Python's flush at exit would fail."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _emit(data: bytes) -> None:
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        _discard_output(sys.stdout)
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # a closed pipe, which Windows reports as EINVAL
            raise InputError(f"standard output: can't write to it ({error.strerror}). Use -o FILE.") from None
