"""What an empty kernel cache costs: the first solve of the command, and the first plans on the board.

python -m benchmarks.first_start [--source FOLDER]
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import httpx

from tests.support.commands import COMMAND, ROOT
from tests.support.server import Server

RUNS = 3


def compiling(problem: Path) -> tuple[float, float]:
    """The seconds that a first solve takes beyond a second one, and those of the second."""
    times = []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            started, environment = time.monotonic(), os.environ | {"RUNORDER_CACHE_DIR": cache}
            subprocess.run([*COMMAND, "solve", problem], env=environment, capture_output=True, check=True)
            times.append(time.monotonic() - started)
    cold, warm = times
    return cold - warm, warm


def board(example: str) -> tuple[float, float]:
    """The seconds from opening an example to its first plan on display, and to its first valid one."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RUNORDER_CACHE_DIR"] = f"{folder}/cache"
        with (
            Server(Path(folder)) as server,
            httpx.Client(base_url=f"{server.url}/api/", headers=server.headers, trust_env=False) as api,
        ):
            started = time.monotonic()
            view = api.post("boards", params={"example": example}, timeout=120).json()
            shown, path = time.monotonic() - started, f"boards/{view['id']}"
            api.post(f"{path}/run", timeout=120)
            while view["plan"]["broken"]:
                time.sleep(0.1)
                view = api.get(path, timeout=120).json()
            return shown, time.monotonic() - started


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--source", type=Path, help="another checkout, whose command to measure on its own examples")
    root = parser.parse_args().source or ROOT
    os.environ["PYTHONPATH"] = str(root / "src")
    for name in ("week.xlsx", "plant.xlsx", "ic-assembly.json"):
        if (problem := root / "examples" / name).exists():
            more, warm = map(statistics.median, zip(*(compiling(problem) for _ in range(RUNS)), strict=True))
            print(f"{name}: the first solve takes {more:.1f} s more than the {warm:.2f} s of the second", flush=True)
    for name in ("week.xlsx", "plant.xlsx") if root == ROOT else ():
        shown, valid = map(statistics.median, zip(*(board(name) for _ in range(RUNS)), strict=True))
        print(f"{name} on the board: shown after {shown:.1f} s, valid after {valid:.1f} s", flush=True)


if __name__ == "__main__":
    main()
