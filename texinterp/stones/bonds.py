"""Bonds: stones that lie in order. Two of them give a regular one in between only if they have the same courses."""

from collections.abc import Sequence

import numpy as np

from texinterp.analysis.regularity import Regularity
from texinterp.features.filters import gaussian_blurred
from texinterp.runtime.arrays import Doubles
from texinterp.stones.labels import Contacts, Stones, moments_of, nearest_offsets

SQUARED = 0.45  # Joints whose directions agree so well, up to right angles, are those of cut slabs.
IN_LINE = 0.25  # Of a stone's height: its neighbour in a course lies no further up or down.
COURSED = 0.7  # Of the neighbours in line that all stones would have.
SLOPE = np.tan(np.radians(5))  # Courses that slope less are made level.
COMPACT = 1.4  # A stone that is less than so many times as long as it is high has no direction.


def is_bond(stones: Stones, regularity: Regularity) -> bool:
    """Whether it has a lattice, courses or square slabs. Crazy paving has straight joints too, but no order."""
    if not regularity.is_near_regular:
        return False
    down, across = np.gradient(gaussian_blurred(stones.faces, 1.5, stones.wrap))
    slopes = (across + 1j * down) ** 2
    agreement = abs((slopes**2).sum()) / (np.square(np.abs(slopes)).sum() + 1e-12)
    return regularity.vectors is not None or bool(agreement > SQUARED) or any(map(np.any, pitches_of(stones)))


def pitches_of(stones: Stones) -> Doubles:
    """The steps down and across from stone to stone, as shares of the image's sides.

    The first row is for courses that run across, and the second for those that run down. It is 0 if there are none.
    """
    cells, sides = moments_of(stones.labels, stones.wrap), np.array(stones.labels.shape, float)
    pairs, are_whole = Contacts.of(stones.labels, stones.faces, stones.wrap).pairs, stones.are_whole
    pairs = pairs[:, are_whole[pairs].any(axis=0)]
    steps, found = nearest_offsets(np.subtract(*cells.centres[pairs]), sides, stones.wrap), np.zeros((2, 2))
    extents = np.sqrt(12 * cells.covariances[are_whole].mean(axis=0).diagonal())
    for axis in 0, 1:
        is_in_line = np.abs(steps[:, axis]) < IN_LINE * extents[axis]
        own = steps[is_in_line & are_whole[pairs].all(axis=0)]
        if len(own) and are_whole[pairs[:, is_in_line]].sum() > 2 * COURSED * are_whole.sum():
            length = np.abs(own[:, 1 - axis]).mean()
            if abs(np.median(own[:, axis] / own[:, 1 - axis])) < SLOPE:
                found[axis, [axis, 1 - axis]] = cells.areas[are_whole].mean() / length, length
    return found / sides


def common_pitches(inputs: Sequence[Stones]) -> tuple[int, list[Doubles]] | None:
    """If all their courses can run one way: the axis along which those are stacked, and each one's pitches."""
    pitches = [pitches_of(each) for each in inputs]
    for axis in sorted((0, 1), key=lambda axis: -sum(bool(each[axis].any()) for each in pitches)):
        found = []
        for own, stones in zip(pitches, inputs, strict=True):
            crossing = own[1 - axis] * stones.labels.shape
            # Hexagons that stand in columns lie in rows too, each of which has every other one.
            is_staggered = not own[axis].any() and crossing.max() < COMPACT * crossing.min()
            found.append(own[1 - axis] * np.roll([0.5, 2], axis) if is_staggered else own[axis])
        if all(each.any() for each in found):
            return axis, found
    return None
