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
    status: object = None
    atexit.register(lambda: _leave_at_once(status))  # the first to be registered runs last
    try:
        from runorder import cli  # here, since Ctrl-C may come while it loads

        cli.main()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except SystemExit as end:
        status = end.code
        raise


def _leave_at_once(status: object) -> None:
    """Python would go on to free every object, which takes longer than a small solve."""
    if isinstance(status, int):
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        os._exit(status)


if __name__ == "__main__":
    main()
