"""From runs to saved results, and from those to the page."""

import re

import pytest

from benchmarks import cells, page, race_tables, races, sections
from benchmarks.__main__ import main
from benchmarks.results import FOLDER, Results
from benchmarks.settings import Settings
from tests.support.commands import ROOT

KEY = {"set": "wt40", "instance": "a", "limit": 5}
RUN = KEY | {"solver": "runorder", "value": 100, "proven": False, "bound": 90, "seconds": 5}
PEER = RUN | {"solver": "CP-SAT"}


def saved(folder, *records, section="one-machine"):
    results = Results(folder, section)
    for record in records:
        results.add(record)
    return Results(folder, section)


@pytest.mark.parametrize("name", page.PAGES)
def test_the_page_is_what_the_results_give(name):
    text = (ROOT / name).read_text(encoding="utf-8")
    assert text == page.filled(text, page.blocks(FOLDER)), "Run python -m benchmarks page"


def test_every_table_is_on_the_page():
    text = (ROOT / page.PAGES[0]).read_text(encoding="utf-8")
    assert sorted(re.findall(r"<!-- benchmarks: (\S+) -->", text)) == sorted(page.blocks(FOLDER))


def test_a_run_resumes(tmp_path, monkeypatch):
    races.run([races.alone("cleaning-20", 1, 0.01)], Results(tmp_path, "a"), Settings())
    ran = []
    monkeypatch.setattr(races, "_measure", lambda row, instance, *_: ran.append(instance.name) or {})
    races.run([races.alone("cleaning-20", 2, 0.01)], Results(tmp_path, "a"), Settings())
    results = Results(tmp_path, "a")
    assert (ran, len(results.records), len(results.setups)) == (["seed 2001"], 2, 1)
    assert results.records[0]["bound"] <= results.records[0]["value"]


@pytest.mark.parametrize(
    ("records", "words"),
    [
        ([RUN | {"proven": True}, PEER | {"value": 99}], "runorder, 5 s proves 100, but 99 is known"),
        ([RUN, PEER | {"value": 101, "proven": True}], "CP-SAT, 5 s proves 101"),
        ([RUN, PEER | {"value": 89, "bound": None}], "runorder, 5 s has the bound 90"),
        ([RUN | {"known": 89}], "has the bound 90"),
        ([RUN | {"known": 101, "known_is_optimal": True}], "101 is listed as optimal"),
        ([RUN | {"value": None, "bound": None, "proven": True}, PEER], "proves that there is no plan"),
    ],
)
def test_a_contradiction_fails_the_run_and_the_page(tmp_path, monkeypatch, records, words):
    saved(tmp_path, *records)
    without_runs = sections.SECTIONS["one-machine"]._replace(run=lambda *_: None, rows=())
    monkeypatch.setitem(sections.SECTIONS, "one-machine", without_runs)
    with pytest.raises(SystemExit, match=words):
        main(["run", "one-machine", "--results", str(tmp_path)])
    with pytest.raises(SystemExit, match=words):
        page.blocks(tmp_path)


def test_a_table_shows_where_a_peer_wins_and_only_finished_instances(tmp_path):
    winner = PEER | {"value": 95, "proven": True, "seconds": 1}
    others = PEER | {"solver": "DIDPPy", "value": None}, KEY | {"solver": "PyJobShop"}
    results, rows = saved(tmp_path, RUN, winner, *others, RUN | {"instance": "b"}), [races.beside_peers("wt40", 2, 5)]
    assert [*race_tables.excess(rows, results)][1][1:] == (1, "5.3%", "0%", "no plan", "no model", "1 of 1")
    proofs = [*race_tables.proofs_beside_peers(rows, results)]
    assert proofs[1][1:] == ("0 of 1", "1 of 1", "0 of 1", "no model", "1 of 1")


def test_a_run_without_a_plan_is_not_hidden_in_a_mean():
    assert cells.mean_percent([0.1, 0.3, float("inf")]) == "20%, and no plan for 1"


def test_quick_figures_never_reach_the_page():
    with pytest.raises(SystemExit, match="--results"):
        main(["run", "--quick"])
