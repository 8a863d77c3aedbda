"""Reads and writes files, and reports file system errors as `InputError`."""

import errno
import json
import os
import secrets
import stat
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

from runorder.model.errors import InputError, printable, quote
from runorder.model.limits import MOST_BYTES

PathLike: TypeAlias = str | os.PathLike[str]

_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7)  # seconds, between tries
_SCRATCH_FILES = f".runorder-{'[0-9a-f]' * 12}.tmp"
_STALE_SECONDS = 3600  # a younger one may be another process's, even by a file server's clock
_CURES = {
    errno.ENOSPC: "Make room, or choose another place.",
    errno.EACCES: "If it is open in another program, close it; else choose another place.",
}


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before each line of an `InputError`."""
    try:
        yield
    except InputError as error:
        name = printable(os.fspath(path))
        raise InputError("\n".join(f"{name}: {line}" for line in str(error).split("\n"))) from None


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            raw = b"" if size > MOST_BYTES else file.read(size + 1 if size else MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"can't read it ({_why(error)}). Name a file that you may read.") from None
    if max(size, len(raw)) > MOST_BYTES:
        raise InputError(f"it is over {MOST_BYTES // 10**6} MB, the limit. Keep only the orders and columns in use.")
    return raw


def read_text(path: Path, content: bytes | None = None) -> str:
    """Decode a text file. If `content` is given, it is used in place of the file's bytes."""
    raw = read_bytes(path) if content is None else content
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    if not text or text.isspace():
        raise InputError("the file is empty. Check that it was saved.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_whole(path: Path, content: bytes) -> None:
    """Write a file atomically: it is either complete or unchanged, even after a power cut."""
    with _writing(path), _scratch_for(path) as (scratch, target):
        with scratch.open("xb") as file:
            with suppress(OSError):  # a private file stays private
                scratch.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _with_retries(lambda: scratch.replace(target))


def remove(path: Path) -> None:
    with _writing(path):
        _with_retries(lambda: path.unlink(missing_ok=True))


def append(path: Path, text: str) -> None:
    """Append to a file. This is not atomic, so its reader must tolerate an incomplete last line."""
    with _writing(path), path.open("ab") as file:
        file.write(text.encode())


def make_folder(path: Path, is_private: bool = False) -> None:
    with naming(path):
        try:
            path.mkdir(parents=True, exist_ok=True, mode=0o700 if is_private else 0o777)
        except (OSError, ValueError) as error:
            raise InputError(f"can't make this folder ({_why(error)}). Choose another.") from None


def check_destination(path: Path, extensions: Sequence[str] = (".json",)) -> None:
    """Raise now what `write_whole` would raise later."""
    with _writing(path):
        if path.suffix.lower() not in extensions:
            raise InputError(f"can't write {quote(path.suffix)} files. End the name in {', '.join(extensions)}.")
        with _scratch_for(path) as (scratch, _):
            scratch.write_bytes(b"\0")  # a full disk still takes an empty file


def is_same_file(one: Path, other: Path) -> bool:
    """Whether two paths name the same file, following links. The file need not exist yet."""
    with suppress(OSError, ValueError):
        first, second = one.stat(), other.stat()
        if first.st_ino and second.st_ino:  # cloud drives give every file the number 0
            return os.path.samestat(first, second)
    with suppress(OSError, ValueError):
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))
    return False


def _with_retries(action: Callable[[], object]) -> None:
    """On Windows, a virus scanner or an indexer holds a file for a moment after it was written."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


@lru_cache(maxsize=1024)  # a batch would otherwise list its folder for every plan
def _clear_stale_scratch(folder: Path) -> None:
    """Remove the temporary files that a killed process has left."""
    with suppress(OSError):
        for path in folder.glob(_SCRATCH_FILES):
            with suppress(OSError):
                if time.time() - path.lstat().st_mtime > _STALE_SECONDS:
                    path.unlink()


def _why(error: Exception) -> object:
    return getattr(error, "strerror", None) or error


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    with naming(path):
        try:
            yield
        except InputError:
            raise
        except FileNotFoundError:
            raise InputError("its folder does not exist. Create it, or choose another place.") from None
        except (OSError, ValueError) as error:
            cure = _CURES.get(getattr(error, "errno", 0), "Choose another place.")
            raise InputError(f"can't write it ({_why(error)}). {cure}") from None


@contextmanager
def _scratch_for(path: Path) -> Iterator[tuple[Path, Path]]:
    """Yield a temporary path beside the target, and the target. Links are resolved, so that they are preserved."""
    target = Path(os.path.realpath(path))
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(mode := target.stat().st_mode):
            raise InputError(f"this is a {'folder' if stat.S_ISDIR(mode) else 'device or a pipe'}. Name a file.")
        _with_retries(lambda: target.open("r+b").close())  # renaming would get past a file that is read-only
        folder = target.parent.stat()
        if (
            sys.platform != "win32"
            and folder.st_mode & stat.S_ISVTX
            and os.geteuid() not in (0, folder.st_uid, target.stat().st_uid)
        ):
            raise InputError("it is another user's file in a shared folder. Choose another name.")
    _clear_stale_scratch(target.parent)
    scratch = target.with_name(f".runorder-{secrets.token_hex(6)}.tmp")
    try:
        yield scratch, target
    finally:
        with suppress(OSError):
            scratch.unlink()
