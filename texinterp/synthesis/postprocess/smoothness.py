"""Keeping smooth maps smooth, such as the heights of dunes.

Patches that meet leave small steps, and so do the zones of a painting. Grain hides them, and on
smooth ground they are cliffs. There, what is finer than anything in the inputs is taken out.
"""

import numpy as np

from texinterp.exemplars.grain import Grain, grain_of
from texinterp.features.filters import blurred, gaussian_blurred
from texinterp.features.rows import Wrap, open_axes
from texinterp.images.samples import extremes_of, mean_colour
from texinterp.runtime.arrays import Floats
from texinterp.runtime.threads import by_rows

# Of the length over which slopes hold: the filter's width. The first leaves the inputs' waves all but whole.
WIDENINGS = (0.6, 0.75, 0.95)
SHARPEST = 1.3  # A wider one is tried while a bend is so much sharper than any of theirs.
MOST_WIDTH = 32.0
CONTOUR_WIDTH = 32
CALM_POWER = 3  # A little grain already hides a contour.


def _low_pass(image: Floats, width: float, wrap: Wrap) -> Floats:
    """A Gaussian, and the same again of what that lost: long waves keep their height."""
    margin = min(int(4 * width), min(image.shape[:2]) - 1)
    for axis in open_axes(wrap):  # Slopes run on past an edge, and are not bent there.
        image = np.pad(image, [(margin * (each == axis),) * 2 for each in range(3)], "reflect", reflect_type="odd")
    twice = gaussian_blurred(image, width, wrap)
    twice += gaussian_blurred(image - twice, width, wrap)
    return twice[tuple(slice(None) if wraps else slice(margin, -margin or None) for wraps in wrap)]


def smoothed(
    image: Floats, grains: list[Grain], weights: Floats, wrap: Wrap, extremes: tuple[Floats, Floats]
) -> Floats:
    """One map, with only as much grain left as its rough inputs bring. `weights` may vary from pixel to pixel."""
    lengths, bends, peaks = np.array(grains).T
    is_smooth = np.array([each.is_smooth for each in grains]) & weights.any(axis=(0, 1))
    if not is_smooth.any():
        return image
    rough = weights @ (bends * ~is_smooth).astype(np.float32)
    left = np.minimum(rough / np.float32(bends[is_smooth].max()), 1)[..., None]
    if left.min() == 1:
        return image
    clipped = np.clip(image, *extremes)
    for factor in WIDENINGS:
        smooth = _low_pass(clipped, min(factor * lengths[is_smooth].min(), MOST_WIDTH), wrap)
        if grain_of(smooth).peak <= SHARPEST * peaks[is_smooth].max():
            break
    # The filter overshoots a little, and clipping that would leave creases.
    mean, (lows, highs) = mean_colour(smooth).astype(np.float32), extremes_of(smooth)
    room = np.minimum((mean - extremes[0]) / (mean - lows + 1e-9), (extremes[1] - mean) / (highs - mean + 1e-9))

    def mix(image: Floats, smooth: Floats, left: Floats) -> Floats:
        smooth = mean + np.clip(room, 0, 1) * (smooth - mean)
        return smooth + left * (image - smooth)

    return by_rows(mix, image, smooth, left, out=clipped)


def without_contours(change: Floats, grains: list[Grain], weights: Floats, index: int, wrap: Wrap) -> Floats:
    """A painting's step of sliced transport, with its jumps between zones spread out where smooth inputs prevail."""
    calm = (weights @ np.array([each.is_smooth for each in grains], np.float32))[..., None] ** CALM_POWER
    if not calm.any():
        return change
    return change + calm * (blurred(change, (max(3, CONTOUR_WIDTH >> index),) * 2, wrap, 2) - change)
