"""Sliced optimal transport (Pitié et al. 2005), which restores the contrast that averaging loses.

Slices are directions in patch space, 16 at a time. Along each, the barycenter of the inputs is known exactly:
its quantiles are the weighted means of theirs. A step moves every patch's 16 coordinates to those
quantiles and averages the moves back into the image. Unlike a linear gain, this leaves flat areas
flat, as the inputs' own flat areas are in the quantiles.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from texinterp.features.patches import (
    TOGETHER,
    Places,
    band_pitch,
    gather_patches,
    patch_grid,
    project_row,
    spread_places,
)
from texinterp.features.rows import Wrap, copy_row, inside
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.compiler import draw, kernel
from texinterp.runtime.lanes import LANES, add_scaled, aligned_zeros, load, padded, peek, splat, store
from texinterp.runtime.threads import in_strips
from texinterp.synthesis.target.quantiles import BIN_EDGES, KNOTS, curves_between, knots_of, replace_by_move
from texinterp.synthesis.target.zones import Zones

SLICED_SIZES = (4, 2, 1)
# The sets of slices of each size, which are taken in turn. A scale that is not searched takes only a few steps.
ROTATIONS, FEW_ROTATIONS = {4: 7, 2: 3, 1: 7}, 2
COLOUR_SLICES = 8  # Of single pixels in colour, so that one vector holds two pixels. With 4, colours stray.
INPUT_SAMPLE = 16_384
PHASES = 16  # The different samples of an image's patches that steps measure it by.
EDGE_MARGIN = 2  # Pixels at the edge that halving has partly made up. They matter only in small images,
SMALL_SIDE = 128  # those up to this side.
MIN_ZONE_PATCHES = 100  # Fewer say too little about a zone's distribution.
MOST_GAIN = 1.5  # Of a linear step. A band that is fainter still holds mostly rounding.
ZONE_SHARE = 0.2  # Of the sample, for each of many zones.


class Slices(NamedTuple):
    """Sixteen directions in the space of the patches of one size."""

    analysis: Floats  # Patch values × 16.
    synthesis: Floats  # 16 × padded patch values: the patch that moves each coordinate by one.
    knots: Floats  # Inputs × KNOTS × 16: the distributions of the inputs.


@lru_cache(256)
def _inner_places(shape: tuple[int, int], size: int, is_halved: bool, most: int, phase: int = 0) -> Places:
    """A sample of the patches, which keep clear of a halving's edges. Inputs and outputs are measured alike."""
    rows, columns = patch_grid(shape, size)
    margin = min(EDGE_MARGIN * is_halved, rows // 8, columns // 8, SMALL_SIDE // min(shape))
    places = spread_places((rows - 2 * margin, columns - 2 * margin), most, phase / PHASES)
    return places + places // (columns - 2 * margin) * 2 * margin + margin * (columns + 1) if margin else places


def patch_samples(image: Floats, is_halved: bool = False) -> dict[int, Floats]:
    """What `SlicedTarget` needs of an input's map: some patches of each size that fits."""
    sizes = [size for size in SLICED_SIZES if size <= min(image.shape[:2])]
    return {
        size: gather_patches(image, size, _inner_places(image.shape[:2], size, is_halved, INPUT_SAMPLE))
        for size in sizes
    }


@cache
def _turned(dimensions: int, count: int, number: int) -> Doubles:
    """Dimensions × 16, with orthonormal rows: `count` directions, repeated. Number 0 has the axes themselves."""
    if number:
        normal = np.random.default_rng([dimensions, number]).standard_normal((dimensions, count))
        left, _, right = np.linalg.svd(normal, full_matrices=False)
        directions = left @ right
    else:
        directions = np.eye(dimensions)[:, np.arange(count) % dimensions]
    directions = np.tile(directions, LANES // count)
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


@cache
def _details(size: int, channels: int) -> Doubles:
    """A basis of patches. A larger patch's mean colour is left to single pixels, and to coarser scales."""
    return np.kron(np.linalg.svd(np.ones((1, size * size)))[2][size > 1 :].T, np.eye(channels))


def _slices_in(size: int, channels: int) -> int:
    return LANES if size > 1 else COLOUR_SLICES if channels > 1 else 1


def _matrices(analysis: np.ndarray, gain: int = 1) -> tuple[Floats, Floats]:
    aligned, synthesis = aligned_zeros(analysis.shape), aligned_zeros((LANES, padded(len(analysis))))
    aligned[:], synthesis[:, : len(analysis)] = analysis, gain * analysis.T
    return aligned, synthesis


def _make_slices(samples: Sequence[Floats], size: int, count: int) -> list[Slices]:
    """The patches' 16 leading principal components, and then random rotations of them.

    The components are nearly bands of frequencies, so one step along them gives each band its contrast. A rotation
    mixes faint bands with strong ones, which then decide.
    """
    basis = _details(size, channels := samples[0].shape[1] // size**2)
    some = [sample[:: 1 + len(sample) // 4096] for sample in samples]
    moments = np.sum([each.T @ each / np.float64(len(each)) for each in some], axis=0)
    axes = basis @ np.linalg.eigh(basis.T @ moments @ basis)[1][:, : -LANES - 1 : -1]
    rotations = []
    for number in range(count if len(axes) > 1 else 1):
        analysis, synthesis = _matrices(axes @ _turned(axes.shape[1], _slices_in(size, channels), number))
        rotations.append(Slices(analysis, synthesis, np.array([knots_of(sample @ analysis) for sample in samples])))
    return rotations


def _scaled_like(found: Floats, wanted: Floats, axes: Floats) -> Floats:
    """Quantiles with the shape and the mean of the first, and more nearly the variance of the second.

    No slice gains more than all do together, which would blow up the colour fringes of outlines that nearly meet. Nor
    does it gain more than those of its own colour lack, which would be garish where only the brightness has cancelled.
    `axes` are the slices' directions, as pixels × channels × slices.
    """
    masses = np.diff(BIN_EDGES).astype(np.float32)[:, None]
    own, other = (each - (masses * each).sum(axis=1, keepdims=True) for each in (found, wanted))
    old, new = ((masses * each**2).sum(axis=1, keepdims=True) + np.float32(1e-12) for each in (own, other))
    colours = np.einsum("pcs,pds->scd", axes, axes).reshape(LANES, -1)
    alike = (colours @ colours.T) ** 4
    ratios = np.minimum(
        new @ alike / (old @ alike + np.float32(1e-20)), new.sum(axis=2, keepdims=True) / old.sum(axis=2, keepdims=True)
    )
    return found + own * (np.sqrt(ratios).clip(1 / MOST_GAIN, MOST_GAIN) - 1)


class SlicedTarget:
    """The slices of one map at one scale. Each map has its own, so that a faint one keeps its detail too."""

    def __init__(self, samples: Sequence[dict[int, Floats]], is_searched: bool = True, is_halved: bool = False) -> None:
        self._is_halved = is_halved
        sizes = [size for size in SLICED_SIZES if all(size in sample for sample in samples)]
        counts = ROTATIONS if is_searched else dict.fromkeys(sizes, FEW_ROTATIONS)
        self.rotations = {size: _make_slices([each[size] for each in samples], size, counts[size]) for size in sizes}

    def fitting(self, image: Floats, sizes: Sequence[int]) -> list[int]:
        """Those of the sizes of which it and all inputs have patches."""
        return [size for size in sizes if size in self.rotations and size <= min(image.shape[:2])]

    def step(
        self, image: Floats, size: int, turn: int, zones: Zones, wrap: Wrap, sample: int, seed: int, is_slight: bool,
        out: Floats | None = None, is_linear: bool = False,
    ) -> Floats:  # fmt: skip
        """The map after one step, in `out` if that is given. Each zone goes towards the quantiles of its weights.

        Not all patches move: `size` of them lie over each pixel, or half as many if the step `is_slight`. They move
        further to make up for that, and the picture is no worse for it. One that `is_linear` gives only the deviations,
        along the principal components.
        """
        (rows, columns, channels), count = image.shape, len(zones.weights)
        analysis, synthesis, knots = self.rotations[size][0 if is_linear else turn % len(self.rotations[size])]
        most = max(sample, int(ZONE_SHARE * sample) * count)
        places = _inner_places((rows, columns), size, self._is_halved, most, seed % PHASES * (rows * columns > most))
        if count > 1:  # Each zone's patches side by side.
            labels = zones.labels[np.divmod(places, columns - size + 1)]
            places, counts = places[np.argsort(labels.astype(np.uint16), kind="stable")], np.bincount(labels)
        values = gather_patches(image, size, places) @ analysis
        wanted = (zones.weights.astype(np.float32) @ knots.reshape(len(knots), -1)).reshape(count, KNOTS, LANES)
        if count == 1:
            found = knots_of(values)[None]
        else:
            found, ends = wanted.copy(), np.cumsum(counts)
            for zone in np.flatnonzero(counts >= MIN_ZONE_PATCHES):
                found[zone] = knots_of(values[ends[zone] - counts[zone] : ends[zone]])
        wanted = _scaled_like(found, wanted, analysis.reshape(-1, channels, LANES)) if is_linear else wanted
        together = math.gcd(columns, LANES // _slices_in(size, channels))
        if count == 1 and together > 1 and min(rows, columns) >= SMALL_SIDE:
            # The slices repeat, so neighbouring pixels can share a vector, as the channels of one wider pixel.
            own = np.arange(LANES) * together // LANES == np.arange(together)[:, None, None]
            analysis, synthesis = _matrices((own * analysis).reshape(-1, LANES), together)
            image = image.reshape(rows, columns // together, -1)
        out, gap = np.empty_like(image) if out is None else out.reshape(image.shape), min(size, 1 + is_slight)
        arguments = analysis, synthesis, curves_between(found, wanted), zones.labels, wrap, gap, seed, out
        in_strips(_move_patches, rows, image.shape[1] // gap, image, size, *arguments)
        return out.reshape(rows, columns, channels)

    def mismatch(self, image: Floats, weights: Doubles) -> float:
        """The sliced transport distance from the map to the blend, over the blend's deviation, along all slices."""
        total, masses = 0.0, np.diff(BIN_EDGES)
        for size, patches in patch_samples(image, self._is_halved).items():
            for slices in self.rotations.get(size, []):
                wanted = np.tensordot(weights, slices.knots, 1)
                error, deviation = knots_of(patches @ slices.analysis) - wanted, wanted - masses @ wanted
                total += np.sqrt((masses @ error**2).sum() / max((masses @ deviation**2).sum(), 1e-20))
        return total


@kernel
def _move_patches(
    top: int, bottom: int, image: Floats, size: int, analysis: Floats, synthesis: Floats, curves: Floats,
    zones: Indices, wrap: Wrap, gap: int, seed: int, out: Floats,
) -> None:  # fmt: skip
    """In rows that are `gap` apart, patches are taken side by side from a random start.

    So the same number lie over every pixel. Those at the ends hang over the image's edges.
    """
    rows, columns, channels = image.shape
    length, wide, width = columns * channels, size * channels, synthesis.shape[1]
    band, most = np.zeros(size * band_pitch(image, size), np.float32), columns // size + 2 + TOGETHER
    moves, changes = np.zeros((most, LANES), np.float32), np.zeros((most + LANES, width), np.float32)
    for y in range(top, bottom):
        copy_row(image, y, 0, 0, wrap, out, y * length)
    for y in range(top - size + 1, bottom):
        if (y + (seed >> 8)) % gap == 0:
            line = inside(y, rows, wrap[0])
            start = -draw(seed, line, size)
            count = (columns - start + size - 1) // size
            project_row(image, y, size, wrap, analysis, start, size, band, moves)
            for x in range(count):
                zone = (
                    peek(zones, line * columns + inside(start + x * size, columns, wrap[1])) if len(curves) > 1 else 0
                )
                replace_by_move(moves, x, curves, zone)
            for vector in range(width // LANES):
                for group in range((count + TOGETHER - 1) // TOGETHER):
                    first = second = third = fourth = splat(0.0)
                    for lane in range(LANES):
                        shape, at = load(synthesis, lane * width + vector * LANES), group * TOGETHER * LANES + lane
                        first = first + splat(peek(moves, at)) * shape
                        second = second + splat(peek(moves, at + LANES)) * shape
                        third = third + splat(peek(moves, at + 2 * LANES)) * shape
                        fourth = fourth + splat(peek(moves, at + 3 * LANES)) * shape
                    at = group * TOGETHER * width + vector * LANES
                    store(changes, at, first)
                    store(changes, at + width, second)
                    store(changes, at + 2 * width, third)
                    store(changes, at + 3 * width, fourth)
            for row in range(max(top - y, 0), min(bottom - y, size)):
                for x in range(count):  # Each store runs on into the next patch, which then overwrites it.
                    store(band, x * wide, load(changes, x * width + row * wide))
                add_scaled(out, (y + row) * length, band, -start * channels, length, gap / size)
