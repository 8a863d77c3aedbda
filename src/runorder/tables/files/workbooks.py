"""Reads workbooks in a subprocess with time and memory limits, since a small file can expand without bound."""

import os
import pickle
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from subprocess import PIPE, Popen

import psutil

from runorder.formats.disk import naming
from runorder.model.errors import InputError
from runorder.model.subprocesses import start_python
from runorder.tables.cells.sheet import Page, Sheet
from runorder.tables.log import Log, Place, rows_named

_WATCH_SECONDS = 0.02
# The subprocess's limits: a base amount, plus an amount for each byte of the file.
_SECONDS, _SECONDS_A_BYTE = 30, 2e-6
_MEMORY, _MEMORY_A_BYTE, _MOST_MEMORY = 750e6, 50, 4e9
_TOO_LARGE = (
    "this workbook is damaged, or unpacks to far more than a table of its size. "
    "Copy the tables that you need into a new one."
)


def is_workbook(content: bytes) -> bool:
    """Whether the content is a workbook, judged by its first bytes, since many ".xls" exports are really text."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(name: str, content: bytes, log: Log) -> list[Sheet]:
    """Return a workbook's visible worksheets. A hidden one may be huge, so it is loaded only if it is wanted."""
    pages = _read_in_subprocess(content)
    hidden = {
        Place(name, one.title): partial(_read_hidden, name, content, one.title) for one in pages if one.rows is None
    }
    sheets = []
    for page in (one for one in pages if one.rows is not None):
        place, is_alone = Place(name, page.title), len(pages) == len(hidden) + 1
        if rows := rows_named(page.hidden_rows):
            log.warnings.append(f"{place}: hidden or filtered rows are read too ({rows}). Drop them with --where.")
        sheets.append(Sheet(place, page.rows or [], merged=page.merged, is_alone=is_alone, hidden=hidden))
    return sheets


def _read_hidden(name: str, content: bytes, title: str) -> Sheet:
    with naming(name):
        page = next((one for one in _read_in_subprocess(content, title) if one.title == title), Page(title, []))
    return Sheet(Place(name, title), page.rows or [], merged=page.merged, is_alone=False)


def _read_in_subprocess(content: bytes, *hidden: str) -> list[Page]:
    deadline = time.monotonic() + _SECONDS + _SECONDS_A_BYTE * len(content)
    memory = min(_MOST_MEMORY, _MEMORY + _MEMORY_A_BYTE * len(content))
    with ThreadPoolExecutor(1) as thread, _start_reader(*hidden) as process:
        answer = thread.submit(process.communicate, content)
        try:
            while wait([answer], _WATCH_SECONDS).not_done:
                if time.monotonic() > deadline or sum(map(_memory_of, _process_tree(process.pid))) > memory:
                    raise InputError(_TOO_LARGE)
        finally:
            for member in () if answer.done() else _process_tree(process.pid):
                with suppress(psutil.Error):
                    member.kill()
            wait([answer])
    if process.returncode:
        failure = answer.result()[1].decode(errors="replace").strip().rpartition("\n")[2]
        if failure.startswith(("ImportError", "ModuleNotFoundError")):
            raise InputError(f"the reader of workbooks could not be loaded ({failure}). Install runorder again.")
        raise InputError(_TOO_LARGE)
    pages: list[Page] | InputError = pickle.loads(answer.result()[0])
    if isinstance(pages, InputError):
        raise pages
    return pages


def _start_reader(*hidden: str) -> "Popen[bytes]":
    return start_python("-m", "runorder.tables.files.workbook_pages", *hidden, stdin=PIPE, stdout=PIPE, stderr=PIPE)


def _process_tree(pid: int) -> list[psutil.Process]:
    """Return a process and, on Windows, its children, since a virtual environment's Python is only a launcher there."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return [*(process.children() if os.name == "nt" else ()), process]
    return []


def _memory_of(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return process.memory_info().rss
    return 0
