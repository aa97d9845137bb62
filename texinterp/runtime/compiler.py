"""How kernels are compiled."""

import inspect
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

Function = TypeVar("Function", bound=Callable[..., object])


@cache
def _checksum(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes())


def _source_files(function: Any, found: set[str]) -> set[str]:
    """Its own file, and those of the helpers and intrinsics that it may use."""
    if (file := function.__globals__["__file__"]) not in found:
        found.add(file)
        for value in list(function.__globals__.values()):
            if isinstance(value, Dispatcher | _Intrinsic):
                _source_files(inspect.unwrap(value), found)
    return found


def kernel(function: Function) -> Function:
    """Compile `function` on first use, to run without the GIL, and keep the result on disk.

    Numba caches beside the source, or in the user's cache folder where that is read-only.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    try:
        compiled.enable_caching()
    except RuntimeError:
        return cast(Function, compiled)  # No writable folder at all: each process compiles for itself.
    # Numba watches the kernel's own file alone, and would keep stale code after a helper changed.
    index = compiled._cache._cache_file
    index._source_stamp = index._source_stamp, sorted(map(_checksum, _source_files(function, set())))
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a helper that allocates nothing, to be inlined in kernels. Python cannot call it."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, **options)(function))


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
