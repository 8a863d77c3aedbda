"""The collection of boards that are saved in a folder."""

import re
import secrets
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from starlette.exceptions import HTTPException

from runorder.board.board import Board
from runorder.board.saving import NewerBoardError, summary
from runorder.board.store import INDEX, Store
from runorder.model.errors import InputError

_MOST_BOARDS = 200


class Boards:
    """The boards by id. Each is loaded from disk on first access."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._open, self._lock = folder, dict[str, Board](), threading.Lock()

    def create(self) -> Board:
        if len(self.listing()) >= _MOST_BOARDS:
            raise InputError(f"There are {_MOST_BOARDS} boards, which is the most. Delete some.")
        name = secrets.token_hex(8)
        board = self._open[name] = Board(name, self._folder / name)
        board.save()
        return board

    def _folder_of(self, name: str) -> Path:
        if not re.fullmatch("[0-9a-f]{16}", name) or not (self._folder / name / INDEX).exists():
            raise HTTPException(404, "There is no such board.")
        return self._folder / name

    def __getitem__(self, name: str) -> Board:
        with self._lock:
            if name not in self._open:
                board = Board(name, folder := self._folder_of(name))
                try:
                    board.load()
                except NewerBoardError:
                    raise HTTPException(409, "A newer runorder saved this board. Upgrade runorder.") from None
                except (OSError, ValueError, KeyError, TypeError):
                    raise HTTPException(409, f"This board's files in {folder} are damaged.") from None
                self._open[name] = board
            return self._open[name]

    def delete(self, name: str) -> None:
        """Delete a board, even one that can't be opened."""
        board = self._open.get(name) or Board(name, self._folder_of(name))
        with board.lock, self._lock:
            board.remove()
            self._open.pop(name, None)

    def listing(self) -> list[dict[str, Any]]:
        """List the saved boards, the most recently changed first."""
        found = []
        for path in self._folder.glob(f"*/{INDEX}"):
            with suppress(OSError, ValueError, KeyError, TypeError):
                found.append({"id": path.parent.name, **summary(Store(path.parent))})
        return sorted(found, key=lambda board: -board["changed"])
