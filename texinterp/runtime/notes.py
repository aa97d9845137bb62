"""What a run tells its user or its host: notes on the inputs and settings, and the stage that the work is at."""

import threading
from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import Literal, Self

Level = Literal["detail", "info", "warning"]
WARNING = "Warning: "


class Note(str):
    """One thing that a mixer tells its user. It is a string of the form "subject: text", and also knows its parts.

    Programs should go by the attributes, because the wording may change.

    Attributes:
        subject: The input, file or key that the note is about.
        text: The line without its subject.
        level: It is "warning" if the result is probably not what was meant, and the text then names a remedy. It is
            "info" for a choice that the user may want to change, and "detail" for what needs no action.
        key: The argument that changes what the note reports, or None.

    Examples:
        >>> note = texinterp.Mixer(["examples/grass/grass_color.jpg"]).notes(256)[0]
        >>> note.level, note.key, note.text
        ('info', 'input_size', 'shrunk from 512×512 to 256×256; input_size=native keeps its size.')
    """

    subject: str
    text: str
    level: Level
    key: str | None
    _brief: str | None = None

    def __new__(cls, subject: object, text: str, level: Level = "info", key: str | None = None) -> Self:
        note = super().__new__(cls, f"{subject}: {text}")
        note.subject, note.text, note.level, note.key = str(subject), text, level, key
        return note

    def __getnewargs__(self) -> tuple[str, str, Level, str | None]:  # type: ignore[override]
        return self.subject, self.text, self.level, self.key


def briefly(note: Note, words: str) -> Note:
    """The note, with the few words that stand for it in a `summary`. With none, it is left out there."""
    note._brief = words
    return note


def summary(notes: Sequence[Note]) -> list[str]:
    """What the command prints: a line or two on what was decided for each subject, and then every warning."""
    decided, lines = [each for each in notes if each.level == "info"], []
    for subject in dict.fromkeys(each.subject for each in decided):
        own = [each for each in decided if each.subject == subject]
        briefs = "; ".join(dict.fromkeys(each._brief for each in own if each._brief))
        whole = "; ".join(each.text.removesuffix(".") for each in own if each._brief is None)
        lines += [f"{subject}: {text}." for text in (briefs, whole) if text]
    return lines + [f"{WARNING}{each}" for each in notes if each.level == "warning"]


class Stage(StrEnum):
    """The part of its work that a mixer is doing, as it tells `progress`. Each is also a string to show.

    `PREPARING` is work that is kept for later results. It is followed by `BLENDING`, `PAINTING`, `FILLING` or
    `COVERING` for one texture, by `TILES` for a grid or a tile set, by `FRAMES` for a morph, and by `KEYS`
    for a ramp.
    """

    PREPARING = "Preparing the inputs"  # Work that is kept for later results.
    BLENDING = "Blending"
    PAINTING = "Painting"
    FILLING = "Filling"
    COVERING = "Covering"
    TILES = "Rendering tiles"
    FRAMES = "Rendering frames"
    KEYS = "Rendering keys"


class Tally:
    """Tells `progress` the share that is done of some work, whose parts may be added from any thread."""

    def __init__(self, total: float, progress: Callable[[float], None]) -> None:
        self._total, self._done, self._progress, self._lock = total, 0.0, progress, threading.Lock()
        progress(0.0)

    def add(self, work: float) -> None:
        with self._lock:
            self._done += work
            self._progress(min(round(self._done / self._total, 9), 1.0))
