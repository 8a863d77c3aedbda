"""Runs the application with uvicorn."""

import secrets
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

import platformdirs
import uvicorn
from filelock import FileLock, Timeout

from runorder.board.app import Limits, create_app
from runorder.board.guard import Access, is_loopback
from runorder.board.store import INDEX
from runorder.board.warm_up import warming_up
from runorder.formats.disk import check_destination, make_folder
from runorder.model.errors import InputError, printable

_SHORTEST_TOKEN = 8
_HANDOVER_SECONDS = 2  # for a server that is just saving its last plans


def serve(
    host: str, port: int, token: str | None, folder: Path | None, limits: Limits, tell: Callable[[str], None]
) -> None:
    cure = f"Give --token or RUNORDER_TOKEN a secret of {_SHORTEST_TOKEN} or more characters."
    if token and len(token) < _SHORTEST_TOKEN:
        raise InputError(f"--token: it is too short. {cure}")
    if not (token or is_loopback(host)):
        raise InputError(f"--host: other computers could reach {printable(host)}, so it needs a token. {cure}")
    folder = folder or platformdirs.user_data_path("runorder", appauthor=False) / "boards"
    make_folder(folder, is_private=True)
    check_destination(folder / INDEX)
    with _sole_use(folder):
        _run(host, port, token, folder, limits, tell)


@contextmanager
def _sole_use(folder: Path) -> Iterator[None]:
    """Two servers would save over each other's boards."""
    try:
        held = FileLock(folder / "server.lock").acquire(_HANDOVER_SECONDS)
    except Timeout:
        cure = "Use its page, stop it, or give another --folder."
        raise InputError(f"a server is running already for {printable(str(folder))}. {cure}") from None
    with held:
        yield


def _run(host: str, port: int, token: str | None, folder: Path, limits: Limits, tell: Callable[[str], None]) -> None:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(
            f"can't listen on {printable(host)}, port {port} ({why}). Choose another with --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # else an answer can wait 40 ms to be sent
    # Other users of this computer reach loopback too.
    access = Access(token or secrets.token_urlsafe(24), not is_loopback(host), is_solve_open=not token)
    app = create_app(folder, limits, access)

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            app.state.runs.stop_all()
            self.should_exit = True

    name = f"[{host}]" if ":" in host else host
    tell(
        f"The planning board is at http://{name}:{listener.getsockname()[1]}/?token={'...' if token else access.token}"
    )
    tell(f"Work is kept in {printable(str(folder))}. Ctrl-C stops the server.")
    config = uvicorn.Config(app, log_level="warning", ws="none", lifespan="off", timeout_graceful_shutdown=10)
    try:
        with warming_up():
            Server(config).run([listener])
    finally:  # uvicorn doesn't handle a closed terminal
        app.state.runs.end_all()
