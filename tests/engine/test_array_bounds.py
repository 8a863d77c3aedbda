import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
SCRIPT = """
import runorder
from runorder.generators.catalogue import GENERATORS
from runorder.generators.week import week
from runorder.solver.construct.dispatching.method import offer_first_schedules
from runorder.solver.registry import LIST_SEARCH, MEMETIC, WINDOW_SEARCH
from tests.support.extended_mixes import extended_mix
from tests.support.mixes import random_mix
from tests.support.plant_exact import offer_random
from tests.support.plant_mixes import random_plant
from tests.support.shop_mixes import PLAIN_KINDS, plain_shop, shop_mix
from tests.support.states import plant_state, run_method

problems = [runorder.Problem.from_dict(random_mix(seed, 1 + seed % 9 * 8, share=seed % 7 / 7)) for seed in range(90)]
long_line = random_mix(1, 420, ["due", "weight"], "weighted_tardiness", share=1)
for problem in [*problems, week(0, 520), runorder.Problem.from_dict(long_line)]:
    runorder.solve(problem, work_limit=0.1 if len(problem.jobs) < 400 else 1, time_limit=None)
plants = [random_plant(seed, 2 + seed % 7 * 5, 2 + seed % 4, share=seed % 5 / 5) for seed in range(50)]
plants += [random_plant(seed, 30, 3, ["changeovers"], "makespan") for seed in range(3)]
jobs = [{"id": str(k), "duration": 1 + k * k % 23, "due": 7 * k % 90, "weight": 1 + k % 7} for k in range(30)]
plants.append({"machines": {"A": {}, "B": {}}, "jobs": jobs, "objective": "weighted_tardiness"})
for problem in [*map(runorder.Problem.from_dict, plants), week(0, 200, 4)]:
    runorder.solve(problem, work_limit=0.1, time_limit=None)
# Here a move closes a cycle of `after` links, between machines with unlike calendars.
runorder.solve(runorder.Problem.from_dict(plants[19]), work_limit=0.1, time_limit=None, workers=1, seed=10)
for seed in range(30):
    if state := plant_state(extended_mix(seed, 3 + seed % 4 * 45, seed % 5), 0.03):
        offer_random(state, seed)
        run_method(MEMETIC, state, seed)
for seed in range(24):
    if seed % 4 and (state := plant_state(shop_mix(seed, 3 + seed % 5 * 9), 0.02)) and state.plant.sharing:
        offer_first_schedules(state)
        run_method(LIST_SEARCH, state, seed)
    elif seed % 4 == 0:
        offer_first_schedules(state := plant_state(plain_shop(seed, 1 + seed, 2, PLAIN_KINDS[seed % 3]), 0.02))
        run_method(WINDOW_SEARCH, state, seed)
for bed in GENERATORS.values():
    for jobs in (25, 70):
        runorder.solve(bed(0, jobs), work_limit=1, time_limit=None)
"""


def test_no_kernel_reads_or_writes_outside_an_array():
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    result = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, env=environment, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, ""), result.stderr
