"""What the page and the terminal say of a search that is still running."""

import pytest

import runorder
from runorder.board.runs import SearchRun
from runorder.board.view import gap_text
from runorder.model.plan import Progress
from runorder.report.terminal import progress_line


@pytest.mark.parametrize(
    ("objective", "bound", "text"),
    [
        (None, [0, 0], "There is no valid plan yet."),
        ([100, 900], [80, 0], "No plan can be more than 20% better."),
        ([100, 900], [100, 50], "Proven best in weighted tardiness."),
    ],
)
def test_a_proven_first_level_is_not_hidden_by_the_gap_of_the_next(objective, bound, text):
    problem = {"objective": ["weighted_tardiness", "total_setup"], "jobs": [{"id": "A", "duration": 1}]}
    plan = runorder.solve(runorder.Problem.from_dict(problem))
    assert gap_text(SearchRun(10, progress=Progress(1, objective, bound), plan=plan)) == text


@pytest.mark.parametrize(
    ("bound", "gap"), [([80, 0], "20.00%"), ([100, 450], "50.00% in level 2"), ([100, 900], "0.00%")]
)
def test_the_terminal_names_the_level_of_a_later_gap(bound, gap):
    assert progress_line(Progress(1, [100, 900], bound)).endswith(f"gap {gap}")
