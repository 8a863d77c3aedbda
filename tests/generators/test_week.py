import hashlib
import json

import pytest

from runorder import InputError
from runorder.generators import week as module
from runorder.generators.catalogue import read_settings
from runorder.generators.week import week
from runorder.model.rules import allowed_machines
from tests.support.plant_mixes import cleaning_of
from tests.support.plant_oracle import Timing


def test_a_week_on_one_machine_is_the_one_that_the_benchmarks_were_measured_on():
    text = json.dumps([week(seed, 60, machines=1).to_dict() for seed in range(6)], sort_keys=True)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "69b18ab7fe1f3bd4"


def test_a_seed_decides_the_plant():
    assert week(1, 40, 3) == week(1, 40, 3) != week(2, 40, 3)


def test_lines_differ_and_are_linked():
    problem = week(1000, 500, 8)
    lines, able = problem.machines.values(), {job.family: set(allowed_machines(job)) for job in problem.jobs}
    assert all(0 < sum(name in own for own in able.values()) < len(able) for name in problem.machines)
    assert sum(len(own) > 1 for own in able.values()) > len(able) / 2
    assert any(len(set(job.durations.values())) > 1 for job in problem.jobs if job.durations)
    assert len({len(line.downtime) for line in lines}) == 2
    assert {line.changeovers is None for line in lines} == {True, False}
    assert {None if line.cleanings is None else len(line.cleanings) for line in lines} == {None, 0, 1}
    families = {job.id: job.family for job in problem.jobs}
    links = [(job.family, families[other]) for job in problem.jobs for other in job.after]
    assert 10 < len(links) < 50
    assert any(not able[a] & able[b] for a, b in links)


@pytest.mark.parametrize(("jobs", "machines"), [(1, 2), (3, 500), (30, 2), (100, 3), (300, 8), (200, 40)])
@pytest.mark.parametrize("seed", range(3))
def test_the_hidden_plan_is_valid(monkeypatch, seed, jobs, machines):
    hidden, homes, timer, append = [], [], module._hidden_plant_ends, module.Timeline.append

    def note_orders(rules, orders, able):
        hidden.extend(orders)  # these very dicts get their final ids later
        return timer(rules, orders, able)

    def note_home(timeline, entry, ready=0):
        homes.extend([timeline.problem.name] if entry.job else [])
        return append(timeline, entry, ready)

    rules_of = module.machine_rules
    monkeypatch.setattr(module, "machine_rules", lambda p, name: rules_of(p, name).model_copy(update={"name": name}))
    monkeypatch.setattr(module, "_hidden_plant_ends", note_orders)
    monkeypatch.setattr(module.Timeline, "append", note_home)
    data = week(seed, jobs, machines).to_dict()
    sequences, dirt = {name: [] for name in data["machines"]}, {}
    for order, name in zip(hidden, homes, strict=True):
        cleaning = cleaning_of(data, name)
        cleans = bool(cleaning) and (name not in dirt or dirt[name] + order["dirt"] > cleaning["limit"])
        dirt[name] = order["dirt"] + (0 if cleans else dirt.get(name, 0))
        assert name in order.get("durations", order.get("machines"))
        sequences[name].append((order["id"], ["cleaning"] * cleans, order.get("operations", [])))
    timing = Timing(data, sequences)
    assert (timing.broken, timing.has_cycle) == (set(), False)


def test_too_large_a_plant_is_refused_at_once():
    assert read_settings("week", ["machines=500"]) == {"machines": 500}
    for text in ("machines=501", "machines=0"):
        with pytest.raises(InputError, match="at most 500"):
            read_settings("week", [text])
    with pytest.raises(InputError, match="fewer jobs or machines"):
        week(0, 100_000, 500)
