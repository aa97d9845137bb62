"""Which parts of a texture stand out and which lie deep, from the best map that it has."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from texinterp.features.components import components_of
from texinterp.features.filters import gaussian_blurred, widely_blurred
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.images.relief import height_of
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.images.samples import Pixels, brightness, extremes_of
from texinterp.images.texture import Texture
from texinterp.runtime.notes import Note

# Of the shorter side. Narrower bumps are grain, and wider ones are a stone's colour or the light, and no relief.
GRAIN, STONE, SWELL = 1 / 700, 1 / 40, 1 / 12
SHOULDER, SHOULDER_WEIGHT = 1 / 80, 0.8  # A flat face counts as lower near a joint, so that a cover spreads from there.
HORIZONS = (1 / 256, 1 / 80, 1 / 24)  # The distances at which a hollow's rim is looked for.
RISE = 0.02  # Of the shorter side: how tall a height map usually is, from 0 to 1.
JUDGED_SIDE = 256
JOINT_SHARE = 0.25  # Of a wall, generously.
CLEARLY = 1.5  # Shade makes hollows dark, so light joints must be this much better connected than the dark parts.


class ReliefSource(NamedTuple):
    """The map that tells an input's relief."""

    role: str
    sign: int = 1  # Of brightness: −1 where the light parts lie deep. Of normals: −1 for DX.

    def note(self, name: str) -> Note:
        if self.role == "height":
            return Note(name, "its height map decides where the cover lies.", "detail")
        source = "its normals" if self.role == "normal" else f"its {'dark' if self.sign > 0 else 'light'} parts as low"
        return Note(name, f"has no height map, so its relief is estimated from {source}.")


def bumps_of(plane: Pixels, widest: float, wrap: Wrap, finest: float = GRAIN) -> Pixels:
    """What lies between these widths, which are shares of the shorter side."""
    side = min(plane.shape[:2])
    smooth = gaussian_blurred(plane, max(finest * side, 0.5), wrap) if finest else plane
    return smooth - widely_blurred(plane, max(widest * side, 2), wrap)


def hollows_of(surface: Pixels, wrap: Wrap) -> Pixels:
    """How steeply the surroundings rise above each pixel, which hides the sky. Heights are in pixels."""
    radii = [max(each * min(surface.shape[:2]), 0.7) for each in HORIZONS]
    slopes = (np.maximum(widely_blurred(surface, each, wrap) - surface, 0) / np.float32(each) for each in radii)
    return sum(slopes, np.zeros_like(surface))


def _scaled(plane: Pixels) -> Pixels:
    return plane / np.float32(max(plane[:: 1 + len(plane) // 256].std(dtype=np.float64), 1e-4))


def _connectedness(region: np.ndarray) -> float:
    """The mean size of the connected part that a pixel of the region lies in."""
    sizes = np.bincount(components_of(region).labels.ravel())[1:].astype(float)
    return float(sizes @ sizes / max(sizes.sum(), 1))


def relief_source(texture: Texture, may_have_joints: bool, convention: str | None) -> ReliefSource:
    """Joints form a thin net and stones are islands, which tells light mortar from dark."""
    for role, sign in ("height", 1), ("normal", -1 if convention == "DX" else 1):
        if role in texture.maps and np.ptp(extremes_of(texture.maps[role]), axis=0).any():
            return ReliefSource(role, sign)
    role = next(iter(texture.maps))
    if not may_have_joints:
        return ReliefSource(role)
    shape = with_shorter_side(texture.shape, min(*texture.shape, JUDGED_SIDE))
    bumps = bumps_of(brightness(resize(texture.maps[role], shape)), STONE, NO_WRAP)[..., 0]
    dark, light = (_connectedness(each > np.quantile(each, 1 - JOINT_SHARE)) for each in (-bumps, bumps))
    return ReliefSource(role, -1 if light > CLEARLY * dark and np.mean(bumps**3) > 0 else 1)


def elevation(maps: Mapping[str, Pixels], origin: ReliefSource, wrap: Wrap) -> Pixels:
    """A plane with a standard deviation of 1, unless it is flat."""
    image = maps[origin.role]
    if origin.role == "normal":  # Small errors add up to wide swells.
        bumps = bumps_of(height_of(image, origin.sign, wrap), STONE, wrap)
    else:
        bumps = origin.sign * bumps_of(brightness(image), SWELL if origin.role == "height" else STONE, wrap)
    hollows = _scaled(widely_blurred(np.minimum(bumps, 0), max(SHOULDER * min(bumps.shape[:2]), 1), wrap))
    return _scaled(_scaled(bumps) + np.float32(SHOULDER_WEIGHT) * hollows)[..., 0]
