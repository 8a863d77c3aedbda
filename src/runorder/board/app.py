"""The FastAPI application: its routes, its static page, and the handlers that give all errors one JSON form."""

import mimetypes
from pathlib import Path
from typing import NamedTuple

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

import runorder
from runorder.board.board import StaleEditError
from runorder.board.board_routes import board_routes
from runorder.board.boards import Boards
from runorder.board.guard import Access, Guard, refusal
from runorder.board.runs import SearchRuns
from runorder.board.solving_routes import solving_routes
from runorder.model.errors import InputError


class Limits(NamedTuple):
    upload_bytes: int
    seconds: float
    solves: int


def create_app(folder: Path, limits: Limits, access: Access) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(
        title="runorder", version=runorder.__version__, docs_url=None, redoc_url=None, openapi_url="/api/openapi.json"
    )
    app.state.runs = runs = SearchRuns(limits.seconds, limits.solves)
    app.include_router(solving_routes(runs))
    app.include_router(board_routes(Boards(folder), runs, limits.seconds))
    mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, which browsers won't run
    app.mount("/", StaticFiles(packages=[("runorder.board", "static")], html=True))
    app.add_middleware(Guard, access=access, most_bytes=limits.upload_bytes)

    @app.exception_handler(InputError)
    def bad_input(_: Request, error: InputError) -> Response:
        return refusal(400, str(error))

    @app.exception_handler(StaleEditError)
    def stale_edit(_: Request, error: StaleEditError) -> Response:
        return refusal(
            409, "The plan has changed since you saw it, perhaps in another tab. Nothing was done; look again."
        )

    @app.exception_handler(RequestValidationError)
    def bad_request(_: Request, error: RequestValidationError) -> Response:
        if isinstance(error.body, bytes):  # FastAPI parses only a body that says it is JSON
            return refusal(400, 'The body is not marked as JSON. Send the header "Content-Type: application/json".')
        lines = (f"{'.'.join(map(str, fault['loc'][1:])) or 'body'}: {fault['msg']}." for fault in error.errors())
        return refusal(400, "\n".join(lines))

    @app.exception_handler(HTTPException)
    def refused(_: Request, error: HTTPException) -> Response:
        response = refusal(error.status_code, error.detail)
        response.headers.update(error.headers or {})
        return response

    @app.exception_handler(Exception)
    def failed(_: Request, error: Exception) -> Response:
        """The server still logs the traceback. Its text could hold paths, so it is not sent."""
        return refusal(
            500, f"runorder has failed ({type(error).__name__}). Please report this bug, with the server's log."
        )

    return app
