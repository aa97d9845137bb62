"""The thread that draws the newest document once it rests: its picture, what moves need, and the other seeds."""

import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from texinterp.errors import CancelledError, LimitError, SettingError, TexinterpError
from texinterp.runtime.checks import MAX_SEED
from texinterp.studio.document import Document
from texinterp.studio.frames import Frame, Frames, sharp_size

REST = 0.12  # Seconds without a change, after which a move has come to rest.
STRIP = 6  # Seeds that are offered at a time.


def strip_of(seed: int) -> range:
    return range(seed - seed % STRIP, min(seed - seed % STRIP + STRIP, MAX_SEED + 1))


class Previews:
    """From the thread, `show` is given a frame or a message in its place, and `offer` a seed's thumbnail.

    `live` is the document that moves have last been prepared for, and what the page needs for them.
    """

    def __init__(
        self,
        threads: int | None,
        show: Callable[[Frame], None],
        offer: Callable[[int, str, int], None],
        announce: Callable[[], None],
    ) -> None:
        self._show, self._offer, self._announce = show, offer, announce
        self._wanted, self._view = (Document(), 0), 0
        self._changed, self._cancel, self._lock = threading.Event(), threading.Event(), threading.Lock()
        self._is_closed = False
        self.live: tuple[Document, Frame] | None = None
        self._frames = Frames(threads, self._cancel)
        self._shown: Frame = {}
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def want(self, document: Document, revision: int) -> None:
        """It takes the place of any other."""
        self._wanted = document, revision
        self._wake()

    def resize(self, view: int) -> None:
        """See `sharp_size`."""
        document, before, self._view = self._wanted[0], self._view, view
        if document.items and sharp_size(document, view) != sharp_size(document, before):
            self._wake()

    def close(self, patience: float) -> bool:
        """Whether the thread has ended within so many seconds."""
        self._is_closed = True
        self._wake()
        self._thread.join(patience)
        return not self._thread.is_alive()

    def _wake(self) -> None:
        with self._lock:
            self._changed.set()
            self._cancel.set()

    def _work(self) -> None:
        before = None
        while self._changed.wait():
            with self._lock:
                self._changed.clear()
                self._cancel.clear()
            if self._is_closed:
                return
            document, revision = self._wanted
            is_move, before = document.unweighted == before, document.unweighted
            try:
                with suppress(CancelledError):
                    self._draw(document, revision, is_move)
            except Exception as error:  # The studio goes on, whatever went wrong with one picture.
                if not isinstance(error, TexinterpError | MemoryError):
                    traceback.print_exc()
                self._publish({"error": str(error) or "The memory ran out; remove an input."}, revision)

    def _publish(self, frame: Frame, revision: int) -> None:
        if (frame := frame | {"revision": revision}) != self._shown:
            self._shown = frame
            self._show(frame)

    def _draw(self, document: Document, revision: int, is_move: bool) -> None:
        if not document.items:
            self._publish({"maps": {}, "sharp": True, "notes": []}, revision)
            return
        frames, size = self._frames, sharp_size(document, self._view)
        frame = frames.kept(document)
        if not (frame and frame["sharp"] and frame["size"] >= size):
            if frame:
                self._publish(frame | {"sharp": False}, revision)
            if is_move and self._changed.wait(REST):
                return
            frame = frames.made(document, "sharp", size)
        self._publish(frame, revision)
        self._offer(document.seed, frame["thumbnail"], revision)
        if len(document.items) > 1:
            # Other weights may be impossible. The page then waits for each picture.
            with suppress(SettingError, LimitError):
                self.live = document.unweighted, frames.live(document, size)
                self._announce()
        for seed in sorted(strip_of(document.seed), key=lambda each: (each - document.seed) % STRIP):
            other = replace(document, seed=seed)
            self._offer(
                seed, (frames.kept(other) or frames.made(other, "strip", other.preview_size(1)))["thumbnail"], revision
            )
