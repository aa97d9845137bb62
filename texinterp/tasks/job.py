"""What every task hands to the runner."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from texinterp.runtime.notes import Note
from texinterp.tasks.settings import Settings


class Reporter(Protocol):
    """Where a run's messages go."""

    def note(self, text: str) -> None: ...

    def progress(self, stage: str, done: float) -> None: ...


@dataclass(frozen=True, kw_only=True)
class Job:
    """A run that has passed all its checks, and has written nothing yet."""

    settings: Settings  # With its inputs as absolute paths, as they are stored.
    sources: list[Path]  # The files that it reads.
    files: list[str]  # Those that it writes, relative to its folder. The first is the one to look at.
    work: Callable[[Path], dict[str, Any] | None]  # Returns its part of the report, or None while other shards run.
    notes: list[Note] = field(default_factory=list)
