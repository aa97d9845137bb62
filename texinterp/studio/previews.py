"""The thread that draws the newest document: a draft at once, and the sharp picture when the hand rests."""

import base64
import threading
import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from texinterp.errors import TexinterpError
from texinterp.images.writing import encode
from texinterp.mixer import Mixer
from texinterp.runtime.notes import Stage
from texinterp.studio.document import Document
from texinterp.studio.recipe import layout_options, reading_options, task_arguments
from texinterp.studio.strokes import Layer

REST = 0.06  # Seconds without a change, after a draft. A sharp picture that is begun too soon is dropped.

Frame = dict[str, Any]


class _StaleError(Exception):
    """A newer document is waiting."""


class Previews:
    """`show` is called from the thread, with a frame or with a message in its place."""

    def __init__(self, options: dict[str, Any], show: Callable[[Frame], None]) -> None:
        self._options, self._show = options, show
        self._wanted: tuple[Document, int] | None = None
        self._changed, self._may_drop, self._is_closed = threading.Event(), False, False
        self._read: object = None
        self._laid: object = None
        self._mixers: dict[str, Mixer] = {}
        self._layers: dict[int, Layer] = {}
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def want(self, document: Document, revision: int) -> None:
        """It takes the place of any that has not been begun."""
        self._wanted = document, revision
        self._changed.set()

    def close(self, patience: float) -> bool:
        """Whether the thread has ended within so many seconds."""
        self._is_closed = True
        self._changed.set()
        self._thread.join(patience)
        return not self._thread.is_alive()

    def _work(self) -> None:
        while self._changed.wait() and not self._is_closed:
            self._changed.clear()
            assert self._wanted
            document, revision = self._wanted
            try:
                self._show(self._frame(document, False) | {"revision": revision})
                if document.items and not self._changed.wait(REST):
                    self._show(self._frame(document, True) | {"revision": revision})
            except _StaleError:
                pass
            except Exception as error:  # The studio goes on, whatever went wrong with one picture.
                if not isinstance(error, TexinterpError | MemoryError):
                    traceback.print_exc()
                self._show({"revision": revision, "error": str(error) or "The memory ran out; remove an input."})

    def _progress(self, stage: Stage, done: float) -> None:
        """What is being prepared will be needed anyway."""
        if self._is_closed or (self._may_drop and self._changed.is_set() and stage is not Stage.PREPARING):
            raise _StaleError

    def _mixer(self, document: Document, is_sharp: bool) -> Mixer:
        read = [replace(each, weight=0, scale=0) for each in document.items]
        if read != self._read:
            self._read, self._laid, self._mixers = None, None, {}
            self._mixers["read"] = Mixer(**reading_options(document), **self._options, progress=self._progress)
            self._read = read
        if (laid := layout_options(document)) != self._laid:
            self._mixers |= {each: self._mixers["read"].varied(quality=each, **laid) for each in ("draft", "standard")}
            self._laid = laid
        return self._mixers["standard" if is_sharp else "draft"]

    def _mask(self, document: Document, factor: int, size: tuple[int, int]) -> Any:
        layer = self._layers.get(factor)
        if not layer or (layer.items, layer.shape) != (document.numbers, size[::-1]):
            layer = self._layers[factor] = Layer(document.numbers, size[::-1])
        return layer.weights(document.strokes, document.weights)

    def _frame(self, document: Document, is_sharp: bool) -> Frame:
        if not document.items:
            return {"maps": {}, "sharp": True, "notes": []}
        self._may_drop, factor = is_sharp, document.detail if is_sharp else 1
        size = factor * document.sketch[0], factor * document.sketch[1]
        arguments = task_arguments(document, document.is_painted and self._mask(document, factor, size))
        batch = self._mixer(document, is_sharp).plan(document.task, size=size, **arguments)
        (result,) = batch
        maps = result.shown()
        maps |= {"lit": result.preview()} if len(maps) > 1 else {}
        maps |= {} if result.mask is None else {"mask": result.mask}
        files = {role: base64.b64encode(encode(each.clip(0, 1), "png", 8)).decode() for role, each in maps.items()}
        return {"maps": files, "sharp": is_sharp, "normal": batch.normal, "notes": batch.notes}
