"""The materials at a path that the user names."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from texinterp.errors import LimitError, ReadError
from texinterp.images.names import LETTER, own_words
from texinterp.images.texture import Texture
from texinterp.materials.checking import shows_labpbr
from texinterp.materials.files import Declared, File, path_of
from texinterp.materials.grouping import PICTURE, UNNAMED, Group, Part, grouped, previews_among
from texinterp.materials.listing import has_document, images_in, images_under, is_archive
from texinterp.materials.looks import Look
from texinterp.materials.stated import Stated
from texinterp.materials.unpacking import decoded_part, unpacked
from texinterp.runtime.notes import Note, briefly

MOST_LISTED, MOST_PRINTED = 12, 2  # Files that a note names, in full and in brief.


class Found(NamedTuple):
    """Materials that are yet to be read."""

    place: Path  # A folder or an archive.
    groups: dict[str, Group]  # By the names that the run gives them.
    others: list[File]  # The images of no material.

    def read(self, alpha_mode: str) -> list[Texture]:
        textures, left_out = [], list(self.others)
        for name, group in self.groups.items():
            texture, noted = unpacked(_with_its_picture(_completed(group)), self.place, name, alpha_mode)
            left_out = [file for file in left_out if file not in noted]
            textures.append(texture)
            left_out += [part.file for part in group.parts if part.file not in noted and part.file not in left_out]
            if "color" not in texture.maps:
                texture.notes.append(Note(name, self._without_colour(group), "warning"))
        if left_out:
            text = f"left out {self._listed(left_out)}; maps=FILE:KIND gives a file a role."
            textures[-1].notes.append(
                briefly(Note(self.place, text), f"left out {self._listed(left_out, MOST_PRINTED)}")
            )
        return textures

    def _listed(self, files: Sequence[File], most: int = MOST_LISTED) -> str:
        names = [path_of(file).relative_to(self.place).as_posix() for file in files]
        return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")

    def _without_colour(self, group: Group) -> str:
        own = [part.file for part in group.parts]
        folders = {path_of(file).parent for file in own}
        files = [file for file in self.others if path_of(file).parent in folders] or self.others or own
        which, name = "it is" if len(files) == 1 else "it is one of", path_of(files[0]).name
        remedy = f"if {which} {self._listed(files)}, say so as in maps={name}:color"
        return f"has no colour map, and so counts as mid grey; {remedy}, or else add one."


def _look_of(part: Part) -> Look:
    return Look(decoded_part(part, "transparency").samples)


def _completed(group: Group) -> Group:
    """With its original's other maps, if its colour map shows the same things in the same places."""
    if not group.original:
        return group
    own, original = (
        _look_of(next(part for part in each.parts if "color" in part.kind.holds)) for each in (group, group.original)
    )
    return replace(group, parts=group.sharing(group.original)) if own.has_layout_of(original) else group


def _with_its_picture(group: Group) -> Group:
    """Unless a file is plainly named as the colour, or is in colour, the only picture in colour beside it is that."""
    colours = [part for part in group.parts if "color" in part.kind.holds]
    if not group.pictures or any(part.kind.strength > LETTER or _look_of(part).is_colourful for part in colours):
        return group
    looks = {file: _look_of(Part(file, UNNAMED)) for file in group.pictures}
    pictures = [Part(file, PICTURE) for file, look in looks.items() if look.is_colourful and not look.is_normal_map]
    if not pictures:
        return group
    others = [part for part in group.parts if part.kind is not UNNAMED]
    return replace(group, parts=others + pictures if len(pictures) == 1 else others)


def _bears_out_its_name(part: Part) -> bool:
    """Whether a file whose name is only a letter, or a common word, holds a relief or Minecraft's maps."""
    if part.kind.holds not in (("normal",), ("specular",)):
        return False
    look = _look_of(part)
    is_relief = part.kind.holds == ("normal",) and (look.may_be_normal_map or not look.is_colourful)
    return is_relief or shows_labpbr(part, look)


def _is_material(group: Group, share_named: float) -> bool:
    """And not pictures that happen to have such names."""
    is_likely = "color" in group.roles and share_named > 0.5
    return group.is_plainly_named or (is_likely and any(map(_bears_out_its_name, group.parts)))


def _is_place(path: Path) -> bool:
    return os.path.isdir(path) or is_archive(path)


def _found(place: Path, files: list[File], stated: Stated) -> Found:
    groups = grouped(place, files, stated)
    names = [each.name or place.name for each in groups]
    if len(set(names)) < len(names):
        names = ["_".join(each.folder + each.stem) or place.name for each in groups]
    used = {part.file for group in groups for part in group.parts}
    named = {str(place / name if len(groups) > 1 else place): each for name, each in zip(names, groups, strict=True)}
    return Found(place, named, [file for file in files if file not in used])


def _chosen(path: Path, stated: Stated) -> Found | None:
    """One of several materials, as `library/Rock`."""
    if os.path.lexists(path) or len(path.parts) < 2 or not _is_place(path.parent):
        return None
    found = _found(path.parent, images_under(path.parent), stated)
    groups = {
        str(path): group
        for name, group in found.groups.items()
        if own_words(path.name) in (own_words(Path(name).name), group.stem or None)
    }
    return Found(found.place, groups, []) if groups else None


def materials_at(path: Path, stated: Stated) -> Found:
    """For a path that is given as a material."""
    if not _is_place(path):
        if chosen := _chosen(path, stated):
            return chosen
        if os.path.isfile(path):
            raise ReadError(f"{path}: is a file, and materials takes folders and zips; give its folder, or use inputs.")
        raise ReadError(f"{path}: there is no such file or folder; check the name and the working folder.")
    files = images_under(path)
    if not (found := _found(path, files, stated)).groups:
        if not files:
            raise ReadError(f"{path}: holds no image; give a folder or a zip of maps.")
        raise ReadError(
            f"{path}: no file is named as a map; end the names with color, normal, height, roughness and so on, "
            f"or add maps={path_of(files[0]).name}:color."
        )
    return found


def materials_or_none(path: Path, stated: Stated) -> Found | None:
    """For a path that may as well hold plain pictures. They mean what they are, whatever lies in subfolders."""
    if not _is_place(path):
        is_file_name = path.suffix or any(mark in path.name for mark in "*?[")
        return None if is_file_name else _chosen(path, stated)

    def convincing(files: list[File]) -> Found | None:
        found = _found(path, files, stated)
        share = 1 - len(found.others) / max(len(files), 1)
        return found if any(_is_material(each, share) for each in found.groups.values()) else None

    if is_archive(path):
        return convincing(images_under(path))
    top = images_in(path)
    names = [Path(path_of(file).name) for file in top]
    pictures = sorted(set(names) - previews_among(names))
    if not pictures or convincing(top):
        return convincing(images_under(path))
    with suppress(LimitError):
        described = images_under(path) if has_document(path) else []
        if any(isinstance(each, Declared) for each in described):
            return convincing(described)
        # One picture above a material of its name is that material's preview.
        found = convincing(images_under(path)) if len(pictures) == 1 else None
        if found and any(own_words(pictures[0].stem) == each.stem for each in found.groups.values()):
            return found
    return None
