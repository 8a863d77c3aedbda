"""Run, test or lint runorder from a checkout. Needs only Python: it sets up `.venv` on first use.

python dev.py run solve examples/ic-assembly.json
python dev.py test [pytest's arguments]
python dev.py wine [pytest's arguments]    the tests, with a Windows Python under Wine
python dev.py lint
"""

import compileall
import hashlib
import os
import platform
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
OLDEST_PYTHON, NEWEST_TESTED = (3, 11), (3, 14)
TWO_PROCESSES = ("--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder")  # else a long test comes last
LINTERS = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])


def why_no_wheels() -> str:
    """Return what to tell someone whose Python can't install the dependencies, or "" if none is known to be missing."""
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        return (
            "Numba has no build for Macs with an Intel processor, so use another computer or a Linux virtual machine. "
            "If this Mac has Apple silicon, this Python is one for Intel: install one for arm64, and delete .venv."
        )
    if sysconfig.get_platform() in ("win-arm64", "win32"):
        return (
            "OR-Tools has no build for Windows on ARM, or for a 32-bit Python. Install the Python for x86-64, "
            "which Windows 11 on ARM runs too, and delete .venv."
        )
    if sys.version_info[:2] > NEWEST_TESTED:
        return "OR-Tools may have no build for this Python yet; try 3.14."
    return ""


def set_up(extras: str) -> None:
    """Install the project, unless this `pyproject.toml` is installed from this folder already."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / "installed.txt"
    if stamp.exists() and stamp.read_text() in (wanted + extras, wanted + "[dev]"):
        return
    print("Installing into .venv; this is done once.", file=sys.stderr)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [PROGRAMS / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f".{extras}"], cwd=ROOT, stdout=sys.stderr):
        sys.exit(f"The installation failed; pip's message is above. {why_no_wheels()}".strip())
    compileall.compile_dir(ROOT / "src", quiet=2)  # as pip does, except in an editable installation
    stamp.write_text(wanted + extras)


def call(program: str, *arguments: str, folder: Path | None = ROOT) -> int:
    """Run a program of the environment, and let it handle Ctrl-C itself."""
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call([PROGRAMS / program, *arguments], cwd=folder)


def main() -> int:
    task, *arguments = sys.argv[1:] or [""]
    if task not in ("run", "test", "wine", "lint"):
        print(__doc__, file=sys.stderr)
        return 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("runorder needs Python 3.11 or newer.")
    if task == "wine":
        if sys.platform != "linux":
            sys.exit("This task needs Linux. On Windows itself, run: python dev.py test")
        os.execv(sys.executable, [sys.executable, "-P", ROOT / "tests" / "support" / "wine.py", *arguments])
    set_up("" if task == "run" else "[dev]")
    if task == "run" and os.name == "posix":  # in place of this process, so that it gets every signal
        os.execv(PROGRAMS / "runorder", [PROGRAMS / "runorder", *arguments])
    if task == "run":
        return call("runorder", *arguments, folder=None)
    if task == "test":
        os.environ["PYTHONUTF8"] = "1"  # the tests read and write their files as UTF-8
        return call("python", "-m", "pytest", *TWO_PROCESSES, *arguments)
    return max([call(*linter) for linter in LINTERS])


if __name__ == "__main__":
    sys.exit(main())
