"""The few flat colours of a drawing."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from texinterp.runtime.arrays import Floats

RUN = 5  # Equal pixels in a row that make a flat area.
LEAST_FLAT = 0.2  # Of the image. Less is a photograph with burnt highlights.
DRAWN = 0.7
LEAST_SHARE = 0.002  # Of the image, for one colour.
LEVELS = 65_535  # Values that agree to one of these are equal: resizing leaves rounding in flat areas.
MOST_COLOURS = 64


class Palette(NamedTuple):
    colours: Floats  # The flat ones, the most common first.
    share: float  # Of the pixels that have them. It is 1 where edges are not smoothed.

    @property
    def is_drawing(self) -> bool:
        """And not a photograph on a flat ground."""
        return self.share > DRAWN


def palette_of(rows: Floats) -> Palette | None:
    """From some rows of an image. None if it has no flat areas."""
    levels = np.rint(rows * np.float32(LEVELS))
    as_before = reduce(np.logical_and, np.moveaxis(levels == np.roll(levels, 1, axis=1), 2, 0))
    is_flat = reduce(np.logical_and, (np.roll(as_before, step, axis=1) for step in range(RUN - 1)))
    if is_flat.mean() < LEAST_FLAT:
        return None
    _, firsts, counts = np.unique(levels[is_flat], axis=0, return_index=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= LEAST_SHARE * is_flat.size)]
    # A gradient is flat along its rows too, but in a great many colours.
    if len(order) > MOST_COLOURS or counts[order].sum() < LEAST_FLAT * is_flat.size:
        return None
    covered = sum((levels == each).all(axis=2).sum() for each in levels[is_flat][firsts[order]])
    return Palette(rows[is_flat][firsts[order]], float(covered / is_flat.size))
