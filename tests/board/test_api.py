import json
import os
import signal
import time

import httpx
import pytest

import runorder
from runorder.generators.week import week
from tests.support.commands import CASES, ROOT, run
from tests.support.server import Server

IC = (CASES / "published" / "ic-assembly.json").read_bytes()
SECOND = ROOT / "tests" / "released" / "2"
HARD = json.dumps(week(1, 100).to_dict()).encode()


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    options = ["--max-upload", "0.2", "--max-time-limit", "100", "--max-solves", "1"]
    server = Server(tmp_path_factory.mktemp("boards"), *options)
    with (
        server,
        httpx.Client(base_url=f"{server.url}/api/", headers=server.headers, timeout=120, trust_env=False) as client,
    ):
        yield client


def until(get, holds):
    for _ in range(2400):
        if holds(answer := get().json()):
            return answer
        time.sleep(0.05)
    pytest.fail(f"It never held: {answer}")


def test_solve_answers_with_the_plan(api):
    plan = api.post("solve?time_limit=5", content=IC).json()
    assert (plan["status"], plan["objective"]) == ("optimal", 10455)
    assert "/api/solve" in api.get("openapi.json").json()["paths"]


def test_bad_input_gets_the_commands_message(api, tmp_path):
    (tmp_path / "problem").write_text(text := '{"jobs": [{"id": "A", "durration": 5}]}')
    answer = api.post("solve", content=text)
    assert answer.status_code == 400
    assert run("solve", tmp_path / "problem").stderr == f"Error: {tmp_path}{os.sep}{answer.json()['error']}\n"


@pytest.mark.parametrize(
    ("path", "arguments", "status", "words"),
    [
        ("solve", {"content": b"\xff\xfe\xff"}, 400, "UTF-8"),
        ("solve?time_limit=101", {"content": IC}, 400, "--max-time-limit"),
        ("solve?time_limit=nan", {"content": IC}, 400, "time_limit"),
        ("solve?timelimit=1", {"content": IC}, 400, 'no parameter "timelimit"'),
        ("solve?time_limit=soon", {"content": IC}, 400, "time_limit"),
        ("solve", {"content": b" " * 200_001}, 413, "--max-upload"),
        ("solve", {"content": iter([b" " * 70_000] * 3)}, 413, "--max-upload"),
        ("solve", {"content": IC, "headers": {"Host": "other.example"}}, 403, "localhost"),
        ("solve", {"content": IC, "headers": {"Origin": "http://other.example"}}, 403, "other sites"),
        ("solve", {"content": IC, "headers": {"Origin": "null"}}, 403, "other sites"),
        ("boards/0123/edits", {"content": b'{"kind": "undo"}'}, 400, "Content-Type: application/json"),
        ("boards?example=../x", {}, 400, "no example"),
        ("boards/0123/edits", {"json": {"kind": "undo"}}, 404, "no such board"),
    ],
)
def test_refusals(api, path, arguments, status, words):
    answer = api.post(path, **arguments)
    assert (answer.status_code, words in answer.json()["error"]) == (status, True)


def test_a_background_run_shows_progress_takes_a_slot_and_can_be_cancelled(api):
    name = api.post("runs?time_limit=100", content=HARD).json()["id"]
    assert until(lambda: api.get(f"runs/{name}"), lambda state: state["plan"])["state"] == "running"
    assert api.post("solve", content=IC).status_code == 429
    api.delete(f"runs/{name}")
    state = until(lambda: api.get(f"runs/{name}"), lambda state: state["state"] == "stopped")
    assert runorder.check(week(1, 100), state["plan"])


def test_options_cannot_name_the_servers_files(api):
    board = api.post("boards?example=week.xlsx").json()["id"]
    table = str(CASES / "tables" / "changeovers.csv")
    for options in ({"changeovers": [table]}, {"profile": table}, {"change_of": [f"Customer={table}"]}):
        assert api.put(f"boards/{board}/options", json=options).status_code == 400
    orders = "Order,Colour,Duration\nA,Red,5\nB,White,5\n"
    board = api.post("boards").json()["id"]
    api.put(f"boards/{board}/files/orders.csv?read=false", content=orders)
    view = api.put(f"boards/{board}/files/settings.csv", content=f"change of,Colour={table}\n").json()
    assert "can't name other files" in view["reading"]["error"]


def test_a_move_during_a_solve_stands_and_the_result_is_offered(api):
    board = f"boards/{api.post('boards?example=week.xlsx').json()['id']}"
    api.post(f"{board}/run?time_limit=100")
    job = until(lambda: api.get(board), lambda view: view["plan"]["label"] == "Solving")["plan"]["rows"][5]["job"]
    assert api.post(f"{board}/edits", json={"kind": "move", "job": job, "to": 1}).json()["run"]["state"] == "running"
    api.delete(f"{board}/run")
    view = until(lambda: api.get(board), lambda view: view["run"]["state"] == "stopped")
    assert (view["plan"]["rows"][0]["job"], len(view["offers"])) == (job, 1)
    assert api.post(f"{board}/edits", json={"kind": "pick", "offer": 1}).json()["offers"][0]["is_shown"]


def test_missed_deadlines_and_broken_rules_are_shown(api):
    board = f"boards/{api.post('boards').json()['id']}"
    view = api.put(f"{board}/files/p.json", content=(CASES / "rules" / "deadlines-clash.json").read_bytes()).json()
    assert "after its deadline" in view["plan"]["broken"][0]["text"]
    assert api.get(f"{board}/downloads/plan.json").status_code == 400
    api.post(f"{board}/run")
    plan = until(lambda: api.get(board), lambda view: view["run"]["state"] == "done")["plan"]
    assert (plan["status"], "NOT A VALID PLAN" in plan["verdict"]) == ("invalid", True)


def test_solve_takes_several_machines(api):
    plan = api.post("solve?time_limit=5", content=(SECOND / "problem.json").read_bytes()).json()
    assert (plan["version"], plan["status"], plan["objective"]) == (3, "optimal", [21, 34])
    assert {step["machine"] for step in plan["steps"]} == {"L1", "L2"}


def test_a_file_that_cannot_be_read_leaves_the_plan_and_undo_takes_it_back(api):
    before = api.post("boards?example=paint-line.json").json()
    board = f"boards/{before['id']}"
    view = api.put(f"{board}/files/paint-line.json", content=(SECOND / "plan.json").read_bytes()).json()
    assert "not a problem" in view["reading"]["error"]
    assert view["plan"]["rows"] == before["plan"]["rows"]
    assert api.post(f"{board}/edits", json={"kind": "undo"}).json()["reading"] == before["reading"]


def test_the_boards_need_the_printed_token_and_a_plain_solve_does_not(tmp_path):
    with Server(tmp_path) as server, httpx.Client(base_url=server.url, timeout=120, trust_env=False) as web:
        board = web.post("/api/boards", headers={"Authorization": f"bearer {server.token}"}).json()["id"]
        asked = [("GET", "/"), ("GET", "/api/boards"), ("DELETE", f"/api/boards/{board}"), ("POST", "/api/runs")]
        assert [web.request(*one).status_code for one in asked] == [401] * 4
        assert web.post("/api/solve?time_limit=0", content=IC).status_code == 200
        assert web.get(server.address, follow_redirects=True).status_code == 200
        assert web.get(f"/api/boards/{board}").status_code == 200


def test_a_folder_has_one_server(tmp_path):
    with Server(tmp_path):
        second = run("serve", "--folder", tmp_path, "--port", "0")
    assert (second.returncode, "a server is running already" in second.stderr) == (2, True)


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="Windows has no such signal")
def test_a_closed_terminal_ends_the_solves(tmp_path):
    with Server(tmp_path) as server, httpx.Client(base_url=server.url, timeout=120, trust_env=False) as web:
        board = web.post("/api/boards?example=week.xlsx", headers=server.headers).json()["id"]
        started = web.post(f"/api/boards/{board}/run?time_limit=600", headers=server.headers)
        assert started.json()["run"]["time_limit"] == 600
        assert server.end_by(signal.SIGHUP) == 130


def test_another_address_needs_a_token(tmp_path):
    assert "needs a token" in run("serve", "--host", "0.0.0.0").stderr
    with (
        Server(tmp_path, "--token", "open sesame") as server,
        httpx.Client(base_url=server.url, trust_env=False) as web,
    ):
        assert [web.get(path).status_code for path in ("/", "/api/boards", "/?token=wrong")] == [401] * 3
        assert web.post("/api/solve", content=IC).status_code == 401
        assert web.get("/api/boards", headers={"Authorization": "Bearer open sesame"}).status_code == 200
        assert "samesite=lax" in web.get("/?token=open sesame").headers["set-cookie"].lower()  # for links in webmail
        assert web.get("/?token=open sesame", follow_redirects=True).status_code == 200


def test_reading_again_keeps_finished_work_the_frozen_start_and_the_goal(api):
    board = f"boards/{api.post('boards').json()['id']}"
    rows = [f"{name},{family},10\n" for name, family in zip("ABCDE", "xyxyx", strict=True)]
    api.put(f"{board}/files/orders.csv", content="Order,Family,Duration\n" + "".join(rows))
    for edit in ({"kind": "finish", "jobs": 2}, {"kind": "freeze", "jobs": 2}, {"kind": "goal", "goal": "setups"}):
        api.post(f"{board}/edits", json=edit)

    def state():
        problem = api.get(f"{board}/downloads/problem.json").json()
        ids, frozen = ([one[key] for one in problem[part]] for part, key in (("jobs", "id"), ("frozen", "job")))
        return ids, frozen, problem["machine"], problem["objective"][0]

    api.put(f"{board}/options", json={"default_changeover": "5"})
    assert state() == (list("CDE"), list("CD"), {"start": 20, "family": "y"}, "total_setup")
    api.put(f"{board}/files/orders.csv", content="Order,Family,Duration\n" + "".join(rows[3:]))
    assert state() == (list("DE"), ["D"], {"start": 30, "family": "x"}, "total_setup")


def test_an_option_that_is_changed_back_leaves_the_finished_work_alone(api):
    board = f"boards/{api.post('boards').json()['id']}"
    api.put(f"{board}/files/orders.csv", content="Order,Colour,Duration\nA,red,10\nB,blue,10\nC,blue,10\n")
    options = {"start": "2027-01-13 06:00", "change_of": ["Colour=30"], "machine_family": "blue"}
    api.put(f"{board}/options", json=options)
    api.post(f"{board}/edits", json={"kind": "finish", "jobs": 1})
    for change in ({}, {"where": ["Colour=blue"]}, {"start": "2027-01-23 06:00"}):
        api.put(f"{board}/options", json=options | change)
        api.put(f"{board}/options", json=options)
        problem = api.get(f"{board}/downloads/problem.json").json()
        assert ([job["id"] for job in problem["jobs"]], problem["machine"]) == (
            ["B", "C"],
            {"start": 40, "family": "red"},
        )
