"""A document as an ordinary run, with copies of what was dropped and painted."""

import hashlib
import itertools
import json
import shutil
import subprocess
import tempfile
import threading
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import yaml

from texinterp.errors import OutputError, SettingError, TexinterpError
from texinterp.exports.players import DOCUMENTS
from texinterp.images.writing import write
from texinterp.mixer import Mixer
from texinterp.runtime.children import KILLED, news_in, start_child
from texinterp.runtime.definitions import PAINTED
from texinterp.runtime.files import write_atomically
from texinterp.studio.copies import copier
from texinterp.studio.document import Document, Tools
from texinterp.studio.recipe import (
    Meeting,
    has_mask,
    layer_for,
    layout_options,
    mask_shape,
    meeting_of,
    ramp_arguments,
    reading_options,
    task_arguments,
)
from texinterp.studio.storing import MASKS, write_project
from texinterp.tasks.folder import OUTPUTS, new_dated_folder
from texinterp.tasks.settings import Settings
from texinterp.tasks.stored import CONFIG, read_config

INPUTS, LAST_EXPORT = "inputs", "last_export.json"
STATUS = {"state", "of", "size", "format", "engines", "ramp", "folder", "project"}


def _saved(planes: list[Any] | None, name: str, folder: Path) -> list[str | None] | None:
    paths = [
        None if each is None else str(folder / INPUTS / f"{name}_{index}.png")
        for index, each in enumerate(planes or [])
    ]
    for path, plane in zip(paths, planes or [], strict=True):
        if path:
            write(path, plane, depth=16)
    return paths or None


def _planned(document: Document, tools: Tools, threads: int | None) -> Meeting:
    """It refuses what the run would, before anything is written."""
    mixer = Mixer(**reading_options(document), threads=threads)
    meeting = meeting_of(document, mixer.varied(**layout_options(document, document.sketch)))
    mixer = mixer.varied(**layout_options(document, document.size, tools.same))
    if tools.ramp:
        mixer.plan("ramp", size=document.size, **ramp_arguments(document, meeting))
    else:
        mask = "horizontal" if has_mask(document, meeting) else None
        mixer.plan(meeting.task, size=document.size, **task_arguments(document, meeting, mask))
    return meeting


def _settings(document: Document, tools: Tools, meeting: Meeting, folder: Path) -> dict[str, Any]:
    reading, mask, task = reading_options(document), None, "ramp" if tools.ramp else meeting.task
    if has_mask(document, meeting) and not tools.ramp:
        mask = layer_for(document, mask_shape(document.size[::-1])).weights(document.strokes, document.weights)
    return {
        **reading,
        "ignore": _saved(reading["ignore"], "ignore", folder),
        **layout_options(document, document.size, tools.same),
        **(
            ramp_arguments(document, meeting)
            if tools.ramp
            else task_arguments(document, meeting, _saved(mask, "paint", folder))
        ),
        "task": task,
        "barycenter": "joint" if task in PAINTED else None,
        "size": "{}x{}".format(*document.size),
        "export": _engines(tools) or None,
        "format": tools.format,
        "out": str(folder),
    }


def _engines(tools: Tools) -> list[str]:
    return [engine for engine in tools.engines if engine in DOCUMENTS or not tools.ramp]


def _fingerprint(document: Document, tools: Tools) -> str:
    """It is the same wherever the files lie, and after the project has been saved and read."""
    document = document.unweighted if tools.ramp else document
    items = [
        vars(item) | {"asset": item.asset.number, "title": None} | {name: bool(getattr(item, name)) for name in MASKS}
        for item in document.items
    ]
    text = json.dumps([vars(document) | {"items": items}, tools.same, _engines(tools), tools.format, tools.ramp])
    return hashlib.sha256(repr(json.loads(text, parse_int=float)).encode()).hexdigest()


class Export:
    """It runs in another process, which keeps the previews quick, can be cancelled at once, and outlives Ctrl-C."""

    def __init__(self, status: dict[str, Any], project: Path) -> None:
        self.status, self.folder, self._project = status, Path(status["folder"]), project
        self._process: subprocess.Popen[bytes] | None = None
        self._thread: threading.Thread | None = None
        self._is_cancelled = False

    @classmethod
    def last_of(cls, project: Path) -> "Export | None":
        """The last one that was finished, if it is still there."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            status = json.loads((project / LAST_EXPORT).read_bytes())
            if (Path(status["folder"]) / CONFIG).is_file() and status.keys() >= STATUS:
                return cls(status, project)
        return None

    @classmethod
    def started(
        cls, document: Document, tools: Tools, project: Path, settings: Settings, changed: Callable[[], None]
    ) -> "Export":
        """It copies the project's own files. Those that were named on the command line stay where they are."""
        if not document.items:
            raise SettingError("inputs: there is nothing to export; drop a picture in.")
        status = {"state": "running", "stage": "Starting", "done": 0, "of": _fingerprint(document, tools)}
        status |= {"size": document.size, "format": tools.format, "engines": _engines(tools), "ramp": tools.ramp}
        # A ramp has no map of the stones.
        made = (
            replace(document, derive=tuple(word for word in document.derive if word != "id") or ("auto",))
            if tools.ramp
            else document
        )
        meeting = _planned(made, tools, settings.threads)
        folder = new_dated_folder(Path(settings.out or OUTPUTS)).resolve()
        try:
            made = copier(project, (folder / INPUTS / str(index) for index in itertools.count()).__next__)(made)
            write_project(folder, replace(made, derive=document.derive), tools)
            values = _settings(made, tools, meeting, folder) | {"threads": settings.threads}
        except (OSError, TexinterpError) as error:
            shutil.rmtree(folder, ignore_errors=True)
            raise OutputError(f"out: the inputs cannot be copied to {folder} ({error}); make room.") from None
        export = cls(status | {"folder": str(folder), "project": project.name}, project)
        export._process = start_child("texinterp.studio.exporter:export", values, outlives=True)
        export._thread = threading.Thread(target=export._follow, args=(export._process, changed), daemon=True)
        export._thread.start()
        return export

    def belong_to(self, project: Path) -> None:
        """That project then offers it whenever it is opened."""
        self._project = project
        if self.status["state"] == "done":
            with suppress(OutputError):  # The export is whole without it.
                write_atomically(project / LAST_EXPORT, json.dumps(self.status))

    @property
    def is_running(self) -> bool:
        return self.status["state"] == "running"

    def is_of(self, document: Document, tools: Tools) -> bool:
        """Whether these would give the same again."""
        return bool(self.status["of"] == _fingerprint(document, tools))

    def check_finished(self) -> None:
        if self.status["state"] != "done":
            raise SettingError("export: is not finished; wait for it, or export again.")
        if not (self.folder / CONFIG).is_file():
            raise OutputError(f"{self.folder}: was moved or deleted, so it cannot be downloaded; export again.")

    def cancel(self) -> None:
        self._is_cancelled = True
        if self._process:
            self._process.kill()

    def wait(self) -> None:
        while self._thread and self._thread.is_alive():
            self._thread.join(0.2)

    def _follow(self, process: "subprocess.Popen[bytes]", changed: Callable[[], None]) -> None:
        with process:
            for line in process.stdout or ():
                self.status = self.status | news_in([line])
                changed()
        state = "done" if not process.returncode else "cancelled" if self._is_cancelled else "failed"
        error = self.status.get("error", KILLED)
        if state == "failed" and (self.folder / CONFIG).exists():
            error += f" What was finished is kept in {self.folder}."
        elif state != "done":
            shutil.rmtree(self.folder, ignore_errors=True)  # It is new, and holds nothing that is wanted.
        self.status = self.status | {"state": state} | ({"error": error} if state == "failed" else {})
        self.belong_to(self._project)
        changed()

    def archive(self) -> IO[bytes]:
        """The folder as a zip, whose config names the copies by relative paths."""

        def relative(value: Any) -> Any:
            if isinstance(value, str) and Path(value).is_relative_to(self.folder):
                return Path(value).relative_to(self.folder).as_posix()
            return [relative(each) for each in value] if isinstance(value, list) else value

        config = {key: relative(each) for key, each in read_config(self.folder / CONFIG).items() if key != "checksums"}
        file = tempfile.TemporaryFile()  # noqa: SIM115 - The caller closes it.
        with zipfile.ZipFile(file, "w", strict_timestamps=False) as archive:
            archive.writestr(f"{self.folder.name}/{CONFIG}", yaml.safe_dump(config, sort_keys=False))
            for path in sorted(self.folder.rglob("*")):
                if path.is_file() and path != self.folder / CONFIG:
                    archive.write(path, path.relative_to(self.folder.parent))
        file.seek(0)
        return file
