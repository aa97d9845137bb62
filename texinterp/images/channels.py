"""The maps of a texture as the channels of one image, so that one match places them all."""

from collections.abc import Sequence

import numpy as np

from texinterp.images.relief import unit_normals
from texinterp.images.resampling import nearest, resize
from texinterp.images.samples import (
    Pixels,
    Samples,
    brightness,
    channel_variances,
    depth_of,
    some_rows,
    to_floats,
    to_integers,
)
from texinterp.images.texture import Texture
from texinterp.runtime.notes import Note, briefly
from texinterp.runtime.threads import by_rows, in_parallel

# The value of a map that a texture lacks. The order is that of the channels.
NEUTRAL: dict[str, list[float]] = {
    "color": [0.5],
    "alpha": [1],
    "normal": [0.5, 0.5, 1],
    "height": [0.5],
    "roughness": [0.5],
    "metallic": [0],
    "ao": [1],
    "emission": [0],
    "specular": [0.5],
}
# How far each map varies in the matching, against colour. Relief counts nearly as much as colour does.
WEIGHTS = {"color": 1.0, "normal": 0.8, "height": 0.7, "roughness": 0.3, "metallic": 0.5, "ao": 0.3}
WEIGHTS |= {"emission": 0.5, "specular": 0.3}
FLAT = 0.01  # A map that varies less than this is not amplified further: it is mostly rounding.


def derived_depth(role: str) -> int:
    return 16 if role == "height" else 8


class Channels:
    """Which channels hold which map, for a set of textures."""

    def __init__(self, textures: Sequence[Texture], grey: bool, is_hard: bool = False) -> None:
        """`is_hard` resizes them without new values."""
        self.textures, self.is_hard = textures, is_hard
        self.roles = [role for role in NEUTRAL if any(role in each.maps for each in textures)]
        held = {role: [each.maps[role] for each in textures if role in each.maps] for role in self.roles}
        self.counts = {role: max(samples.shape[2] for samples in held[role]) for role in self.roles}
        if grey and "color" in self.counts:
            self.counts["color"] = 1
        given = {role: [depth_of(each.maps[role]) for each in textures if role in each.given] for role in self.roles}
        self.depths = {role: max(given[role], default=derived_depth(role)) for role in self.roles}
        ends = np.cumsum(list(self.counts.values())).tolist()
        self.groups, self.count = tuple(zip([0, *ends], ends, strict=False)), ends[-1]
        # A map that was derived for every input holds nothing new, so it must not decide where things lie.
        self.is_given = np.repeat([bool(given[role]) for role in self.roles], list(self.counts.values()))
        self.coloured = 1 + ("alpha" in self.roles[1:])  # So many of the first maps make up a colour.
        self._is_alpha_in_colour = any("alpha" in each.maps and not each.has_opacity_map for each in textures)
        if any(each.has_opacity_map for each in textures):
            self.depths["opacity"] = self.depths["alpha"]
        if (alpha_depth := self.depths.pop("alpha", 0)) and self._is_alpha_in_colour:
            self.depths["color"] = max(self.depths["color"], alpha_depth)

    def notes(self) -> list[Note]:
        """A line for each map that a material lacks. Of a missing colour it has already warned."""
        notes, flat = [], {role for role in ("height", "normal") for each in self.textures if role not in each.maps}
        for texture in self.textures:
            lacking = [role for role in self.roles if role not in texture.maps and role not in ("color", "alpha")]
            for role in lacking:
                text = f"has no {role} map, so it counts as {', '.join(map(str, NEUTRAL[role]))} everywhere."
                notes.append(briefly(Note(texture.name, text), f"lacks {', '.join(lacking)}"))
        if roles := " and ".join(sorted(flat.intersection(self.roles))):
            text = f"the result's {roles} will be flat where an input lacks that; derive=auto makes what is missing."
            notes.append(Note("derive", text, "warning", "derive"))
        return notes

    def maps(self, texture: Texture, shape: tuple[int, int]) -> list[Samples]:
        """Each role's map at this shape and with its channels. One that fits already is not copied."""

        def one(role: str) -> Samples:
            samples = texture.maps.get(role, np.array([[NEUTRAL[role]]], np.float32))
            samples = nearest(samples, shape) if self.is_hard and role in texture.maps else samples
            is_grey = self.counts[role] < samples.shape[2]
            if role in texture.maps and (is_grey or samples.shape[:2] != shape):
                resized = brightness(resize(samples, shape)) if is_grey else resize(samples, shape)
                samples = to_integers(resized, 16) if depth_of(samples) == 8 else resized
            return np.broadcast_to(samples, (*shape, self.counts[role]))

        return in_parallel(one, self.roles, most=1 if texture.shape == shape else 2)

    def gains(self, inputs: Sequence[Sequence[Samples]]) -> Pixels:
        """A factor for each channel that gives every map its weight in the matching."""
        variances = np.mean([channel_variances(some_rows(maps)) for maps in inputs], axis=0)
        deviations = [max(FLAT, np.sqrt(variances[slice(*group)].sum())) for group in self.groups]
        gains = [
            WEIGHTS[role] * deviations[0] / deviation if role in WEIGHTS else 1
            for role, deviation in zip(self.roles, deviations, strict=True)
        ]
        return np.repeat(np.divide(gains, gains[0]), list(self.counts.values())).astype(np.float32)

    def stacked(self, texture: Texture, shape: tuple[int, int]) -> tuple[Pixels, Pixels]:
        """All its maps as one image, with gains of its own, and those gains."""
        gains = self.gains([maps := self.maps(texture, shape)])
        return np.dstack([to_floats(each) for each in maps]) * gains, gains

    def by_role(self, images: Sequence[Pixels], keeps_lengths: bool = False) -> dict[str, Pixels]:
        """As a result has them: alpha is back where it came in, and normals are set to unit length, in place."""
        maps = dict(zip(self.roles, images, strict=True))
        if (alpha := maps.pop("alpha", None)) is not None and self._is_alpha_in_colour:
            maps["color"] = np.concatenate([maps["color"], alpha], axis=2)
        if alpha is not None and "opacity" in self.depths:
            maps["opacity"] = alpha
        if "normal" in maps and not keeps_lengths:
            by_rows(unit_normals, maps["normal"], out=maps["normal"])
        return maps
