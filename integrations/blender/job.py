# SPDX-License-Identifier: GPL-3.0-or-later
"""One request on its way through a child process. It is advanced in short steps, and needs no thread."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import bpy

from .library import KILLED, OutputError, TexinterpError, news_in, start_child
from .pixels import save_pixels

NEWS = "news.jsonl"


def _environment() -> dict[str, str]:
    """The child ignores the user's own Python settings, as Blender does, and compiles into the user's folder."""
    caches = Path(bpy.utils.extension_path_user(__package__, create=True))
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "NUMBA"))}
    # The prefix goes before a module's whole path. On Windows that would pass the limit of 260 characters, so there the
    # bytecode lies beside the modules, as Blender's own does.
    bytecode = {} if os.name == "nt" else {"PYTHONPYCACHEPREFIX": str(caches / "bytecode")}
    return kept | bytecode | {"PYTHONNOUSERSITE": "1", "NUMBA_CACHE_DIR": str(caches / "kernels")}


class Job:
    def __init__(self, request: dict[str, Any]) -> None:
        self.is_cancelled = False
        self._request, self._unsaved = request, dict(request["images"])
        self._news: dict[str, Any] = {"stage": "Reading the images"}
        self._started, self._folder = time.monotonic(), Path(tempfile.mkdtemp(dir=bpy.app.tempdir or None))
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def done(self) -> float:
        """The share of the present stage."""
        return self._news.get("done", 0)

    @property
    def status(self) -> str:
        return f"{self._news['stage']}: {self.done:.0%}, {time.monotonic() - self._started:.0f} s"

    @property
    def is_compiling(self) -> bool:
        return "compiling" in self._news

    def advance(self) -> dict[str, Any] | None:
        """Save one image, start the child, or look at its news. Returns the outcome, once there is one."""
        try:
            if self._unsaved:
                key, name = self._unsaved.popitem()
                self._request["images"][key] = save_pixels(key, name, self._folder)
                self._news["done"] = 1 - len(self._unsaved) / len(self._request["images"])
            elif self._child is None:
                self._start()
            else:
                return self._outcome(self._child.poll() is not None)
        except TexinterpError:
            raise
        except (OSError, MemoryError) as error:
            raise OutputError(f"{self._folder}: the work cannot start ({error}); free some disk or memory.") from None
        return None

    def _start(self) -> None:
        self._news = {"stage": "Starting"}
        with (self._folder / NEWS).open("wb") as news:  # A file can be read without waiting, on any system.
            self._child = start_child(
                "worker.work:work", self._request | {"folder": str(self._folder)},
                paths=[os.path.dirname(__file__)], environment=_environment(), stdout=news,
            )  # fmt: skip

    def _outcome(self, has_ended: bool) -> dict[str, Any] | None:
        self._news |= news_in((self._folder / NEWS).read_bytes().splitlines())
        if has_ended and "outcome" not in self._news:
            raise TexinterpError(self._news.get("error", KILLED))
        return self._news.get("outcome")

    def close(self) -> None:
        """Stop the child, and delete its files."""
        self.is_cancelled = True
        if self._child:
            self._child.kill()
            self._child.wait()
        shutil.rmtree(self._folder, ignore_errors=True)
