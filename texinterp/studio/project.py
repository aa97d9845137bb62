"""A project's folder: its document, the files that were dropped, and the lock that keeps other studios out."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from texinterp.errors import OutputError, ReadError
from texinterp.runtime.files import PARTIAL_SUFFIX, write_atomically
from texinterp.studio.document import Document, Tools
from texinterp.studio.listing import PROJECTS, is_untouched
from texinterp.studio.shelf import Shelf
from texinterp.studio.storing import PROJECT, read_project, write_project
from texinterp.tasks.folder import new_dated_folder
from texinterp.tasks.locks import lock_folder

FILES, PICTURE = "files", "picture.png"


def picture_of(folder: Path) -> bytes:
    """A PNG of a project's last result, or else of its first input. It is empty if there is neither."""
    with suppress(OSError):
        return (folder / PICTURE).read_bytes()
    with suppress(ReadError):
        document = read_project(folder)[0]
        first = Shelf(folder / FILES, 1).loaded(document.without(document.numbers[1:]))
        return b"".join(each.asset.picture for each in first.items)
    return b""


class Project:
    """A folder that this studio holds. Make one with `claimed`."""

    def __init__(self, folder: Path, lock: ExitStack, threads: int | None) -> None:
        self.folder, self._lock, self.shelf = folder, lock, Shelf(folder / FILES, threads)
        self.is_new = not os.path.lexists(folder / PROJECT)
        self.picture = b""  # Of its newest result.
        self._saved: Document | None = None

    def save(self, document: Document, tools: Tools) -> None:
        write_project(self.folder, document, tools)
        self._saved = document

    def save_picture(self) -> None:
        with suppress(OutputError):  # The work is whole without it.
            if self.picture:
                write_atomically(self.folder / PICTURE, self.picture)

    def close(self, has_moved: bool = False) -> None:
        """Files that only the history needed are deleted. So is a project that `has_moved`, or has just the demos."""
        if has_moved:
            self._lock.close()
            shutil.rmtree(self.folder, ignore_errors=True)
            return
        is_empty = self.is_new and self._saved and self._saved.is_demo and is_untouched(self.folder, self._saved)
        if self._saved:
            self.save_picture()
            self.shelf.keep_only(self._saved)
            unwanted = [self.folder / each for each in (PROJECT, PICTURE) if is_empty]
            for each in [*self.folder.glob(f".*{PARTIAL_SUFFIX}"), *unwanted]:
                with suppress(OSError):
                    each.unlink()
        self._lock.close()
        if is_empty:
            for folder in self.folder / FILES, self.folder:
                with suppress(OSError):
                    folder.rmdir()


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
