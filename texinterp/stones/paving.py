"""A paving: one input's stones, laid over a whole result. It follows the input's quilt."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from texinterp.features.components import components_of
from texinterp.features.rows import TORUS, Region
from texinterp.quilting.stitching import Quilt
from texinterp.runtime.arrays import Doubles, Indices
from texinterp.stones.labels import (
    Contacts,
    Stones,
    borders_of,
    cells_round,
    moments_of,
    nearest_offsets,
    next_pixels,
    sums_by,
)
from texinterp.stones.laying import Placed, Shape, laid, relaxed
from texinterp.stones.shapes import Shapes, of_matrices, shapes_of

LONGEST = 0.4  # Of the side: a longer stone is laid in pieces.
FEWEST = 9  # With fewer stones, one may be its own neighbour.
INTACT = 0.9  # A piece of a quilt with so much of its stone is that stone.
PLUMP_CELL = 0.85  # The least fill of a stone that is read. The rays from the centre of a bent one would miss it.
MOST_ORIGINALS = 300  # That a stone which is cut off may be replaced by.


@dataclass(frozen=True, eq=False)
class Paving:
    """Each stone is read from one of the `source`'s. Those are the stones of a bond's quilt, or of a heap itself."""

    shape: Shape
    placed: Placed
    originals: Indices
    are_intact: Region  # Such a stone lies among its original's neighbours, and can be copied with its joints.
    source: Shapes
    source_shape: Shape
    is_bond: bool


def _placed(shapes: Shapes, originals: Indices, centres: Doubles, is_free: Region) -> Placed:
    own = (each[originals] for each in (shapes.stretches, shapes.supports, shapes.areas, shapes.joints, shapes.gaps))
    stretches, supports, areas, joints, gaps = own
    return Placed(
        centres, stretches, supports, areas, joints, gaps, np.zeros(len(originals)), is_free[:, None, None] * np.eye(2)
    )


def _stitched(quilt: Quilt, *planes: np.ndarray) -> list[np.ndarray]:
    own, image = planes[0].shape, np.dstack(planes).astype(np.float32)
    return list(np.moveaxis(quilt.pixels(image, own, quilt.shape_for(own), None, is_hard=True), 2, 0))


def stones_of_quilt(stones: Stones, quilt: Quilt) -> tuple[Stones, Region]:
    """A brick is whole even where a seam runs through it, if the joints are in step.

    Where they did not meet, bricks have fused. Those are parted again, and the region says where.
    """
    is_core = ~borders_of(stones.labels, stones.wrap)
    is_core &= ~borders_of(is_core.astype(np.int32), stones.wrap)  # Wide enough for joints that meet with a step.
    is_core &= stones.faces > 0.5 if stones.count < FEWEST else True
    is_core, faces, sources = _stitched(quilt, is_core, stones.faces, stones.labels)
    cells = moments_of(labels := cells_round(is_core > 0, faces, quilt.wrap), quilt.wrap)
    is_fused = ((cells.fills < PLUMP_CELL) | (cells.areas > 1.5 * sums_by(stones.labels).max()))[labels]
    if is_fused.any():
        is_seam = is_fused & borders_of(sources.astype(np.int32), quilt.wrap)
        labels = cells_round((is_core > 0) & ~is_seam, faces, quilt.wrap)
    return Stones(labels, faces, quilt.wrap), is_fused


def _in_lengths(stones: Stones) -> Stones:
    """With planks cut into pieces that can be laid. No joint shows at a cut, until another input's grows there."""
    labels, cells = stones.labels, moments_of(stones.labels, TORUS)
    lengths = np.sqrt(12 * cells.covariances.diagonal(axis1=1, axis2=2))
    axis = int((cells.areas @ lengths / labels.shape).argmax())
    side = labels.shape[axis]
    counts = np.ceil(lengths[:, axis] / (LONGEST * labels.shape[axis]) - 0.25).clip(1).astype(int)
    if counts.max() == 1:
        return stones
    # One that crosses the picture has no middle, so its cuts are shifted from its neighbours'.
    starts = np.where(lengths[:, axis] > 0.95 * side, side * 0.382 * np.arange(len(counts)), cells.centres[:, axis])
    along = (np.expand_dims(np.arange(side), 1 - axis) - starts[labels] + side / 2) % side - side / 2
    pieces = np.floor((along / lengths[labels, axis] + 0.5).clip(0, 0.999) * counts[labels]).astype(np.int32)
    return Stones(
        cells_round(~borders_of(labels * counts.max() + pieces, TORUS), stones.faces, TORUS), stones.faces, TORUS
    )


def paving_of_bond(stones: Stones, quilt: Quilt) -> Paving:
    """Bricks that the quilt has fused are read from sound ones."""
    stitched, is_fused = stones_of_quilt(stones, quilt)
    labels = (stitched := _in_lengths(stitched)).labels
    shapes, every = shapes_of(stitched), np.arange(labels.max() + 1, dtype=np.int32)
    are_sound = sums_by(labels, is_fused) < shapes.areas / 2
    are_sound |= not are_sound.any()
    originals = np.where(are_sound, every, _like(shapes.stretches @ shapes.stretches, shapes, are_sound))
    placed, shape = _placed(shapes, every, shapes.centres, every < 0), (len(labels), labels.shape[1])
    return Paving(shape, placed._replace(gaps=shapes.gaps[originals]), originals, every >= 0, shapes, shape, True)


def paving_of_heap(stones: Stones, quilt: Quilt) -> Paving:
    """A heap's quilt cuts some stones, and fuses others. The largest pieces become whole stones, until all is full."""
    shapes, sides = shapes_of(stones), np.array(stones.labels.shape, float)
    is_core = ~borders_of(stones.labels, stones.wrap)
    places = np.moveaxis(np.indices(stones.labels.shape), 0, 2) + 0.5
    offsets = nearest_offsets(places - shapes.centres[stones.labels], sides, stones.wrap)
    labels, down, across = _stitched(quilt, np.where(is_core, stones.labels, -1), *np.moveaxis(offsets, 2, 0))
    is_inside, shape = labels >= 0, (len(labels), labels.shape[1])
    for axis, step in product((0, 1), (-1, 1)):  # Two pieces of one stone may meet too.
        other, *steps = (next_pixels(each, axis, step, TORUS) for each in (labels, down, across))
        is_inside &= (other < 0) | ((other == labels) & (np.hypot(steps[0] - down, steps[1] - across) < 2.5))
    pieces = components_of(is_inside, TORUS).labels
    found, owners = moments_of(pieces, TORUS, is_inside), pieces[is_inside]
    originals = np.zeros(len(found.areas), np.int32)
    originals[owners] = labels[is_inside]
    homes = found.centres - np.column_stack(
        [np.bincount(owners, each[is_inside]) / found.areas for each in (down, across)]
    )
    shares = found.areas / np.maximum(np.bincount(stones.labels[is_core], minlength=stones.count), 1)[originals]
    are_sound = stones.are_whole & (moments_of(stones.labels, stones.wrap).fills > PLUMP_CELL)
    are_sound = are_sound if are_sound.any() else stones.are_whole
    are_whole = (shares > INTACT) & are_sound[originals]
    originals = np.where(are_sound[originals], originals, _like(found.covariances, shapes, are_sound))
    order = np.argsort(-np.where(are_whole, 1, found.areas / shapes.areas[originals]), kind="stable")
    kept = order[np.cumsum(areas := shapes.areas[originals[order]]) - areas / 2 < np.prod(shape)]
    originals = originals[kept]
    centres = np.where(are_whole[:, None], homes, found.centres)[kept]
    are_whole = are_whole[kept]

    def undisturbed(placed: Placed, are_in_place: Region) -> Region:
        """Whether each is in place, and has only such neighbours as it has in the input."""
        pairs, found = Contacts.of(laid(placed, shape).labels, down, TORUS).pairs, are_in_place.copy()
        here = nearest_offsets(np.subtract(*centres[pairs]), np.array(shape, float), TORUS)
        there = nearest_offsets(np.subtract(*shapes.centres[originals[pairs]]), sides, stones.wrap)
        found[pairs[:, (np.abs(here - there).max(axis=1) > 1.5) | ~are_in_place[pairs].all(axis=0)]] = False
        return found

    are_still = undisturbed(_placed(shapes, originals, centres, ~are_whole), are_whole)
    placed = relaxed(_placed(shapes, originals, centres, ~are_still), shape)
    return Paving(
        shape, placed, originals, undisturbed(placed, are_still), shapes, (int(sides[0]), int(sides[1])), False
    )


def _like(covariances: Doubles, shapes: Shapes, are_whole: Region) -> Indices:
    """For each piece, a whole stone of about its size and stretch."""
    others = np.flatnonzero(are_whole)[:: 1 + np.count_nonzero(are_whole) // MOST_ORIGINALS]
    wanted, known = of_matrices(np.log, covariances) / 2, of_matrices(np.log, shapes.stretches[others])
    costs = np.square(known).sum(axis=(1, 2)) - 2 * wanted.reshape(-1, 4) @ known.reshape(-1, 4).T
    return others[costs.argmin(axis=1)].astype(np.int32)
