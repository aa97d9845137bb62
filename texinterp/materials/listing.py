"""The images under a folder or in an archive."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from texinterp.errors import LimitError, ReadError
from texinterp.images.folders import looks_like_image, natural_order
from texinterp.images.formats.registry import IMAGE_SUFFIXES
from texinterp.images.names import is_preview, readings
from texinterp.images.reading import Member
from texinterp.materials.archives import GLTF_SUFFIXES, MAX_ENTRIES, zip_members
from texinterp.materials.files import File, path_of
from texinterp.materials.gltf import gltf_maps

ARCHIVES = (".zip", *GLTF_SUFFIXES)
SIGNATURES = {b"PK\3\4": ".zip", b"glTF": ".glb"}
MAX_DEPTH = 4  # Of subfolders.
RUN_MARK = "config.yaml"  # A folder with one holds our own results.


def _archive_kind(path: Path) -> str | None:
    if not os.path.isfile(path):
        return None
    if path.suffix.lower() in ARCHIVES or path.suffix or not os.access(path, os.R_OK):
        return path.suffix.lower()
    with path.open("rb") as file:
        return SIGNATURES.get(file.read(4))


def is_archive(path: Path) -> bool:
    return _archive_kind(path) in ARCHIVES


def _entries(folder: Path) -> list[Path]:
    try:
        return natural_order(each for each in folder.iterdir() if not each.name.startswith((".", "__MACOSX")))
    except OSError as error:
        raise ReadError(f"{folder}: cannot be listed ({error.strerror}); give a readable folder.") from None


def images_in(folder: Path) -> list[File]:
    """Without its subfolders."""
    return [each for each in _entries(folder) if each.is_file() and looks_like_image(each)]


def has_document(folder: Path) -> bool:
    """Whether a `.gltf` lies directly in it."""
    return any(each.suffix.lower() == ".gltf" for each in _entries(folder))


def _is_of_use(path: Path) -> bool:
    """Whether an image may hold a map that we carry."""
    kind = readings(path)[0].kind
    return not is_preview(Path(path.name)) and not (kind and kind.holds == ("-",))


def _as_declared(images: Sequence[File], others: Sequence[Path | Member], beside: Mapping[Path, Member]) -> list[File]:
    """The images, or the maps of the one `.gltf` among the other files if that uses them all: it has their factors."""
    if len(documents := [each for each in others if path_of(each).suffix.lower() == ".gltf"]) == 1:
        with suppress(ReadError):  # The images may do without it.
            maps = gltf_maps(documents[0], beside)
            used = {os.path.normpath(path_of(source)) for each in maps for source in each.sources}
            if maps and all(os.path.normpath(path) in used or not _is_of_use(path) for path in map(path_of, images)):
                return list(maps)
    return list(images)


def _in_zip(path: Path) -> list[File]:
    members = {each.path: each for each in zip_members(path)}
    files = [members[each] for each in natural_order(members)]
    beside = {Path(os.path.normpath(each.path)): each for each in files}
    if images := [each for each in files if each.path.name.lower().endswith(IMAGE_SUFFIXES)]:
        return _as_declared(images, files, beside)
    return [found for each in files if each.path.suffix.lower() in GLTF_SUFFIXES for found in gltf_maps(each, beside)]


def images_under(place: Path) -> list[File]:
    """A folder's archives count only if it has no images, as they are else what those were unpacked from."""
    if is_archive(place):
        return _in_zip(place) if _archive_kind(place) == ".zip" else list(gltf_maps(place, {}))
    found, waiting = list[Path](), [place]
    for _ in range(MAX_DEPTH + 1):
        entries = [each for folder in waiting for each in _entries(folder)]
        found += [each for each in entries if each.is_file()]
        waiting = [each for each in entries if each.is_dir() and not os.path.exists(each / RUN_MARK)]
        waiting = [each for each in waiting if os.access(each, os.R_OK)]
        if len(found) + len(waiting) > MAX_ENTRIES:
            raise LimitError(f"{place}: holds over {MAX_ENTRIES:,} files; give the material's own folder.")
    if images := [each for each in found if looks_like_image(each)]:
        return _as_declared(images, found, {})
    return [member for each in found if each.suffix.lower() in ARCHIVES for member in images_under(each)]
