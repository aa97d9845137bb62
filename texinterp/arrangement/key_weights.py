"""The search runs only at a few key weights, and a blend takes each of its patches from one of those searches.

A search is chaotic: the least change of a weight gives another picture. What it finds, one source map for each input,
serves for other weights too. So a weight that moves changes only how the inputs are mixed, and how large a share of the
patches comes from each key.

Inputs that are laid out together form a part. Each set of parts has a key, in which they weigh the same. One more lies
halfway between such a set and each larger one. So a row of two inputs has its keys at the quarters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texinterp.features.filters import gaussian_blurred
from texinterp.features.ranks import ranked
from texinterp.images.resampling import nearest
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.synthesis.target.canvas import Canvas, times_shape

LEAST_SHARE = 0.15  # A key with no more of the patches is not worth a search. The others' shares fall by as much.
MOST_PARTS = 6  # With more, a blend would need too many searches, and gets one at its own weights.
STEPS = 8  # From one input to another: at each, frames and counts change, stones are relaxed, and a ramp has a key.
LEAST_WEIGHT = 0.02  # Inputs that together weigh less hardly show. Their shares then swing with every slight change.
CLUMPS = 64  # Across an input. Neighbouring patches are taken from one key, so that they still continue each other.


class Part(NamedTuple):
    sources: Sequence[int]
    shares: Doubles  # Of those, in the search. They sum to 1.


def in_steps(weights: Doubles, steps: int) -> Doubles:
    """Multiples of 1 / steps. Running sums along the last axis are rounded, so that the weights keep their sum."""
    return np.diff(np.rint(steps * weights.cumsum(axis=-1) + 1e-5), prepend=0) / steps  # Ties go to the earlier input.


def key_weights(parts: Sequence[Part], weights: Doubles) -> list[tuple[Doubles, float]]:
    """The keys that these weights lie between, each with its share."""
    heaviest = sorted(parts, key=lambda part: -weights[part.sources].mean())
    means, sets = np.array([weights[part.sources].mean() for part in heaviest]), np.zeros((len(parts), len(weights)))
    for number, (sources, shares) in enumerate(heaviest):  # The heaviest part, the two heaviest, and so on.
        sets[number:, sources] = len(sources) * shares
    totals = sets.sum(axis=1)
    shares = totals * -np.diff(means, append=0)
    keys = [(each @ (sets / totals[:, None]), share - LEAST_SHARE) for each, share in steps_round(shares, 2)]
    keys = [(key, share) for key, share in keys if share > 0]
    return [(key, share / sum(each for _, each in keys)) for key, share in keys]


def steps_round(point: Doubles, steps: int) -> list[tuple[Doubles, float]]:
    """The points of a simplex, in multiples of 1 / steps, that this one is a weighted mean of (Freudenthal).

    Its running sums are rounded at every threshold from 0 to 1, and each outcome has the share of those that give it.
    """
    sums = np.round(steps * point.cumsum(), 9)
    thresholds = np.unique([0, 1, *(sums % 1)])
    middles = (thresholds[1:] + thresholds[:-1]) / 2
    corners = np.diff(np.ceil(sums - middles[:, None]), prepend=0) / steps
    return list(zip(corners, np.diff(thresholds).tolist(), strict=True))


def clumps(canvas: Canvas, seed: int | Sequence[int]) -> Floats:
    """Smooth noise that is evenly spread from 0 to 1. With a sketch it is the same at any size."""
    shape = canvas.plain_shape
    shape = times_shape(shape, [min(1, CLUMPS / max(map(min, canvas.plain_shapes)))] * 2, 1)
    noise = gaussian_blurred(
        np.random.default_rng([*np.ravel(seed), 4]).standard_normal(shape, np.float32), 1, canvas.wrap
    )
    return ranked(noise)


def dissolved(keys: Sequence[Indices], shares: Sequence[float], noise: Floats) -> Indices:
    """Each patch's value in one of the keys' arrays."""
    owners = np.searchsorted(np.cumsum(shares)[:-1], nearest(noise, (len(keys[0]), keys[0].shape[1])))
    return np.choose(owners[..., None], keys)
