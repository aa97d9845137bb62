"""One studio: its project, its newest picture and its export, and the tabs that wait for news of them."""

import asyncio
import base64
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from texinterp.errors import OutputError, SettingError, TexinterpError
from texinterp.exports.players import DOCUMENTS
from texinterp.exports.targets import TARGETS
from texinterp.images.writing import FORMATS
from texinterp.runtime.checks import check_choice
from texinterp.studio.document import Document
from texinterp.studio.edits import edited
from texinterp.studio.exports import Export
from texinterp.studio.frames import Frame
from texinterp.studio.history import History
from texinterp.studio.listing import entry_for, is_unnamed, known_projects, set_listed, unlisted_projects
from texinterp.studio.opening import Opened, open_project, saved_as
from texinterp.studio.previews import Previews, strip_of
from texinterp.studio.state import state_of
from texinterp.studio.values import MOST_ASPECT, OF_TOOLS, checked, whole
from texinterp.tasks.settings import Settings

PATIENCE = 20  # Seconds that a request for news may wait.
REMEMBERED = 64  # Requests to edit, of which a second copy is known for what it is.
CUT_OFF = "Some files were still being read when this project was opened, and are not in it; drop them again."


class Workspace:
    """Its methods run in the server's event loop. Those that change the project return once it is saved.

    The version counts every change of the state. The revision counts only those that change the picture.
    """

    def __init__(self, settings: Settings, opened: Opened) -> None:
        self._settings, self._loop = settings, asyncio.get_running_loop()
        self.project, self._history, self._tools, self._notes = opened
        self.export = Export.last_of(self.project.folder)
        self._taken = deque[str](maxlen=REMEMBERED)
        self._revision, self._version, self._frames, self._openings = 0, 1, 0, 0
        self._frame: Frame = {}
        self._thumbnails: dict[int, tuple[str, int]] = {}  # By seed, each with its revision.
        self._unsaved: str | None = None
        self._export_opening, self._unpacking = 0, 0
        self._news, self._turn, self._is_ending = asyncio.Event(), asyncio.Lock(), False
        self.previews = Previews(
            settings.threads, self._soon(self._show), self._soon(self._offer), self._soon(self._announce)
        )
        self.previews.want(self.document.usable, 0)

    @property
    def document(self) -> Document:
        return self._history.now

    async def edit(self, edits: Any, request: str | None = None) -> int:
        """All of them or none, and once for each `request`. Returns the first version of the state that has them."""
        async with self._turn:
            if request in self._taken:
                return self._version
            history, tools = self._history, self._tools
            for edit in edits if isinstance(edits, list) else [edits]:
                kind = edit.get("kind") if isinstance(edit, dict) else None
                if kind == "tools":
                    tools = replace(tools, **checked(edit.get("value"), OF_TOOLS))
                elif kind in ("undo", "redo"):
                    history = history.stepped(kind, edit.get("item"))
                else:
                    gesture = edit.get("gesture") and (edit["gesture"], kind, edit.get("item")) if kind else None
                    # Another tab may have undone the stroke that this goes on with, or begun its own.
                    edit = edit | {"more": False} if kind and not history.is_in(gesture) else edit
                    history = history.then(edited(history.now, edit), gesture)
            self._tools = tools
            self._taken.extend([request] if request else [])
            await self._set(history)
            return self._version

    def resize(self, view: Any) -> None:
        self.previews.resize(whole("view", view))

    async def finish_drop(self, number: int) -> list[str]:
        """Add what it holds. Returns a line on each thing in it that cannot be used."""
        shelf, self._unpacking = self.project.shelf, self._unpacking + 1
        try:
            assets, messages = await asyncio.to_thread(shelf.unpack, number, self.document)
            async with self._turn:
                if shelf is not self.project.shelf:
                    raise SettingError("upload: another project was opened meanwhile; drop the files again.")
                try:
                    document = self.document.with_added(assets) if assets else self.document
                except TexinterpError:
                    shelf.forget(assets)
                    raise
                await self._set(self._history.then(document))
        finally:
            self._unpacking -= 1
        return list(map(shelf.plain, messages))

    async def change_project(self, request: Any) -> None:
        """Start a "new" one, "open" one that is known, or "save" this one under a name."""
        action, name = (request.get(key) if isinstance(request, dict) else None for key in ("action", "name"))
        check_choice("project", action, ("new", "open", "save"))
        async with self._turn:
            if action != "save":
                await self._save()
                if self._unsaved:
                    raise OutputError(self._unsaved)
            old, opened = self.project, await asyncio.to_thread(self._opened, str(action), name)
            self.project, self._history, self._tools, self._notes = opened
            is_cut_off = bool(self._unpacking or old.shelf.is_receiving)
            self._notes += [CUT_OFF] if is_cut_off else []
            if action != "save":
                self._openings, self._thumbnails, self._frame = self._openings + 1, {}, {}
                if not (self.export and self.export.is_running):
                    self.export, self._export_opening = Export.last_of(self.project.folder), self._openings
            elif self.export and self._export_opening == self._openings:
                self.export.belong_to(self.project.folder)
            self._unsaved = None
            self._redraw()
            # A project that had no name has only been given one, unless the copy lacks something.
            is_whole = not (is_cut_off or any(item.asset.problem for item in self.document.items))
            await asyncio.to_thread(old.close, action == "save" and is_unnamed(old.folder) and is_whole)

    def _opened(self, action: str, name: Any) -> Opened:
        settings = self._settings
        if action == "save":
            return saved_as(name, self.project, self._history, self._tools, settings.threads)
        if action == "new":
            return open_project(None, replace(settings, inputs=None, materials=None))
        return open_project(self.other_project(name), Settings(task="studio", threads=settings.threads))

    def other_project(self, folder: Any) -> Path:
        if folder not in map(str, known_projects() + unlisted_projects()) or folder == str(self.project.folder):
            raise SettingError("project: is no longer there, or is open here already; choose another.")
        return Path(folder)

    def other_projects(self) -> dict[str, list[dict[str, Any]]]:
        lists = {"projects": known_projects(), "unlisted": unlisted_projects()}
        return {
            name: [entry for folder in folders if folder != self.project.folder and (entry := entry_for(folder))]
            for name, folders in lists.items()
        }

    def set_listed(self, folder: Any, is_listed: bool) -> None:
        set_listed(self.other_project(folder), is_listed)

    async def start_export(self, request: Any) -> None:
        """The request may change the export's settings."""
        async with self._turn:
            if self.export and self.export.is_running:
                raise SettingError("export: one is running; wait for it, or cancel it.")
            tools = replace(self._tools, **checked(request, OF_TOOLS))
            arguments = self.document.usable, tools, self.project.folder, self._settings, self._soon(self._announce)
            self.export, self._export_opening = await asyncio.to_thread(Export.started, *arguments), self._openings
        self._announce()

    def finished_export(self) -> Export:
        if not self.export or self._export_opening != self._openings:
            raise SettingError("export: this project has none; export first.")
        self.export.check_finished()
        return self.export

    def _export_status(self) -> dict[str, Any] | None:
        if not self.export:
            return None
        status, is_own = self.export.status, self._export_opening == self._openings
        error = {"error": self.project.shelf.plain(status["error"])} if "error" in status else {}
        warnings = [self.project.shelf.plain(line) for line in status.get("warnings", [])]
        return (
            status
            | error
            | {"warnings": warnings, "isOwn": is_own, "isCurrent": self.export.is_of(self.document.usable, self._tools)}
        )

    async def news(self, version: int, frames: int) -> dict[str, Any]:
        """The state, once it is another than this version. The picture is left out if the tab has it."""
        if version == self._version and not self._is_ending:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), PATIENCE)
        frame = {
            key: each for key, each in self._frame.items() if key not in ("notes", "thumbnail", "cards", "meeting")
        }
        drawn = {seed: revision for seed, (_, revision) in self._thumbnails.items()}
        return state_of(self.document, self._frame, self.project.shelf.plain) | {
            "version": self._version,
            "revision": self._revision,
            "project": {"name": self.project.folder.name, "folder": str(self.project.folder), "number": self._openings},
            "notes": list(map(self.project.shelf.plain, self._notes)),
            "unsaved": self._unsaved,
            "canUndo": bool(self._history.before),
            "canRedo": bool(self._history.after),
            **{f"{kind}Within": self._editors_of(kind) for kind in ("undo", "redo")},
            "tools": vars(self._tools),
            "strip": [{"seed": each, "revision": drawn.get(each)} for each in strip_of(self.document.seed)],
            "engines": list(TARGETS),
            "players": list(DOCUMENTS),
            "live": (live := self.live()) and live["id"],
            "formats": list(FORMATS),
            "mostAspect": MOST_ASPECT,
            "export": self._export_status(),
            "frames": self._frames,
            "frame": frame if frame and frames != self._frames else None,
        }

    def _editors_of(self, kind: str) -> list[int]:
        """The input in whose editor this step can be taken, if there is one."""
        return [each for each in self.document.numbers if self._history.stepped(kind, each) is not self._history]

    def live(self) -> Frame | None:
        """What the page needs for moves, if that has been prepared for this document."""
        prepared = self.previews.live
        return prepared[1] if prepared and prepared[0] == self.document.usable.unweighted else None

    def joints(self, number: int) -> bytes | None:
        return (card := self._frame.get("cards", {}).get(number)) and card.joints

    def thumbnail(self, seed: int) -> str | None:
        return self._thumbnails.get(seed, (None,))[0]

    def end(self) -> None:
        """Answer the tabs that wait."""
        self._is_ending = True
        self._announce()

    async def _set(self, history: History) -> None:
        before, self._history = self.document, history
        if history.now is not before:
            self._redraw()
        await self._save()
        self._announce()

    async def _save(self) -> None:
        """If that fails the work goes on, and the page says that it is not saved."""
        try:
            await asyncio.to_thread(self.project.save, self.document, self._tools)
            self._unsaved = None
        except OutputError as error:
            self._unsaved = f"The work is not saved. {error}"

    def _redraw(self) -> None:
        self._revision += 1
        self.previews.want(self.document.usable, self._revision)
        self._announce()

    def _show(self, frame: Frame) -> None:
        if "error" in frame:
            if frame["revision"] != self._revision:
                return
            frame = self._frame | frame | {"error": self.project.shelf.plain(frame["error"])}
        elif frame["revision"] == self._revision and "thumbnail" in frame:
            self.project.picture = base64.b64decode(frame["thumbnail"])
            if frame["sharp"]:
                self.project.save_picture()
        self._frame, self._frames = frame, self._frames + 1
        self._announce()

    def _offer(self, seed: int, picture: str, revision: int) -> None:
        if self._thumbnails.get(seed) != (picture, revision):
            kept = {each: own for each, own in self._thumbnails.items() if each in strip_of(seed)}
            self._thumbnails = kept | {seed: (picture, revision)}
            self._announce()

    def _announce(self) -> None:
        self._version += 1
        self._news.set()
        self._news = asyncio.Event()

    def _soon(self, method: Callable[..., None]) -> Callable[..., None]:
        """The method, for other threads to call."""

        def call(*arguments: Any) -> None:
            with suppress(RuntimeError):  # The loop has ended.
                self._loop.call_soon_threadsafe(method, *arguments)

        return call
