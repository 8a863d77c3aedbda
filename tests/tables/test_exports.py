"""Small files in the shapes of real exports. Each is read rightly, or asked about in a way that leads there."""

import json

import pytest

import runorder
from tests.support.commands import ROOT
from tests.support.tables import outcomes

FOLDER = ROOT / "tests" / "cases" / "exports"
CASES = json.loads(FOLDER.with_suffix(".json").read_text(encoding="utf-8"))
REFUSED = ("forbidden-name-is-misspelt", "error-cell-in-xls")


@pytest.mark.parametrize("name", CASES)
def test_an_export(name):
    case, folder = CASES[name], FOLDER / name
    options = {key: folder / one if str(one).endswith(".csv") else one for key, one in case["options"].items()}
    try:
        runorder.read(folder / case["orders"], **options)
        assert name not in REFUSED
    except runorder.InputError as error:
        assert any(word in str(error) for word in case["may_ask_about"]), error  # noqa: PT017
    if name not in REFUSED:
        metric = "makespan" if "makespan" in case else "total_tardiness"
        problems = [one.replace(objective=metric) for one in outcomes(folder / case["orders"], options)]
        assert case[metric] in [runorder.solve(one, workers=1).objective for one in problems]
