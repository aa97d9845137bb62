"""A border between two textures that runs along their joints and round their objects."""

import numpy as np

from texinterp.analysis.edges import principal_colours, standardised
from texinterp.features.filters import blurred
from texinterp.features.rows import Region, Wrap
from texinterp.images.resampling import nearest, resize
from texinterp.quilting.graph_cut import minimum_cut
from texinterp.quilting.seams import WAYS
from texinterp.runtime.arrays import Floats

LEEWAY = 0.24  # Of the shorter side: the width of the band in which a border may lie.
PULL = 0.01  # What a pixel costs that is on the wrong side, at the band's edge. One of a border costs at most 1.
IN_GAP = 0.03  # What a border costs in a joint or a gap that is kept.


def _showing(image: Floats, wrap: Wrap, is_wall: bool) -> Floats:
    """Low in the thin parts between elements, and 1 on the elements."""
    grey = standardised(principal_colours(image)[..., 0])
    band = standardised(grey - blurred(grey, (max(5, min(grey.shape) / 12),) * 2, wrap, 2))
    depths = band * (1 if is_wall and np.mean(band**3) > 0 else -1)
    return IN_GAP + np.square(1 - np.clip(depths / max(float(np.quantile(depths[::2, ::2], 0.93)), 1e-6), 0, 1))


def along_outlines(
    old: Floats, new: Floats, is_new: Region, is_old: Region, factor: float, wrap: Wrap, is_wall: bool
) -> Floats:
    """Rows × columns × 1: the new image's share. It is taken about where it is meant to be, and the old one is not.

    The border is found in images that are shrunk by `factor`. A wall's joints may be light, but other gaps are dark.
    """
    shape, small = is_new.shape, (max(1, round(len(old) * factor)), max(1, round(old.shape[1] * factor)))
    old, new, for_new, for_old = (
        resize(old, small),
        resize(new, small),
        *(nearest(each, small).astype(np.float32) for each in (is_new, is_old)),
    )
    width = max(3, LEEWAY * min(small))
    near_new, near_old = (blurred(each, (width, width), wrap) for each in (for_new, for_old))
    lean = (near_new - near_old) / np.maximum(near_new + near_old, 1e-6)
    gains = np.where(np.abs(lean) > 0.999, 10, PULL) * lean + (near_old == 0)  # What no part has yet is taken too.
    gains = np.where(
        blurred(for_new, (3, 3), wrap) > 0.99, np.maximum(gains, 2 * PULL * (lean < 0)), gains
    )  # Thin strokes stay.
    # Where it wraps, a band is cut once more on the other side, so that the border goes on there.
    margins = [(int(2 * width) * wraps,) * 2 for wraps in wrap]
    gains, kept, taken = (
        np.pad(each, margins, "wrap") for each in (gains, _showing(old, wrap, is_wall), _showing(new, wrap, is_wall))
    )
    borders = np.zeros((4, *gains.shape), np.float32)
    for way, (here, there) in enumerate(WAYS):
        borders[way][here] = np.minimum(taken[here], kept[there])
    found = minimum_cut(np.rint(500 * gains).astype(np.float32), np.moveaxis(np.rint(500 * borders), 0, 2))
    share = found[margins[0][0] :, margins[1][0] :][: small[0], : small[1], None].astype(np.float32)
    return np.clip((resize(share, (shape[0], shape[1]), smooth=True) - 0.5) * max(1, 0.5 / factor) + 0.5, 0, 1)
