"""The colours of a wall's mortar, learnt from a first cut into stones."""

import numpy as np

from texinterp.features.filters import gaussian_blurred
from texinterp.features.rows import Wrap
from texinterp.images.resampling import resize
from texinterp.images.samples import Samples
from texinterp.runtime.arrays import Floats, Indices
from texinterp.stones.cells import Stones, depths_of, sums_by

BINS, REACH = 20, 3  # Along each principal axis of the colours, which reach to so many deviations.
INNER = 0.4  # Of the mean depth in a cell: deeper pixels are taken for face.
MOST_ERROR = 0.25  # The shares of the borders and of the faces that it gets wrong, together.


def mortar_of(colour: Floats, labels: Indices, wrap: Wrap, most_error: float = MOST_ERROR) -> Floats | None:
    """For each pixel, the chance that its colour is a joint's. None if joints have no colours of their own.

    No one direction in colour tells grey mortar from bricks that are red and white, so this counts colours in bins.
    """
    depths, pixels = depths_of(labels, wrap), colour.reshape(labels.size, -1)
    is_joint, is_face = depths < 1, depths > INNER * (sums_by(labels, depths**2) / sums_by(labels, depths))[labels]
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(pixels.T)))
    whitened = (pixels - pixels.mean(axis=0)) @ axes / np.sqrt(variances + 0.002 * variances.max() + 1e-12)
    shape = (BINS,) * pixels.shape[1]
    bins = np.ravel_multi_index(tuple(((whitened.T / REACH + 1) * BINS / 2).astype(int)), shape, "clip")
    bins = np.reshape(bins, labels.shape)
    counts = np.array(
        [sums_by(bins[each], None, BINS ** len(shape)) / (each.sum() + 1) for each in (is_joint, is_face)]
    )
    counts = counts.reshape(2, *shape)
    for axis in range(1, counts.ndim):
        counts = 0.7 * counts + 0.15 * (np.roll(counts, 1, axis) + np.roll(counts, -1, axis))
    chances = gaussian_blurred((counts[0] / (counts.sum(axis=0) + 1e-6)).astype(np.float32).ravel()[bins], 0.6, wrap)
    wrong = np.count_nonzero(chances[is_joint] < 0.5) / is_joint.sum()
    return chances if wrong + np.count_nonzero(chances[is_face] > 0.5) / (is_face.sum() + 1) < most_error else None


def has_mortar(colour: Samples, stones: Stones) -> bool:
    """Whether it clearly runs all round the stones. Things that lie on each other have only a shadow here and there."""
    shape = len(stones.labels), stones.labels.shape[1]
    return mortar_of(resize(colour, shape), stones.labels, stones.wrap, MOST_ERROR / 2) is not None
