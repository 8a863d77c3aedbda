"""From a path, an upload or a data frame to sheets."""

import os
from collections.abc import Iterable
from datetime import date, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from runorder.formats.disk import naming, read_bytes
from runorder.model.errors import InputError, quote
from runorder.tables.cells.sheet import Cell, Sheet, Upload
from runorder.tables.files.text_files import read_text_table
from runorder.tables.files.workbooks import is_workbook, read_workbook
from runorder.tables.log import Log, Place


def load_sheets(source: object, label: str, encoding: str | None, log: Log) -> list[Sheet]:
    """Load the sheets of a source. `label` is the name that messages use for a data frame."""
    if isinstance(source, Sheet):
        return [source]
    if isinstance(source, str | os.PathLike):
        with naming(source):
            source = Upload(os.fspath(source), read_bytes(Path(source)))
    if isinstance(source, Upload):
        with naming(source.name):
            if is_workbook(source.content):
                return read_workbook(source.name, source.content, log)
            if not source.content.strip():
                raise InputError("the file is empty. Check that it was saved.")
            return [read_text_table(source.name, source.content, encoding, log)]
    if hasattr(source, "iter_rows") or hasattr(source, "itertuples"):
        return [Sheet(Place(f"the {label} frame"), [list(map(_cell, row)) for row in _frame_rows(source)])]
    raise InputError(f"{label}: {quote(source)} is not a table. Give a file's path, or a pandas or Polars frame.")


def _frame_rows(frame: Any) -> Iterable[Iterable[Any]]:
    if hasattr(frame, "iter_rows"):
        return [frame.columns, *frame.iter_rows()]
    if frame.index.name is not None or frame.index.dtype.kind != "i":  # an index that holds data, as a grid's does
        return [[frame.index.name, *frame.columns], *frame.itertuples(name=None)]
    return [frame.columns, *frame.itertuples(index=False, name=None)]


def _cell(value: Any) -> Cell:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    for plain in ("to_pydatetime", "to_pytimedelta", "tolist"):
        if hasattr(value, plain):
            value = getattr(value, plain)()
    if isinstance(value, list | tuple):
        return tuple(map(str, value)) or ""
    if isinstance(value, Decimal):
        value = float(value)
    if isinstance(value, str | int | float | date | time | timedelta):
        return value if value == value else ""
    return str(value)
