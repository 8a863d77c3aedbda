"""A board, used through its HTTP API but without a socket."""

import asyncio
import threading

import httpx

import runorder
from runorder.board.app import Limits, create_app
from runorder.board.guard import Access

TOKEN = "a token for tests"


class Board:
    def __init__(self, folder, name=None):
        self.folder, self.app = folder, create_app(folder, Limits(10**7, 600, 2), Access(TOKEN))
        self.id = name or asyncio.run(self._send("POST", "boards")).json()["id"]

    async def _send(self, method, path, **arguments):
        transport, headers = httpx.ASGITransport(self.app), {"Authorization": f"Bearer {TOKEN}"}
        async with httpx.AsyncClient(transport=transport, base_url="http://localhost/api/", headers=headers) as api:
            return await api.request(method, path, **arguments)

    def request(self, method, path, **arguments):
        return asyncio.run(self._send(method, f"boards/{self.id}{path}", **arguments))

    def __call__(self, method="GET", path="", status=200, **arguments):
        answer = self.request(method, path, **arguments)
        assert answer.status_code == status, answer.text
        return answer.json()

    def put(self, name, content, **query):
        return self("PUT", f"/files/{name}", content=content, params=query)

    def edit(self, kind, status=200, **fields):
        return self("POST", "/edits", status, json={"kind": kind, **fields})

    def patch(self, **changes):
        return self("PATCH", "/options", json=changes)

    def search(self, **query):
        self("POST", "/run", 202, params={"time_limit": 1} | query)
        self.app.state.runs[self()["run"]["id"]].ended.wait()
        return self()

    @property
    def problem(self):
        return runorder.Problem.from_dict(self("GET", "/downloads/problem.json"))

    @property
    def order(self):
        return [row["job"] for row in self()["plan"]["rows"]]

    def restarted(self):
        for timer in (one for one in threading.enumerate() if isinstance(one, threading.Timer)):
            timer.join()
        return Board(self.folder, self.id)
