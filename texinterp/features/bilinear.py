"""Reading an image at any places, between its four nearest pixels."""

import numpy as np

from texinterp.features.rows import Wrap, inside
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import peek


def sampled(image: Floats, places: Doubles, sides: Doubles, wrap: Wrap) -> Floats:
    """Places count from the corner of an image that has these sides, and are pairs along the last axis."""
    pairs, (rows, columns, channels) = np.ascontiguousarray(places, np.float64).reshape(-1, 2), image.shape
    out = np.empty((len(pairs), channels), np.float32)
    _bilinear(np.ascontiguousarray(image), pairs, rows / sides[0], columns / sides[1], wrap, out)
    return out.reshape(*places.shape[:-1], channels)


@kernel
def _bilinear(image: Floats, places: Doubles, tall: float, wide: float, wrap: Wrap, out: Floats) -> None:
    rows, columns, channels = image.shape
    for at in range(len(places)):
        y, x = places[at, 0] * tall - 0.5, places[at, 1] * wide - 0.5
        row, column, pitch = int(np.floor(y)), int(np.floor(x)), columns * channels
        down, across = np.float32(y - row), np.float32(x - column)
        upper, lower = inside(row, rows, wrap[0]) * pitch, inside(row + 1, rows, wrap[0]) * pitch
        left, right = inside(column, columns, wrap[1]) * channels, inside(column + 1, columns, wrap[1]) * channels
        for channel in range(channels):
            a, b = peek(image, upper + left + channel), peek(image, upper + right + channel)
            c, d = peek(image, lower + left + channel), peek(image, lower + right + channel)
            a, c = a + across * (b - a), c + across * (d - c)
            out[at, channel] = a + down * (c - a)
