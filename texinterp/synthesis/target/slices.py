"""Sliced optimal transport (Pitié et al. 2005), which restores the contrast that averaging loses.

Slices are directions in patch space, 16 at a time. Along each, the barycenter of the inputs is known exactly:
its quantiles are the weighted means of theirs. A step moves every patch's 16 coordinates to those
quantiles and averages the moves back into the image. Unlike a linear gain, this leaves flat areas
flat, as the inputs' own flat areas are in the quantiles.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texinterp.features.patches import (
    TOGETHER,
    Places,
    add_averaged_row,
    band_pitch,
    gather_patches,
    patch_grid,
    project_row,
    spread_places,
)
from texinterp.features.rows import Wrap, copy_row, inside
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import LANES, Floats, Indices, aligned_zeros, load, padded, peek, splat, store
from texinterp.runtime.threads import in_strips
from texinterp.synthesis.target.quantiles import BIN_EDGES, KNOTS, curves_between, knots_of, replace_by_move
from texinterp.synthesis.target.zones import Zones
from texinterp.transport.measure import Doubles

SLICED_SIZES = (4, 2, 1)
ROTATIONS = 7  # Of each size, taken in turn. A prime, so that no scale meets the same few in every pass.
INPUT_SAMPLE = 16_384
EDGE_MARGIN = 2  # Pixels at the edge that halving has partly made up. They matter only in small images,
SMALL_SIDE = 128  # those up to this side.
MIN_ZONE_PATCHES = 100  # Fewer say too little about a zone's distribution.
ZONE_SHARE = 0.2  # Of the sample, for each of many zones.


class Slices(NamedTuple):
    """Sixteen directions in the space of the patches of one size."""

    analysis: Floats  # Patch values × 16.
    synthesis: Floats  # 16 × patch rows × padded row: the patch that moves each coordinate by one.
    knots: Floats  # Inputs × KNOTS × 16: the distributions of the inputs.


def _inner_places(image: Floats, size: int, most: int, phase: float = 0.0) -> Places:
    """A sample of the patches that keep clear of the edges. Inputs and outputs are measured alike."""
    rows, columns = patch_grid(image.shape, size)
    margin = min(EDGE_MARGIN, rows // 8, columns // 8, SMALL_SIDE // min(image.shape[:2]))
    places = spread_places((rows - 2 * margin, columns - 2 * margin), most, phase)
    return places + places // (columns - 2 * margin) * 2 * margin + margin * (columns + 1) if margin else places


def patch_samples(image: Floats) -> dict[int, Floats]:
    """What `SlicedTarget` needs of an input's map: some patches of each size that fits."""
    sizes = [size for size in SLICED_SIZES if size <= min(image.shape[:2])]
    return {size: gather_patches(image, size, _inner_places(image, size, INPUT_SAMPLE)) for size in sizes}


def _make_slices(samples: Sequence[Floats], size: int) -> list[Slices]:
    """Random rotations of the patches' 16 leading principal components."""
    channels = samples[0].shape[1] // size**2
    moments = np.sum([sample.T @ sample / np.float64(len(sample)) for sample in samples], axis=0)
    basis = np.eye(channels)
    if size > 1:  # A patch's mean colour is the business of single pixels, and of coarser scales.
        basis = np.kron(np.linalg.svd(np.ones((1, size * size)))[2][1:].T, basis)
    axes = basis @ np.linalg.eigh(basis.T @ moments @ basis)[1][:, -LANES:]
    random, rotations = np.random.default_rng(size), []
    for _ in range(ROTATIONS):
        left, _, right = np.linalg.svd(random.standard_normal((axes.shape[1], LANES)), full_matrices=False)
        analysis, synthesis = aligned_zeros((len(axes), LANES)), aligned_zeros((LANES, size, padded(size * channels)))
        analysis[:] = axes @ left @ right
        synthesis[..., : size * channels] = analysis.T.reshape(LANES, size, -1)
        rotations.append(Slices(analysis, synthesis, np.array([knots_of(sample @ analysis) for sample in samples])))
    return rotations


class SlicedTarget:
    """The slices of one map at one scale. Each map has its own, so that a faint one keeps its detail too."""

    def __init__(self, samples: Sequence[dict[int, Floats]]) -> None:
        sizes = [size for size in SLICED_SIZES if all(size in each for each in samples)]
        self.rotations = {size: _make_slices([each[size] for each in samples], size) for size in sizes}

    def step(
        self, image: Floats, size: int, turn: int, zones: Zones, wrap: Wrap, sample: int, phase: float,
        is_sparse: bool = False,
    ) -> Floats:  # fmt: skip
        """The map after one step. Each zone goes towards the quantiles of its weights.

        A sparse step moves every other patch, as on a chessboard, twice as far.
        """
        if size not in self.rotations or size > min(image.shape[:2]):
            return image
        slices = self.rotations[size][turn % ROTATIONS]
        places = _inner_places(image, size, max(sample, int(ZONE_SHARE * sample) * len(zones.weights)), phase)
        if len(zones.weights) > 1:  # Each zone's patches side by side.
            labels = zones.labels[np.divmod(places, patch_grid(image.shape, size)[1])]
            places, counts = places[np.argsort(labels.astype(np.uint16), kind="stable")], np.bincount(labels)
        values = gather_patches(image, size, places) @ slices.analysis
        wanted = (
            (zones.weights @ slices.knots.reshape(len(slices.knots), -1)).reshape(-1, KNOTS, LANES).astype(np.float32)
        )
        if len(zones.weights) == 1:
            found = knots_of(values)[None]
        else:
            found, ends = wanted.copy(), np.cumsum(counts)
            for zone in np.flatnonzero(counts >= MIN_ZONE_PATCHES):
                found[zone] = knots_of(values[ends[zone] - counts[zone] : ends[zone]])
        out, curves = np.empty_like(image), curves_between(found, wanted)
        gap = 2 if is_sparse and size > 1 else 1
        curves[:, 1] *= gap
        arguments = slices.analysis, slices.synthesis, curves, zones.labels, wrap, gap, int(2 * phase), out
        in_strips(_move_patches, *image.shape[:2], image, size, *arguments)
        return out

    def mismatch(self, image: Floats, weights: Doubles) -> float:
        """The sliced transport distance from the map to the blend, over the blend's deviation, along all slices."""
        total, masses = 0.0, np.diff(BIN_EDGES)
        for size, patches in patch_samples(image).items():
            for slices in self.rotations.get(size, []):
                wanted = np.tensordot(weights, slices.knots, 1)
                error, deviation = knots_of(patches @ slices.analysis) - wanted, wanted - masses @ wanted
                total += np.sqrt((masses @ error**2).sum() / max((masses @ deviation**2).sum(), 1e-20))
        return total


@kernel
def _move_patches(
    top: int, bottom: int, image: Floats, size: int, analysis: Floats, synthesis: Floats, curves: Floats,
    zones: Indices, wrap: Wrap, gap: int, parity: int, out: Floats,
) -> None:  # fmt: skip
    rows, columns, channels = image.shape
    pitch, row_length = band_pitch(image, size), synthesis.shape[2]
    band, sums = np.zeros(size * pitch, np.float32), np.zeros(size * pitch, np.float32)
    moves = np.zeros((columns + TOGETHER, LANES), np.float32)
    for y in range(top - size + 1, bottom):
        ring = (y + size) % size
        if wrap[0] or 0 <= y <= rows - size:
            start = (inside(y, rows, True) + parity) % gap
            length = ((columns if wrap[1] else columns - size + 1) - start + gap - 1) // gap
            quarter, line = (length + TOGETHER - 1) // TOGETHER, inside(y, rows, True) * columns + start
            project_row(image, y, size, wrap, analysis, start, gap, band, moves)
            for x in range(length):
                replace_by_move(moves, x, curves, peek(zones, line + x * gap) if len(curves) > 1 else 0)
            for x in range(length, length + TOGETHER):
                store(moves, x * LANES, splat(0.0))
            for row in range(size):
                for vector in range(row_length // LANES):
                    for x in range(quarter):  # Four patches far apart: overlapping stores would wait for each other.
                        first = second = third = fourth = splat(0.0)
                        for lane in range(LANES):
                            shape = load(synthesis, (lane * size + row) * row_length + vector * LANES)
                            first = first + splat(peek(moves, x * LANES + lane)) * shape
                            second = second + splat(peek(moves, (x + quarter) * LANES + lane)) * shape
                            third = third + splat(peek(moves, (x + 2 * quarter) * LANES + lane)) * shape
                            fourth = fourth + splat(peek(moves, (x + 3 * quarter) * LANES + lane)) * shape
                        at = (ring + row - size * (ring + row >= size)) * pitch + vector * LANES
                        at += (start + x * gap) * channels
                        for change in (first, second, third, fourth):
                            store(sums, at, load(sums, at) + change)
                            at += quarter * gap * channels
        if y >= top:
            copy_row(image, y, 0, 0, wrap, out, y * columns * channels)
            add_averaged_row(sums, ring * pitch, y, size, wrap, out)
        else:
            sums[ring * pitch : (ring + 1) * pitch] = 0
