"""The parts of a picture that filling its holes needs: a window round each, and a neighbourhood to learn from."""

from typing import NamedTuple

import numpy as np

from texinterp.features.components import components_of
from texinterp.features.rows import NO_WRAP, Region, Wrap
from texinterp.synthesis.target.canvas import Shape

LEAST_WINDOW = 192  # A smaller one would have too few scales to see a stone.
CONTEXT = 0.25  # Of a hole's size, on each side of it.
NEIGHBOURHOOD = 1024  # The least side that is learnt from,
ROOM = 2.5  # and that side over a window's.
CELL = 16  # Holes are grouped on a grid of this step.


class Box(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> Shape:
        return self.bottom - self.top, self.right - self.left

    @property
    def place(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def grown(self, sides: Shape, within: Shape) -> "Box":
        """About its middle to at least these sides, and moved inside."""
        rows, columns = np.minimum(np.maximum(sides, self.shape), within).tolist()
        top = min(max((self.top + self.bottom - rows) // 2, 0), within[0] - rows)
        left = min(max((self.left + self.right - columns) // 2, 0), within[1] - columns)
        return Box(top, left, top + rows, left + columns)

    def spans(self, shape: Shape, wrap: Wrap) -> Wrap:
        """Along which of a picture's wrapping axes it reaches from edge to edge, and so wraps itself."""
        return wrap[0] and self.shape[0] == shape[0], wrap[1] and self.shape[1] == shape[1]

    def joined(self, other: "Box") -> "Box":
        return Box(*np.minimum(self[:2], other[:2]).tolist(), *np.maximum(self[2:], other[2:]).tolist())

    def meets(self, other: "Box") -> bool:
        return bool((np.maximum(self[:2], other[:2]) < np.minimum(self[2:], other[2:])).all())

    def inside(self, outer: "Box") -> "Box":
        """In the other's pixels."""
        return Box(*np.subtract(self, outer[:2] * 2).tolist())


def _windows(holes: Region, wrap: Wrap) -> list[Box]:
    """None meets another, so each has its holes whole. One whose hole reaches a wrapping edge goes right round."""
    cells = holes
    for axis in 0, 1:
        cells = np.logical_or.reduceat(cells, np.arange(0, holes.shape[axis], CELL), axis)
    shape, windows = (holes.shape[0], holes.shape[1]), list[Box]()
    for top, left, bottom, right in (CELL * components_of(cells).boxes).tolist():
        box = Box(top, left, min(bottom, shape[0]), min(right, shape[1]))
        margin = 2 * max(CELL, int(CONTEXT * min(box.shape)))
        rows, columns = (
            shape[axis] if wrap[axis] and (not box[axis] or box[axis + 2] == shape[axis]) else box.shape[axis] + margin
            for axis in (0, 1)
        )
        box = box.grown((max(LEAST_WINDOW, rows), max(LEAST_WINDOW, columns)), shape)
        while met := [each for each in windows if each.meets(box)]:
            windows.remove(met[0])
            box = box.joined(met[0])
        windows.append(box)
    return windows


def near_edges(holes: Region) -> Wrap:
    """For each axis, whether what lies past its ends bears on the filling."""
    boxes = _windows(holes, NO_WRAP)
    down, across = (any(not box[axis] or box[axis + 2] == holes.shape[axis] for box in boxes) for axis in (0, 1))
    return down, across


def steps_from_edge(holes: Region, axis: int) -> int:
    """The roll along a wrapping axis that takes the holes furthest from its ends."""
    lines, side = np.flatnonzero(holes.any(axis=1 - axis)), holes.shape[axis]
    gaps = np.diff(lines, append=lines[0] + side)
    return -int(lines[gaps.argmax()] + (gaps.max() + 1) // 2) % side if gaps.max() > 1 else 0


def neighbourhoods(holes: Region, wrap: Wrap = NO_WRAP) -> dict[Box, list[Box]]:
    """Each with the windows in it. Their sizes follow the holes', and not the picture's."""
    found: dict[Box, list[Box]] = {}
    for window in sorted(_windows(holes, wrap), key=lambda each: -np.prod(each.shape)):
        side = max(NEIGHBOURHOOD, int(ROOM * min(window.shape)))
        own = window.grown((side, side), (holes.shape[0], holes.shape[1]))
        found.setdefault(next((each for each in found if each.joined(window) == each), own), []).append(window)
    return found
