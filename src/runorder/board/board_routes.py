"""The routes behind the page. Each that changes a board answers with its new view."""

import json
from collections.abc import Callable
from dataclasses import replace
from importlib import resources
from pathlib import PurePath
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Depends, HTTPException, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from runorder.api.writing import problem_as, report_as
from runorder.board import searches
from runorder.board.board import Board
from runorder.board.boards import Boards
from runorder.board.edits import Edit
from runorder.board.goals import GOALS
from runorder.board.intake import lookalike
from runorder.board.new_orders import NewOrder
from runorder.board.options import OPTIONS, Value, check_options, patched
from runorder.board.runs import SearchRuns
from runorder.board.solving_routes import TimeLimit
from runorder.board.view import ChartSize, reason_of, view_of
from runorder.model.errors import InputError, quote, suggest
from runorder.solver.pool import PAUSE_SEARCHES
from runorder.tables.cells.sheet import Upload
from runorder.tables.mapping import FIELDS
from runorder.tables.options import ROLES
from runorder.tables.typed import Typed
from runorder.tables.write.template import template


def _chart_size(
    width: Annotated[int, Query(ge=100, le=200_000, description="Of the chart, in pixels.")] = 1000,
    height: Annotated[int | None, Query(ge=0, le=10_000, description="The room that it may fill.")] = None,
) -> ChartSize:
    return ChartSize(width, height)


Size = Annotated[ChartSize, Depends(_chart_size)]
_USUAL_SIZE = _chart_size()
_EXAMPLES = {
    "plant.xlsx": "A week on three unequal lines: 120 orders, shifts and washes",
    "moulding.xlsx": "A moulding shop: 36 orders, shared moulds, one setter, and printing after cooling",
    "week.xlsx": "A week on a paint filling line: 80 orders, shifts and cleanings",
    "paint-line.json": "Six jobs, to try things out",
    "ic-assembly.json": "Fifteen jobs in priority classes, from IC assembly",
}
_DOWNLOADS = ("dispatch.xlsx", "dispatch.csv", "report.html", "chart.svg", "plan.json", "problem.json", "problem.xlsx")


def _json(data: Any, status: int = 200) -> Response:
    """Return a JSON response without FastAPI's encoder, which is too slow for dragging jobs."""
    return Response(json.dumps(data), status, media_type="application/json")


def _attachment(name: str, content: bytes) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type="application/octet-stream", headers=headers)


def board_routes(boards: Boards, runs: SearchRuns, most_seconds: float) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["boards"])

    def viewed(
        name: str, size: ChartSize, change: Callable[[Board], object] = lambda _: None, status: int = 200
    ) -> Response:
        board = boards[name]
        with board.lock:
            change(board)
            return _json(view_of(board, size), status)

    @router.get("/boards")
    def list_boards() -> Response:
        """The saved boards, and the examples, goals, fields and options that there are."""
        options = {name: option._asdict() for name, option in OPTIONS.items()}
        goals = {key: words for key, (words, _) in GOALS.items()}
        choices = {"examples": _EXAMPLES, "goals": goals, "fields": FIELDS, "options": options, "roles": ROLES}
        return _json({"boards": boards.listing(), "max_time_limit": most_seconds, **choices})

    @router.post("/boards", status_code=201)
    def create_board(example: str | None = None, size: Size = _USUAL_SIZE) -> Response:
        """An empty board, or one with an example."""
        if example is not None and example not in _EXAMPLES:
            raise InputError(f"example: there is no example {quote(example)}. {suggest(example, _EXAMPLES)}")

        def fill(board: Board) -> None:
            if example:
                board.set_file(example, (resources.files("runorder.board") / "examples" / example).read_bytes())
                board.read({})

        return viewed(boards.create().id, size, fill, 201)

    @router.get("/boards/{board}")
    def get_board(board: str, size: Size = _USUAL_SIZE) -> Response:
        """How its files were read, its plan with the chart, and its search."""
        return viewed(board, size)

    @router.delete("/boards/{board}", status_code=204)
    def delete_board(board: str) -> None:
        boards.delete(board)

    @router.put("/boards/{board}/files/{name}")
    async def put_file(
        board: str,
        name: Annotated[str, Path(max_length=200)],
        request: Request,
        read: bool = True,
        replaces: str | None = None,
        size: Size = _USUAL_SIZE,
    ) -> Response:
        """Add or replace a file; the body is its bytes. With `read=false`, more are to come before they are read.

        It `replaces` a file of another name, and takes over its role.
        """
        content = await request.body()

        def add(found: Board) -> None:
            found.set_file(name, content, replaces)
            if read:
                found.read(found.options)
            else:
                found.save()

        return await run_in_threadpool(viewed, board, size, add)

    @router.delete("/boards/{board}/files/{name}")
    def delete_file(board: str, name: str, size: Size = _USUAL_SIZE) -> Response:
        def remove(found: Board) -> None:
            found.set_file(name, None)
            found.read(found.options)

        return viewed(board, size, remove)

    @router.put("/boards/{board}/options")
    def put_options(board: str, options: dict[str, Value], size: Size = _USUAL_SIZE) -> Response:
        """Read the files again with these options. Errors in the files are part of the view."""
        check_options(options)
        return viewed(board, size, lambda found: found.read(options))

    @router.patch("/boards/{board}/options")
    def patch_options(
        board: str, changes: dict[str, Value | None], add: bool = False, size: Size = _USUAL_SIZE
    ) -> Response:
        """Change only these options. Null removes one, and "column.due" is one pair. With `add`, lists grow."""
        return viewed(board, size, lambda found: found.read(patched(found.options, changes, add)))

    @router.put("/boards/{board}/name")
    def put_name(
        board: str, name: Annotated[str, Body(embed=True, max_length=200)], size: Size = _USUAL_SIZE
    ) -> Response:
        def rename(found: Board) -> None:
            found.name = name.strip()
            found.save()

        return viewed(board, size, rename)

    @router.post("/boards/{board}/lookalike")
    async def find_lookalike(board: str, name: str, request: Request) -> Response:
        """For the page: the file that the one in the body seems to be a new export of, if any."""
        upload, found = Upload(name, await request.body()), await run_in_threadpool(boards.__getitem__, board)
        known = (
            None
            if name in found.files
            else await run_in_threadpool(lookalike, upload, found.reading, found.options.get("encoding"))
        )
        return _json({"file": known})

    @router.get("/boards/{board}/reason")
    def get_reason(board: str, job: str, version: str | None = None) -> Response:
        """For the page: why a job is late, and what would put it on time."""
        with (found := boards[board]).lock, PAUSE_SEARCHES:
            return _json(reason_of(found.seen_as(version), job, found.sources))

    @router.post("/boards/{board}/promise")
    def ask_promise(board: str, order: NewOrder, time_limit: TimeLimit = 10, size: Size = _USUAL_SIZE) -> Response:
        """How soon a new order can end, and what its due date would cost. The plans that achieve it go on offer."""
        answer: dict[str, list[Any]] = {"promise": [], "promised": []}
        with (found := boards[board]).lock:
            run = searches.start_promise(found, runs, time_limit, order, answer)
        run.ended.wait()
        with found.lock:
            return _json(view_of(found, size) | answer)

    @router.post("/boards/{board}/edits")
    def edit_board(board: str, edit: Annotated[Edit, Body()], size: Size = _USUAL_SIZE) -> Response:
        """Change the plan or the problem, undo, redo, or pick an offer."""
        with (found := boards[board]).lock, PAUSE_SEARCHES:
            found.edit(edit)
            return _json(view_of(found, size))

    @router.post("/boards/{board}/run", status_code=202)
    def start_search(
        board: str,
        kind: Literal["solve", "trade_off"] = "solve",
        time_limit: TimeLimit = 10,
        move_cost: str | None = None,
        size: Size = _USUAL_SIZE,
    ) -> Response:
        """Solve all that isn't frozen, or look for the trade-off. Get the board to see how it goes."""

        def start(found: Board) -> None:
            if kind == "solve":
                searches.start_solve(
                    found, runs, time_limit, Typed(found.present().problem.clock).length("move_cost", move_cost) or 0
                )
            else:
                searches.start_trade_off(found, runs, time_limit)

        return viewed(board, size, start, 202)

    @router.delete("/boards/{board}/run")
    def stop_search(board: str, size: Size = _USUAL_SIZE) -> Response:
        """The search keeps its best plan."""
        return viewed(board, size, Board.stop)

    @router.get("/boards/{board}/downloads/{name}")
    def download(board: str, name: str, version: str | None = None) -> Response:
        """dispatch.xlsx, dispatch.csv, report.html, chart.svg, plan.json, problem.json or problem.xlsx.

        With the view's `version`, it is of that plan, or is refused.
        """
        if name not in _DOWNLOADS:
            raise HTTPException(404, f"There is no download {quote(name)}. {suggest(name, _DOWNLOADS)}")
        with (found := boards[board]).lock:
            seen, title = found.seen_as(version), found.name or PurePath(next(iter(found.files), "")).stem
        if name.startswith("problem"):
            return _attachment(name, problem_as(seen.problem, PurePath(name).suffix))
        if name == "plan.json" and seen.broken:
            raise InputError("This order breaks a rule, and a plan file holds only a valid plan. Mend it, or solve.")
        return _attachment(name, report_as(replace(seen.report, title=f"Run order: {title}"), PurePath(name).suffix))

    @router.get("/template.xlsx")
    def get_template() -> Response:
        """A commented workbook to fill in."""
        return _attachment("orders.xlsx", template())

    return router
