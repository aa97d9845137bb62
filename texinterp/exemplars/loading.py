"""From what the caller names to exemplars and a layout."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from texinterp.errors import ReadError, SettingError
from texinterp.exemplars.deriving import check_relief, with_derived, with_roughness
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exemplars.preprocessing import preprocessings
from texinterp.images.folders import expand
from texinterp.images.reading import samples_of
from texinterp.images.samples import Pixels, split_alpha
from texinterp.images.texture import Texture, load_picture
from texinterp.materials.agreeing import in_one_space, with_gl_normals
from texinterp.materials.checking import picture_warnings
from texinterp.materials.files import path_of
from texinterp.materials.finding import Found, materials_at, materials_or_none
from texinterp.materials.given import given_material
from texinterp.materials.listing import images_under, is_archive
from texinterp.materials.stated import Stated
from texinterp.options import Options
from texinterp.runtime.checks import check_whole, listed
from texinterp.runtime.threads import in_parallel

MAX_INPUTS = 64
AT_ONCE = 2  # Inputs being read: each has checked the free memory for itself alone.


@dataclass(frozen=True, eq=False)
class GuideImage:
    """The value of `layout`: an input by its index, or another image."""

    source: int | Pixels
    files: list[Path]

    @property
    def is_image(self) -> bool:
        return not isinstance(self.source, int)

    def is_of(self, source: int) -> bool:
        return not self.is_image and self.source == source


def _at(path: Path, stated: Stated) -> Iterator[tuple[Path | None, Any]]:
    if found := materials_or_none(path, stated):
        yield path, found
    elif is_archive(path):
        if not (members := images_under(path)):
            raise ReadError(f"{path}: holds no image; give one with pictures or maps in it.")
        yield from ((None if number else path, member) for number, member in enumerate(members))
    else:
        yield from ((file, file) for file in expand(path))


def names_at(path: Path, stated: Stated) -> list[str]:
    """Of the materials or the pictures that one of `inputs` stands for. They are not read."""
    sources = [source for _, source in _at(path, stated)]
    return [name for each in sources for name in (each.groups if isinstance(each, Found) else [str(path_of(each))])]


def _sources(options: Options, stated: Stated) -> Iterator[tuple[Any, Any]]:
    """Each entry, with the picture or the materials that it stands for."""
    if (options.inputs is None) == (options.materials is None):
        raise SettingError(
            "inputs, materials: exactly one is needed; give pictures as inputs, or folders of maps as materials."
        )
    key = "inputs" if options.materials is None else "materials"
    for index, entry in enumerate(listed(getattr(options, key), key, MAX_INPUTS)):
        if isinstance(entry, Mapping):
            yield None, given_material(entry, f"material {index}")
        elif key == "materials":
            if not isinstance(entry, str | os.PathLike):
                raise SettingError(f"materials: {entry!r:.40} is no material; give a folder, a zip or a dict of maps.")
            yield Path(entry), materials_at(Path(entry), stated)
        elif isinstance(entry, str | os.PathLike):
            yield from _at(Path(entry), stated)
        else:
            yield None, entry


def load_inputs(options: Options) -> Exemplars:
    if options.barycenter == "exact":
        raise SettingError("barycenter: exact is for task=measures, as a texture has too many patches; use pairwise.")
    entries, sources = zip(*_sources(options, stated := Stated(options.maps)), strict=True)
    if rule := next(iter(stated.unused()), None):
        raise SettingError(f"maps: {rule} is no file in the folders or zips of the materials; check its name.")
    count = sum(len(each.groups) if isinstance(each, Found) else 1 for each in sources)
    listed(list(range(count)), "inputs" if options.materials is None else "materials", MAX_INPUTS)

    def load(index: int) -> list[Texture]:
        source = sources[index]
        if isinstance(source, Found):
            return source.read(options.alpha)
        picture = load_picture(source, f"input {index}", options.alpha)
        picture.notes.extend(picture_warnings(picture))
        return [picture]

    with warnings.catch_warnings(action="ignore"):  # Decoders do so too, and from threads could leave it so.
        loaded = in_parallel(load, range(len(sources)), most=AT_ONCE)
    textures, coding = in_one_space([each for found in loaded for each in found], options.colour_space, options.alpha)
    textures, has_normals = list(map(with_gl_normals, textures)), any("normal" in each.maps for each in textures)
    if options.normal != "auto" and not has_normals and "normal" not in options.derived:
        raise SettingError("normal: has no effect, as no input has a normal map; leave it out.")
    asked = list(zip(textures, preprocessings(textures, options, coding.space == "linear"), strict=True))
    treated = in_parallel(lambda job: job[1].usable(job[1].viewed(job[0])[0]), asked, most=AT_ONCE)
    options = replace(options, inputs=None, materials=None)  # The caller's arrays are not kept.
    treated, entered = with_roughness(treated, options.roughness), [each for each in entries if each]
    exemplars = with_derived(Exemplars(treated, options, coding, entered, asked[0]))
    check_relief(exemplars)
    return exemplars


def load_layout(source: Any, textures: Sequence[Texture]) -> GuideImage | None:
    """An input by index, path or file name; or any other image."""
    if source is None:
        return None
    if isinstance(source, int | np.integer):
        check_whole("layout", source, 0, len(textures) - 1)
        return GuideImage(int(source), [])
    files = []
    if isinstance(source, str | os.PathLike):
        files.append(file := Path(source))
        for index, texture in enumerate(textures):
            path = Path(texture.name)
            is_named = not file.exists() and str(source) in (path.name, path.stem)
            if is_named or file.resolve() in [each.resolve() for each in (path, *texture.files)]:
                return GuideImage(index, [])
    return GuideImage(split_alpha(samples_of(source, "layout"))[0], files)
