import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "runorder"]


def run_afresh(*arguments):
    """Run the command in a new interpreter."""
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8")


def run(*arguments):
    """Run the command in a process of its own. Where it can, that is forked with the imports done, to save a second."""
    if sys.platform != "linux":
        return run_afresh(*arguments)
    context, words = multiprocessing.get_context("forkserver"), list(map(str, arguments))
    context.set_forkserver_preload(["tests.support.preload"])
    with tempfile.TemporaryDirectory() as folder:
        streams = Path(folder, "out"), Path(folder, "err")
        process = context.Process(target=_main, args=(words, dict(os.environ), streams))
        process.start()
        process.join()
        return subprocess.CompletedProcess(words, process.exitcode, *(path.read_text("utf-8") for path in streams))


def _main(words, environment, streams):
    from runorder.__main__ import main

    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["runorder", *words]
    main()
