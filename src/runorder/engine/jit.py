"""The decorators that compile kernels with Numba.

Compiled code never allocates: callers pass in every array. It can therefore run without Numba's reference counting
(`_nrt=False`), which in a small helper costs ten times as much as the work itself.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, ParamSpec, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from runorder.engine.cache import KernelCache

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Records: TypeAlias = Any  # a structured array, whose fields NumPy's types can't describe

P = ParamSpec("P")
R = TypeVar("R")

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that only kernels and other helpers call. It is inlined into each caller."""
    compiled = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        # Without this, Numba compiles the helper again for each constant argument that it is called with.
        resolve = compiled.get_call_template
        compiled.get_call_template = lambda args, kws: resolve(tuple(map(numba.types.unliteral, args)), kws)
    return cast("Callable[P, R]", compiled)


def formula(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a function that both kernels and plain Python call. Python callers may pass whole arrays."""
    return cast("Callable[P, R]", register_jitable(forceinline=True, **_OPTIONS)(function))


@helper
def widen(value: Any) -> int:
    """Convert a narrow integer field to 64 bits, which `int` does not do under Numba."""
    return np.int64(value)  # type: ignore[return-value]


class Compiler:
    """Compiles or loads one kernel at a time, and measures how long that takes so that time limits can exclude it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        # The seconds spent on finished kernels, and when the current one began. One tuple makes reads atomic.
        self._timer: tuple[float, float | None] = (0.0, None)
        self.compiling = False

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
        with self.loading(), dispatcher._cache.turn():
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

    def note_miss(self) -> None:
        """Record that the current kernel is not in the cache, so that a slow compilation follows."""
        self.compiling = True


COMPILER = Compiler()


class Kernel(Generic[P, R]):
    """A compiled entry point that releases the interpreter lock. It is compiled on its first call.

    It has one signature or, if its first argument has a `variant`, one for each variant that is used.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self.dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        self._ready: set[object] = set()
        if not numba.config.DISABLE_JIT:
            self.dispatcher._cache = KernelCache(function, COMPILER.note_miss)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if (variant := getattr(args[0], "variant", None)) not in self._ready and not numba.config.DISABLE_JIT:
            COMPILER.prepare(self.dispatcher, args)
            self._ready.add(variant)
        return cast("R", self.dispatcher(*args))


kernel = Kernel
