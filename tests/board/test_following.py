"""The other steps of a route follow a step that is dragged."""

import json

import pytest

from tests.support.board import Board

ORDERS = "ABCD"


@pytest.fixture
def board(tmp_path):
    """Each order is cut for 10 and packed for 10, in the order of the alphabet."""
    jobs = []
    for due, order in enumerate(ORDERS, 2):
        jobs.append({"id": f"{order}1", "order": order, "durations": {"Saw": 10}})
        jobs.append({"id": f"{order}2", "order": order, "durations": {"Pack": 10}, "after": [f"{order}1"]})
        jobs[-1]["due"] = 10 * due
    (board := Board(tmp_path)).put(
        "shop.json", json.dumps({"machines": {"Saw": {}, "Pack": {}}, "jobs": jobs}).encode()
    )
    assert packed(board()) == {"A2": "20", "B2": "30", "C2": "40", "D2": "50"}
    return board


def packed(view):
    return {row["job"]: row["end"] for row in view["plan"]["rows"] if row["lane"] == 1}


def test_later_steps_make_way_and_one_undo_takes_it_back(board):
    before = packed(board())
    view = board.edit("move", job="A1", to=3)
    assert (packed(view), view["message"]) == (
        {"B2": "20", "C2": "30", "A2": "40", "D2": "50"},
        "A2 came along with A1.",
    )
    assert packed(board.edit("undo")) == before


def test_earlier_steps_are_pulled_forward_as_far_as_the_frozen_start(board):
    view = board.edit("move", job="D2", to=1)
    assert (packed(view), view["message"]) == (
        {"D2": "20", "A2": "30", "B2": "40", "C2": "50"},
        "D1 came along with D2.",
    )
    board.edit("undo")
    board.edit("freeze", jobs=["A1"])
    view = board.edit("move", job="D2", to=1)
    assert (board.order[:4], packed(view)["D2"], view["plan"]["broken"]) == (["A1", "D1", "B1", "C1"], "30", [])


def test_a_step_that_is_dragged_back_brings_its_route_back(board):
    before = packed(board())
    board.edit("move", job="A1", to=4)
    view = board.edit("move", job="A1", to=1)
    assert (packed(view), view["message"]) == (before, "A2 came along with A1.")
