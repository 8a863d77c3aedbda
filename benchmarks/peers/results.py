"""Runs that are saved as they end, a line each, so that a benchmark can resume."""

import json

import loky

from benchmarks.peers.runs import measure

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Results:
    def __init__(self, path):
        self._path = path
        self.saved = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []

    def run(self, key, task):
        """What `measure` gave for the task under this key. If it isn't saved yet, it runs now."""
        for result in self.saved:
            if key.items() <= result.items():
                return result["run"]
        self.saved.append(key | {"run": alone(task)})
        with self._path.open("a") as file:
            file.write(f"{json.dumps(self.saved[-1])}\n")
        return self.saved[-1]["run"]


def alone(task):
    """A fresh process, so that no solver pays for another's memory."""
    pool = loky.ProcessPoolExecutor(1, env=_ONE_THREAD)
    try:
        return pool.submit(measure, task).result()
    finally:
        pool.shutdown(kill_workers=True)
