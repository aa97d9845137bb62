"""The projects that were used from this working folder, as the dialog Open lists them."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from texinterp.errors import OutputError, ReadError
from texinterp.runtime.files import write_atomically
from texinterp.studio.document import Document
from texinterp.studio.storing import PROJECT, read_project
from texinterp.tasks.folder import OUTPUTS

PROJECTS = OUTPUTS / "projects"
RECENT, UNLISTED = PROJECTS / "recent.json", PROJECTS / ".unlisted.json"
MOST_RECENT = 50
DATED = re.compile(r"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(_\d+)?")


def _folders_in(file: Path) -> list[Path]:
    with suppress(OSError, ValueError, TypeError):
        return [(PROJECTS / each).resolve() for each in json.loads(file.read_bytes())]
    return []


def _write(file: Path, folders: list[Path]) -> None:
    names = [each.name if each.parent == PROJECTS.resolve() else str(each) for each in dict.fromkeys(folders)]
    write_atomically(file, json.dumps(names, indent=1))


def known_projects() -> list[Path]:
    """Those that were opened, the last one first, and any others in the usual place."""
    others = sorted((each.parent.resolve() for each in PROJECTS.glob(f"*/{PROJECT}")), reverse=True)
    found, unlisted = dict.fromkeys([*_folders_in(RECENT), *others]), _folders_in(UNLISTED)
    return [each for each in found if each not in unlisted and os.path.lexists(each / PROJECT)]


def unlisted_projects() -> list[Path]:
    return [folder for folder in _folders_in(UNLISTED) if os.path.lexists(folder / PROJECT)]


def remember(folder: Path) -> None:
    """As the last project."""
    with suppress(OutputError):  # The working folder may be read-only.
        if folder in _folders_in(UNLISTED):
            set_listed(folder, True)
        _write(RECENT, [folder, *known_projects()][:MOST_RECENT])


def set_listed(folder: Path, is_listed: bool) -> None:
    """Its files stay in any case."""
    others = [other for other in _folders_in(UNLISTED) if other != folder]
    _write(UNLISTED, others if is_listed else [*others, folder])


def is_unnamed(folder: Path) -> bool:
    return folder.parent == PROJECTS.resolve() and bool(DATED.fullmatch(folder.name))


def is_untouched(folder: Path, document: Document) -> bool:
    """Whether it holds no work: it has not been named, nothing was dropped into it, and nothing was changed."""
    assets = [each.asset for each in document.items]
    has_files = any(folder in each.entry.parents for each in assets)
    return is_unnamed(folder) and not has_files and document == Document().with_added(assets)


def entry_for(folder: Path) -> dict[str, Any] | None:
    """None for one that is untouched. One that is damaged says why when it is chosen."""
    try:
        document = read_project(folder)[0]
    except ReadError:
        return {"folder": str(folder), "name": folder.name, "inputs": ["It cannot be read."]}
    if is_untouched(folder, document):
        return None
    return {"folder": str(folder), "name": folder.name, "inputs": [item.name for item in document.items]}
