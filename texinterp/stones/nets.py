"""A net of joints at a picture's full size. Stones are found in a small copy, so their outlines are sharpened here."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from texinterp.analysis.distances import signed_distances
from texinterp.analysis.edges import standardised
from texinterp.features.filters import gaussian_blurred, widely_blurred
from texinterp.features.rows import Wrap
from texinterp.features.source_map import SourceMap, resized_round
from texinterp.images.resampling import nearest
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.memo import lazy
from texinterp.runtime.threads import by_rows
from texinterp.stones.labels import Stones, sums_by
from texinterp.stones.laying import Shape
from texinterp.stones.shapes import Shapes, shapes_of

DOUBT = 1.5  # In the small copy's pixels: a true outline lies so near to the one that was found.
CLEAR = (1.0, 2.5)  # Between these steps from joint to face, in the face's own deviations, an edge comes to count.
DARKEST_ID = 32  # Of 255. No stone's value is so near to the joints' that compression could mix them up.


@dataclass(frozen=True, eq=False)
class Net:
    stones: Stones  # In the small copy.
    labels: Indices
    faces: Floats  # Rows × columns × 1: how much of each pixel is face.
    names: Indices  # For each stone, a number that it keeps as the weights move.

    @property
    def wrap(self) -> Wrap:
        return self.stones.wrap

    @property
    def factors(self) -> Doubles:
        """The pixels down and across for one of the small copy."""
        return np.divide(self.labels.shape, self.stones.labels.shape)

    @property
    def width(self) -> float:
        """The shorter side of a usual stone, in pixels."""
        return float((self.stones.extent * self.factors).min())

    @lazy
    def shapes(self) -> Shapes:
        return shapes_of(self.stones)

    @lazy
    def depths(self) -> Floats:
        """How far each pixel lies inside a face, which is negative in the joints."""
        return signed_distances(self.faces[..., 0] > 0.5, self.wrap)

    def draws(self, seed: int, kind: int, count: int = 1) -> Doubles:
        """Stones × so many random values from 0 to 1."""
        return np.random.default_rng([seed, kind]).random((self.names.max() + 1, count))[self.names]

    def means(self, image: Floats) -> Doubles:
        """Stones × channels, over their cells."""
        count = self.stones.count
        planes = np.moveaxis(np.broadcast_to(image, (*self.labels.shape, image.shape[2])), 2, 0)
        sums = np.column_stack([sums_by(self.labels, each, count) for each in planes])
        return sums / np.maximum(sums_by(self.labels, None, count), 1)[:, None]

    def ids(self, seed: int) -> Floats:
        """One flat value of 8 bits for each stone, and 0 in the joints."""
        values = np.floor(DARKEST_ID + (256 - DARKEST_ID) * self.draws(seed, 0)) / 255
        is_no_speck = gaussian_blurred(self.faces, 1.2, self.wrap) > 0.4
        return values.astype(np.float32)[self.labels] * ((self.faces > 0.5) & is_no_speck)


def local_means(image: Floats, weights: Floats, deviation: float, wrap: Wrap) -> Floats:
    """Of the pixels near each that have weight. Far from any, it is the mean of them all."""
    overall = ((image * weights).sum(axis=(0, 1), dtype=np.float64) / (weights.sum() + 1e-9)).astype(np.float32)
    sums, total = (widely_blurred(each, deviation, wrap) for each in (image * weights, weights))
    return (sums + np.float32(1e-3) * overall) / (total + np.float32(1e-3))


def _enlarged(labels: Indices, shape: Shape, wrap: Wrap) -> Indices:
    """Each pixel goes to the cell that has most of the weight among the four pixels round it, so no steps show."""
    if min(np.divide(shape, labels.shape)) <= 1:
        return nearest(labels, shape)
    down, across = np.ix_(
        *((np.arange(new) + 0.5) * old / new - 0.5 for new, old in zip(shape, labels.shape, strict=True))
    )

    def chosen(down: Doubles, across: Doubles) -> Indices:
        corners = [(np.floor(down) + row, np.floor(across) + column) for row, column in np.ndindex(2, 2)]
        found = [SourceMap(y.astype(int), x.astype(int), wrap).sample(labels) for y, x in corners]
        shares = [((1 - np.abs(down - y)) * (1 - np.abs(across - x))).astype(np.float32) for y, x in corners]
        totals = [sum(share * (each == other) for other, share in zip(found, shares, strict=True)) for each in found]
        return np.choose(np.argmax(totals, axis=0), found)

    return by_rows(chosen, down, across)


def net_of(stones: Stones, maps: Mapping[str, Floats], names: Indices | None = None) -> Net:
    """Near an outline, each pixel is as much face as its colour and height are like the face's, and not the joint's."""
    wrap, (rows, columns, _) = stones.wrap, next(iter(maps.values())).shape
    factor = max(1, rows / len(stones.labels))
    found = gaussian_blurred(signed_distances(stones.faces > 0.5, wrap).clip(-2 * DOUBT, 2 * DOUBT), 0.5, wrap)
    distances = resized_round(found[..., None], (rows, columns), wrap)
    faces = np.clip(distances * np.float32(rows / len(found)) + 0.5, 0, 1)
    if planes := [standardised(maps[role]) for role in ("color", "height") if role in maps]:
        image, is_sure = np.dstack(planes), np.clip(distances - 0.5, 0, 1)
        face = local_means(image, is_sure, 2 * factor, wrap)
        steps = face - local_means(image, np.clip(0.2 - distances, 0, 1) ** 2, 2 * factor, wrap)
        lengths = np.square(steps).sum(axis=2, keepdims=True) + np.float32(1e-9)
        apart = np.einsum("yxc,yxc->yx", face - image, steps)[..., None] / lengths
        spreads = np.sqrt(local_means(np.square(apart).clip(0, 4), is_sure, 4 * factor, wrap)) + np.float32(1e-6)
        trust = np.clip((1 / spreads - CLEAR[0]) / (CLEAR[1] - CLEAR[0]), 0, 1) * np.clip(DOUBT - distances, 0, 1)
        trust *= np.clip(DOUBT + distances, 0, 1)
        faces += trust * (np.clip(1.2 - 1.4 * apart, 0, 1) - faces)
    names = np.arange(stones.count, dtype=np.int32) if names is None else names
    return Net(stones, _enlarged(stones.labels, (rows, columns), wrap), faces, names)
