"""The pictures of a document, as the page gets them. What they share is kept from one to the next."""

import base64
import math
import threading
import uuid
from dataclasses import replace
from typing import Any, NamedTuple, cast

from texinterp.exemplars.describing import described, with_joints
from texinterp.images.resampling import resize, within_longer_side
from texinterp.images.samples import Pixels
from texinterp.images.writing import encode
from texinterp.mixer import Mixer
from texinterp.output.batch import Batch
from texinterp.output.result import Result
from texinterp.ramps.request import RampBatch
from texinterp.runtime.memo import Last
from texinterp.runtime.threads import in_parallel, using_threads
from texinterp.studio.document import Document
from texinterp.studio.live import has_ramp, of_pictures, of_ramp, start_of
from texinterp.studio.recipe import (
    Meeting,
    has_mask,
    layer_for,
    layout_options,
    meeting_of,
    ramp_arguments,
    reading_options,
    task_arguments,
)
from texinterp.studio.strokes import Layer

Frame = dict[str, Any]


class Card(NamedTuple):
    seen: str
    joints: bytes | None  # A JPEG.


# A mixer is kept for each, so that none pushes what another has prepared out of its caches.
QUALITIES = {"strip": "draft", "live": "standard", "sharp": "standard"}
# A sharp picture's size is rounded up to so many sketches, so that a small change of the view needs no other.
STEP = 0.5
MOST_SIDE = 2048
LIVE_SKETCHES = 2  # The most that a ramp's keys have along a side.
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
    finest = max(min(each.shape) / each.scale for each in shown) / min(sketch)
    factor = max(1, min(STEP * math.ceil(view / min(sketch) / STEP), finest, MOST_SIDE / max(sketch)))
    return document.preview_size(factor)


def _encoded(image: Pixels) -> str:
    return base64.b64encode(encode(image, "png", 8)).decode()


class Frames:
    """Its work ends with a `CancelledError` once `cancel` is set."""

    def __init__(self, threads: int | None, cancel: threading.Event) -> None:
        self._threads, self._cancel = threads, cancel
        self._read: object = None
        self._laid: dict[str, object] = {}
        self._mixers: dict[str, Mixer] = {}
        self._layers: dict[object, Layer] = {}
        self._cards: dict[int, Card] = {}
        self._meeting, self._keys, self._live = Last[Meeting](), Last[dict[int, Result]](), Last[Frame]()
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

    def live(self, document: Document, sharp: tuple[int, int]) -> Frame:
        """What the page plays while the weights move. If the work is cancelled, the next call goes on with it."""
        size = min(sharp, document.preview_size(LIVE_SKETCHES)) if has_ramp(document) else document.preview_size(1)
        base, purpose = document.unweighted, "sharp" if size == sharp else "live" if has_ramp(document) else "strip"
        made = self._keys.get((base, size), dict)

        def prepared() -> Frame:
            if not has_ramp(document):
                return of_pictures(base, made, lambda other: self.result(other, purpose, size)[1])
            arguments = ramp_arguments(base, self.meeting(document))
            return of_ramp(
                cast(RampBatch, self.mixer(base, purpose, size).plan("ramp", size=size, **arguments)).ramp(made)
            )

        with using_threads(self._threads, self._cancel):
            live = self._live.get((base, size), lambda: prepared() | {"id": uuid.uuid4().hex})
        made.clear()
        return live

    def mixer(self, document: Document, purpose: str, size: tuple[int, int]) -> Mixer:
        items = tuple(replace(item, scale=0) for item in document.unweighted.items)
        if (read := (items, document.normal, document.palette, document.derive)) != self._read:
            mixer = Mixer(**reading_options(document), threads=self._threads, cancel=self._cancel)
            if self._mixers:
                mixer._exemplars.take_over(self._mixers["read"]._exemplars)
            self._read, self._laid, self._mixers, self._cards = read, {}, {"read": mixer}, {}
        if (laid := layout_options(document, size)) != self._laid.get(purpose):
            self._mixers[purpose] = self._mixers["read"].varied(quality=QUALITIES[purpose], **laid)
            self._laid[purpose] = laid
        return self._mixers[purpose]

    def meeting(self, document: Document) -> Meeting:
        key = document.unweighted, document.is_painted
        return self._meeting.get(key, lambda: meeting_of(document, self.mixer(document, "strip", document.sketch)))

    def _layer(self, document: Document, purpose: str, shape: tuple[int, int]) -> Layer:
        self._layers[purpose] = layer_for(document, shape, self._layers.get(purpose))
        return self._layers[purpose]

    def result(self, document: Document, purpose: str, size: tuple[int, int]) -> tuple[Batch, Result]:
        meeting, mask = self.meeting(document), None
        if has_mask(document, meeting):
            layer = self._layer(document, purpose, within_longer_side(size[::-1], MASK_SIDE))
            mask = layer.weights(document.strokes, document.weights)
        batch = self.mixer(document, purpose, size).plan(
            meeting.task, size=size, **task_arguments(document, meeting, mask)
        )
        return batch, next(iter(batch))

    def _cards_of(self, document: Document) -> dict[int, Card]:
        """By each input's number, what was seen in it."""
        exemplars = self._mixers["read"]._exemplars
        for number, item in zip(document.numbers, exemplars.items, strict=True):
            if number not in self._cards:
                joints = with_joints(item, exemplars.coding, MASK_SIDE)
                self._cards[number] = Card(described(item), None if joints is None else encode(joints, "jpg", 8))
        return self._cards

    def _drawn(self, document: Document, purpose: str, size: tuple[int, int]) -> Frame:
        (batch, result), meeting = self.result(document, purpose, size), self.meeting(document)
        maps = result.shown()
        small = resize(first := next(iter(maps.values())), within_longer_side(first.shape[:2], THUMBNAIL_SIDE), True)
        maps |= {"lit": result.preview()} if len(maps) > 1 else {}
        maps |= {} if result.mask is None else {"mask": result.mask}
        thumbnail, *files = in_parallel(_encoded, [small, *maps.values()])
        frame = {
            "maps": dict(zip(maps, files, strict=True)),
            "thumbnail": thumbnail,
            "size": size,
            "normal": batch.normal,
        }
        paint = self._layer(document, "paint", small.shape[:2]).planes(document.strokes)
        return frame | {
            "sharp": purpose == "sharp",
            "hard": document.palette == "keep",
            "notes": batch.notes,
            "meeting": meeting,
            "cards": self._cards_of(document),
            "start": start_of(document, result, paint),
        }
