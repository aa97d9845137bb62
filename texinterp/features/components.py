"""The connected parts of a region."""

from typing import NamedTuple

import numpy as np

from texinterp.features.rows import NO_WRAP, Region, Wrap, inside
from texinterp.runtime.arrays import Indices
from texinterp.runtime.compiler import kernel


class Components(NamedTuple):
    labels: Indices  # From 0, in the order of the parts' first pixels. Outside the region it is −1.
    boxes: Indices  # A row for each part: its top, left, bottom and right. The last two lie just past it.


def components_of(region: Region, wrap: Wrap = NO_WRAP) -> Components:
    """Pixels that touch only at a corner are apart."""
    labels, boxes = np.full(region.shape, -1, np.int32), np.empty((region.size // 2 + 1, 4), np.int32)
    count = _flood(np.ascontiguousarray(region), wrap, np.empty(region.size, np.int32), labels, boxes)
    return Components(labels, boxes[:count])


@kernel
def _flood(region: Region, wrap: Wrap, stack: Indices, labels: Indices, boxes: Indices) -> int:
    rows, columns = region.shape
    count = 0
    for first in range(rows * columns):
        top, left = first // columns, first % columns
        if not region[top, left] or labels[top, left] >= 0:
            continue
        labels[top, left], stack[0], waiting, bottom, right = count, first, 1, top, left
        while waiting:
            waiting -= 1
            row, column = stack[waiting] // columns, stack[waiting] % columns
            left, bottom, right = min(left, column), max(bottom, row), max(right, column)
            for down, across in (-1, 0), (1, 0), (0, -1), (0, 1):
                y, x = inside(row + down, rows, wrap[0]), inside(column + across, columns, wrap[1])
                if region[y, x] and labels[y, x] < 0:
                    labels[y, x], stack[waiting] = count, y * columns + x
                    waiting += 1
        box = boxes[count]
        box[0], box[1], box[2], box[3] = top, left, bottom + 1, right + 1
        count += 1
    return count
