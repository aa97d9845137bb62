"""The entry point."""

import atexit
import gc
import io
import os
import sys

import texinterp
from texinterp.cli.console import one_line
from texinterp.cli.help import help_text
from texinterp.errors import TexinterpError

REFUSED, INTERRUPTED = 2, 130
OBJECTS_A_COLLECTION = 200_000
NO_MEMORY = "The memory ran out; lower size or input_size, or close other programs. Finished files are kept."


def main(words: list[str] | None = None) -> None:
    """Run a command line. Bad input ends with one line and status 2."""
    if words is None:  # The process is ours. Imports make many objects and no garbage, so it is seldom looked for.
        words = sys.argv[1:]
        gc.set_threshold(OBJECTS_A_COLLECTION)
        atexit.register(gc.freeze)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # A console may lack a file name's letters.
            stream.reconfigure(errors="backslashreplace")
    if {"-h", "--help"} & set(words):
        print(help_text())
        return
    if "--version" in words:
        print(f"texinterp {texinterp.__version__}")
        return
    # POT would import every array library that it finds, for seconds. We hand it NumPy arrays alone.
    for backend in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"):
        os.environ.setdefault(f"POT_BACKEND_DISABLE_{backend}", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # It is held to one anyway, and idle threads take memory.
    try:
        from texinterp.cli.arguments import parse_arguments
        from texinterp.cli.start import start

        start(parse_arguments(words))
    except (TexinterpError, MemoryError) as error:
        print(f"texinterp: {NO_MEMORY if isinstance(error, MemoryError) else one_line(str(error))}", file=sys.stderr)
        sys.exit(REFUSED)
    except KeyboardInterrupt as stop:
        print(one_line(str(stop)) or "Stopped. To resume, run the same command.", file=sys.stderr, flush=True)
        os._exit(INTERRUPTED)  # A normal exit would wait for the kernels that are running.
