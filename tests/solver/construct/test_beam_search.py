import random
from pathlib import Path

import numpy as np
import pytest

import runorder
from benchmarks.deadlines import KINDS, tight_deadlines
from runorder.generators import papers
from runorder.solver.construct.beam_search import method as beam_search
from runorder.solver.construct.beam_search.widths import first_widths, fits, widened
from tests.support.extended_mixes import extended_mix
from tests.support.mixes import random_mix
from tests.support.plant_exact import offer_random, refereed_incumbent
from tests.support.plant_mixes import random_plant
from tests.support.planted import DEADLINE_RULES, deadlines_on_lines
from tests.support.states import (
    assert_the_referee_agrees,
    finish,
    new_state,
    plant_state,
    refereed,
    run_method,
    started,
)


@pytest.mark.parametrize("kind", KINDS)
def test_it_meets_tight_deadlines(kind):
    state = started(tight_deadlines(300, kind, seed=7), 0.5)
    run_method(beam_search.METHOD, state.whole)
    assert not assert_the_referee_agrees(state, state.best.visits)[0].violations


@pytest.mark.parametrize("kind", KINDS)
def test_it_meets_tight_deadlines_on_several_machines(kind):
    state = plant_state(tight_deadlines(200, kind, seed=7, machines=3).to_dict(), 0.5)
    offer_random(state, 0)
    run_method(beam_search.METHOD, state)
    assert not refereed_incumbent(state).violations


@pytest.mark.parametrize("name", ["deadlines-setups-200", "deadlines-6-lines"])
def test_a_solve_meets_tight_deadlines(name):
    problem = runorder.read(Path(__file__).parents[2] / "cases" / "hard" / f"{name}.json")
    assert runorder.solve(problem, time_limit=None, work_limit=0.2, workers=1).status == "feasible"


def test_jobs_with_only_a_due_date_are_not_put_off_to_the_end():
    problem = tight_deadlines(200, "all rules", seed=8)
    state, hidden = started(problem, 0.5), runorder.check(problem, [f"J{number}" for number in range(200)])
    run_method(beam_search.METHOD, state.whole)
    assert state.whole.encoded.grid.values(state.upper_bound)[0] < 2 * hidden.objective[0]


@pytest.mark.parametrize("name", ["_by_deadline", "_by_chain_length", "_by_ratio"])
def test_a_pass_keeps_every_rule_but_the_deadlines(name, seeds):
    for seed in seeds(40):
        if state := new_state(random_mix(seed, count := 5 + 3 * (seed % 30))):
            guide = getattr(beam_search, name)(state.whole, np.random.default_rng(seed))
            schedule, _ = finish(beam_search.run_pass(state.whole, guide, np.arange(count) % 5 + 1))
            assert_the_referee_agrees(state, schedule[1:])


@pytest.mark.parametrize("mix", [random_plant, extended_mix])
def test_a_pass_on_any_plant_breaks_only_rules_that_its_score_counts(mix, seeds):
    valid = 0
    for seed in seeds(40):
        if (state := plant_state(mix(seed, 10 + seed % 40, 1 + seed % 4))) and not state.encoded.is_optional.all():
            guide = beam_search._by_deadline(state, np.random.default_rng(seed))._replace(roaming=1 + seed % 3)
            schedule, _ = finish(beam_search.run_pass(state, guide, np.arange(len(guide.entries)) % 5 + 1))
            broken = {violation.rule for violation in refereed(state, schedule).violations}
            assert broken <= {"deadline", "priority", "forbidden", "cleaning"}, seed
            assert state.evaluate(schedule).score[0] or not broken, seed
            valid += not broken
    assert valid > len(seeds(40)) // 4


@pytest.mark.parametrize("rules", [(), *((rule,) for rule in DEADLINE_RULES), DEADLINE_RULES], ids=str)
@pytest.mark.parametrize("lines", [1, 6])
def test_it_meets_tight_deadlines_under_every_rule(rules, lines):
    state = plant_state(deadlines_on_lines(1, lines=lines, rules=rules), 0.5)
    offer_random(state, 0)
    run_method(beam_search.METHOD, state)
    assert not refereed_incumbent(state).violations


def test_it_saves_setups_between_chains():
    draw = random.Random(1)
    jobs = [{"id": f"J{n}", "duration": 0, "family": draw.choice("ABCDEFGH")} for n in range(200)]
    jobs[5:] = [job | {"after": [f"J{n}"]} for n, job in enumerate(jobs[5:])]
    state = started({"jobs": jobs, "changeovers": {"default": 10}, "objective": "total_setup"}, 0.05)
    first = state.best.score[1]
    run_method(beam_search.METHOD, state.whole)
    assert state.best.score[1] < 0.95 * first


def test_it_shares_tools_for_total_completion():
    state = started(papers.operations(1, jobs=200), 0.1)
    run_method(beam_search.METHOD, state.whole)
    assert state.whole.encoded.grid.values(state.upper_bound)[0] < 1.02 * 596_227  # the Lagrangian bound


def test_the_beam_widens_most_before_a_missed_deadline():
    widths = widened(first_widths(100), np.array([50]), 10)
    assert widths[39] == widths[51] < widths[40] == widths[50]
    assert (fits(widths, 1, 2**20), fits(widths, 1, 2**16)) == (True, False)
