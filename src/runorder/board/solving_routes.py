"""The routes that take a whole problem: solve and wait, or run in the background."""

import asyncio
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from runorder.board.runs import SearchRun, SearchRuns
from runorder.formats import json_text
from runorder.formats.files import read_problem
from runorder.model.errors import InputError, quote
from runorder.solver.solve import solve

TimeLimit = Annotated[float, Query(description="Seconds. The search ends sooner once it has a proof.")]
_TAKES_A_PROBLEM = {"requestBody": {"required": True, "content": {"application/json": {"schema": {"type": "object"}}}}}
_WATCH_SECONDS = 0.02


def exact_json(data: Any, status: int = 200) -> Response:
    """Return a JSON response that keeps every digit of every number."""
    return Response(json_text.render(data), status, media_type="application/json")


def solving_routes(runs: SearchRuns) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["solving"])

    async def start(request: Request, time_limit: float, seed: int, is_watched: bool) -> SearchRun:
        for key in request.query_params.keys() - {"time_limit", "seed"}:
            raise InputError(
                f"there is no parameter {quote(key)}. Give time_limit and seed here, and the rest in the problem."
            )
        problem = await run_in_threadpool(read_problem, Path("problem"), "json", None, await request.body())

        def search(run: SearchRun) -> None:
            watch = run.watch if is_watched else None
            run.plan = solve(problem, time_limit=time_limit, seed=seed, on_progress=watch, stop=run.stop)

        return runs.start(SearchRun(time_limit), search)

    def state(run: SearchRun, status: int = 200) -> Response:
        summary = {key: value for key, value in run.summary().items() if key not in ("kind", "compiling")}
        return exact_json(summary | {"plan": run.plan and run.plan.to_dict()}, status)

    @router.post("/solve", openapi_extra=_TAKES_A_PROBLEM)
    async def solve_and_wait(request: Request, time_limit: TimeLimit = 10, seed: int = 0) -> Response:
        """Take a problem, and answer with its plan."""
        run = await start(request, time_limit, seed, is_watched=False)
        while not run.ended.is_set():
            await asyncio.sleep(_WATCH_SECONDS)
            if await request.is_disconnected():
                run.stop.set()
        if run.plan is None:
            raise HTTPException(500 if run.is_our_fault else 400, run.error)
        return exact_json(run.plan.to_dict())

    @router.post("/runs", status_code=202, openapi_extra=_TAKES_A_PROBLEM)
    async def start_run(request: Request, time_limit: TimeLimit = 10, seed: int = 0) -> Response:
        """Take a problem, and solve it in the background."""
        return state(await start(request, time_limit, seed, is_watched=True), 202)

    @router.get("/runs/{run}")
    def get_run(run: str) -> Response:
        """Its state, its figures, and its best plan so far."""
        return state(runs[run])

    @router.delete("/runs/{run}")
    def cancel_run(run: str) -> Response:
        """Stop it. It keeps its best plan."""
        runs[run].stop.set()
        runs[run].ended.wait(5)
        return state(runs[run])

    return router
