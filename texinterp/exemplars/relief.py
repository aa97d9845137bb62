"""The bumps and the hollows of a surface."""

import numpy as np

from texinterp.features.filters import gaussian_blurred, widely_blurred
from texinterp.features.rows import Wrap
from texinterp.images.samples import Pixels

# Of the shorter side. Narrower bumps are grain, and wider ones are a stone's colour or the light, and no relief.
GRAIN, STONE, SWELL = 1 / 700, 1 / 40, 1 / 12
HORIZONS = (1 / 256, 1 / 80, 1 / 24)  # The distances at which a hollow's rim is looked for.
RISE = 0.02  # Of the shorter side: how tall a height map usually is, from 0 to 1.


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


def standard(plane: Pixels) -> Pixels:
    """With a mean of 0 and a deviation of 1, unless it is flat."""
    some = plane[:: 1 + len(plane) // 256]
    return (plane - np.float32(some.mean(dtype=np.float64))) / np.float32(max(some.std(dtype=np.float64), 1e-4))
