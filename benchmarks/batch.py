"""1,000 small problems through `runorder batch`, on one core and on two, and its memory at 250 and 1,000.

python -m benchmarks.batch
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import runorder
from tests.support.mixes import random_mix

JOBS = 10


def batch(files, folder, cores):
    """Seconds, and the peak megabytes of the command and its workers together. It is held to the cores by affinity."""
    command = [sys.executable, "-m", "runorder", "batch", *files, "-o", folder]
    me, everywhere = psutil.Process(), psutil.Process().cpu_affinity()
    me.cpu_affinity(everywhere[:cores])
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    me.cpu_affinity(everywhere)
    while True:
        try:
            process.wait(0.25)
            return time.perf_counter() - started, peak / 2**20
        except psutil.TimeoutExpired:
            peak = max(peak, sum(map(resident, [process, *process.children(recursive=True)])))


def resident(process):
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:
        return 0


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = [folder / f"{seed}.json" for seed in range(1000)]
        for seed, path in enumerate(files):
            runorder.write(runorder.Problem.from_dict(random_mix(seed, JOBS)), path)
        batch(files, folder / "warm-up", 2)
        runs = {
            (count, cores): batch(files[:count], folder / f"{count}-{cores}", cores)
            for count, cores in ((1000, 1), (1000, 2), (250, 2))
        }
    for (count, cores), (seconds, megabytes) in runs.items():
        print(f"{count:5} problems, {cores} cores: {seconds:5.1f} s, {megabytes:.0f} MB")
    print(f"two cores are {runs[1000, 1][0] / runs[1000, 2][0]:.2f} times as fast")


if __name__ == "__main__":
    main()
