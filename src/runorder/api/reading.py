"""The public function `read`, which makes a problem from any supported file or table."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from runorder.formats.files import FORMATS, holds_json, read_problem
from runorder.model.errors import InputError, printable
from runorder.model.problem import Problem, Recalled
from runorder.tables.cells.sheet import TABLE_FILES, Upload
from runorder.tables.log import Fault, Log, Place, TableError
from runorder.tables.options import ReadOptions, Source


def read(
    source: Source,
    *,
    format: str | None = None,
    instance: int | None = None,
    on_note: Callable[[str], object] | None = None,
    **options: Unpack[ReadOptions],
) -> Problem:
    """Read a problem file, a benchmark file, a spreadsheet, or a pandas or Polars frame.

    Args:
        format: A benchmark format, where the extension doesn't tell.
        instance: Which one of an `orlib-wt` file, from 1.
        on_note: Gets each line of the account of how tables were read. By default they are logged to "runorder".
        options: The command's options for tables, with underscores.
    """
    if isinstance(source, Problem):
        raise InputError("source: this is a Problem already. Use it as it is, or change it with replace.")
    log, logger = Log(), logging.getLogger("runorder")
    problem = read_sources([source], options, log, format, instance)
    for line in log.lines():
        (on_note or logger.info)(line)
    for warning in log.warnings:
        (on_note or logger.warning)(f"Warning: {warning}")
    return problem


class Inferred(NamedTuple):
    """`mapping` has an entry for each sheet, and is what `read` takes. `questions` are as on an `InputError`.

    They hold all that `read` would refuse. One without answers is a fault to mend, such as a missing start.
    """

    mapping: list[dict[str, Any]]
    questions: list[Mapping[str, Any]]


def infer(source: Source, **options: Unpack[ReadOptions]) -> Inferred:
    """Work out what each sheet of a spreadsheet or a frame holds, and what each of its columns means.

    Args:
        options: As for `read`.
    """
    path, log = Path(source) if isinstance(source, str | os.PathLike) else None, Log()
    if isinstance(source, Problem) or (path and path.is_file() and not is_table(path) and holds_json(path)):
        raise InputError(f"{printable(str(path or 'source'))}: this is a problem, which has no mapping. Give a table.")
    try:
        read_sources([source], options, log, "table")
    except TableError as error:
        if not log.mapping:
            raise
        return Inferred(log.mapping, [fault.as_question() for fault in error.faults])
    return Inferred(log.mapping, [])


def is_table(source: object, format: str | None = None) -> bool:
    if isinstance(source, Upload):
        return not source.content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and not source.name.endswith(".json")
    if not isinstance(source, str | os.PathLike):
        return not isinstance(source, Problem)
    suffix = Path(source).suffix.lower()
    if format is None and suffix == ".txt" and Path(source).is_file():
        return not holds_json(Path(source))
    return format == "table" or (format is None and suffix in TABLE_FILES)


def read_sources(
    sources: Sequence[Any],
    options: Mapping[str, Any],
    log: Log,
    format: str | None = None,
    instance: int | None = None,
    recalled: Recalled | None = None,
) -> Problem:
    """Read several sources as the sheets of one workbook.

    To apply table options to a problem file, it is first converted to sheets.
    """
    options = {name: value for name, value in options.items() if value is not None}
    files = [source for source in sources if not is_table(source, format)]
    tables = [source for source in sources if is_table(source, format)]
    if len(files) > 1:
        raise InputError("there are several problem files. Give one.")
    if not files:
        from runorder.tables.assemble import read_sheets

        try:
            return read_sheets(tables, options, log, recalled)
        except TableError as error:
            names = [os.fspath(one) for one in tables if isinstance(one, str | os.PathLike)]
            is_known = any(one["field"] not in (None, "id") for sheet in log.mapping for one in sheet["columns"])
            if format or is_known or not any(name.lower().endswith(".txt") for name in names):
                raise
            text = f"this is no list of orders. Give --format for a benchmark file: {', '.join(FORMATS)}."
            raise TableError([Fault(Place(names[0]), text), *error.faults[:1]]) from None
    source = files[0]
    name, content = source if isinstance(source, Upload) else (os.fspath(source), None)
    problem = read_problem(Path(name), format, instance, content)
    return with_options(problem, name, tables, options, log) if options or tables else problem


def with_options(problem: Problem, name: str, tables: Sequence[Any], options: Mapping[str, Any], log: Log) -> Problem:
    from runorder.tables.assemble import read_sheets
    from runorder.tables.write.writer import sheets_of

    try:
        own = sheets_of(problem, name)
    except InputError:
        text = "options for tables can't apply to it, as a table would misread some name. Put them in the file."
        raise InputError(f"{printable(name)}: {text}") from None
    changed = read_sheets([*own, *tables], options, log)
    for sheet in own:
        log.notes.pop(sheet.place, None)
    log.warnings[:] = [warning for warning in log.warnings if not warning.startswith("NO CHANGEOVERS")]
    log.mapping = [sheet for sheet in log.mapping if sheet["file"] != name]
    return changed
