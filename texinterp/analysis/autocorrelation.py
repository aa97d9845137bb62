"""Autocorrelation: how well an image's features meet themselves after each shift."""

from functools import reduce
from itertools import count, product

import numpy as np
from numpy import fft

from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Doubles, Floats

LONGEST = 0.75  # Of a side that does not wrap: a longer shift leaves too little to compare.
FLAT = 1e-3  # Features with less variance than this are rounding, and correlate with nothing.


def quick_length(least: int) -> int:
    """The next that has no prime factor above 5, for Fourier transforms."""
    return next(length for length in count(max(least, 1)) if pow(30, 30, length) == 0)


def vertex(before: np.ndarray, middle: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where the parabola through three values one step apart turns, from the middle one."""
    bend = 2 * middle - before - after
    return np.clip((after - before) / np.where(np.abs(bend) > 1e-12, 2 * bend, np.inf), -0.5, 0.5)


class Autocorrelation:
    """Of features whose mean is 0. It is 1 for no shift, and a shift is (down, across) in pixels.

    Attributes:
        values: At every whole shift, with no shift in the middle.
        overlaps: The share of the image that is compared at each.
    """

    def __init__(self, features: Floats, wrap: Wrap, longest: float = LONGEST) -> None:
        sides = features.shape[:2]
        self.middle = np.array([int(longest * side) + 2 for side in sides])
        axes = list(zip(sides, self.middle.tolist(), wrap, strict=True))
        shape = [side if wraps else quick_length(side + most) for side, most, wraps in axes]
        spectra = fft.rfft2(np.moveaxis(features, 2, 0), shape)
        sums = fft.irfft2((spectra.real**2 + spectra.imag**2).sum(axis=0), shape)
        down, across = (np.arange(-most, most + 1) for most in self.middle)
        shares = (
            np.maximum(1 - np.abs(np.arange(-most, most + 1)) / side * (not wraps), 0.01) for side, most, wraps in axes
        )
        self.overlaps = np.outer(*shares).astype(np.float32)
        self.values = sums[down % shape[0]][:, across % shape[1]] / self.overlaps
        self.values /= sums[0, 0] + FLAT * features[..., 0].size

    def at(self, shifts: Doubles, plane: Floats | None = None) -> Doubles:
        """The values, or those of another plane like them, between whole shifts too. The last axis is a shift's."""
        plane = self.values if plane is None else plane
        places = np.clip(shifts + self.middle, 0, 2 * self.middle - 1e-6)
        rows, columns = places[..., 0].astype(int), places[..., 1].astype(int)
        down, across = places[..., 0] - rows, places[..., 1] - columns
        upper, lower = (
            (1 - across) * plane[row, columns] + across * plane[row, columns + 1] for row in (rows, rows + 1)
        )
        return (1 - down) * upper + down * lower

    def prominences(self, radius: int) -> Floats:
        """How far each value stands above the highest ridge through it. A straight line gives a ridge, and no peak."""
        (rows, columns), wide = self.values.shape, np.pad(self.values, radius, "edge")

        def beside(down: int, across: int) -> Floats:
            return wide[radius + down :, radius + across :][:rows, :columns]

        steps = product(range(radius + 1), range(-radius, radius + 1))
        ring = [step for step in steps if step > (0, 0) and abs(np.hypot(*step) - radius) < 0.5]
        return self.values - reduce(np.maximum, (beside(y, x) + beside(-y, -x) for y, x in ring)) / 2

    def peaks(self, plane: Floats, least_overlap: float, most: int) -> Doubles:
        """The shifts of its highest local maxima, highest first, and of two opposite ones only one."""
        inner, (rows, columns) = plane[1:-1, 1:-1], np.subtract(plane.shape, 2)
        is_peak = (self.overlaps[1:-1, 1:-1] >= least_overlap) & (inner > 0)
        for top, left in product(range(3), repeat=2):
            is_peak &= inner >= plane[top:, left:][:rows, :columns]
        is_peak.ravel()[: inner.size // 2 + 1] = False
        y, x = np.nonzero(is_peak)
        y, x = 1 + np.array([y, x])[:, np.argsort(-inner[y, x], kind="stable")[:most]]
        down = vertex(plane[y - 1, x], plane[y, x], plane[y + 1, x])
        across = vertex(*(plane[y, x + step] for step in (-1, 0, 1)))
        return np.column_stack([y + down, x + across]) - self.middle
