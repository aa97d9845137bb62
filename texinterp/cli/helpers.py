"""Other Python processes, which do some of a run's work on spare cores. A run must also succeed without them."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

PROGRAM = """
import importlib, json, os, sys
module, name, argument = json.loads(sys.argv[1])
print(json.dumps(getattr(importlib.import_module(module), name)(argument)), flush=True)
os._exit(0)
"""


@contextmanager
def helper(work: Callable[[Any], Any], argument: Any) -> Iterator[Callable[[], Any]]:
    """Start `work(argument)`, of which both are passed as JSON. It is stopped when the block ends.

    The function that this yields waits for the outcome, which is None if anything went wrong.
    """
    words = [sys.executable or "", "-P", "-c", PROGRAM, json.dumps([work.__module__, work.__name__, argument])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    try:
        process = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment
        )
    except OSError:
        yield lambda: None
        return

    def outcome() -> Any:
        try:
            return json.loads(process.communicate()[0])
        except ValueError:
            return None

    with process:
        try:
            yield outcome
        finally:
            process.kill()
