"""A material as every target starts from it, and its maps packed into one texture."""

from dataclasses import dataclass

import numpy as np

from texinterp.exports.targets import CODED, IN_SRGB, Engine, Sheet, roles_in
from texinterp.images.channels import NEUTRAL
from texinterp.images.colour import linear_light, srgb_values
from texinterp.images.samples import Pixels, Samples, split_alpha, to_integers
from texinterp.materials.normals import flipped, with_occlusion
from texinterp.materials.splitting import FULL_SPECULAR

HARD_SHARE = 0.9  # Of the pixels. With so many clear or opaque, opacity is a cut-out.
NEUTRAL_LIGHT = float(linear_light(np.array([[NEUTRAL["color"]]], np.float32))[0, 0, 0])  # Of a missing colour.


def with_opacity(maps: dict[str, Pixels], is_alpha_data: bool) -> dict[str, Pixels]:
    """The colour's alpha as a map of its own."""
    if "color" not in maps:
        return maps
    colour, alpha = split_alpha(maps["color"])
    return ({} if alpha is None or is_alpha_data else {"opacity": alpha}) | maps | {"color": colour}


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface:
    name: str  # A plain one.
    maps: dict[str, Pixels]  # Colours are in sRGB, and opacity is a map of its own.
    depths: dict[str, int]
    convention: str
    is_pixel_art: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns, _ = next(iter(self.maps.values())).shape
        return rows, columns

    @property
    def is_cut_out(self) -> bool:
        return bool(np.mean(np.abs(self.maps["opacity"] - 0.5) > 0.45) > HARD_SHARE)

    def packed(self, sheet: Sheet, target: Engine) -> Samples:
        """A map that is lacking is neutral, but for opacity in the last channel, which is then left out."""
        is_deep = any(self.depths[role] > 8 for role in roles_in(sheet) & set(self.maps))
        depth = 16 if is_deep and not target.is_shallow(sheet) else 8
        words = sheet.holds[:-1] if sheet.holds[-1] == "opacity" and "opacity" not in self.maps else sheet.holds
        planes = [self._plane(word, depth, target.convention) for word in words]
        return np.concatenate(planes, axis=2)

    def _plane(self, word: str, depth: int, convention: str) -> Samples:
        role = CODED.get(word, (word,))[0]
        image = (
            self.maps[role]
            if role in self.maps
            else np.array([[NEUTRAL["alpha" if role == "opacity" else role]]], np.float32)
        )
        if word == "gloss":
            image = 1 - image
        elif word == "specular_srgb":
            image = srgb_values(image)
        elif word == "reflectance":
            image = srgb_values(image * np.float32(FULL_SPECULAR))
        elif word == "normal_with_ao" and "ao" in self.maps:
            image = with_occlusion(image, self.maps["ao"])
        samples = to_integers(image, depth)
        if role == "normal" and role in self.maps and convention != self.convention:
            samples = flipped(samples)
        return np.broadcast_to(samples, (*self.shape, 3 if word in IN_SRGB else samples.shape[2]))
