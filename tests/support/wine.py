"""Runs the tests with a Windows Python under Wine, for `python dev.py wine`. It needs only the standard library."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HOME = ROOT / ".wine"
PYTHON = HOME / "python"
SITE = PYTHON / "Lib" / "site-packages"
PACKAGES = HOME / "packages"
VERSION = "3.11"  # later ones call functions that Wine 8 lacks
MINGW = "x86_64-w64-mingw32-gcc"
PROGRAMS = {
    "wine": "Wine (on Debian: apt install wine wine64)",
    "micromamba": "micromamba, which fetches conda-forge's Python for Windows",
    MINGW: "MinGW (on Debian: apt install gcc-mingw-w64-x86-64-win32)",
}
UNUSED = {"runorder[dask]", "build", "import-linter", "mypy", "ruff", "types-psutil"}
# Libraries that are written in Rust draw their random numbers from a DLL that Wine 8 lacks.
PROCESS_PRNG = """
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }
"""
# Dask sets its clock by waiting for five equal readings, which Wine's finer clock never gives.
COARSE_CLOCK = """
import functools, time
time.time = functools.partial(lambda now: now() * 64 // 1 / 64, time.time)  # Windows ticks 64 times a second
"""


def on_windows(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def environment() -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    return inherited | {
        "WINEPREFIX": str(HOME / "prefix"),
        "WINEDEBUG": "-all",
        # No offers to install Mono or Gecko, Microsoft's own C library, and no debugger's window after a crash.
        "WINEDLLOVERRIDES": "mscoree,mshtml=;ucrtbase=n,b;winedbg.exe=d",
        "WINEPATH": f"{on_windows(PYTHON)};{on_windows(PYTHON / 'Library' / 'bin')}",
        "LC_ALL": "C.UTF-8",  # Wine spells file names in the locale's encoding
        "PYTHONUTF8": "1",
        # Wine may never tell the scheduler that a killed worker's socket has closed, and Dask would wait five minutes.
        "DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "30s",
    }


def requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    tools = [one for one in extras["dev"] if one.partition(">")[0] not in UNUSED]
    # pip judges markers by the system that it runs on, so it would leave out what only Windows needs.
    return [*project["dependencies"], *extras["dask"], *tools, "colorama"]


def install_python() -> None:
    shutil.rmtree(PYTHON, ignore_errors=True)
    source = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge"]
    folders = ["--root-prefix", HOME / "mamba", "--prefix", PYTHON]
    subprocess.run(["micromamba", "create", "--yes", "--quiet", *source, *folders, f"python={VERSION}"], check=True)
    build = [MINGW, "-shared", "-o", PYTHON / "bcryptprimitives.dll", "-x", "c", "-", "-ladvapi32"]
    subprocess.run(build, input=PROCESS_PRNG, text=True, check=True)
    subprocess.run(["wine", "winecfg", "-v", "win10"], env=environment(), check=True)


def install_wheels(wanted: list[str]) -> None:
    shutil.rmtree(PACKAGES, ignore_errors=True)
    target = ["--target", PACKAGES, "--platform", "win_amd64", "--python-version", VERSION, "--only-binary=:all:"]
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True, symlinks=True)  # this Python may have no pip of its own
        subprocess.run([Path(folder, "bin", "pip"), "install", "--quiet", "--no-compile", *target, *wanted], check=True)
    paths = f"{on_windows(PACKAGES)}\n{on_windows(ROOT / 'src')}\n"
    (SITE / "runorder.pth").write_text(paths, encoding="utf-8")
    (SITE / "sitecustomize.py").write_text(COARSE_CLOCK, encoding="utf-8")


def set_up() -> None:
    """Install what is missing, unless these requirements are installed for this folder already."""
    stamp, wanted = HOME / "installed.txt", requirements()
    state = "\n".join([str(ROOT), VERSION, *wanted])
    is_done = stamp.exists() and stamp.read_text(encoding="utf-8") == state
    if missing := [PROGRAMS[name] for name in (["wine"] if is_done else PROGRAMS) if not shutil.which(name)]:
        sys.exit("\n  ".join(["To test under Wine, install these programs first:", *missing]))
    if is_done:
        return
    print("Installing into .wine; this is done once.", file=sys.stderr)
    HOME.mkdir(exist_ok=True)
    stamp.unlink(missing_ok=True)
    try:
        install_python()
        install_wheels(wanted)
    except subprocess.CalledProcessError as error:
        sys.exit(f"The installation failed; {Path(error.cmd[0]).name}'s message is above.")
    stamp.write_text(state, encoding="utf-8")


def main() -> int:
    set_up()
    command = ["wine", PYTHON / "python.exe", "-m", "pytest", *sys.argv[1:]]
    signal.signal(signal.SIGINT, lambda *_: None)  # pytest handles Ctrl-C itself
    if sys.stdout.isatty() and sys.stderr.isatty():
        return subprocess.call(command, cwd=ROOT, env=environment())
    # Python under Wine can fail to start if its output goes to a file, so that goes through a pipe.
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=ROOT, env=environment(), **streams) as process:
        while output := process.stdout.read1():
            sys.stdout.buffer.write(output)
            sys.stdout.buffer.flush()
    return process.returncode


if __name__ == "__main__":
    sys.exit(main())
