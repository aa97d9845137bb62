"""Whether an irregular texture is made of objects, which patches of a few pixels would let melt into each other."""

import numpy as np

from texinterp.analysis.edges import differences_of
from texinterp.features.filters import blurred, gaussian_blurred
from texinterp.features.rows import NO_WRAP
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.runtime.arrays import Floats

PEAKED = 4.5  # The kurtosis of features of a pebble's size. Noise has 3, and leaves on mud 9.
LEAST_BAND = 0.1  # Of the contrast. Smooth ground has less at that size, and its peaks are chance.
SIDE, NEAR, FAR = 128, 2.5, 10  # At this shorter side, the edges' directions are compared over these distances.
ROUNDNESS = 0.24  # Outlines agree by so much more near by than far off, as they curve round. Gravel has 0.2.
FLOWING = 0.42  # The bands of agate and the grain of wood agree more than this far off.
SPARSE = 1.33  # The slopes' mean square over their squared mean. Random hills, which have no outlines, have 4/π.
CRISP = 1.8  # A slight blur takes so much of a sharp edge's energy. A seam would show as a crease in anything smoother.


def _peakedness(grey: Floats) -> float:
    width = min(grey.shape) / 28
    band = blurred(grey, (width, width), NO_WRAP, 2) - blurred(grey, (2 * width + 1,) * 2, NO_WRAP, 2)
    return float(np.mean(band**4) / (np.mean(band**2) ** 2 + LEAST_BAND**4))


def is_heap(grey: Floats) -> bool:
    grey = resize(grey[..., None], with_shorter_side(grey.shape, min(*grey.shape, SIDE)))[..., 0]
    unit = min(1, min(grey.shape) / SIDE)
    down, across = differences_of(gaussian_blurred(grey, 0.7 * unit, NO_WRAP), NO_WRAP)
    energies, directions = down**2 + across**2 + np.float32(1e-12), np.dstack([down**2 - across**2, 2 * down * across])

    def agreement(distance: float) -> float:
        return np.linalg.norm(gaussian_blurred(directions, distance * unit, NO_WRAP), axis=2).mean() / energies.mean()

    softened = np.square(differences_of(gaussian_blurred(grey, 2 * unit, NO_WRAP), NO_WRAP)).sum(axis=0).mean()
    has_outlines = energies.mean() > max(CRISP * softened, SPARSE * np.sqrt(energies).mean() ** 2)
    return bool(has_outlines and agreement(FAR) < min(FLOWING, agreement(NEAR) - ROUNDNESS))


def has_objects(grey: Floats) -> bool:
    """Whether a few things stand out from a calm ground, or many lie in a heap."""
    return _peakedness(grey) > PEAKED or is_heap(grey)
