"""What a seam costs: little where both sides look alike, or where it runs along a joint or round an object."""

from typing import Any

import numpy as np

from texinterp.features.rows import Region, Wrap
from texinterp.quilting.index import ExemplarIndex
from texinterp.runtime.arrays import Doubles, Floats

DETOUR = 0.02  # For each cell: among equal seams, the short one.
# On a wall or a floor. Costs are in variances of the colours.
SPLIT_SLAB, TONE = 0.05, 2.0  # A seam through a slab, and the factor on its differences in colour.
BROKEN_JOINT = 300.0  # A joint that only one side has is far worse to cut through than a change of tone.
STEPPED_JOINT = 20.0  # One that both have, though not quite in the same place.
# A joint that both have hides a seam: the strength from which it does so fully, and the share of the cost that is left.
# It hides the crossing joints that end on it over its whole width, and colours only along its middle.
HIDDEN_COLOURS, HIDDEN_ENDS = (0.9, 0.02), (0.7, 0.003)
# In a heap.
BROKEN_OUTLINE = 2.0
MELTING = 2.0  # Two light objects that are joined show, however alike their colours are.
HIDDEN_BEHIND = (0.9, 0.05)  # As above, for the outline of an object that is kept whole.

BELOW, ABOVE, RIGHT, LEFT = np.s_[1:], np.s_[:-1], np.s_[:, 1:], np.s_[:, :-1]
# For each axis, the cells before a border and those after it. Then cells, and their neighbours in each direction.
SIDES: tuple[Any, ...] = (ABOVE, BELOW), (LEFT, RIGHT)
WAYS: tuple[Any, ...] = (ABOVE, BELOW), (BELOW, ABOVE), (LEFT, RIGHT), (RIGHT, LEFT)


def _showing(edges: Floats, full: float, least: float) -> Floats:
    return least + (1 - least) * np.square(1 - np.minimum(edges / np.float32(full), 1))


def _mismatch(index: ExemplarIndex, old: Floats, new: Floats) -> Floats:
    """What a seam through each cell costs, for two sets of features. A joint hides it if both have that joint."""
    old, new = np.moveaxis(old, -1, 0), np.moveaxis(new, -1, 0)
    squares, count = np.square(np.subtract(old, new, order="C")), index.edges
    edges = squares[:count].sum(axis=0)
    if index.found.is_near_regular:
        shared = np.minimum(old[:count], new[:count], order="C")
        joint = shared.max(axis=0)
        costs = (SPLIT_SLAB + TONE * squares[count:].sum(axis=0)) * _showing(joint, *HIDDEN_COLOURS)
        costs += BROKEN_JOINT * edges**2 * _showing(joint, *HIDDEN_ENDS)
        return costs + STEPPED_JOINT * (squares[:count] * shared).sum(axis=0)
    costs = squares[count:-2].sum(axis=0) + BROKEN_OUTLINE * edges
    return costs + MELTING * index.found.has_objects * np.clip(0.5 + np.minimum(old[count], new[count]), 0, 1)


def _overlaying(index: ExemplarIndex, features: Floats, way: int) -> Floats | float:
    """The factor on a seam that lies this way from a cell. Round the cell's own object, that seems to lie on top."""
    if not index.found.has_objects:
        return 1.0
    inwards = features[..., way // 2 - 2] * (1 if way % 2 else -1)
    return _showing(features[..., 0] * np.clip(1 + 3 * inwards, 0, 1), *HIDDEN_BEHIND)


def border_costs(index: ExemplarIndex, old: Floats, new: Floats, is_seam: Region) -> Floats:
    """Ways × rows × columns: the cost of a new cell beside the old one below, above, to the right and to the left.

    `is_seam` says for both axes whether the old has a seam after a cell. Past one, only the old cell is compared.
    """
    costs, borders = _mismatch(index, old, new), np.zeros((4, *old.shape[:2]), np.float32)
    for way, (here, there) in enumerate(WAYS):
        own = np.where(is_seam[way // 2][WAYS[way & 2][0]], costs[there], (costs[here] + costs[there]) / 2)
        borders[way][here] = (
            own * np.minimum(_overlaying(index, new[here], way), _overlaying(index, old[there], way ^ 1)) + DETOUR
        )
    return borders


def seams_in(index: ExemplarIndex, places: Doubles, steps: Doubles, wrap: Wrap) -> Region:
    """Axes × rows × columns: whether the next cell stems from anywhere but one step further on."""
    found = np.empty((2, *places.shape[:2]), bool)
    for axis in 0, 1:
        jumps = np.roll(places, -1, axis) - places - steps[axis]
        jumps -= np.rint(jumps / index.sides) * (index.sides * index.wrap)
        found[axis] = np.abs(jumps[..., 0]) + np.abs(jumps[..., 1]) > 0.01
        found[axis].swapaxes(0, axis)[-1] &= wrap[axis]
    return found


def sides_of(places: Doubles, steps: Doubles, is_seam: Region, axis: int) -> tuple[Doubles, Doubles]:
    """The places of the cells before and after each seam along an axis: as one side has them, and as the other has."""
    rows, columns = np.nonzero(is_seam[axis])
    before, after = places[rows, columns], places[(rows + 1 - axis) % len(places), (columns + axis) % places.shape[1]]
    return np.stack([before, before + steps[axis]]), np.stack([after - steps[axis], after])


def seam_costs(index: ExemplarIndex, places: Doubles, steps: Doubles, is_seam: Region) -> Floats:
    """Axes × rows × columns: the cost of each seam in an arrangement."""
    found = np.zeros(is_seam.shape, np.float32)
    for axis in 0, 1:
        first, second = (index.at(index.features, each) for each in sides_of(places, steps, is_seam, axis))
        factors = np.minimum(_overlaying(index, first[0], 2 * axis), _overlaying(index, second[1], 2 * axis + 1))
        found[axis][is_seam[axis]] = _mismatch(index, first, second).mean(axis=0) * factors + DETOUR
    return found
