"""A project's folder: its document, the files that were dropped, and the lock that keeps other studios out."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from texinterp.errors import OutputError
from texinterp.runtime.files import PARTIAL_SUFFIX, write_atomically
from texinterp.studio.document import Document, Tools
from texinterp.studio.shelf import Shelf
from texinterp.studio.storing import PROJECT, write_project
from texinterp.tasks.folder import OUTPUTS, new_dated_folder
from texinterp.tasks.locks import lock_folder

PROJECTS = OUTPUTS / "projects"
RECENT = PROJECTS / "recent.json"
FILES = "files"
MOST_RECENT = 50


def known_projects() -> list[Path]:
    """Those that were opened from this working folder, the last one first, and any others in the usual place."""
    recent = []
    with suppress(OSError, ValueError, TypeError):
        recent = [PROJECTS / each for each in json.loads(RECENT.read_bytes())]
    found = [*recent, *sorted((each.parent for each in PROJECTS.glob(f"*/{PROJECT}")), reverse=True)]
    return list(dict.fromkeys(each.resolve() for each in found if os.path.lexists(each / PROJECT)))


class Project:
    """A folder that this studio holds. Make one with `claimed`."""

    def __init__(self, folder: Path, lock: ExitStack, threads: int | None) -> None:
        self.folder, self._lock, self.shelf = folder, lock, Shelf(folder / FILES, threads)
        self.is_new = not os.path.lexists(folder / PROJECT)
        self._saved: Document | None = None

    def save(self, document: Document, tools: Tools) -> None:
        write_project(self.folder, document, tools)
        self._saved = document

    def remember(self) -> None:
        """As the last project."""
        folders, home = dict.fromkeys([self.folder, *known_projects()]), PROJECTS.resolve()
        names = [each.name if each.parent == home else str(each) for each in folders]
        with suppress(OutputError):  # The working folder may be read-only.
            write_atomically(RECENT, json.dumps(names[:MOST_RECENT], indent=1))

    def close(self) -> None:
        """Files that only the history needed are deleted."""
        if self._saved:
            self.shelf.keep_only(self._saved)
            for partial in self.folder.glob(f".*{PARTIAL_SUFFIX}"):
                partial.unlink(missing_ok=True)
        self._lock.close()


@contextmanager
def claimed(folder: Path | None, threads: int | None) -> Iterator[Project]:
    """The project in a folder, or a new one. It stays open after the block. If that fails, it leaves no trace."""
    made = [each for each in ((folder or PROJECTS).absolute() / "_").parents if not each.exists()]
    try:
        if folder is None:
            made.insert(0, folder := new_dated_folder(PROJECTS))
        folder.mkdir(parents=True, exist_ok=True)
        names = [each.name for each in folder.iterdir() if not each.name.startswith(".")]
    except OSError as error:
        reason = error.strerror or error.__cause__
        raise OutputError(
            f"studio.project: {folder or PROJECTS} cannot be used ({reason}); give another folder."
        ) from None
    if names and PROJECT not in names:
        raise OutputError(f"studio.project: {folder} has files but no {PROJECT}; give a project, or a new folder.")
    if not os.access(folder, os.W_OK):
        raise OutputError(f"studio.project: {folder} is read-only; copy it to another place, and give that.")
    if not lock_folder(folder, None, lock := ExitStack()):
        raise OutputError(f"studio.project: {folder} is open in another studio; end that one, or give another folder.")
    project = Project(folder.resolve(), lock, threads)
    try:
        yield project
    except BaseException:
        if project.is_new:
            shutil.rmtree(folder / FILES, ignore_errors=True)
        lock.close()
        for each in made:
            with suppress(OSError):
                each.rmdir()
        raise
