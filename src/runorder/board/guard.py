"""Access control and limits on request size for the HTTP API."""

import ipaddress
import secrets
from typing import NamedTuple
from urllib.parse import quote, unquote

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_COOKIE = "runorder_token"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def refusal(status: int, message: str) -> JSONResponse:
    return JSONResponse({"error": message.encode(errors="backslashreplace").decode()}, status)


class Access(NamedTuple):
    """Who may use the server."""

    token: str
    is_public: bool = False
    is_solve_open: bool = False  # that route stores nothing, and shows nothing that is stored


class Guard:
    """Middleware that checks each request's Host, Origin, token and size.

    The Host check prevents DNS rebinding, and the Origin check prevents cross-site requests.
    """

    def __init__(self, app: ASGIApp, access: Access, most_bytes: int) -> None:
        self._app, self._most = app, most_bytes
        self._token, self._is_public, self._is_solve_open = access
        self._too_large = (
            f"This is over the limit of {most_bytes / 1e6:g} MB. Start the server with a higher --max-upload."
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._most:
                raise HTTPException(413, self._too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._answer(Request(scope)) or self._app)(scope, counted, with_headers)

    def _answer(self, request: Request) -> Response | None:
        """Return a refusal or a redirect, or None to let the request through."""
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        name, _, port = host.rpartition(":")
        # On a public address the server can't know its own host names, so it relies on the token.
        if not (self._is_public or is_loopback(name if port.isdigit() else host)):
            return refusal(403, "This server answers only to localhost. Open it under that name.")
        if origin is not None and origin.partition("://")[2].lower() != host.lower():
            return refusal(403, "Requests from other sites are refused.")
        route = request.method, request.scope["path"]
        if not (self._is_solve_open and route == ("POST", "/api/solve")):
            cookie = f"{_COOKIE}_{port if port.isdigit() else ''}"  # a browser shares cookies among a host's ports
            given = request.query_params.get("token", "")
            if route == ("GET", "/") and (self._fits(given) or self._fits(given.replace(" ", "+"))):
                response = RedirectResponse("/", 303)
                # A strict cookie would be withheld after a click on the link in webmail.
                response.set_cookie(cookie, quote(self._token), httponly=True, samesite="lax")
                return response
            scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
            if not (
                (scheme.lower() == "bearer" and self._fits(bearer))
                or self._fits(unquote(request.cookies.get(cookie, "")))
            ):
                return refusal(401, "This server needs its token. Open the address that it printed when it started.")
        length = request.headers.get("content-length", "0")
        return refusal(413, self._too_large) if length.isdecimal() and int(length) > self._most else None

    def _fits(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self._token.encode())
