"""The chart's colours, labels and height."""

import re
from xml.etree import ElementTree

import pytest

import runorder
from runorder.report import gantt
from runorder.report.colours import family_looks
from runorder.report.schedule import Schedule
from runorder.report.svg import FAMILY_COLOURS
from tests.support.plant_plans import dealt_out


def schedule_of(families, lines=("L1", "L2"), **more):
    jobs = [{"id": f"40012{n:04}", "duration": 10, "family": name, "due": 15} for n, name in enumerate(families)]
    problem = runorder.Problem(jobs=jobs, **({"machines": {name: {} for name in lines}} if lines else {}), **more)
    plan = dealt_out(problem) if lines else runorder.solve(problem, time_limit=0)
    return Schedule(problem, plan.steps, plan.metrics)


def parts_of(band):
    return list(ElementTree.fromstring(band.plot().svg("", with_styles=False)).iter())


def test_a_family_has_one_colour_on_all_lines_and_a_late_job_keeps_it():
    parts = parts_of(gantt.whole_band(schedule_of("AABBAA"), 600))
    bars = [part.get("class").split() for part in parts if part.get("data-number")]
    assert [bar[1] == bars[0][1] for bar in bars] == [True, False, True] * 2
    assert ["late" in bar for bar in bars] == [False, True, True] * 2
    assert sum(part.get("d").count("M") for part in parts if part.get("class") == "cap") == 4


def test_families_differ_and_keep_their_looks_when_others_leave_or_come():
    names = [f"F{n}" for n in range(27)]
    assert len(set(family_looks(schedule_of(names)).values())) == 27
    assert len(family_looks(schedule_of([f"F{n}" for n in range(100)]))) == 100
    table = {"changeovers": {"into": dict.fromkeys(names[:6], 5), "default": 9}}
    before, after = (family_looks(schedule_of(some, **table)) for some in (names[:6], ["A rush", *names[5:1:-1]]))
    assert all(after[name] == before[name] for name in names[2:6])
    assert after["A rush"] not in before.values()


def test_a_family_that_is_named_after_a_colour_has_it():
    looks = family_looks(schedule_of(["Clear", "GREEN", "White", "green"]))
    assert (looks["GREEN"].style, looks["White"].style, len(set(looks.values()))) == ("family3", "white", 4)


@pytest.mark.parametrize(("colour", "is_light"), FAMILY_COLOURS)
def test_a_label_stands_out_from_its_bar(colour, is_light):
    channels = [((int(pair, 16) / 255 + 0.055) / 1.055) ** 2.4 for pair in re.findall(r"\w\w", colour)]
    light = 0.05 + sum(share * value for share, value in zip((0.2126, 0.7152, 0.0722), channels, strict=True))
    assert (light / 0.05 if is_light else 1.05 / light) >= 4.5


@pytest.mark.parametrize(("families", "lines"), [("ABC", "XYZ"), ("ABCD", ""), ("ABCDEFGHIJKLMNOP", "")])
def test_the_lanes_fill_a_height(families, lines):
    assert 250 <= gantt.whole_band(schedule_of(families, lines), 600, 260).height <= 260


def test_long_order_numbers_stand_upright_in_narrow_bars():
    texts = {part.text for part in parts_of(gantt.whole_band(schedule_of("AB" * 20), 300, 260))}
    assert {f"40012{n:04}" for n in range(40)} <= texts
