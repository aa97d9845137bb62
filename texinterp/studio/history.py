"""One history of undo and redo, for every edit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from texinterp.studio.document import Document

MOST_STEPS = 500


def _unmarked(document: Document, number: int) -> Document:
    """Without what the editor of this input changes."""
    items = (
        replace(each, corners=None, ignored=(), ignore_mask=None) if each.asset.number == number else each
        for each in document.items
    )
    return replace(document, items=tuple(items))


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
        before = self.before if self.is_in(gesture) else (*self.before, self.now)[-MOST_STEPS:]
        return History(document, before, (), gesture)

    def is_in(self, gesture: object) -> bool:
        """Whether the last step was made by this gesture, and can go on."""
        return gesture is not None and gesture == self.gesture

    def undone(self) -> "History":
        return History(self.before[-1], self.before[:-1], (self.now, *self.after)) if self.before else self

    def redone(self) -> "History":
        return History(self.after[0], (*self.before, self.now), self.after[1:]) if self.after else self

    def stepped(self, kind: str, within: int | None = None) -> "History":
        """After an "undo" or a "redo". In the editor of the input `within`, only a step that shows there is taken."""
        other = self.undone() if kind == "undo" else self.redone()
        return other if within is None or _unmarked(other.now, within) == _unmarked(self.now, within) else self

    @property
    def documents(self) -> tuple[Document, ...]:
        return *self.before, self.now, *self.after

    def mapped(self, change: Callable[[Document], Document]) -> "History":
        return History(change(self.now), tuple(map(change, self.before)), tuple(map(change, self.after)))
