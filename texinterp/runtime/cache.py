"""Compiled kernels on the disk. One that is stale or damaged counts as absent, and so is built again."""

import os
import pickle
import re
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.environment import Environment
from numba.core.runtime import rtsys

IMPORT = re.compile(rb"^[ \t]*(?:from|import)[ \t]+([\w.]+)", re.MULTILINE)


@cache
def _read(file: str) -> tuple[int, list[str]]:
    """A source file's checksum, and the modules that it imports."""
    content = Path(file).read_bytes()
    return zlib.crc32(content), [name.decode() for name in IMPORT.findall(content)]


@cache
def _home(module: ModuleType) -> str:
    """The folder of its top package, or else its own."""
    return os.path.dirname(str(sys.modules[module.__name__.partition(".")[0]].__file__))


@cache
def source_stamp(name: str) -> tuple[int, ...]:
    """The checksums of a module and of all that it imports from its own package, however indirectly.

    Numba watches a kernel's own file alone, but it also compiles in helpers, constants and the fields of tuples.
    """
    home, waiting, checksums = _home(sys.modules[name]), [name], {}
    while waiting:
        module = sys.modules.get(waiting.pop())
        file = getattr(module, "__file__", None)
        if module and file and file not in checksums and _home(module) == home:
            checksums[file], imports = _read(file)
            waiting += imports + [each.__name__ for each in vars(module).values() if isinstance(each, ModuleType)]
    return tuple(sorted(checksums.values()))


class CheckedFiles(IndexDataCacheFile):
    """Numba's cache files, where each piece of code also says what it is of, and has a checksum.

    The index is written before the code, under a name that an earlier version used. So a process
    that is killed in between, or one that starts just then, would else run the earlier code.
    """

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:  # Damaged pickles raise almost anything.
            return {}

    def save(self, key: Any, data: Any) -> None:
        # Kernels need no Python environments of the functions that they call, and loading those would import them.
        if isinstance(data[-1], tuple) and all(isinstance(each, Environment) for each in data[-1]):
            data = (*data[:-1], ())
        content = self._dump((self._source_stamp, key, data))
        with suppress(OSError):  # A full disk costs only the next start's time.
            super().save(key, (zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            checksum, content = super().load(key)
            if zlib.crc32(content) == checksum:
                stamp, stored_key, data = pickle.loads(content)
                return data if (stamp, stored_key) == (self._source_stamp, key) else None
        return None


class KernelCache(FunctionCache):
    """Numba's own would first import all that a compilation needs, SciPy too: a third of a second."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        # Each raises an AttributeError if it is absent, and the kernel then has no cache.
        attrgetter("_load_overload", "_guard_against_spurious_io_errors")(self)
        attrgetter("_source_stamp", "_dump", "_load_index", "save", "load")(self._cache_file)
        self._cache_file.__class__, self._cache_file._source_stamp = CheckedFiles, source_stamp(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
