"""One studio: its document, its newest picture and its export, and the tabs that wait for news of them."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from texinterp.errors import LimitError, SettingError
from texinterp.exports.targets import TARGETS
from texinterp.images.writing import FORMATS
from texinterp.operations.request import DEFAULT_MOST_SIDE
from texinterp.studio.document import MAX_ITEMS, SKETCH_SIDE, Asset, Document, Item
from texinterp.studio.edits import SCALES, edited
from texinterp.studio.exports import Export
from texinterp.studio.previews import Frame, Previews
from texinterp.studio.recipe import shared_options
from texinterp.studio.shelf import Shelf
from texinterp.tasks.folder import OUTPUTS
from texinterp.tasks.settings import Settings

PATIENCE = 20  # Seconds that a request for news may wait.


def _item(asset: Asset, weight: float) -> Item:
    """A small input is not enlarged."""
    return Item(asset, weight, max(SCALES[0], min(1, min(asset.shape) / SKETCH_SIDE)))


class Workspace:
    """Its methods run in the server's event loop."""

    def __init__(self, settings: Settings, shelf: Shelf, assets: list[Asset]) -> None:
        self._settings, self.shelf, self._loop = settings, shelf, asyncio.get_running_loop()
        side = max(SKETCH_SIDE, min(DEFAULT_MOST_SIDE, *(min(each.shape) for each in assets)))
        self.document = Document(tuple(_item(each, 1 / len(assets)) for each in assets), settings.seed, (side, side))
        self.export: Export | None = None
        self._revision, self._version, self._frames = 0, 1, 0
        self._frame: Frame = {}
        self._news, self._starting, self._is_ending = asyncio.Event(), asyncio.Lock(), False
        self.previews = Previews(shared_options(settings), lambda frame: self._soon(self._show, frame))
        self.previews.want(self.document, 0)

    def edit(self, edits: Any) -> int:
        """All of them or none. Returns the revision that has them."""
        document = self.document
        for edit in edits if isinstance(edits, list) else [edits]:
            document = edited(document, edit)
        self._set(document)
        return self._revision

    def add(self, assets: list[Asset]) -> None:
        """Each gets an equal share."""
        before, count = self.document, len(self.document.items) + len(assets)
        if count > MAX_ITEMS:
            self._discard(assets)
            raise LimitError(f"inputs: {count} is over the studio's limit of {MAX_ITEMS}; remove some first.")
        shares = zip(before.items, before.weights, strict=True)
        old = [replace(each, weight=weight * len(before.items) / count) for each, weight in shares]
        self._set(replace(before, items=(*old, *(_item(each, 1 / count) for each in assets))))

    async def start_export(self, request: Any) -> None:
        async with self._starting:
            if self.export and self.export.is_running:
                raise SettingError("export: one is running; wait for it, or cancel it.")
            options, parent = shared_options(self._settings), Path(self._settings.out or OUTPUTS)
            self.export = await asyncio.to_thread(
                Export, self.document, request, options, parent, lambda: self._soon(self._announce)
            )
        self._announce()

    async def news(self, version: int, frames: int) -> dict[str, Any]:
        """The state, once it is another than this version. The picture is left out if the tab has it."""
        if version == self._version and not self._is_ending:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), PATIENCE)
        frame = {key: each for key, each in self._frame.items() if key != "notes"}
        return self._state() | {"frames": self._frames, "frame": None if frames == self._frames else frame}

    def end(self) -> None:
        """Answer the tabs that wait."""
        self._is_ending = True
        self._announce()

    def _state(self) -> dict[str, Any]:
        document = self.document
        items = [
            {
                "number": each.asset.number,
                "name": each.asset.name,
                "size": each.asset.shape[::-1],
                "roles": each.asset.roles,
                "notes": self._notes_on(each.asset, False),
                "warnings": self._notes_on(each.asset, True),
                "weight": weight,
                "scale": each.scale,
                "even": each.even,
                "corners": each.corners,
                "ignored": [stroke._asdict() for stroke in each.ignored],
            }
            for each, weight in zip(document.items, document.weights, strict=True)
        ]
        return {
            "version": self._version,
            "revision": self._revision,
            "items": items,
            **{name: getattr(document, name) for name in ("seed", "size", "mode", "on", "geometry", "detail")},
            "strokes": len(document.strokes),
            "engines": list(TARGETS),
            "formats": list(FORMATS),
            "export": self.export and self.export.status,
        }

    def _notes_on(self, asset: Asset, are_warnings: bool) -> list[str]:
        notes = [each for each in self._frame.get("notes", []) if each.subject == str(asset.entry)]
        own = [each.text for each in notes if (each.level == "warning") == are_warnings and each.key != "input_size"]
        return [self.shelf.plain(each) for each in dict.fromkeys(own)]

    def _set(self, document: Document) -> None:
        before, self.document = self.document, document
        self._discard([each.asset for each in before.items])
        self._revision += 1
        self.previews.want(document, self._revision)
        self._announce()

    def _discard(self, assets: list[Asset]) -> None:
        """Their uploads, unless an input still needs them."""
        for drop in {each.drop for each in assets} - {each.asset.drop for each in self.document.items}:
            if drop:
                self.shelf.discard(drop)

    def _show(self, frame: Frame) -> None:
        if "error" in frame:
            if frame["revision"] != self._revision:
                return
            frame = self._frame | frame | {"error": self.shelf.plain(frame["error"])}
        self._frame, self._frames = frame, self._frames + 1
        self._announce()

    def _announce(self) -> None:
        self._version += 1
        self._news.set()
        self._news = asyncio.Event()

    def _soon(self, *call: Any) -> None:
        """From another thread."""
        with suppress(RuntimeError):  # The loop has ended.
            self._loop.call_soon_threadsafe(*call)
