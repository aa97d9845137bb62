"""Weights over an image, grouped into zones of nearly equal weights that share their statistics."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from texinterp.features.patches import patch_grid
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Doubles, Floats, Indices

STEPS = (12, 8, 4, 2, 1)  # Weights are rounded to the finest of these fractions that gives few enough zones.
MAX_ZONES = 48
MIN_ZONE_PIXELS = 200  # On average.


class Zones(NamedTuple):
    weights: Doubles  # Zones × inputs.
    labels: Indices  # The zone of each pixel. Unread if there is one zone.
    areas: Doubles  # Each zone's share of the pixels.


def one_zone(weights: Doubles) -> Zones:
    """The same weights everywhere."""
    return Zones(weights[None], np.zeros((1, 1), np.int32), np.ones(1))


def find_zones(field: Floats) -> Zones:
    """The zones of rows × columns × inputs weights. Each gets the mean weights of its pixels."""
    pixels = field.reshape(-1, field.shape[2])
    for steps in STEPS:
        labels = np.zeros(len(pixels), np.int32)
        for weights in pixels.T:
            codes = labels * (steps + 1) + np.rint(weights * steps).astype(np.int32)
            labels = (np.cumsum(np.bincount(codes) > 0, dtype=np.int32) - 1)[codes]
        if labels.max() < min(MAX_ZONES, len(pixels) / MIN_ZONE_PIXELS):
            break
    counts = np.bincount(labels)
    sums = np.column_stack([np.bincount(labels, weights) for weights in pixels.T])
    return Zones(sums / sums.sum(axis=1, keepdims=True), labels.reshape(field.shape[:2]), counts / len(pixels))


def split_zones(zones: Zones, region: NDArray[np.bool_]) -> Zones:
    """Each zone's parts in and outside a region."""
    codes = 2 * zones.labels + region
    counts = np.bincount(codes.ravel())
    labels, present = (np.cumsum(counts > 0, dtype=np.int32) - 1)[codes], np.flatnonzero(counts)
    return Zones(zones.weights[present // 2], labels, counts[present] / codes.size)


def at_patch_centres(values: np.ndarray, size: int, wrap: Wrap) -> np.ndarray:
    """For each patch, the value of a pixel in its middle."""
    rows, columns = patch_grid(values.shape, size, wrap)
    return np.ascontiguousarray(np.roll(values, (-(size // 2), -(size // 2)), (0, 1))[:rows, :columns])
