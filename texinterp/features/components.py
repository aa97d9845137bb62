"""The connected parts of a region."""

from typing import NamedTuple

import numpy as np

from texinterp.features.rows import Region
from texinterp.runtime.arrays import Indices
from texinterp.runtime.compiler import kernel


class Components(NamedTuple):
    labels: Indices  # From 1, in the order of the parts' first pixels. Outside the region it is 0.
    boxes: Indices  # A row for each part: its top, left, bottom and right. The last two lie just past it.


def components_of(region: Region) -> Components:
    """Pixels that touch at a corner are connected too."""
    labels, most = np.zeros(region.shape, np.int32), int(np.prod((np.array(region.shape) + 1) // 2))
    boxes = np.empty((most, 4), np.int32)
    count = _flood(np.ascontiguousarray(region), np.empty(region.size, np.int32), labels, boxes)
    return Components(labels, boxes[:count])


@kernel
def _flood(region: Region, stack: Indices, labels: Indices, boxes: Indices) -> int:
    rows, columns = region.shape
    count = 0
    for first in range(rows * columns):
        top, left = first // columns, first % columns
        if not region[top, left] or labels[top, left]:
            continue
        count += 1
        labels[top, left], stack[0], waiting, bottom, right = count, first, 1, top, left
        while waiting:
            waiting -= 1
            row, column = stack[waiting] // columns, stack[waiting] % columns
            left, bottom, right = min(left, column), max(bottom, row), max(right, column)
            for y in range(max(row - 1, 0), min(row + 2, rows)):
                for x in range(max(column - 1, 0), min(column + 2, columns)):
                    if region[y, x] and not labels[y, x]:
                        labels[y, x], stack[waiting] = count, y * columns + x
                        waiting += 1
        box = boxes[count - 1]
        box[0], box[1], box[2], box[3] = top, left, bottom + 1, right + 1
    return count
