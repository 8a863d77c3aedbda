"""A disk cache for kernels that notices edits to the helpers they call.

Numba's own cache watches only the kernel's file, and is configured by settings that belong to the user.
"""

import hashlib
import os
import pickle
import platform
import re
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import compiler, serialize

_ENGINE = Path(__file__).parent
_IMPORT = re.compile(rb"^from runorder\.engine\.([\w.]+) import", re.MULTILINE)
_DIGEST = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Where compiled kernels are kept. It is safe to delete."""
    if chosen := os.environ.get("RUNORDER_CACHE_DIR"):
        return Path(chosen)
    if numbas := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(numbas) / "runorder"
    return platformdirs.user_cache_path("runorder", appauthor=False)


@cache
def _sources(path: Path) -> frozenset[bytes]:
    """The text of a module and of every engine module that it reaches."""
    text = path.read_bytes()
    imported = (_ENGINE / f"{name.decode().replace('.', '/')}.py" for name in _IMPORT.findall(text))
    return frozenset([text]).union(*map(_sources, imported))


class KernelCache:
    """The interface that a Numba dispatcher expects of its cache. A file is one kernel, named by a hash."""

    def __init__(self, function: Callable[..., Any], on_miss: Callable[[], None]) -> None:
        self._function = function
        self._on_miss = on_miss
        self.cache_path = str(cache_folder())

    def _path(self, signature: Any, codegen: Any) -> Path:
        setting = (
            str(tuple(signature)),
            codegen.magic_tuple(),
            numba.__version__,
            numba.config.BOUNDSCHECK,
            str(numba.config.OPT),
            sys.version,
            platform.machine(),
        )
        sources = sorted(_sources(Path(self._function.__code__.co_filename)))
        key = hashlib.sha256(b"\0".join([repr(setting).encode(), *sources])).hexdigest()
        return cache_folder() / f"{self._function.__name__}-{key[:24]}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if it is absent or damaged."""
        # Numba's own cache first loads the whole compiler, which kernels that never allocate can do without.
        with suppress(OSError):
            stored = self._path(signature, context.codegen()).read_bytes()
            if hashlib.sha256(stored[_DIGEST:]).digest() == stored[:_DIGEST]:
                return compiler.CompileResult._rebuild(context, *pickle.loads(stored[_DIGEST:]))
        self._on_miss()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store a kernel if the folder can be written. Racing processes store the same thing."""
        payload = serialize.dumps(result._reduce())
        with suppress(OSError):
            path = self._path(signature, result.codegen)
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            scratch = path.with_suffix(f".{secrets.token_hex(6)}.tmp")
            try:
                scratch.write_bytes(hashlib.sha256(payload).digest() + payload)
                scratch.replace(path)
            finally:
                scratch.unlink(missing_ok=True)
