"""One export, as a child process runs it."""

from typing import Any

from texinterp.runtime.children import tell
from texinterp.runtime.notes import WARNING
from texinterp.tasks.run import run
from texinterp.tasks.settings import Settings


class _Reporter:
    def __init__(self) -> None:
        self._warnings: list[str] = []

    def note(self, text: str) -> None:
        """The other notes are in the run's report."""
        if text.startswith(WARNING):
            self._warnings.append(text.removeprefix(WARNING))
            tell(warnings=self._warnings)

    def progress(self, stage: str, done: float) -> None:
        tell(stage=stage, done=done)


def export(settings: dict[str, Any]) -> None:
    run(Settings(**settings), _Reporter(), lambda folder: None)
