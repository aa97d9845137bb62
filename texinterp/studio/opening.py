"""The project that a studio starts with, and those that the page asks for."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from texinterp.errors import ReadError, SettingError
from texinterp.exemplars.loading import MAX_INPUTS
from texinterp.runtime.checks import listed
from texinterp.runtime.shipped import bundled_textures
from texinterp.studio.copies import copier
from texinterp.studio.document import Asset, Document, Tools
from texinterp.studio.exports import INPUTS
from texinterp.studio.history import History
from texinterp.studio.listing import PROJECTS, known_projects, remember, unlisted_projects
from texinterp.studio.project import Project, claimed
from texinterp.studio.reopening import reopened
from texinterp.studio.shelf import MAX_NAME, NOT_IN_NAMES
from texinterp.studio.storing import PROJECT, read_project
from texinterp.studio.values import OF_DOCUMENT, checked
from texinterp.tasks.settings import Settings
from texinterp.tasks.stored import StoredRun

# Given, they replace a project's own.
COMMAND_KEYS = ("seed", "alpha", "colour_space", "maps", "normal", "palette", "derive")


class Opened(NamedTuple):
    project: Project
    history: History
    tools: Tools
    notes: list[str]


def _is_same(one: Asset, other: Asset) -> bool:
    """The pictures in a zip get new paths each time that it is read."""
    return one.entry == other.entry or (one.name, one.picture, one.roles) == (other.name, other.picture, other.roles)


def _commanded(document: Document, settings: Settings) -> Document:
    given = {key: value for key, value in settings.changed().items() if key in COMMAND_KEYS}
    return replace(document, **checked(given, OF_DOCUMENT))


def _finished(project: Project, history: History, tools: Tools, notes: list[str]) -> Opened:
    project.save(history.now, tools)
    remember(project.folder)
    return Opened(project, history, tools, notes)


def open_project(folder: Path | None, settings: Settings, run: StoredRun | None = None) -> Opened:
    """The one in this folder, or a new one. It takes the command's inputs too, or the work of a `run`."""
    given = {key: each for key in ("inputs", "materials") if (each := getattr(settings, key)) is not None}
    entries, notes = [each for key in given for each in listed(given[key], key, MAX_INPUTS)], list[str]()
    with claimed(folder, settings.threads) as project:
        shelf, source = project.shelf, None if project.is_new else project.folder
        if run and source:
            raise SettingError(
                f"studio.project: {folder} already holds work; give a new folder, or leave {run.path} out."
            )
        if run and (run.folder / PROJECT).exists():
            source, entries = run.folder, []
        document, tools = read_project(source) if source else (Document(), Tools())
        document = shelf.loaded(_commanded(document, settings))
        if entries:
            known, assets = [each.asset for each in document.items], shelf.read(entries, document, settings.maps)
            if assets := [each for each in assets if not any(_is_same(each, other) for other in known)]:
                document = document.with_added(assets)
        elif not source:
            document = document.with_added(shelf.read(bundled_textures(), document, ()))
        if run and not source:
            document, tools, notes = reopened(run, document, shelf)
        if run:
            document = copier(run.folder / INPUTS, shelf.new_folder)(document)
        notes += [f"{each.asset.problem} The rest is open." for each in document.items if each.asset.problem]
        return _finished(project, History(document), tools, notes)


def first_project(settings: Settings, run: StoredRun | None) -> Opened:
    """Without a folder or inputs it is the last one, unless that is damaged."""
    if settings.project:
        folder = Path(settings.project)
        return open_project(folder.parent if folder.name == PROJECT else folder, settings, run)
    notes = []
    if not run and settings.inputs is None and settings.materials is None and (known := known_projects()):
        try:
            return open_project(known[0], settings)
        except ReadError as error:
            notes.append(f"{error} Meanwhile a new project is open.")
    opened = open_project(None, settings, run)
    return opened._replace(notes=notes + opened.notes)


def saved_as(name: Any, old: Project, history: History, tools: Tools, threads: int | None) -> Opened:
    """A copy under the usual folder, with which the work and its history go on."""
    is_plain = (
        isinstance(name, str) and name.strip(". ") == name != "" and len(name.encode(errors="replace")) <= MAX_NAME
    )
    if not is_plain or NOT_IN_NAMES.search(name) or "/" in name or not name.isprintable():
        raise SettingError(
            f"name: {name!r:.60} cannot be a folder's; use no slashes, and no dots or spaces at its ends."
        )
    if (PROJECTS / name).resolve() in unlisted_projects():
        raise SettingError(f"name: {name} is that of a project which Open shows as taken off its list; choose another.")
    if (PROJECTS / name).exists():
        raise SettingError(f"name: {name} is taken; choose another.")
    with claimed(PROJECTS / name, threads) as project:
        project.shelf.number_after(history.documents)
        project.picture = old.picture
        return _finished(project, history.mapped(copier(old.folder, project.shelf.new_folder)), tools, [])
