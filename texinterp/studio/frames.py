"""The pictures of a document, as the page gets them. What they share is kept from one to the next."""

import base64
import math
import threading
from dataclasses import replace
from typing import Any

from texinterp.images.resampling import resize, within_longer_side
from texinterp.images.samples import Pixels
from texinterp.images.writing import encode
from texinterp.mixer import Mixer
from texinterp.runtime.threads import in_parallel, using_threads
from texinterp.studio.document import Document
from texinterp.studio.recipe import layer_for, layout_options, reading_options, task_arguments
from texinterp.studio.strokes import Layer

Frame = dict[str, Any]

# A mixer is kept for each, so that none pushes what another has prepared out of its caches.
QUALITIES = {"draft": "draft", "strip": "draft", "sharp": "standard"}
# A sharp picture's size is rounded up to so many sketches, so that a small change of the view needs no other.
STEP = 0.5
MATERIAL_DRAFT = 0.75
MOST_SIDE = 2048
MASK_SIDE, THUMBNAIL_SIDE = 512, 128
KEPT_BYTES = 60e6


def sharp_size(document: Document, view: int) -> tuple[int, int]:
    """For a view that shows a tile's shorter side on so many pixels. No input has finer detail than this shows."""
    sketch, used = document.sketch, {document.pattern, document.layout, *(each.item for each in document.strokes)}
    shown = (
        each
        for each, weight in zip(document.items, document.weights, strict=True)
        if weight or each.paint_mask or each.asset.number in used or document.task == "cover"
    )
    finest = max(min(each.asset.shape) / each.scale for each in shown) / min(sketch)
    factor = max(1, min(STEP * math.ceil(view / min(sketch) / STEP), finest, MOST_SIDE / max(sketch)))
    return document.preview_size(factor)


def draft_size(document: Document) -> tuple[int, int]:
    """That of a blend of materials is smaller than the sketch, as it has several maps to make."""
    is_slow = document.task != "cover" and len(document.roles) > 2
    return document.preview_size(MATERIAL_DRAFT if is_slow else 1)


def _encoded(image: Pixels) -> str:
    return base64.b64encode(encode(image, "png", 8)).decode()


class Frames:
    """Its work ends with a `CancelledError` once `cancel` is set."""

    def __init__(self, threads: int | None, cancel: threading.Event) -> None:
        self._threads, self._cancel = threads, cancel
        self._read: object = None
        self._laid: dict[str, object] = {}
        self._mixers: dict[str, Mixer] = {}
        self._layers: dict[bool, Layer] = {}
        self._kept: list[tuple[Document, Frame]] = []

    def kept(self, document: Document) -> Frame | None:
        """Its best picture that was made lately."""
        return next((frame for each, frame in self._kept if each == document), None)

    def made(self, document: Document, purpose: str, size: tuple[int, int]) -> Frame:
        with using_threads(self._threads, self._cancel):
            frame = self._drawn(document, purpose, size)
        self._kept = [(document, frame), *(each for each in self._kept if each[0] != document)]
        while len(self._kept) > 1 and sum(len(a) for _, each in self._kept for a in each["maps"].values()) > KEPT_BYTES:
            self._kept.pop()
        return frame

    def _mixer(self, document: Document, purpose: str, size: tuple[int, int]) -> Mixer:
        items = tuple(replace(each, weight=0, scale=0, paint_mask=None) for each in document.items)
        if (read := (items, document.normal, document.palette, document.derive)) != self._read:
            mixer = Mixer(**reading_options(document), threads=self._threads, cancel=self._cancel)
            if self._mixers:
                mixer._exemplars.take_over(self._mixers["read"]._exemplars)
            self._read, self._laid, self._mixers = read, {}, {"read": mixer}
        if (laid := layout_options(document, size)) != self._laid.get(purpose):
            self._mixers[purpose] = self._mixers["read"].varied(quality=QUALITIES[purpose], **laid)
            self._laid[purpose] = laid
        return self._mixers[purpose]

    def _drawn(self, document: Document, purpose: str, size: tuple[int, int]) -> Frame:
        mask, is_sharp = None, purpose == "sharp"
        if document.is_painted:
            shape = within_longer_side(size[::-1], MASK_SIDE)
            self._layers[is_sharp] = layer_for(document, shape, self._layers.get(is_sharp))
            mask = self._layers[is_sharp].weights(document.strokes, document.weights)
        arguments = task_arguments(document, mask)
        batch = self._mixer(document, purpose, size).plan(document.task, size=size, **arguments)
        (result,) = batch
        maps = result.shown()
        small = resize(first := next(iter(maps.values())), within_longer_side(first.shape[:2], THUMBNAIL_SIDE), True)
        maps |= {"lit": result.preview()} if len(maps) > 1 else {}
        maps |= {} if result.mask is None else {"mask": result.mask}
        thumbnail, *files = in_parallel(_encoded, [small, *maps.values()])
        frame = {"maps": dict(zip(maps, files, strict=True)), "thumbnail": thumbnail, "size": size, "sharp": is_sharp}
        return frame | {"normal": batch.normal, "hard": document.palette == "keep", "notes": batch.notes}
