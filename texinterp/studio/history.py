"""One history of undo and redo, for every edit."""

from collections.abc import Callable
from dataclasses import dataclass

from texinterp.studio.document import Document

MOST_STEPS = 500


@dataclass(frozen=True)
class History:
    now: Document
    before: tuple[Document, ...] = ()
    after: tuple[Document, ...] = ()
    gesture: object = None  # That led to the present document.

    def then(self, document: Document, gesture: object = None) -> "History":
        """The edits of one gesture, such as a drag, are one step."""
        if document == self.now:
            return self
        is_going_on = gesture is not None and gesture == self.gesture
        return History(document, self.before if is_going_on else (*self.before, self.now)[-MOST_STEPS:], (), gesture)

    def undone(self) -> "History":
        return History(self.before[-1], self.before[:-1], (self.now, *self.after)) if self.before else self

    def redone(self) -> "History":
        return History(self.after[0], (*self.before, self.now), self.after[1:]) if self.after else self

    @property
    def documents(self) -> tuple[Document, ...]:
        return *self.before, self.now, *self.after

    def mapped(self, change: Callable[[Document], Document]) -> "History":
        return History(change(self.now), tuple(map(change, self.before)), tuple(map(change, self.after)))
