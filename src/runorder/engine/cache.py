"""A disk cache for kernels that notices edits to the helpers they call.

Numba's own cache watches only the kernel's file, and is configured by settings that belong to the user.
"""

import hashlib
import inspect
import os
import pickle
import platform
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import compiler, serialize

_DIGEST = hashlib.sha256().digest_size
_LONGEST_WAIT = 120  # seconds


def cache_folder() -> Path:
    """Where compiled kernels are kept. It is safe to delete."""
    if chosen := os.environ.get("RUNORDER_CACHE_DIR"):
        return Path(chosen)
    if numbas := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(numbas) / "runorder"
    return platformdirs.user_cache_path("runorder", appauthor=False)


@cache
def _imports(name: str) -> frozenset[str]:
    """The modules of runorder that a module imports at its top level, by the names in its bytecode."""
    loader: Any = sys.modules[name].__loader__
    names = loader.get_code(name).co_names
    modules = [one for one in names if one.startswith("runorder.")]
    return frozenset(sys.modules.keys() & {*modules, *(f"{module}.{one}" for module in modules for one in names)})


@cache
def _source(name: str) -> bytes:
    return Path(inspect.getfile(sys.modules[name])).read_bytes()


def _sources(name: str) -> list[bytes]:
    """The text of a module and of all that it imports, directly or not."""
    reached, waiting = {name}, [name]
    while waiting:
        new = _imports(waiting.pop()) - reached
        reached |= new
        waiting += new
    return [_source(module) for module in sorted(reached)]


def _read_verified(path: Path) -> bytes | None:
    """The contents of a cache file, or None if it is unreadable or its checksum is wrong."""
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[_DIGEST:]).digest() == stored[:_DIGEST]:
            return stored[_DIGEST:]
    return None


class KernelCache:
    """Implements the cache interface of a Numba dispatcher. Each kernel is stored in one file, named by a hash."""

    def __init__(self, function: Callable[..., Any], on_miss: Callable[[], None], on_wait: Callable[[], None]) -> None:
        self._function = function
        self._on_miss, self._on_wait = on_miss, on_wait
        self._held = ExitStack()
        self.cache_path = str(cache_folder())

    def _path(self, signature: Any, codegen: Any) -> Path:
        setting = (
            self._function.__module__,  # the stored code names its module, which may have moved unchanged
            str(tuple(signature)),
            codegen.magic_tuple(),
            (numba.__version__, llvmlite.__version__, np.__version__),
            numba.config.BOUNDSCHECK,
            str(numba.config.OPT),
            sys.version,
            platform.machine(),
        )
        sources = _sources(self._function.__module__)
        key = hashlib.sha256(b"\0".join([repr(setting).encode(), *sources])).hexdigest()
        return cache_folder() / f"{self._function.__name__}-{key[:24]}.kernel"

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Release, on exit, the file lock that a cache miss takes.

        When several processes miss the same kernel at once, the lock lets one compile it while the others wait and then
        load it.
        """
        try:
            yield
        finally:
            self._held.close()

    def _wait_for_turn(self, path: Path) -> None:
        from filelock import FileLock, Timeout

        with suppress(OSError, NotImplementedError):  # without a lock, each process compiles for itself
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            lock = FileLock(path.with_name(f"{self._function.__name__}.lock"))
            try:
                self._held.enter_context(lock.acquire(0))
            except Timeout:
                self._on_wait()
                self._held.enter_context(lock.acquire(_LONGEST_WAIT))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if it is absent or damaged."""
        # Numba's own cache first loads the whole compiler, which kernels that never allocate do not need.
        path = self._path(signature, context.codegen())
        if (payload := _read_verified(path)) is None:
            self._on_miss()
            self._wait_for_turn(path)
            payload = _read_verified(path)
        return payload and compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store a kernel if the folder is writable. Concurrent writers are harmless, as they store the same thing."""
        payload = serialize.dumps(result._reduce())
        with suppress(OSError):
            path = self._path(signature, result.codegen)
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            scratch = path.with_suffix(".tmp")  # if a killed process leaves it, the next one takes it over
            try:
                scratch.write_bytes(hashlib.sha256(payload).digest() + payload)
                scratch.replace(path)
            finally:
                scratch.unlink(missing_ok=True)
