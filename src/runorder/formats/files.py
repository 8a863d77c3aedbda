"""Reading and writing problems and plans: the choice of format, and the file system's troubles."""

import codecs
import os
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from runorder.formats import json_text, tardiness_sets, tour_sets
from runorder.model.errors import InputError, printable, quote, suggest
from runorder.model.plan import Plan
from runorder.model.problem import Problem

PathLike: TypeAlias = str | os.PathLike[str]

_READERS: dict[str, Callable[[str], Any]] = {
    "json": json_text.parse,
    "wtsds": tardiness_sets.read_wtsds,
    "tanaka-wt": tardiness_sets.read_tanaka,
    "geiger-wt": tardiness_sets.read_geiger,
    "atsp": tour_sets.read_atsp,
    "sop": tour_sets.read_sop,
    "tsptw": tour_sets.read_tsptw,
}
FORMATS = ("orlib-wt", *_READERS, "table")
MOST_BYTES = 200_000_000
_BY_EXTENSION = {".json": "json", ".instance": "wtsds", ".atsp": "atsp", ".sop": "sop", ".tw": "tsptw"}
PROBLEM_EXTENSIONS = tuple(_BY_EXTENSION)


def read_problem(path: Path, format: str | None, instance: int | None, content: bytes | None = None) -> Problem:
    """A problem file or a benchmark file; `content` stands in for what is on disk."""
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {quote(format)}. {suggest(format, FORMATS)}")
    with naming(path):
        text = read_text(path, content)
        format = format or _guess_format(path, text)
        if format == "orlib-wt":
            return Problem.from_dict(tardiness_sets.read_orlib(text, path.name, instance))
        if instance not in (None, 1):
            raise InputError(f"it holds one problem, so there is no instance {instance}. Drop --instance.")
        data = _READERS[format](text)
        if isinstance(data, dict) and "steps" in data and "jobs" not in data:
            raise InputError("this is a plan, not a problem. Give the problem file here.")
        return Problem.from_dict(json_text.with_families_alike(data))


def read_plan(path: PathLike) -> Plan:
    """Read a plan that `write` or `runorder solve` saved."""
    with naming(path):
        return Plan.from_dict(read_plan_data(Path(path)))


def holds_json(path: Path) -> bool:
    with naming(path):
        return path.suffix.lower() == ".json" or read_bytes(path).lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"{", b"[")


def read_plan_data(path: Path) -> Any:
    """The unchecked contents of a plan file."""
    data = json_text.parse(read_text(path))
    if isinstance(data, dict) and "jobs" in data and "steps" not in data:
        raise InputError("this is a problem, not a plan. Give the plan file here.")
    return data


def write_whole(path: Path, content: bytes) -> None:
    """The file is whole or untouched."""
    target = path.resolve()  # a link keeps pointing at the file
    scratch = _scratch_beside(target)
    with naming(path), _writing(scratch):
        scratch.write_bytes(content)
        scratch.replace(target)


def check_destination(path: Path, extensions: Sequence[str] = (".json",)) -> None:
    """Raise now what `write` would raise later."""
    with naming(path):
        if path.suffix.lower() not in extensions:
            raise InputError(f"can't write {quote(path.suffix)} files. End the name in {', '.join(extensions)}.")
        scratch = _scratch_beside(path.resolve())
        with _writing(scratch):
            if path.is_dir():
                raise InputError("this is a folder. Name a file.")
            scratch.touch()


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before each line of an `InputError`."""
    try:
        yield
    except InputError as error:
        name = printable(os.fspath(path))
        raise InputError("\n".join(f"{name}: {line}" for line in str(error).split("\n"))) from None


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".runorder-{secrets.token_hex(6)}.tmp")


@contextmanager
def _writing(scratch: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("its folder does not exist. Create it, or choose another place.") from None
    except OSError as error:
        raise InputError(f"can't write it ({error.strerror}). Choose another place.") from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"can't read it ({getattr(error, 'strerror', error)}). Name a file that you may read."
        ) from None
    if len(raw) > MOST_BYTES:
        raise InputError(f"it is over {MOST_BYTES // 10**6} MB. Keep only the orders and columns in use.")
    return raw


def read_text(path: Path, content: bytes | None = None) -> str:
    raw = read_bytes(path) if content is None else content
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    if not text.strip():
        raise InputError("the file is empty. Check that it was saved.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _guess_format(path: Path, text: str) -> str:
    if path.suffix.lower() in _BY_EXTENSION:
        return _BY_EXTENSION[path.suffix.lower()]
    if text.lstrip().startswith("{"):
        return "json"
    raise InputError(f"can't tell its format from its name. Give --format: {', '.join(FORMATS)}.")
