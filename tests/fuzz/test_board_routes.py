"""Requests in any order, some with odd values. A board refuses each or takes it, and still opens afterwards."""

import copy
import json
import shutil
from itertools import count
from urllib.parse import quote

import pytest
from hypothesis import strategies as st

from runorder.board.boards import Boards
from runorder.board.goals import GOALS
from runorder.board.view import ChartSize, view_of
from tests.fuzz.targets import PROBLEMS, WORKBOOKS, as_files
from tests.fuzz.values import changed
from tests.support.board import Board

DOWNLOADS = ["dispatch.xlsx", "dispatch.csv", "report.html", "chart.svg", "plan.json", "problem.json", "problem.xlsx"]
# The files of a board, and the machines and resources that a request may name.
BOARDS = {
    "lines": (lambda: as_files(WORKBOOKS["lines"]), ["L1", "L2"]),
    "problem": (lambda: {"p.json": PROBLEMS[2].read_bytes()}, ["L1", "L2"]),
    "routing": (lambda: as_files(WORKBOOKS["routing"]), ["L1", "L2", "Printer", "Setter", "M-1"]),
    "shop": (lambda: {"p.json": PROBLEMS[3].read_bytes()}, ["P1", "P2", "Printer", "Packer", "M"]),
}


def requests(draw, view, machines):
    """Each a method, a path and a body that suit this view."""
    plan = view["plan"]

    def any_of(values):
        return draw(st.sampled_from(list(values)))

    job, machine = any_of([*(row["job"] for row in plan["rows"]), "N"]), any_of([*machines, None])
    entry, day = any_of([*(one["key"] for one in plan["entries"]), None]), plan["clock"]["start"][:10]
    start, end = (f"{day} {hour}:00" for hour in any_of([(6, 9), (7, 8), (12, 23)]))
    order = any_of([{"duration": "1 h", "family": "Lemon"}, {"product": "P1", "quantity": 700}])
    order = order | {"id": "N", "machine": machine, "due": end, "release": 0, "weight": 2}
    edits = {
        "move": {"job": job, "to": any_of([1, 2, 9]), "machine": machine},
        **{kind: {"job": job} for kind in ("skip", "cancel")},
        **{kind: {"jobs": any_of([0, 1, 9, [job]]), "machine": machine} for kind in ("freeze", "finish")},
        "add_job": order | {"replaces": entry},
        **{
            kind: {"start": start, "end": end, "machine": machine, "replaces": entry}
            for kind in ("add_stop", "add_shift")
        },
        "set_due": {"job": job, "due": any_of([end, None])},
        "forget": {"entry": entry},
        "goal": {"goal": any_of(["", *GOALS])},
        "advance": {"start": end, "done_until": any_of([start, end, None])},
        "pick": {"offer": 1},
        "undo": {},
        "redo": {},
    }
    options = [
        {"machines": "L1,L2,L3"},
        {"machines": None},
        {"machine": machine},
        {"lot_size": "1h"},
        {"unit": "hours"},
    ]
    options += [{"forbid": ["Red=Blue"]}, {"clean_after": ["2 jobs"], "cleaning_time": ["5"]}, {"column.due": "none"}]
    options += [{"resource_kind": ["Crane=operator"]}, {"column.equipment": "none"}, {"shift": ["Packer: 06:00-09:00"]}]
    return [
        *(("POST", "/edits", {"kind": kind, **fields}) for kind, fields in edits.items()),
        *[("POST", "/promise?time_limit=0", order), ("PATCH", "/options", any_of(options))] * 2,
        ("PUT", "/name", {"name": "Week 9"}),
        ("POST", "/lookalike?name=new.csv", {"Order": "A"}),
        ("GET", f"/reason?job={quote(job)}", {"job": job}),
        ("GET", f"/downloads/{any_of(DOWNLOADS)}", {"job": job}),
    ]


@pytest.mark.parametrize("name", BOARDS)
def test_no_request_breaks_a_board(fuzz, tmp_path, name):
    first, numbers = Board(tmp_path), count()
    files, machines = BOARDS[name]
    for file, content in files().items():
        first.put(file, content, read=False)
    opening = first("PUT", "/options", json={})

    def attempt(draw):
        board, view = copy.copy(first), opening
        board.id = f"{next(numbers):016x}"
        shutil.copytree(tmp_path / first.id, tmp_path / board.id)
        for _ in range(8):
            method, path, body = draw(st.sampled_from(requests(draw, view, machines)))
            body = changed(draw, body) if draw(st.integers(0, 3)) == 3 else body
            answer = board.request(method, path, content=json.dumps(body), headers={"Content-Type": "application/json"})
            assert answer.status_code in (200, 400), answer.text
            view = board()
        board("PUT", "/name", json={"name": "Saved at once"})
        reopened = view_of(Boards(tmp_path)[board.id], ChartSize(1000))
        assert json.loads(json.dumps(reopened["plan"]["rows"])) == view["plan"]["rows"]

    fuzz(10, attempt)
