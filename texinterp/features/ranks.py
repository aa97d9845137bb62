"""Orders: grey maps that say which pixels come first. Cut at a share, an order gives just that share of the area."""

import numpy as np

from texinterp.images.samples import Pixels
from texinterp.runtime.threads import by_rows

SAMPLE, LEVELS = 1 << 20, 1 << 16


def ranked(values: Pixels) -> Pixels:
    """For each value, the share of all that are lower. Ties get their middle rank, so none is 0 or 1."""
    some = values.ravel()[:: 1 + 2 * (values.size // SAMPLE // 2)]
    low, high = float(values.min()), float(values.max())
    factor = np.float32((LEVELS - 1) / (high - low + 1e-20))

    def levels(rows: Pixels) -> np.ndarray:
        return ((rows - np.float32(low)) * factor).astype(np.intp)

    counts = np.bincount(levels(some), minlength=LEVELS)
    table = ((counts.cumsum() - counts / 2 + 0.5) / (len(some) + 1)).astype(np.float32)
    return by_rows(lambda rows: table.take(levels(rows)), values)
