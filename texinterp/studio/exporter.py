"""One export, in a process of its own: the settings come in as JSON, and the progress goes out as lines of it."""

import json
import sys
from contextlib import suppress

from texinterp.errors import TexinterpError
from texinterp.tasks.run import run
from texinterp.tasks.settings import Settings


def _say(**news: object) -> None:
    with suppress(OSError):  # The studio may have ended, and the export goes on.
        sys.stdout.write(json.dumps(news) + "\n")
        sys.stdout.flush()


class _Reporter:
    def note(self, text: str) -> None:
        """Notes are in the run's report."""

    def progress(self, stage: str, done: float) -> None:
        _say(stage=stage, done=done)


if __name__ == "__main__":
    try:
        run(Settings(**json.load(sys.stdin)), _Reporter(), lambda folder: None)
    except (TexinterpError, MemoryError) as error:
        _say(error=str(error) or "The memory ran out; choose a smaller size.")
        sys.exit(2)
    except Exception as error:
        _say(error=f"The export failed by a fault in texinterp ({error!r:.200}); the terminal has the details.")
        raise
