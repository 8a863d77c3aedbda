"""Shows that a change leaves the solver's behaviour alone: `record` before it, and `compare` after it.

With one worker and a work limit, a solve is repeatable. The 200 problems reach every method of the solver.
"""

import argparse
import json
import random
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import runorder
from runorder.engine.jit import COMPILER
from runorder.generators import papers
from runorder.generators.week import week
from runorder.solver.presolve.encode import encode
from runorder.solver.registry import methods_for
from tests.support.mixes import random_mix

WORK = 0.5


def seeded_problems() -> Iterator[dict]:
    for seed in range(80):
        data = random_mix(f"same {seed}", (6, 12, 25, 60)[seed % 4], share=(1 + seed % 7) / 8)
        free = [job["id"] for job in data["jobs"] if not {"after", "priority", "operations"} & set(job)]
        yield data | ({"frozen": [{"kind": "job", "job": name} for name in free[:2]]} if seed % 5 == 0 else {})
    for seed in range(8):
        yield papers.priorities(seed, jobs=40 + 20 * seed, triangle=seed % 2 == 0).to_dict()
        yield papers.activity(seed, jobs=30 + 40 * seed).to_dict()
        yield papers.operations(
            seed, jobs=15 + 5 * seed, objective="makespan" if seed % 2 else "total_completion"
        ).to_dict()
        yield papers.lateness(seed, jobs=30 + 10 * seed, load=1.0).to_dict()
        yield papers.cleaning(seed, jobs=14 + 4 * seed).to_dict()
        yield week(seed, (20, 50, 120, 600)[seed % 4]).to_dict()
        yield random_mix(seed, (30, 60, 120, 420)[seed % 4], ["due", "weight"], "weighted_tardiness")
        yield random_mix(seed, 30, ["due", "weight", "changeovers", "after"][: 3 + seed % 2], "weighted_tardiness")
        yield random_mix(seed, 14, ["due", "weight", "changeovers"], "weighted_tardiness")
        yield random_mix(seed, 30, ["changeovers", "release", "deadline", "after"][: 1 + seed % 4], "total_setup")
        yield random_mix(seed, 30, ["changeovers", "cleaning", "operations"][seed % 3 :], "total_completion")
        yield random_mix(
            seed, 25, ["due", "weight", "release", "downtime", "cleaning", "activity"], "weighted_tardiness"
        )
        yield _with_tight_deadlines(random_mix(seed, 20 + 10 * seed, share=0.6), seed)
        yield _with_a_hidden_clash(seed)
        yield _with_long_digits(random_mix(seed, 10, ["due", "weight", "release", "changeovers", "deadline"]))


def _with_tight_deadlines(data: dict, seed: int) -> dict:
    rng, count = random.Random(seed), len(data["jobs"])
    return data | {"jobs": [job | {"deadline": rng.randint(4 * count, 16 * count)} for job in data["jobs"]]}


def _with_a_hidden_clash(seed: int) -> dict:
    """Two deadlines that only the changeover between their jobs makes impossible."""
    jobs = [{"id": f"x{k}", "duration": 3, "family": "C", "deadline": 10_000 + k} for k in range(620 + seed)]
    jobs += [{"id": name, "duration": 10, "family": name, "release": 500, "deadline": 525} for name in "AB"]
    return {"changeovers": {"default": 6 + seed}, "jobs": jobs}


def _with_long_digits(data: dict) -> dict:
    """Sums pass 64 bits, so the solver rounds."""
    keys = ("duration", "release", "due", "deadline")
    scaled = [{key: int(job[key] * 10**15) + k for key in keys if key in job} for k, job in enumerate(data["jobs"])]
    return data | {"jobs": [job | times for job, times in zip(data["jobs"], scaled, strict=True)]}


def solved(data: dict) -> dict:
    plan = runorder.solve(runorder.Problem.from_dict(data), workers=1, work_limit=WORK, time_limit=None)
    return json.loads(json.dumps(plan.to_dict()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("file", type=Path)
    options = parser.parse_args()
    if options.action == "record":
        problems, reached = list(seeded_problems()), Counter()
        for problem in map(runorder.Problem.from_dict, problems):
            reached.update(method.name for method in methods_for(encode(problem)))
        started = COMPILER.now()
        options.file.write_text(json.dumps([(data, solved(data)) for data in problems]))
        print(f"{len(problems)} plans in {COMPILER.now() - started:.1f} s. Problems by method: {dict(reached)}")
        return
    recorded, started = json.loads(options.file.read_text()), COMPILER.now()
    changed = [number for number, (data, plan) in enumerate(recorded) if solved(data) != plan]
    print(f"{len(recorded)} plans in {COMPILER.now() - started:.1f} s. Changed: {changed or 'none'}")
    sys.exit(bool(changed))


if __name__ == "__main__":
    main()
