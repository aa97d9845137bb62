"""Other Python processes, which do some of a run's work on spare cores. A run must also succeed without them."""

import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from texinterp.runtime.children import news_in, start_child


@contextmanager
def helper(work: Callable[[Any], Any], argument: Any) -> Iterator[Callable[[], Any]]:
    """Start `work(argument)`, of which both are passed as JSON. It is stopped when the block ends.

    The function that this yields waits for the outcome, which is None if anything went wrong.
    """
    try:
        child = start_child(f"{work.__module__}:{work.__name__}", argument, stderr=subprocess.DEVNULL)
    except OSError:
        yield lambda: None
        return
    with child:
        try:
            yield lambda: news_in(child.stdout or ()).get("outcome")
        finally:
            child.kill()
