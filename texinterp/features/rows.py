"""Rows of an image, copied with margins so that kernels need no tests at the edges.

Images are C-contiguous float32 arrays, rows × columns × channels.
`Wrap` says whether an image continues past its top and bottom, and past its sides.
"""

import numpy as np
from numpy.typing import NDArray

from texinterp.runtime.arrays import Floats
from texinterp.runtime.compiler import inline
from texinterp.runtime.lanes import LANES, load, peek, poke, store

Region = NDArray[np.bool_]  # Some of an image's pixels, as rows × columns.
Wrap = tuple[bool, bool]
NO_WRAP: Wrap = (False, False)
TORUS: Wrap = (True, True)


def open_axes(wrap: Wrap) -> list[int]:
    """Those along which an image ends."""
    return [axis for axis in (0, 1) if not wrap[axis]]


@inline
def inside(index: int, count: int, wraps: bool) -> int:
    """The row or column that stands for `index`: the wrapped one, or the nearest."""
    if 0 <= index < count:
        return index
    return index % count if wraps else min(max(index, 0), count - 1)


@inline
def copy_row(image: Floats, y: int, left: int, right: int, wrap: Wrap, out: Floats, at: int) -> None:
    """Copy row `y`, with `left` and `right` more pixels, to `out` from `at` on."""
    rows, columns, channels = image.shape
    start = inside(y, rows, wrap[0]) * columns * channels
    whole = columns * channels // LANES
    for vector in range(whole):
        store(out, at + left * channels + vector * LANES, load(image, start + vector * LANES))
    copied = whole * LANES // channels
    for rest in range(left + columns + right - copied):
        x = rest - left if rest < left else rest - left + copied
        pixel = start + inside(x, columns, wrap[1]) * channels
        for channel in range(channels):
            poke(out, at + (x + left) * channels + channel, peek(image, pixel + channel))
