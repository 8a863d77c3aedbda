import asyncio

import httpx

from runorder.board.app import Limits, create_app
from runorder.board.boards import Boards
from runorder.board.guard import Access


def test_a_bug_is_answered_in_the_form_of_every_error_and_keeps_its_text_to_itself(tmp_path, monkeypatch):
    def fail(*_):
        raise KeyError(tmp_path)

    monkeypatch.setattr(Boards, "__getitem__", fail)
    app, headers = create_app(tmp_path, Limits(1000, 1, 1), Access("t")), {"Authorization": "Bearer t"}
    transport = httpx.ASGITransport(app, raise_app_exceptions=False)
    answer = asyncio.run(
        httpx.AsyncClient(transport=transport).get("http://localhost/api/boards/0123", headers=headers)
    )
    assert (answer.status_code, "KeyError" in answer.json()["error"], str(tmp_path) in answer.text) == (
        500,
        True,
        False,
    )
