"""Seeded noise that varies a ranking of pixels, and decides its ties. They would else fall in the rows' order."""

from collections.abc import Sequence

import numpy as np

from texinterp.features.filters import gaussian_blurred
from texinterp.features.rows import TORUS
from texinterp.features.source_map import resized_round
from texinterp.images.resampling import with_shorter_side
from texinterp.images.samples import Pixels

WIDTHS = (0.7, 1.5, 4.0)  # Of its blurs, in the pixels in which it is drawn. Its patches are 16 of those across.
FINEST = 128  # It is drawn at up to so many pixels even for a smaller picture, which then has a larger one's patches.
TIE = 1e-5  # Values of about 1 that are nearer than this differ only by rounding. It is below a 16-bit step.


def drift(shape: tuple[int, int], seed: Sequence[int], size: float = 0.25) -> Pixels:
    """Smooth noise that wraps and has a deviation of 1, in patches of this share of the shorter side at any size."""
    small = with_shorter_side(shape, min(round(16 / size), max(min(shape), FINEST)))
    total = np.zeros((*small, 1), np.float32)
    for noise, width in zip(
        np.random.default_rng(seed).standard_normal((3, *small, 1), np.float32), WIDTHS, strict=True
    ):
        smooth = gaussian_blurred(noise, width, TORUS)
        total += (smooth - smooth.mean()) * np.float32(np.sqrt(min(width / 1.5, 1) / 2.5) / (smooth.std() + 1e-9))
    return resized_round(total, shape, TORUS)[..., 0]
