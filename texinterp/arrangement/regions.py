"""A painting or an animation in common frames. It is made in a few key frames, which take over from each other."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from texinterp.arrangement.frames import FEW_STEPS, width_of
from texinterp.arrangement.key_weights import in_steps, steps_round
from texinterp.arrangement.layout import Layout
from texinterp.exemplars.relief import STONE, bumps_of, standard
from texinterp.features.filters import gaussian_blurred, widely_blurred
from texinterp.features.noise import drift
from texinterp.features.ranks import ranked
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.images.samples import brightness
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.synthesis.target.canvas import Canvas

STEP = 0.2  # From one key frame to the next, in e-folds of size or in radians.
MOST_REGIONS = 7
SIDE, BLUR = 64, 3  # Regions are found with at most this shorter side, and overlap by a blur of so many of its pixels.


class Region(NamedTuple):
    shares: Doubles  # Of its frame.
    box: tuple[slice, slice]
    claim: Floats  # Within its box: the share that it takes from the regions before it.


def regions_of(layout: Layout, weights: Doubles | Floats) -> Iterator[Region]:
    """For one set of weights, or for one at each pixel."""
    canvas, whole = layout.canvas, (slice(None), slice(None))
    widest = max(map(width_of, layout.groups))
    steps = int(np.clip(2 * np.ceil(widest / STEP / 2), 2, FEW_STEPS))
    if weights.ndim == 1:
        keys, shares = zip(*steps_round(weights.astype(np.float64), steps), strict=True)
        for key, claim in zip(keys, shares / np.cumsum(shares), strict=True):
            yield Region(key, whole, np.full((1, 1, 1), claim, np.float32))
        return
    field = resize(weights, with_shorter_side(canvas.plain_shape, min(*canvas.plain_shape, SIDE)), smooth=True)
    rounded, counts = np.unique(
        in_steps(field.reshape(-1, field.shape[2]).astype(float), steps), axis=0, return_counts=True
    )
    common = rounded[np.argsort(-counts, kind="stable")[:MOST_REGIONS]]
    labels, before = np.square(field[:, :, None] - common).sum(axis=3).argmin(axis=2), np.float32(1e-9)
    for number, key in enumerate(common):
        share = np.maximum(
            widely_blurred((labels == number)[..., None].astype(np.float32), BLUR, canvas.wrap) - 0.05, 0
        )
        if share.any():
            # What no region has yet is taken whole, and a margin beyond, so that the next one has it to lie on.
            claim, before = np.where(before > 1e-6, share / (before + share), np.float32(1)), before + share
            box = _box(share[..., 0] > 0, canvas)
            yield Region(key, box, resize(claim, canvas.shape, smooth=True)[box])


def _box(is_inside: np.ndarray, canvas: Canvas) -> tuple[slice, slice]:
    """A sketch, and an axis that wraps, are not cut."""

    def span(axis: int) -> slice:
        side, least = canvas.shape[axis], max(map(min, canvas.input_shapes)) // 2
        if canvas.wrap[axis] or canvas.sketch:
            return slice(0, side)
        first, last = (np.flatnonzero(is_inside.any(axis=1 - axis))[[0, -1]] + [-1, 2]) * side // is_inside.shape[axis]
        return slice(max(0, min(first, side - least)), min(side, max(last, least)))

    return span(0), span(1)


def taken(canvas: Canvas, old: Floats, new: Floats, claim: Floats, seed: int) -> Floats:
    """The new picture's share in each pixel. Its light things come first, and the old one's go last."""
    rises = (standard(bumps_of(brightness(image), 2 * STONE, canvas.wrap, STONE / 4)) for image in (old, new))
    order = ranked(next(rises) - next(rises) + 2 * drift((len(old), old.shape[1]), [seed])[..., None])
    is_new = (order < claim).astype(np.float32)
    is_hard = canvas.exemplars.channels.is_hard or "alpha" in canvas.exemplars.channels.roles
    return is_new if is_hard else gaussian_blurred(is_new, 1, canvas.wrap)
