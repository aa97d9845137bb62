"""How kernels are compiled.

`cache.py` and `optimiser.py` override private parts of Numba. Where a version of Numba lacks those, it compiles the
kernels in its own way, and anew in each process. That is slower to start, and gives the same results.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])

ABSENT = (ImportError, AttributeError, TypeError)  # What a missing or changed hook raises.


def _tuning() -> tuple[dict[str, Any], dict[str, Any]]:
    """The options for kernels and for their helpers, or none."""
    try:
        from texinterp.runtime.optimiser import checked_options

        return checked_options()
    except ABSENT:
        return {}, {}


KERNEL_OPTIONS, HELPER_OPTIONS = _tuning()


def kernel(function: Function) -> Function:
    """Compile `function` on first use, to run without the GIL, and keep the result on disk.

    Numba caches beside the source, or in the user's cache folder where that is read-only.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", **KERNEL_OPTIONS)(function)
    # Numba's own cache is no substitute, as it would not notice a changed helper. RuntimeError: no folder is writable.
    with suppress(RuntimeError, *ABSENT):
        from texinterp.runtime.cache import KernelCache

        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a helper that allocates nothing, to be inlined in kernels."""
    # Not `njit`, which would compile it anew for each constant that it is given.
    return cast(Function, register_jitable(error_model="numpy", **HELPER_OPTIONS)(function))


class _FirstCompilation(event.Listener):
    def __init__(self, tell: Callable[[], None]) -> None:
        self.waiting = [tell]

    def on_start(self, started: event.Event) -> None:
        if self.waiting:
            self.waiting.pop()()

    def on_end(self, ended: event.Event) -> None:
        """Only the start is news."""


@contextmanager
def on_first_compilation(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` once, if a kernel is not in the cache."""
    with event.install_listener("numba:compile", _FirstCompilation(tell)):
        yield


@inline
def draw(seed: int, counter: int, limit: int) -> int:
    """A random integer in [0, limit) that depends on its arguments alone, so on no thread's timing."""
    bits = (np.uint64(seed) + np.uint64(counter)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return np.int64(((bits >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))  # type: ignore[return-value]
