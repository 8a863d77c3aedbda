"""Results go to standard output, and everything else to standard error."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress

from runorder.model.errors import InputError

NO_PLAN, BAD_INPUT = 1, 2


def reserve_standard_output() -> None:
    """HiGHS prints stray lines there, so results move to a copy of it, and the original leads nowhere."""
    with suppress(OSError, AttributeError):
        copy = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors="backslashreplace")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        sys.stdout = copy


def tell(*lines: str) -> None:
    """Messages. One that can't be shown never costs the result."""
    with suppress(OSError):
        print(*lines, sep="\n", end="\n" * bool(lines), file=sys.stderr, flush=True)


def show(lines: Iterable[str]) -> None:
    """Text for people."""
    _emit("".join(f"{line}\n" for line in lines).encode(sys.stdout.encoding, "backslashreplace"))


def show_json(text: str) -> None:
    """JSON is UTF-8, whatever the terminal's encoding is."""
    _emit(text.encode())


def _emit(data: bytes) -> None:
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python flushes again at exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output: can't write to it ({error.strerror}). Use -o FILE.") from None
