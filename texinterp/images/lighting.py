"""A lit picture of a material, to see whether its maps agree."""

import numpy as np

from texinterp.images.channels import NEUTRAL
from texinterp.images.samples import Pixels, split_alpha

LIGHT = np.array([-0.55, 0.55, 0.63], np.float32)  # From the upper left, low enough to show relief.
AMBIENT, DIRECT = 0.25, 1.35
GAMMA = 2.2
DIELECTRIC_REFLECTANCE = 0.04
RELIEF = 0.05  # Without a normal map, the height's range is taken as this share of the width.


def _normals(maps: dict[str, Pixels], convention: str, shape: tuple[int, ...]) -> Pixels:
    if "normal" in maps:
        return (2 * maps["normal"] - 1) * np.array([1, 1 if convention == "GL" else -1, 1], np.float32)
    height = RELIEF * shape[1] * maps.get("height", np.zeros((*shape[:2], 1), np.float32))
    down, across = ((np.roll(height, -1, axis) - np.roll(height, 1, axis)) / 2 for axis in (0, 1))
    vectors = np.concatenate([-across, down, np.ones_like(down)], axis=2)
    return vectors / np.linalg.norm(vectors, axis=2, keepdims=True)


def lit(maps: dict[str, Pixels], convention: str) -> Pixels:
    """The material seen from straight above, under one light: Lambert's diffuse term and Blinn's highlight."""
    normals = _normals(maps, convention, next(iter(maps.values())).shape)
    colour, roughness, metallic, occlusion = (
        np.clip(split_alpha(maps[role])[0], 0, 1) if role in maps else np.array([[NEUTRAL[role]]], np.float32)
        for role in ("color", "roughness", "metallic", "ao")
    )
    halfway = LIGHT + np.array([0, 0, 1], np.float32)
    facing, mirroring = (
        np.maximum(np.einsum("yxc,c->yx", normals, each / np.linalg.norm(each)), 0)[..., None]
        for each in (LIGHT, halfway)
    )
    albedo, shininess = colour**GAMMA, 2 / np.maximum(roughness, 0.15) ** 4
    reflectance = DIELECTRIC_REFLECTANCE * (1 - metallic) + albedo * metallic
    highlight = reflectance * (shininess + 8) / 8 * np.minimum(mirroring, 1) ** shininess
    light = AMBIENT * albedo * occlusion + DIRECT * facing * (albedo * (1 - metallic) * np.sqrt(occlusion) + highlight)
    return (np.clip(light, 0, 1) ** (1 / GAMMA)).astype(np.float32)
