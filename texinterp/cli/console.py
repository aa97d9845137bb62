"""Progress and notes, on standard error."""

import sys
import threading
import time
from types import TracebackType
from typing import Any

COMPILING = "Compiling texinterp for this computer. This is done once, and takes up to a minute."
PLAIN_INTERVAL = 10  # Seconds between lines of progress where there is no terminal.


def one_line(text: str) -> str:
    """With control characters, as in an odd file name, spelt out."""
    return "".join(each if each.isprintable() or each in "\u00a0\u3000" else ascii(each)[1:-1] for each in text)


class Console:
    """A bar with the time left for each stage in a terminal, and an occasional line in a log."""

    def __init__(self, bars: bool) -> None:
        self.lock = threading.RLock()
        self.stages: dict[str, tuple[Any, float]] = {}
        self.last_line = time.monotonic()
        self.display: Any = None
        if bars and sys.stderr.isatty():
            from rich import console, progress

            columns = (
                "{task.description:<21}",
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TimeRemainingColumn(),
            )
            self.display = progress.Progress(
                *columns, "left", console=console.Console(stderr=True), transient=True, redirect_stdout=False
            )

    def __enter__(self) -> "Console":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self.display is not None and self.stages:
            self.display.stop()

    def note(self, text: str) -> None:
        if self.display is None:
            print(one_line(text), file=sys.stderr, flush=True)
        else:
            self.display.console.print(one_line(text), markup=False, highlight=False, emoji=False, soft_wrap=True)

    def progress(self, stage: str, done: float) -> None:
        with self.lock:
            now = time.monotonic()
            if stage not in self.stages:
                if self.display is not None:
                    self.display.start()
                self.stages[stage] = self.display and self.display.add_task(stage, total=1), now
            bar, start = self.stages[stage]
            if self.display is not None:
                self.display.update(bar, completed=done)
            elif now - max(self.last_line, start) > PLAIN_INTERVAL and 0 < done < 1:
                self.last_line = now
                self.note(f"{stage}: {done:.0%}, about {(now - start) * (1 - done) / done:.0f} s left")
