"""Work in another Python process. Its argument goes in as JSON, and its news comes out as lines of JSON.

This module needs only the standard library, so that a host such as Blender can import it and nothing heavier,
and under a name of its own.
"""

import importlib
import json
import os
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import TexinterpError

KILLED = "The work was stopped from outside, as when the memory runs out; try a smaller size."
WATCH_INTERVAL = 0.5  # Seconds between a child's looks for its parent.

_telling = threading.Lock()


def start_child(
    work: str, argument: Any, *, paths: Iterable[str] = (), environment: Mapping[str, str] = os.environ,
    outlives: bool = False, stdout: Any = subprocess.PIPE, stderr: Any = None,
) -> subprocess.Popen[bytes]:  # fmt: skip
    """Start the function that `work` names as "module:function". Its last news has an `outcome` or an `error`.

    The child imports from `paths`, and then from where this process does. It ends with this process, unless it
    `outlives` it, and Ctrl-C then leaves it alone too.
    """
    places = [*paths, str(Path(__file__).parents[2]), *sys.path]
    child = subprocess.Popen(
        [sys.executable or "", "-P", "-c", "from texinterp.runtime.children import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
        env={**environment, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, places))},
        start_new_session=outlives,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) * outlives,
    )
    assert child.stdin
    with suppress(OSError), child.stdin:  # One that has died already says so by its exit status.
        child.stdin.write(json.dumps([work, argument, None if outlives else os.getpid()]).encode())
    return child


def news_in(lines: Iterable[bytes]) -> dict[str, Any]:
    """The latest value of each name. A line that is unfinished, or that some library printed, is passed over."""
    news = dict[str, Any]()
    for line in lines:
        with suppress(ValueError, TypeError):
            news.update(json.loads(line))
    return news


def tell(**news: object) -> None:
    """Give the parent news, from any thread of a child."""
    with _telling, suppress(OSError):  # The parent may have ended.
        sys.stdout.write(json.dumps(news) + "\n")
        sys.stdout.flush()


def _end_with(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):  # It has ended already.
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:  # An orphan gets another parent.
            time.sleep(WATCH_INTERVAL)
    os._exit(1)


def serve() -> None:
    """The whole life of a child."""
    work, argument, parent = json.load(sys.stdin)
    if parent:
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    module, _, function = work.partition(":")
    try:
        tell(outcome=getattr(importlib.import_module(module), function)(argument))
        os._exit(0)
    except TexinterpError as error:
        tell(error=str(error))
    except MemoryError:
        tell(error="The memory ran out; choose a smaller size.")
    except Exception as error:
        traceback.print_exc()
        tell(error=f"The work failed by a fault in texinterp ({error!r:.200}); the terminal has the details.")
    os._exit(2)
