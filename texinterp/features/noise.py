"""Seeded noise that varies a ranking of pixels, and decides its ties. They would else fall in the rows' order."""

from collections.abc import Sequence

import numpy as np

from texinterp.features.filters import gaussian_blurred
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.images.samples import Pixels

DRIFT_SIDE, DRIFT_WIDTHS = 64, (1.5, 4.0)  # It is drawn at this size, so that it is the same at any other.
TIE = 1e-5  # Values of about 1 that are nearer than this differ only by rounding. It is below a 16-bit step.


def drift(shape: tuple[int, int], seed: Sequence[int]) -> Pixels:
    """Smooth noise that wraps, and has a standard deviation of 1."""
    small, total = with_shorter_side(shape, min(DRIFT_SIDE, *shape)), np.float32(0)
    for noise, width in zip(np.random.default_rng(seed).normal(size=(2, *small, 1)), DRIFT_WIDTHS, strict=True):
        smooth = gaussian_blurred(noise, width, (True, True))
        total = total + (smooth - smooth.mean()) / (smooth.std() * np.float32(2**0.5) + np.float32(1e-9))
    margins = [-(-side // count) for side, count in zip(shape, small, strict=True)]
    wide = np.pad(total, ((1, 1), (1, 1), (0, 0)), "wrap")
    large = resize(wide, (shape[0] + 2 * margins[0], shape[1] + 2 * margins[1]), smooth=True)
    return large[margins[0] : -margins[0], margins[1] : -margins[1], 0]
