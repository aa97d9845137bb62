"""From a photograph to an exemplar: a head-on view, even light, a turn, and nothing of what is to be left out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from texinterp.analysis.regularity import ANALYSED_SIDE, regularity_of, wrap_round_holes
from texinterp.errors import SettingError
from texinterp.exemplars.regions import load_region
from texinterp.exemplars.rotation import Rotation
from texinterp.features.filters import blurred, smooth_fill
from texinterp.features.rows import NO_WRAP, Region, Wrap
from texinterp.images.channels import Channels
from texinterp.images.evening import evened, is_uneven
from texinterp.images.perspective import View
from texinterp.images.resampling import averaged, resize, with_shorter_side
from texinterp.images.samples import Pixels, Samples, at_depth_of, to_floats
from texinterp.images.texture import Texture, narrowed
from texinterp.options import Options
from texinterp.quilting.index import INDEX_SIDE
from texinterp.quilting.inpainting import inpainted, leaves_enough
from texinterp.runtime.memory import require_memory
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import in_parallel

BLEED = 2  # Pixels round a mask, where a soft edge or JPEG's ringing still shows what it covers.
UNEVEN = "its light seems uneven, which would show as repeating blotches; light=even takes that out."


def reduced_for_analysis(texture: Texture, channels: Channels) -> Texture:
    """With no more pixels than any analysis needs, as far as that is quickly done."""
    if channels.is_hard:
        return texture
    maps = in_parallel(lambda each: averaged(each, INDEX_SIDE), texture.maps.values())
    return replace(texture, maps=dict(zip(texture.maps, maps, strict=True)))


def analysed_image(texture: Texture, channels: Channels) -> Pixels:
    """At one size, so that what is decided does not depend on the result's. A strip is at most four such sides long."""
    side = min(*texture.shape, ANALYSED_SIDE, max(4, 4 * ANALYSED_SIDE * min(texture.shape) // max(texture.shape)))
    return channels.stacked(texture, with_shorter_side(texture.shape, side))[0]


def wrap_of(texture: Texture) -> Wrap:
    """The axes along which it wraps, whatever its unusable parts show."""
    channels = Channels([texture], False)
    image = analysed_image(reduced_for_analysis(texture, channels), channels)
    if texture.unusable is None:
        return regularity_of(image).wrap
    holes = resize(255 * texture.unusable[..., None].astype(np.uint8), (len(image), image.shape[1]), True)
    return wrap_round_holes(image, holes[..., 0] > 0)


def _continued(samples: Samples, visible: Samples) -> Samples:
    return at_depth_of(samples, smooth_fill(to_floats(samples), to_floats(visible), NO_WRAP))


@dataclass(frozen=True, eq=False)
class Preprocessing:
    """What is asked for one input."""

    view: View | None
    ignored: Region | None
    is_evened: bool
    degrees: float
    options: Options
    is_linear: bool

    @property
    def is_hard(self) -> bool:
        return self.options.palette == "keep"

    def _through(self, view: View | Rotation, texture: Texture, hole: Region | None) -> tuple[Texture, Region | None]:
        def region(plane: Region | None) -> Region | None:
            return None if plane is None else view.of(plane[..., None].astype(np.float32), self.is_hard)[..., 0] > 0.02

        maps, unusable = {}, texture.unusable
        for role, samples in texture.maps.items():
            samples = samples if unusable is None else _continued(samples, ~unusable[..., None])
            maps[role] = (view.of_normals if role == "normal" else view.of)(samples, self.is_hard)
        return replace(texture, maps=maps, unusable=region(unusable)), region(hole)

    def _lit(self, texture: Texture) -> Texture:
        maps, valid = texture.maps, None if texture.unusable is None else ~texture.unusable
        if "alpha" in maps and self.options.alpha == "transparency":
            valid = (maps["alpha"][..., 0] > 0) & (True if valid is None else valid)
        if self.is_evened:
            return replace(texture, maps=maps | {"color": evened(maps["color"], valid, self.is_linear)})
        if not (texture.is_data or self.is_hard) and is_uneven(maps["color"], valid, self.is_linear):
            texture.notes.append(Note(texture.name, UNEVEN, "warning", "light"))
        return texture

    def viewed(self, texture: Texture, hole: Region | None = None) -> tuple[Texture, Region | None]:
        """Head-on, evenly lit and turned, with all that is to be left out marked as unusable. The hole goes along."""
        regions, name = [each for each in (texture.unusable, self.ignored, hole) if each is not None], texture.name
        texture = replace(texture, notes=list(texture.notes), unusable=np.any(regions, axis=0) if regions else None)
        if self.view:
            texture, hole = self._through(self.view, texture, hole)
            texture.notes.append(
                Note(name, f"straightened to {texture.shape[1]}×{texture.shape[0]}.", key="straighten")
            )
        if texture.unusable is not None and hole is None:
            text = f"{texture.unusable.mean():.1%} of it is left out, because it is ignored or has no data."
            texture.notes.append(Note(name, text, key="ignore"))
        texture = self._lit(texture) if "color" in texture.maps else texture
        if self.degrees % 360:
            rotation = Rotation(self.degrees, texture.shape, self.degrees % 90 != 0 and all(wrap_of(texture)))
            texture, hole = self._through(rotation, replace(texture, uncropped=rotation.extent), hole)
            if texture.shape != texture.extent:
                text = f"does not tile, so turning it leaves only its middle {texture.shape[1]}×{texture.shape[0]}."
                texture.notes.append(Note(name, text, key="rotate"))
        return texture if texture.unusable is None or texture.unusable.any() else replace(texture, unusable=None), hole

    def usable(self, texture: Texture, key: str = "ignore", seed: int = 0, wrap: Wrap = NO_WRAP) -> Texture:
        """With other parts of it over what is unusable, and no stray colours under clear pixels."""
        holes, maps = texture.unusable, dict(texture.maps)
        if holes is not None:
            if not leaves_enough(holes):
                raise SettingError(f"{key}: leaves too little of {texture.name} to learn from; mask less of it.")
            maps = {role: _continued(samples, ~holes[..., None]) for role, samples in maps.items()}
            maps = {role: each if role == "normal" else narrowed(each) for role, each in maps.items()}
        if "alpha" in maps and self.options.alpha == "transparency" and not (texture.has_opacity_map or self.is_hard):
            maps["color"] = _continued(maps["color"], maps["alpha"])
        texture = replace(texture, maps=maps)
        if holes is None:
            return texture
        channels = Channels([texture], False)
        require_memory(holes.size * (40 + 12 * channels.count), f"{texture.name}: patching it", "crop or shrink it")
        (image, gains) = channels.stacked(texture, texture.shape)
        found = regularity_of(analysed_image(texture, channels))
        image = inpainted(image, holes, found, wrap, self.is_hard, seed) / gains
        for role, group in zip(channels.roles, channels.groups, strict=True):
            part = np.clip(image[..., slice(*group)], to_floats(maps[role].min()), to_floats(maps[role].max()))
            maps[role] = np.where(holes[..., None], at_depth_of(maps[role], part), maps[role])
        return texture


def for_each_input(key: str, given: Any, count: int, is_one: bool | None = None) -> Sequence[Any]:
    """One value stands for all inputs. With `is_one`, it is for a single input, and None is for none."""
    if is_one is None and not isinstance(given, list | tuple):
        return [given] * count
    if len(values := [None] * count if given is None else [given] if is_one else list(given)) == count:
        return values
    if is_one is None:
        raise SettingError(f"{key}: has {len(values)} values for {count} inputs; give one value, or one for each.")
    raise SettingError(f"{key}: is given for {len(values)} of {count} inputs; give a list with null for the others.")


def preprocessings(textures: Sequence[Texture], options: Options, is_linear: bool) -> list[Preprocessing]:
    given = options.straighten.tolist() if isinstance(options.straighten, np.ndarray) else options.straighten
    count = len(textures)
    is_one = not isinstance(given, list | tuple) or all(isinstance(each, Real | str) for each in given)
    is_one = is_one or (len(given) == 4 and all(each is not None and np.shape(each) == (2,) for each in given))
    corners = for_each_input("straighten", given, count, is_one)
    masks = for_each_input("ignore", options.ignore, count, not isinstance(options.ignore, list | tuple))
    lights, turns = for_each_input("light", options.light, count), for_each_input("rotate", options.rotate, count)
    if {"color" in each.maps for each, light in zip(textures, lights, strict=True) if light == "even"} == {False}:
        raise SettingError("light: has no effect, as no input has a colour map; leave it out.")
    found = []
    for texture, points, mask, light, degrees in zip(textures, corners, masks, lights, turns, strict=True):
        view, ignored = None if points is None else View(points, texture.shape, texture.name), None
        if mask is not None:
            width = 2 * min(BLEED, min(texture.shape) // 64) + 1
            ignored = blurred(load_region(mask, texture, "ignore").astype(np.float32), (width, width), NO_WRAP) > 0
        found.append(Preprocessing(view, ignored, light == "even", float(degrees), options, is_linear))
    return found
