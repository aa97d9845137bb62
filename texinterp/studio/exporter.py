"""One export, as a child process runs it."""

from typing import Any

from texinterp.runtime.children import tell
from texinterp.tasks.run import run
from texinterp.tasks.settings import Settings


class _Reporter:
    def note(self, text: str) -> None:
        """Notes are in the run's report."""

    def progress(self, stage: str, done: float) -> None:
        tell(stage=stage, done=done)


def export(settings: dict[str, Any]) -> None:
    run(Settings(**settings), _Reporter(), lambda folder: None)
