"""Cells: the parts of an image that have one label each. The image may wrap, and then so may a cell."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texinterp.analysis.distances import signed_distances
from texinterp.features.components import components_of
from texinterp.features.rows import Region, Wrap, open_axes
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.memo import lazy

CRUMB = 1 / 25  # Of the usual area: a smaller cell is no stone.


@dataclass(frozen=True, eq=False)
class Stones:
    """Each has a cell, which reaches to the middle of the joints, and in that a face."""

    labels: Indices
    faces: Floats  # 1 on them, and 0 in the joints.
    wrap: Wrap

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    @lazy
    def extent(self) -> Doubles:
        """The height and width of the stone that a pixel lies in, on average."""
        cells = moments_of(self.labels, self.wrap)
        return np.average(np.sqrt(12 * cells.covariances.diagonal(axis1=1, axis2=2)), axis=0, weights=cells.areas)

    @lazy
    def width(self) -> float:
        """About the narrow side of the usual one, however they lie: the area over the length of their borders."""
        return 2.8 * self.labels.size / max(int(borders_of(self.labels, self.wrap).sum()), 1)

    @property
    def are_whole(self) -> Region:
        """For each, whether no edge of the picture cuts it."""
        found = np.ones(self.count, bool)
        for axis in open_axes(self.wrap):
            found[self.labels.take([0, -1], axis)] = False
        return found


class Moments(NamedTuple):
    """Of each cell, in pixels. The first pixel's centre is at 0.5."""

    areas: Doubles
    centres: Doubles  # Down and across.
    covariances: Doubles

    @property
    def fills(self) -> Doubles:
        """1 for an ellipse, 0.955 for a rectangle, and less for a bent or bitten shape."""
        return self.areas / (4 * np.pi * np.sqrt(determinants(self.covariances)))


def sums_by(labels: np.ndarray, values: np.ndarray | None = None, count: int = 0) -> Doubles:
    """For each label, the sum of its values, or else how often it occurs."""
    return np.bincount(labels.ravel(), None if values is None else values.ravel(), count).astype(np.float64, copy=False)


def determinants(matrices: Doubles) -> Doubles:
    return matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0]


def nearest_offsets(offsets: Doubles, sides: Doubles, wrap: Wrap) -> Doubles:
    """The shortest steps that lead to the same places, in an image that wraps."""
    return offsets - np.rint(offsets / sides) * (sides * wrap)


def moments_of(labels: Indices, wrap: Wrap, counted: Region | None = None) -> Moments:
    """Of all pixels, or of those that are `counted`. Every label up to the greatest must be among them."""
    places = np.indices(labels.shape).reshape(2, -1) if counted is None else np.nonzero(counted)
    owners = labels.ravel() if counted is None else labels[counted]
    areas, offsets, centres = sums_by(owners), [], []
    for place, side, wraps in zip(places, labels.shape, wrap, strict=True):
        origins = np.empty(len(areas), place.dtype)
        origins[owners] = place
        steps = (place - origins[owners] + side // 2) % side - side // 2 if wraps else place - origins[owners]
        means = np.bincount(owners, steps) / areas
        offsets.append(steps - means[owners])
        centres.append((origins + means + 0.5) % side)
    down, both, across = (np.bincount(owners, offsets[a] * offsets[b]) / areas for a, b in ((0, 0), (0, 1), (1, 1)))
    covariances = np.column_stack([down + 1 / 12, both, both, across + 1 / 12]).reshape(-1, 2, 2)
    return Moments(areas, np.column_stack(centres), covariances)


def next_pixels(plane: np.ndarray, axis: int, step: int, wrap: Wrap) -> np.ndarray:
    """What lies one step further along an axis. At an end that does not wrap, that is the pixel itself."""
    count = plane.shape[axis]
    return plane.take(np.arange(count) + step, axis, mode="wrap" if wrap[axis] else "clip")


def borders_of(labels: Indices, wrap: Wrap) -> Region:
    """The pixels on either side of a border."""
    return np.any([labels != next_pixels(labels, axis, step, wrap) for axis in (0, 1) for step in (-1, 1)], axis=0)


def depths_of(labels: Indices, wrap: Wrap) -> Floats:
    """How far each pixel lies inside its cell."""
    return signed_distances(~borders_of(labels, wrap), wrap).clip(-0.5) + np.float32(1)


def usual_area(areas: Doubles) -> float:
    """That of the cell which a pixel lies in, as a geometric mean."""
    return float(np.exp(np.average(np.log(areas), weights=areas)))


def roots_of(parents: Indices) -> Indices:
    """For each node of a forest, the number of its tree. A root is its own parent."""
    while not np.array_equal(above := parents[parents], parents):
        parents = above
    return (np.cumsum(parents == np.arange(len(parents)), dtype=np.int32) - 1)[parents]


def renumbered(labels: Indices) -> Indices:
    """From 0, with no gaps."""
    return (np.cumsum(np.bincount(labels.ravel()) > 0, dtype=np.int32) - 1)[labels]


def basins_of(relief: Floats, wrap: Wrap) -> Indices:
    """A watershed: the pixels from which water would run to the same hollow have the same label."""
    places = np.arange(relief.size, dtype=np.int32).reshape(relief.shape)
    for axis in 0, 1:  # The lowest of the nine pixels round each.
        lowest, parents = relief, places
        for step in -1, 1:
            is_lower = (other := next_pixels(relief, axis, step, wrap)) < lowest
            lowest = np.minimum(other, lowest)
            parents = np.where(is_lower, next_pixels(places, axis, step, wrap), parents)
        relief, places = lowest, parents
    return roots_of(places.ravel()).reshape(places.shape)


class Contacts(NamedTuple):
    """The pairs of cells that touch."""

    pairs: Indices  # 2 × contacts.
    lengths: Doubles
    sums: Doubles  # Of some plane, along each.

    @classmethod
    def of(cls, labels: Indices, plane: Floats, wrap: Wrap) -> "Contacts":
        pairs, values = [], []
        for axis in 0, 1:
            is_border = labels != (others := next_pixels(labels, axis, 1, wrap))
            pairs.append([labels[is_border], others[is_border]])
            values.append(np.maximum(plane, next_pixels(plane, axis, 1, wrap))[is_border])
        sums = np.concatenate(values, dtype=np.float64)
        return cls(np.hstack(pairs), np.ones(len(sums)), sums).merged(np.arange(labels.max() + 1, dtype=np.int32))

    def merged(self, owners: Indices) -> "Contacts":
        """Those that are left once each cell has joined its owner."""
        low, high = np.minimum(*(ends := owners[self.pairs])), np.maximum(*ends)
        codes, places = np.unique(
            (low.astype(np.int64) * len(owners) + high)[is_left := low != high], return_inverse=True
        )
        pairs = np.array(np.divmod(codes, len(owners)), np.int32)
        return Contacts(pairs, *(sums_by(places, each[is_left]) for each in (self.lengths, self.sums)))

    def joined(self, count: int, costs: Doubles) -> Indices:
        """The owners, if each of so many cells joins the neighbour at the least finite cost."""
        own = np.arange(count, dtype=np.int32)
        order = np.argsort(-costs, kind="stable")[np.count_nonzero(np.isinf(costs)) :]
        parents = own.copy()
        parents[self.pairs.T[order].ravel()] = self.pairs.T[order, ::-1].ravel()  # The last, which is cheapest, stays.
        return roots_of(np.where(parents[parents] == own, np.minimum(parents, own), parents))


def grown(labels: Indices, wrap: Wrap) -> Indices:
    """With each pixel of −1 given to a cell near by. If there is none, all are one cell."""
    labels = labels if labels.max() >= 0 else np.zeros_like(labels)
    while (labels < 0).any():
        for axis, step in (0, 1), (1, 1), (0, -1), (1, -1):
            labels = np.where(labels < 0, next_pixels(labels, axis, step, wrap), labels)
    return labels


def cells_round(is_core: Region, faces: Floats, wrap: Wrap) -> Indices:
    """A cell for each connected part of the cores, unless it has only a crumb of the faces. One must have more."""
    labels = components_of(is_core, wrap).labels
    areas = sums_by(labels + 1, faces)[1:]
    is_kept = np.append(areas > CRUMB * usual_area(areas[areas > 0]), False)
    return renumbered(grown(np.where(is_kept[labels], labels, -1), wrap))
