"""A lit picture of a material, to see whether its maps agree."""

import numpy as np

from texinterp.images.channels import NEUTRAL
from texinterp.images.relief import LEVEL, slopes_of, tilted
from texinterp.images.samples import Pixels, Samples, split_alpha, to_integers
from texinterp.runtime.threads import by_rows

LIGHT = np.array([-0.55, 0.55, 0.63], np.float32)  # From the upper left, low enough to show relief.
AMBIENT, DIRECT = 0.25, 1.35
GAMMA = 2.2
KNEE = 0.6  # Above this light the curve bends towards white, so that a light material keeps its relief.
DIELECTRIC_REFLECTANCE = 0.04
RELIEF = 0.05  # Without a normal map, the height's range is taken as this share of the width.


def lit(maps: dict[str, Pixels], convention: str, depth: int = 32) -> Samples:
    """The material seen from straight above, under one light: Lambert's diffuse term and Blinn's highlight."""
    if "normal" not in maps:
        height = maps.get("height", np.zeros((*next(iter(maps.values())).shape[:2], 1), np.float32))
        slopes = slopes_of(np.float32(RELIEF * height.shape[1]) * height, (True, True))
        maps, convention = maps | {"normal": tilted(LEVEL, slopes)}, "GL"
    towards = LIGHT * np.array([1, 1 if convention == "GL" else -1, 1], np.float32)
    directions = [each / np.linalg.norm(each) for each in (towards, towards + np.array([0, 0, 1], np.float32))]

    def shade(normal: Pixels, *others: Pixels) -> Samples:
        normal = 2 * normal - 1
        facing, mirroring = (np.maximum(np.einsum("yxc,c->yx", normal, each), 0)[..., None] for each in directions)
        colour, roughness, metallic, occlusion, glow = (np.clip(split_alpha(each)[0], 0, 1) for each in others)
        shininess = 2 / np.square(np.square(np.maximum(roughness, 0.15)))
        highlight = DIRECT * facing * (shininess + 8) / 8 * np.exp(shininess * np.log(np.clip(mirroring, 1e-9, 1)))
        diffuse = AMBIENT * occlusion + DIRECT * facing * (1 - metallic) * np.sqrt(occlusion)
        light = _power(colour, GAMMA) * (diffuse + metallic * highlight)
        light += DIELECTRIC_REFLECTANCE * (1 - metallic) * highlight
        light = light + _power(glow, GAMMA)
        over = np.maximum(light - KNEE, 0)
        image = _power(np.minimum(light, KNEE) + (1 - KNEE) * over / (1 - KNEE + over), 1 / GAMMA)
        return image if depth == 32 else to_integers(image, depth)

    roles = "normal", "color", "roughness", "metallic", "ao", "emission"
    return by_rows(shade, *(maps.get(role, np.array([[NEUTRAL[role]]], np.float32)) for role in roles))


def _power(values: Pixels, exponent: float) -> Pixels:
    """Several times quicker than `**`, which NumPy vectorises on few processors."""
    return np.exp(exponent * np.log(np.maximum(values, 1e-12)))
