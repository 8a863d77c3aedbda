"""Good inputs with a few things changed. Nothing but `InputError` may come out; `--scale` tries more."""

import copy
import json
from contextlib import suppress
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import runorder
from runorder.tables.cells.vocabulary import JOB_FIELDS, fields_of
from runorder.tables.options.declarations import all_options
from tests.fuzz.targets import READERS, RELEASED, full_problem, sheets, template_sheets, use

_ODD_TEXTS = (
    "|-|0|-1|1e18|1e999|nan|inf|1,5|1.200|1:30|25:61|99999999999999h|0.0000001 s|1/0|100%|0%|\u0661\u0662|\u00b2|"
    "0001-01-01|9999-12-31 23:59|2027-02-30|2027-03-28 02:30|2027-01-13T06:00+23:59|03/04/05|46000.5|now|today 25:00|"
    "Mon-Fri 06:00-22:00|00:00-00:00|Sun 23:59-00:01|2027-01-01..9998-01-01|Europe/Berlin|../x|utf-16|idna|hex|"
    '8 jobs|0 jobs|5000 units|(any)|(start)|(end)|total|#N/A|=1+1|[]|[[1]]|{}|{"tadc": 1e999}|yes|strict|exact|'
    "00101|Red|Drill|shift|break|stop|days|\x00|\x1b[2J|\ud800|a=b|Customer=5|Customer!=x|Due|Job+Product"
)
TEXTS = st.sampled_from(_ODD_TEXTS.split("|")) | st.text(max_size=6) | st.text("0123456789:.,-/ hmdeT", max_size=16)
NUMBERS = st.sampled_from([0, 1, -1, 1e-6, 1e-7, 10**9, 10**18, -(10**18), 2**63, 1e308]) | st.integers() | st.floats()
CELLS = TEXTS | NUMBERS | st.booleans() | st.dates() | st.datetimes() | st.times() | st.timedeltas()
CELLS |= st.sampled_from([date.min, date.max, datetime.max, time.max, timedelta.max, timedelta.min])
VALUES = st.recursive(
    st.none() | st.booleans() | NUMBERS | NUMBERS | TEXTS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=4,
)


@pytest.fixture
def fuzz(seeds):
    """Runs a function of Hypothesis's `draw` so many times."""

    def run(count, function):
        @settings(max_examples=len(seeds(count)), suppress_health_check=list(HealthCheck))
        @given(st.data())
        def attempt(data):
            with suppress(runorder.InputError):
                function(data.draw)

        attempt()

    return run


def places_in(value):
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places_in(value[key])


def changed(draw, data):
    data = copy.deepcopy(data)
    for _ in range(draw(st.integers(1, 3))):
        places = list(places_in(data))
        owner, key = places[draw(st.integers(0, len(places) - 1))]
        if draw(st.integers(0, 5)) == 5:
            del owner[key]
        else:
            is_number = isinstance(owner[key], int | float) and draw(st.integers(0, 3)) < 3
            owner[key] = draw(NUMBERS if is_number else TEXTS | VALUES)
    return data


@pytest.mark.parametrize("name", READERS)
def test_spliced_bytes(fuzz, name):
    read, sample = READERS[name]
    good = sample()
    read(good)

    def attempt(draw):
        content = good
        for _ in range(draw(st.integers(1, 3))):
            start = draw(st.integers(0, len(content)))
            patch = draw(st.binary(max_size=3) | TEXTS.map(lambda text: text.encode(errors="surrogatepass")))
            content = content[:start] + patch + content[start + draw(st.sampled_from([0, 1, 2, 5, 40, 9999])) :]
        read(content)

    fuzz(60, attempt)


def test_changed_problems_are_refused_or_planned_and_written(fuzz):
    good = full_problem().to_dict()
    fuzz(150, lambda draw: use(runorder.Problem.from_dict(changed(draw, good))))


def test_changed_plans_are_refused_or_checked_and_replanned(fuzz, tmp_path):
    good, problem = json.loads((RELEASED / "plan.json").read_bytes()), full_problem()

    def attempt(draw):
        data = changed(draw, good)
        runorder.check(problem, data)
        plan = runorder.Plan.from_dict(data)
        for call in (
            plan._repr_html_,
            lambda: runorder.why_late(problem, plan),
            lambda: runorder.write(plan, tmp_path / "plan.html", problem=problem),
            lambda: runorder.solve(problem, initial=plan, time_limit=0),
            lambda: runorder.replan(problem, plan, done_until=100, freeze=1, time_limit=0),
        ):
            with suppress(runorder.InputError):
                call()

    fuzz(100, attempt)


def test_changed_cells(fuzz):
    good = template_sheets()

    def attempt(draw):
        tables = copy.deepcopy(good)
        for _ in range(draw(st.integers(1, 3))):
            title = draw(st.sampled_from(list(tables)))
            row = tables[title][draw(st.integers(0, len(tables[title]) - 1))]
            row[1 if title == "Settings" else draw(st.integers(0, len(row) - 1))] = draw(CELLS)
        use(sheets(tables))

    fuzz(200, attempt)


def test_any_value_of_any_option(fuzz):
    good = template_sheets()
    names = st.sampled_from([name for name, o in all_options().items() if not o.is_table and name != "profile"])
    keys = st.sampled_from([*fields_of(JOB_FIELDS), *good["Jobs"][0]])
    values = CELLS | st.dictionaries(keys, CELLS, min_size=1, max_size=1) | VALUES
    fuzz(200, lambda draw: sheets(good, draw(st.dictionaries(names, values, min_size=1, max_size=2))))
