"""From a photograph to an input: a head-on view, even light, and nothing of what is to be left out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from texinterp.errors import SettingError
from texinterp.features.filters import blurred
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.images.channels import Channels
from texinterp.images.evening import evened, is_uneven
from texinterp.images.perspective import View
from texinterp.images.samples import at_depth_of, to_floats
from texinterp.images.texture import Texture, continued, narrowed
from texinterp.mixing.regions import Region, load_region
from texinterp.mixing.structure import survey_all
from texinterp.options import Options
from texinterp.runtime.memory import require_memory
from texinterp.runtime.notes import Note
from texinterp.synthesis.structure.patching import leaves_enough, patched

BLEED = 2  # Pixels round a mask, where a soft edge or JPEG's ringing still shows what it covers.
UNEVEN = "its light seems uneven, which would repeat; light=even takes that out."


@dataclass(frozen=True, eq=False)
class Treatment:
    """What is asked for one input."""

    view: View | None
    ignored: Region | None
    is_evened: bool
    options: Options
    is_linear: bool

    @property
    def is_hard(self) -> bool:
        return self.options.palette == "keep"

    def region(self, region: Region) -> Region:
        """In the view."""
        return self.view.of(region[..., None].astype(np.float32), self.is_hard)[..., 0] > 0.02 if self.view else region

    def viewed(self, texture: Texture, hole: Region | None = None) -> Texture:
        """Head-on and evenly lit, with all that is to be left out marked as unusable."""
        regions = [each for each in (texture.unusable, self.ignored, hole) if each is not None]
        unusable, maps, notes = np.any(regions, axis=0) if regions else None, dict(texture.maps), list(texture.notes)
        if self.view:
            for role, samples in maps.items():
                samples = samples if unusable is None else _smoothed_over(samples, unusable)
                is_normal = role == "normal"
                maps[role] = (
                    self.view.of_normals(samples, texture.convention)
                    if is_normal
                    else self.view.of(samples, self.is_hard)
                )
            unusable = None if unusable is None else self.region(unusable)
            notes.append(Note(texture.name, f"straightened to {self.view.shape[1]}×{self.view.shape[0]}."))
        if unusable is not None and hole is None:
            notes.append(Note(texture.name, f"{unusable.mean():.1%} of it is left out, as ignored or without data."))
        if "color" in maps:
            valid = None if unusable is None else ~unusable
            if "alpha" in maps and self.options.alpha == "transparency":
                valid = (maps["alpha"][..., 0] > 0) & (True if valid is None else valid)
            if self.is_evened:
                maps["color"] = evened(maps["color"], valid, self.is_linear)
            elif not (texture.is_data or self.is_hard) and is_uneven(maps["color"], valid, self.is_linear):
                notes.append(Note(texture.name, UNEVEN, "warning"))
        return replace(
            texture, maps=maps, notes=notes, unusable=unusable if unusable is not None and unusable.any() else None
        )

    def usable(self, texture: Texture, key: str = "ignore", seed: int = 0, wrap: Wrap = NO_WRAP) -> Texture:
        """With other parts of it over what is unusable, and no stray colours under clear pixels."""
        holes, maps = texture.unusable, dict(texture.maps)
        if holes is not None:
            if not leaves_enough(holes):
                raise SettingError(f"{key}: leaves too little of {texture.name} to learn from; mask less of it.")
            maps = {role: _smoothed_over(samples, holes) for role, samples in maps.items()}
            maps = {role: each if role == "normal" else narrowed(each) for role, each in maps.items()}
        if "alpha" in maps and self.options.alpha == "transparency" and not (texture.has_opacity_map or self.is_hard):
            maps["color"] = continued(maps["color"], maps["alpha"])
        texture = replace(texture, maps=maps, unusable=holes)
        return texture if holes is None else self._patched(texture, holes, seed, wrap)

    def _patched(self, texture: Texture, holes: Region, seed: int, wrap: Wrap) -> Texture:
        channels = Channels([texture], False)
        require_memory(holes.size * (40 + 12 * channels.count), f"{texture.name}: patching it", "crop or shrink it")
        own = channels.maps(texture, texture.shape)
        gains, (found,) = channels.gains([own]), survey_all([texture], channels)
        image = np.dstack([to_floats(each) for each in own]) * gains
        image = patched(image, holes, found, wrap, self.is_hard, np.random.default_rng(seed))
        maps = {}
        for role, samples, group in zip(channels.roles, own, channels.groups, strict=True):
            part = np.clip(
                image[..., slice(*group)] / gains[group[0]], to_floats(samples.min()), to_floats(samples.max())
            )
            maps[role] = np.where(holes[..., None], at_depth_of(samples, part), samples)
        return replace(texture, maps=maps)


def _smoothed_over(samples: Any, holes: Region) -> Any:
    return continued(samples, (~holes[..., None]).astype(np.float32))


def _with_bleed(region: Region) -> Region:
    width = 2 * min(BLEED, min(region.shape) // 64) + 1
    return blurred(region.astype(np.float32), (width, width), NO_WRAP) > 0


def _for_each(key: str, given: Any, count: int, is_one: bool) -> Sequence[Any]:
    values = [None] * count if given is None else [given] if is_one else list(given)
    if len(values) != count:
        raise SettingError(
            f"{key}: is given for {len(values)} of {count} inputs; give a list with null for the others."
        )
    return values


def treatments(textures: Sequence[Texture], options: Options, is_linear: bool) -> list[Treatment]:
    given = options.straighten.tolist() if isinstance(options.straighten, np.ndarray) else options.straighten
    is_one = not isinstance(given, list | tuple) or all(isinstance(each, Real | str) for each in given)
    is_one = is_one or (len(given) == 4 and all(each is not None and np.shape(each) == (2,) for each in given))
    corners = _for_each("straighten", given, len(textures), is_one)
    masks = _for_each("ignore", options.ignore, len(textures), not isinstance(options.ignore, list | tuple))
    lights = [options.light] * len(textures) if isinstance(options.light, str) else list(options.light)
    if len(lights) != len(textures):
        raise SettingError(f"light: has {len(lights)} values for {len(textures)} inputs; give one, or one for each.")
    if {"color" in each.maps for each, light in zip(textures, lights, strict=True) if light == "even"} == {False}:
        raise SettingError("light: has no effect, as no input has a colour map; leave it out.")
    return [
        Treatment(
            None if points is None else View(points, texture.shape, texture.name),
            None if mask is None else _with_bleed(load_region(mask, texture, "ignore")),
            light == "even",
            options,
            is_linear,
        )
        for texture, points, mask, light in zip(textures, corners, masks, lights, strict=True)
    ]
