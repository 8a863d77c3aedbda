"""The index of a saved board, which names everything else in its store."""

import time
from functools import partial
from typing import Any, NamedTuple

from runorder.board.history import History, Offer
from runorder.board.migration import migrate
from runorder.board.sources import Sources
from runorder.board.store import Store
from runorder.board.today import as_entered
from runorder.board.versions import Data, Version
from runorder.model.format_version import FORMAT_VERSION, READABLE_VERSIONS


class NewerBoardError(Exception):
    """A newer runorder saved the board. It is not opened, since saving it again would lose data."""


class SavedBoard(NamedTuple):
    name: str
    data: Data
    history: History


def load(store: Store, sources: Sources) -> SavedBoard:
    index = store.read_index()
    if index["version"] not in READABLE_VERSIONS:
        raise NewerBoardError
    data = Data(dict(index["files"]), index["options"], index["reading"])
    version = partial(store.version, data=data, changed=index["changed"])
    history = History([version(entry) for entry in index["history"]], index["cursor"])
    data = as_entered(data, present.problem.clock) if (present := history.at(0)) else data
    if history.versions and "data" not in index["history"][0]:
        migrate(history, sources, data)
    for entry in index["offers"]:
        basis = entry.get("offered_for") or history.versions[history.cursor].basis
        history.offers.append(Offer(basis, version(entry)))
    if index.get("best_so_far"):
        history.push(version(index["best_so_far"]).then("The interrupted search's best"))
    return SavedBoard(index.get("name", ""), data, history)


def save(store: Store, board: SavedBoard, best: Version | None) -> None:
    """`best` is the best plan of a solve that is running."""
    history, live = board.history, [best] if best else []
    versions = [store.entry(version) for version in history.versions]
    offers = [store.entry(version) | {"offered_for": basis} for basis, version in history.offers]
    index = {
        "version": FORMAT_VERSION,
        "changed": time.time(),
        "name": board.name,
        **board.data._asdict(),
        "cursor": history.cursor,
        "history": versions,
        "offers": offers,
        "best_so_far": best and store.entry(best),
    }
    store.write_index(index, [*versions, *offers, *map(store.entry, live)])


def summary(store: Store) -> dict[str, Any]:
    index = store.read_index()
    return {"name": index.get("name", ""), "files": list(index["files"]), "changed": index["changed"]}
