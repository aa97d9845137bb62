"""The thread that draws the newest document: a draft at once, and at rest the sharp picture and the other seeds."""

import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from texinterp.errors import CancelledError, TexinterpError
from texinterp.runtime.checks import MAX_SEED
from texinterp.studio.document import Document
from texinterp.studio.frames import Frame, Frames, draft_size, sharp_size

REST = 0.06  # Seconds without a change, after a draft.
STRIP = 6  # Seeds that are offered at a time.


def strip_of(seed: int) -> range:
    return range(seed - seed % STRIP, min(seed - seed % STRIP + STRIP, MAX_SEED + 1))


class Previews:
    """From the thread, `show` is given a frame or a message in its place, and `offer` a seed's thumbnail."""

    def __init__(
        self, threads: int | None, show: Callable[[Frame], None], offer: Callable[[int, str, int], None]
    ) -> None:
        self._show, self._offer = show, offer
        self._wanted, self._view = (Document(), 0), 0
        self._changed, self._cancel, self._lock = threading.Event(), threading.Event(), threading.Lock()
        self._is_resting, self._is_closed = False, False
        self._frames = Frames(threads, self._cancel)
        self._shown: Frame = {}
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def want(self, document: Document, revision: int) -> None:
        """It takes the place of any that has not been begun. A draft is finished, so that a drag shows something."""
        self._wanted = document, revision
        self._wake()

    def resize(self, view: int) -> None:
        """See `sharp_size`."""
        document, before, self._view = self._wanted[0], self._view, view
        if document.items and sharp_size(document, view) != sharp_size(document, before):
            self._wake()

    def close(self, patience: float) -> bool:
        """Whether the thread has ended within so many seconds."""
        with self._lock:
            self._is_closed = True
            self._changed.set()
            self._cancel.set()
        self._thread.join(patience)
        return not self._thread.is_alive()

    def _wake(self) -> None:
        with self._lock:
            self._changed.set()
            if self._is_resting:
                self._cancel.set()

    @contextmanager
    def _at_rest(self) -> Iterator[None]:
        """Any change ends the work inside at once."""
        try:
            with self._lock:
                self._is_resting = True
                if self._changed.is_set():
                    self._cancel.set()
            yield
        finally:
            with self._lock:
                self._is_resting = False
                if not self._is_closed:
                    self._cancel.clear()

    def _work(self) -> None:
        while self._changed.wait() and not self._is_closed:
            self._changed.clear()
            document, revision = self._wanted
            try:
                with suppress(CancelledError):
                    self._draw(document, revision)
            except Exception as error:  # The studio goes on, whatever went wrong with one picture.
                if not isinstance(error, TexinterpError | MemoryError):
                    traceback.print_exc()
                self._publish({"error": str(error) or "The memory ran out; remove an input."}, revision)

    def _publish(self, frame: Frame, revision: int) -> None:
        if (frame := frame | {"revision": revision}) != self._shown:
            self._shown = frame
            self._show(frame)

    def _draw(self, document: Document, revision: int) -> None:
        if not document.items:
            self._publish({"maps": {}, "sharp": True, "notes": []}, revision)
            return
        frames, size = self._frames, sharp_size(document, self._view)
        frame = frames.kept(document) or frames.made(document, "draft", draft_size(document))
        is_enough = frame["sharp"] and frame["size"] >= size
        self._publish(frame | {"sharp": is_enough}, revision)
        self._offer(document.seed, frame["thumbnail"], revision)
        if self._changed.wait(REST):
            return
        with self._at_rest():
            if not is_enough:
                self._publish(frames.made(document, "sharp", size), revision)
            for seed in sorted(strip_of(document.seed), key=lambda each: (each - document.seed) % STRIP):
                other = replace(document, seed=seed)
                self._offer(
                    seed, (frames.kept(other) or frames.made(other, "strip", draft_size(other)))["thumbnail"], revision
                )
