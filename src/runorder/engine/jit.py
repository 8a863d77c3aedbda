"""The decorators that compile kernels with Numba.

Compiled code never allocates: callers pass in every array. It can therefore run without Numba's reference counting
(`_nrt=False`), which in a small helper costs ten times as much as the work itself.
"""

import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any, Generic, ParamSpec, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from runorder.engine.cache import KernelCache
from runorder.engine.pipeline import HelperCompiler, KernelCompiler

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Records: TypeAlias = Any  # a structured array, whose fields NumPy's types can't describe

P = ParamSpec("P")
R = TypeVar("R")

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that only kernels and other helpers call. It is inlined into each caller."""
    return _for_kernels(function, inline=True)


def subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """A helper that is not inlined. It is for a long one with several callers, whose copies are slow to compile."""
    return _for_kernels(function, inline=False)


def _for_kernels(function: Callable[P, R], *, inline: bool) -> Callable[P, R]:
    return function if numba.config.DISABLE_JIT else cast("Callable[P, R]", _Helper(function, inline))


class _Helper:
    """It gets its dispatcher only when a kernel is compiled, since making hundreds would slow every start."""

    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        self._function, self._inline = function, inline

    @cached_property
    def _numba_type_(self) -> Any:
        options = {"forceinline": self._inline, "no_cpython_wrapper": True, "pipeline_class": HelperCompiler}
        self._dispatcher = compiled = numba.njit(**options, **_OPTIONS)(self._function)  # its type doesn't keep it
        # Without this, Numba compiles the helper again for each constant argument that it is called with.
        resolve = compiled.get_call_template
        compiled.get_call_template = lambda args, kws: resolve(tuple(map(numba.types.unliteral, args)), kws)
        return numba.typeof(compiled)


def formula(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a function that both kernels and plain Python call. Python callers may pass whole arrays."""
    register = register_jitable(forceinline=True, pipeline_class=HelperCompiler, **_OPTIONS)
    return cast("Callable[P, R]", register(function))


@helper
def widen(value: Any) -> int:
    """Convert a narrow integer field to 64 bits, which `int` does not do under Numba."""
    return np.int64(value)  # type: ignore[return-value]


class NotCompiledError(Exception):
    """A kernel is not in the cache, and its caller would rather do without it than wait."""


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Numba makes millions of objects that live until it ends, so searching them for garbage is wasted time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if not gc.get_freeze_count():  # this makes them old, or else the next two collections would search them
                gc.freeze()
                gc.unfreeze()
            gc.enable()


class Compiler:
    """Compiles or loads one kernel at a time, and measures how long that takes so that time limits can exclude it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        # The seconds spent on finished kernels, and when the current one began. One tuple makes reads atomic.
        self._timer: tuple[float, float | None] = (0.0, None)
        self._is_cached_only = ContextVar("is_cached_only", default=False)
        self.compiling = False
        self.waits = True  # for a kernel that another process is compiling

    @property
    def seconds(self) -> float:
        """The total time spent compiling and loading so far."""
        spent, since = self._timer
        return spent if since is None else spent + time.monotonic() - since

    def now(self) -> float:
        """A clock in seconds that stands still while code is compiled or loaded."""
        return time.monotonic() - self.seconds

    def prepare(self, dispatcher: Any, arguments: tuple[Any, ...]) -> None:
        """Compile a Numba dispatcher for the types of these arguments, or load it from the cache."""
        if self.compiling and self._is_cached_only.get():
            raise NotCompiledError
        with self.loading(), dispatcher._cache.turn(), _without_garbage_collection():
            signature = tuple(numba.typeof(argument) for argument in arguments)
            if signature in dispatcher.signatures:  # another thread was first
                return
            dispatcher.disable_compile(False)
            dispatcher.compile(signature)
            # From now on, other argument types raise an error instead of compiling again.
            dispatcher.disable_compile()

    @contextmanager
    def loading(self) -> Iterator[None]:
        """Stop the clocks while code is compiled or loaded."""
        with self._lock:
            self._timer = (self.seconds, time.monotonic())
            try:
                yield
            finally:
                self._timer = (self.seconds, None)
                self.compiling = False

    @contextmanager
    def cached_only(self) -> Iterator[None]:
        """Within this, a call from this thread raises `NotCompiledError` rather than wait for a kernel to compile."""
        token = self._is_cached_only.set(True)
        try:
            yield
        finally:
            self._is_cached_only.reset(token)

    def note_miss(self) -> None:
        """Record that the current kernel is not in the cache, so that a slow compilation follows."""
        if self._is_cached_only.get():
            raise NotCompiledError
        self.compiling = True

    def note_wait(self) -> None:
        if not self.waits:
            raise NotCompiledError


COMPILER = Compiler()


class Kernel(Generic[P, R]):
    """A compiled entry point that releases the interpreter lock. It is compiled on its first call.

    It has one signature or, if its first argument has a `variant`, one for each variant that is used.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self.dispatcher = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
        self._ready: set[object] = set()
        if not numba.config.DISABLE_JIT:
            self.dispatcher._cache = KernelCache(function, COMPILER.note_miss, COMPILER.note_wait)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if (variant := getattr(args[0], "variant", None)) not in self._ready and not numba.config.DISABLE_JIT:
            COMPILER.prepare(self.dispatcher, args)
            self._ready.add(variant)
        return cast("R", self.dispatcher(*args))

    def unchecked(self, *args: P.args, **kwargs: P.kwargs) -> Callable[P, R]:
        """The compiled function for arguments of exactly these types, which later calls must keep to.

        Finding the types of a problem's arrays takes longer than a short kernel runs.
        """
        if numba.config.DISABLE_JIT:
            return cast("Callable[P, R]", self.dispatcher)
        COMPILER.prepare(self.dispatcher, args)
        return cast("Callable[P, R]", self.dispatcher.get_overload(tuple(map(numba.typeof, args))))


kernel = Kernel
