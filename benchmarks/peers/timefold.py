"""Timefold Solver on weeks on several lines, with the Java model in `timefold_model`.

Its community edition searches on one thread, so each worker is a JVM with its own seed. Compiling the model, starting
the JVMs and warming them up are off the clock.
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from importlib import metadata
from pathlib import Path

_VERSION = "1.24.0b0"  # the model uses classes that are not in Timefold's stable interface
_JAVA = 17
_MODEL = Path(__file__).with_name("timefold_model")
_MOST_WARM_UP = 2


def _jars():
    """The wheel is only where the jars come from: its Python side is far slower, and is never imported."""
    wheels = [wheel for wheel in metadata.distributions(name="timefold") if wheel.version == _VERSION]
    return wheels[0].locate_file("timefold/solver/jars") if wheels else None


def _has(program):
    if not shutil.which(program):
        return False
    version = re.search(r"\d+", subprocess.run([program, "--version"], capture_output=True, text=True).stdout)
    return bool(version) and int(version[0]) >= _JAVA


def missing():
    """A sentence that says what to install, or None."""
    needs = [] if _jars() else [f'its wheel, version {_VERSION} (pip install ".[timefold]")']
    if not (_has("java") and _has("javac")):
        needs.append(f"a JDK of Java {_JAVA} or later, with java and javac on the PATH (apt install default-jdk)")
    return f"Timefold needs {' and '.join(needs)}." if needs else None


def solve(data, run):
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        week = Path(folder) / "week.txt"
        week.write_text("\n".join(map(str, data.numbers())))
        with run.off_the_clock():
            if advice := missing():
                raise RuntimeError(advice)
            path = ["-cp", f"{folder}{os.pathsep}{_jars()}{os.sep}*"]
            subprocess.run(["javac", *path, "-proc:none", "-d", folder, *_MODEL.glob("*.java")], check=True)
            searches, warm_up = [], min(_MOST_WARM_UP, run.seconds)
            for seed in range(run.seed * run.workers, (run.seed + 1) * run.workers):
                command = ["java", *path, "-XX:+UseSerialGC", "Search", week, str(seed), str(warm_up)]
                search = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
                searches.append(stack.enter_context(search))
                stack.callback(search.kill)
            if not all("ready\n" in search.stdout for search in searches):
                raise RuntimeError("Timefold stopped while it warmed up.")
        started, found = run.elapsed, []
        for search in searches:
            print(run.left, file=search.stdin, flush=True)
        for search in searches:
            found += map(json.loads, search.stdout)
            if search.wait():
                raise RuntimeError("Timefold stopped during its search.")
    for seconds, order in sorted(found):
        run.found(order, at=started + seconds)
    return False, None
