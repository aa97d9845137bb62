"""Signed distances to a region's outline."""

import numpy as np

from texinterp.features.rows import Region, Wrap
from texinterp.runtime.arrays import Floats
from texinterp.runtime.compiler import kernel

FURTHEST = 48  # Pixels. No distance is longer.


def signed_distances(is_inside: Region, wrap: Wrap, inner: int = FURTHEST, outer: int = FURTHEST) -> Floats:
    """To the outline, which runs between the pixels. They are cut off at about `inner` inside and `outer` outside."""
    margins = [(max(inner, outer) * wraps,) * 2 for wraps in wrap]
    wide = np.pad(is_inside, margins, "wrap")
    _distances(wide, inner, outer, np.empty(wide.shape, np.float32), out := np.empty(wide.shape, np.float32))
    return out[margins[0][0] :, margins[1][0] :][: len(is_inside), : is_inside.shape[1]]


@kernel
def _distances(is_inside: Region, inner: int, outer: int, upright: Floats, out: Floats) -> None:
    """Exact: first within each column, and then over those of a row, for as far as they can be nearer."""
    rows, columns = out.shape
    upright[0] = inner + outer
    for y in range(1, rows):
        for x in range(columns):
            upright[y, x] = 1 if is_inside[y, x] != is_inside[y - 1, x] else upright[y - 1, x] + 1
    for y in range(rows - 2, -1, -1):
        for x in range(columns):
            upright[y, x] = min(upright[y, x], 1 if is_inside[y, x] != is_inside[y + 1, x] else upright[y + 1, x] + 1)
    for y in range(rows):
        for x in range(columns):
            least, step = min(upright[y, x], inner if is_inside[y, x] else outer) ** 2, 1
            while step * step < least:
                for other in (x - step, x + step):
                    if 0 <= other < columns:
                        rise = upright[y, other] if is_inside[y, other] == is_inside[y, x] else 0
                        least = min(least, step * step + rise * rise)
                step += 1
            out[y, x] = np.sqrt(least) - 0.5 if is_inside[y, x] else 0.5 - np.sqrt(least)
