"""The entry point."""

import atexit
import gc
import os
import sys
from contextlib import suppress

_INTERRUPTED = 130


def main() -> None:
    # Imports create many long-lived objects, and collecting garbage among them costs a third of a second.
    gc.set_threshold(100_000)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # looking for them reads every installed package
    statuses: list[int] = []
    atexit.register(_leave_at_once, statuses)  # the first to be registered runs last
    try:
        from runorder import cli  # here, since Ctrl-C may come while it loads

        cli.main()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except SystemExit as end:
        statuses += [end.code] if isinstance(end.code, int) else []
        raise


def _leave_at_once(statuses: list[int]) -> None:
    """Python would go on to free every object, which takes longer than a small solve."""
    for status in statuses:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        os._exit(status)


if __name__ == "__main__":
    main()
