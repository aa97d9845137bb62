"""A document as an ordinary run, with copies of what was dropped and painted."""

import itertools
import shutil
import tempfile
import threading
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import yaml

from texinterp.errors import OutputError, SettingError, TexinterpError
from texinterp.images.writing import write
from texinterp.runtime.children import KILLED, news_in, start_child
from texinterp.studio.copies import copier
from texinterp.studio.document import Document, Tools
from texinterp.studio.recipe import layer_for, layout_options, mask_shape, reading_options, task_arguments
from texinterp.studio.storing import write_project
from texinterp.tasks.folder import OUTPUTS, new_dated_folder
from texinterp.tasks.settings import Settings
from texinterp.tasks.stored import CONFIG, read_config

INPUTS = "inputs"


def _saved(planes: list[Any] | None, name: str, folder: Path) -> list[str | None] | None:
    paths = [
        None if each is None else str(folder / INPUTS / f"{name}_{index}.png")
        for index, each in enumerate(planes or [])
    ]
    for path, plane in zip(paths, planes or [], strict=True):
        if path:
            write(path, plane, depth=16)
    return paths or None


def _settings(document: Document, tools: Tools, project: Path, folder: Path) -> dict[str, Any]:
    """It copies the project's own files. Those that were named on the command line stay where they are."""
    folders = (folder / INPUTS / str(index) for index in itertools.count())
    document = copier(project, folders.__next__)(document)
    write_project(folder, document, tools)
    reading, mask, is_sketched = reading_options(document), None, tools.same
    if document.is_painted:
        mask = layer_for(document, mask_shape(document.size[::-1])).weights(document.strokes, document.weights)
    return {
        **reading,
        "ignore": _saved(reading["ignore"], "ignore", folder),
        **layout_options(document, document.size, is_sketched),
        **task_arguments(document, _saved(mask, "paint", folder)),
        "task": document.task,
        "barycenter": None if document.task == "blend" else "joint",
        "size": "{}x{}".format(*document.size),
        "export": list(tools.engines) or None,
        "format": tools.format,
        "out": str(folder),
    }


class Export:
    """It runs in another process, which keeps the previews quick, can be cancelled at once, and outlives Ctrl-C."""

    def __init__(
        self, document: Document, tools: Tools, project: Path, settings: Settings, changed: Callable[[], None]
    ) -> None:
        if not document.items:
            raise SettingError("inputs: there is nothing to export; drop a picture in.")
        self.folder, self._changed = new_dated_folder(Path(settings.out or OUTPUTS)).resolve(), changed
        self.status: dict[str, Any] = {"state": "running", "stage": "Starting", "done": 0, "folder": str(self.folder)}
        self.status |= {
            "project": project.name,
            "size": document.size,
            "format": tools.format,
            "engines": tools.engines,
        }
        self._made_of = document, tools.same, tools.engines, tools.format
        try:
            values = _settings(document, tools, project, self.folder) | {"threads": settings.threads}
        except (OSError, TexinterpError) as error:
            shutil.rmtree(self.folder, ignore_errors=True)
            raise OutputError(f"out: the inputs cannot be copied to {self.folder} ({error}); make room.") from None
        self._process = start_child("texinterp.studio.exporter:export", values, outlives=True)
        self._is_cancelled = False
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self.status["state"] == "running"

    def is_of(self, document: Document, tools: Tools) -> bool:
        """Whether these would give the same again."""
        return self._made_of == (document, tools.same, tools.engines, tools.format)

    def check_finished(self) -> None:
        if self.status["state"] != "done":
            raise SettingError("export: is not finished; wait for it, or export again.")
        if not (self.folder / CONFIG).is_file():
            raise OutputError(f"{self.folder}: was moved or deleted, so it cannot be downloaded; export again.")

    def cancel(self) -> None:
        self._is_cancelled = True
        self._process.kill()

    def wait(self) -> None:
        while self._thread.is_alive():
            self._thread.join(0.2)

    def _follow(self) -> None:
        with self._process as process:
            for line in process.stdout or ():
                self.status = self.status | news_in([line])
                self._changed()
        state = "done" if not process.returncode else "cancelled" if self._is_cancelled else "failed"
        error = self.status.get("error", KILLED)
        if state == "failed" and (self.folder / CONFIG).exists():
            error += f" What was finished is kept in {self.folder}."
        elif state != "done":
            shutil.rmtree(self.folder, ignore_errors=True)  # It is new, and holds nothing that is wanted.
        self.status = self.status | {"state": state} | ({"error": error} if state == "failed" else {})
        self._changed()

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
