"""The maps of a texture as the channels of one image, so that one match places them all."""

from collections.abc import Sequence

import numpy as np

from texinterp.images.materials import unit_normals
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels, brightness, depth_of
from texinterp.images.texture import Texture

# The value of a map that a texture lacks. The order is that of the channels.
NEUTRAL: dict[str, list[float]] = {
    "color": [0.5],
    "alpha": [1],
    "normal": [0.5, 0.5, 1],
    "height": [0.5],
    "roughness": [0.5],
    "metallic": [0],
    "ao": [1],
}
# How far each map varies in the matching, against colour. Relief counts nearly as much as colour does.
SAY = {"color": 1.0, "normal": 0.8, "height": 0.7, "roughness": 0.3, "metallic": 0.5, "ao": 0.3}
FLAT = 0.01  # A map that varies less than this is not amplified further: it is mostly rounding.


class Channels:
    """Which channels hold which map, for a set of textures."""

    def __init__(self, textures: Sequence[Texture], grey: bool) -> None:
        self.textures = textures
        self.roles = [role for role in NEUTRAL if any(role in each.maps for each in textures)]
        held = {role: [each.maps[role] for each in textures if role in each.maps] for role in self.roles}
        self.counts = {role: max(samples.shape[2] for samples in held[role]) for role in self.roles}
        if grey and "color" in self.counts:
            self.counts["color"] = 1
        self.depths = {role: max(map(depth_of, held[role])) for role in self.roles}
        ends = np.cumsum(list(self.counts.values())).tolist()
        self.groups, self.count = tuple(zip([0, *ends], ends, strict=False)), ends[-1]
        if "alpha" in self.depths:
            self.depths["color"] = max(self.depths["color"], self.depths.pop("alpha"))

    def notes(self) -> list[str]:
        """A line for each map that a material lacks."""
        return [
            f"{texture.name}: has no {role} map, so it counts as {', '.join(map(str, NEUTRAL[role]))} everywhere."
            for texture in self.textures
            for role in self.roles
            if role not in texture.maps and role != "alpha"
        ]

    def stack(self, texture: Texture, shape: tuple[int, int]) -> Pixels:
        """All maps of a texture at this shape, as one image."""
        image = np.empty((*shape, self.count), np.float32)
        for role, group in zip(self.roles, self.groups, strict=True):
            resized = (
                resize(texture.maps[role], shape) if role in texture.maps else np.array([[NEUTRAL[role]]], np.float32)
            )
            image[..., slice(*group)] = brightness(resized) if self.counts[role] == 1 else resized
        return image

    def gains(self, images: Sequence[Pixels]) -> Pixels:
        """A factor for each channel that gives every map its say in the matching."""
        variances = np.mean(
            [image[:: 1 + len(image) // 256].var(axis=(0, 1), dtype=np.float64) for image in images], axis=0
        )
        spreads = [max(FLAT, np.sqrt(variances[slice(*group)].sum())) for group in self.groups]
        gains = [
            SAY[role] * spreads[0] / spread if role in SAY else 1
            for role, spread in zip(self.roles, spreads, strict=True)
        ]
        return np.repeat(np.divide(gains, gains[0]), list(self.counts.values())).astype(np.float32)

    def views(self, image: Pixels) -> dict[str, Pixels]:
        """The channels of each role."""
        return {role: image[..., slice(*group)] for role, group in zip(self.roles, self.groups, strict=True)}

    def split(self, image: Pixels) -> dict[str, Pixels]:
        """The maps of a stacked image, with alpha back in its colour map and normals of unit length."""
        maps = self.views(image)
        if maps.pop("alpha", None) is not None:
            maps["color"] = image[..., : self.groups[1][1]]
        if "normal" in maps:
            maps["normal"] = unit_normals(maps["normal"])
        return {role: np.ascontiguousarray(each) for role, each in maps.items()}
