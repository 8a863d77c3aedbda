import pytest

import runorder
from benchmarks import oversize
from runorder.formats import disk
from runorder.model import limits
from runorder.solver.presolve import encode_parts
from runorder.tables.files import workbook_pages
from tests.support.commands import ROOT, run

JOB = '{"id": "A", "duration": 1}'


@pytest.mark.parametrize("name", oversize.SMALL)
def test_a_file_past_a_limit_is_refused_in_few_words(tmp_path, name):
    path, words = oversize.write(name, tmp_path)
    with pytest.raises(runorder.InputError) as caught:
        runorder.read(path)
    assert all(part in str(caught.value) for part in (name, words))
    assert len(str(caught.value)) < 10_000


def test_a_file_or_its_contents_may_be_too_large(desk, monkeypatch):
    book = desk.workbook({"Orders": [["Order", "Duration"], ["A", 1]]})
    monkeypatch.setattr(workbook_pages, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(runorder.InputError, match="unpacks to over"):
        workbook_pages.read_pages(book.read_bytes())
    monkeypatch.setattr(disk, "MOST_BYTES", 1000)
    assert "the limit" in desk.error(book)


def test_tables_that_would_unfold_into_too_many_pairs(desk):
    orders = "Order,Duration,Colour\n" + "".join(f"J{n},1,C{n}\n" for n in range(2501))
    assert "2,501 families" in desk.error(orders, change_of={"Colour": 5})
    assert "2,501 families" in desk.error(orders, changeovers="From,To,Time\nJ1,(any),5\n", default_changeover=9)
    setups = "Order,Duration,Family,Setup\n" + "".join(f"J{n},1,Red,{n}\n" for n in range(2501))
    assert "2,501 families" in desk.error(setups)


def test_only_operations_in_use_count_towards_their_limit(monkeypatch):
    monkeypatch.setattr(encode_parts, "MOST_TOOLS", 3)

    def solve(used):
        operations = {name: {"setup": 1, "duration": 2} for name in "abc"}
        data = {"operations": operations, "jobs": [{"id": "A", "operations": used}]}
        return runorder.solve(runorder.Problem.from_dict(data))

    assert solve(["a", "b"]).status == "optimal"
    with pytest.raises(runorder.InputError, match="the most is 2 operations in use"):
        solve(["a", "b", "c"])


def test_the_manual_states_each_limit():
    manual = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    spelt = {limits.MOST_BYTES: "200 MB", limits.MOST_UNPACKED_BYTES: "1 GB", limits.LARGEST_NUMBER: "10^18"}
    values = [value for name, value in vars(limits).items() if name.isupper()]
    assert [value for value in values if spelt.get(value, f"{value:,}") not in manual] == []


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ('{"jobs": [{"id": "A", "duration": NaN}]}', 2, 'jobs[0].duration (job "A"): nan is not a finite number'),
        ('{"jobs": [{"id": "A", "duration": 1, "due": -Infinity}]}', 2, "-inf is not a finite number"),
        ('{"jobs": [{"id": "A", "duration": -1}]}', 2, "-1 is negative"),
        (f'{{"jobs": [{JOB}, {JOB}]}}', 2, '"A" is also the id of jobs[0]'),
        ('{"jobs": [{"id": "A", "duration": 1, "duration": 2}]}', 2, 'the key "duration" stands twice in job "A"'),
        (f'{{"jobs": [{JOB}], "cleening": {{}}}}', 2, 'unknown key "cleening". Did you mean "cleaning"?'),
        ('{"version": 4, "orders": []}', 2, "version: this runorder reads format versions 1 to 3, not 4. Upgrade"),
        ('{"jobs": [{"id": "A", "duration": 1, "after": ["A"]}]}', 1, '"A"'),
        (
            '{"jobs": [{"id": "A", "duration": 1, "dirt": 3}], "cleaning": {"limit": 2, "duration": 1}}',
            1,
            "more than the cleaning limit of 2",
        ),
    ],
)
def test_each_fault_gets_one_named_error_or_reason(tmp_path, text, status, words):
    (tmp_path / "p.json").write_text(text)
    result = run("solve", tmp_path / "p.json")
    assert (result.returncode, words in result.stdout + result.stderr) == (status, True)
    assert result.stderr.count("Error") == status - 1


def test_sums_past_64_bits_are_timed_exactly():
    jobs = [{"id": str(n), "duration": 10**18 - n, "weight": 10**18} for n in range(12)]
    problem = runorder.Problem(jobs=jobs, objective="weighted_completion")
    plan = runorder.solve(problem, time_limit=0.2)
    best = 10**18 * sum((place + 1) * (10**18 - place) for place in range(12))
    assert plan.metrics["makespan"] == 12 * 10**18 - 66
    assert runorder.check(problem, plan)
    assert plan.bound <= best <= plan.objective
