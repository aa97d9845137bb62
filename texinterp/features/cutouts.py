"""Keeping a cut-out's alpha and a metalness hard: averaged patches would leave them halfway all over."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from texinterp.features.filters import widely_blurred
from texinterp.features.noise import TIE, drift
from texinterp.images.samples import Pixels, Samples, to_floats
from texinterp.runtime.portable import weighted_quantiles

MOST_SOFT = 0.5  # Of the pixels. With more, alpha is a texture of its own, such as smoke, and is blended as one.
HALF_METAL = (0.1, 0.9)  # A metalness beyond these is meant to be 0 or 1.
SAMPLE = 1024
# The weight of a pixel's surroundings in its rank, by their radius: holes open from their middles, and slivers close.
SURROUNDINGS = {2: 0.3, 8: 0.03, 32: 0.03}


class Coverage(NamedTuple):
    """Of an input's alpha or metalness."""

    mean: float
    soft_share: float  # Of the pixels that are neither clear nor opaque.
    soft_values: Pixels  # An even sample of theirs.
    is_hard: bool


def coverage_of(alpha: Samples | None) -> Coverage:
    values = np.ones(1, np.float32) if alpha is None else to_floats(alpha[:: 1 + len(alpha) // SAMPLE]).ravel()
    soft = np.sort(values[(values > 0) & (values < 1)])
    sample = soft[np.arange(SAMPLE) * len(soft) // SAMPLE] if len(soft) else soft
    return Coverage(
        float(values.mean(dtype=np.float64)), len(soft) / values.size, sample, len(soft) <= MOST_SOFT * values.size
    )


def metal_coverage(metallic: Samples | None) -> Coverage:
    """All its values count as soft ones, so that a metal of 0.97 keeps that value."""
    values = np.zeros(1, np.float32) if metallic is None else to_floats(metallic[:: 1 + len(metallic) // 128]).ravel()
    sample = np.sort(values)[(2 * np.arange(SAMPLE) + 1) * len(values) // (2 * SAMPLE)]
    is_hard = np.mean((sample > HALF_METAL[0]) & (sample < HALF_METAL[1])) <= MOST_SOFT
    return Coverage(float(sample.mean()), 1, sample, bool(is_hard))


def _ranks(excess: Pixels, wrap: tuple[bool, bool], seed: int) -> NDArray[np.float64]:
    """The pixels of the lowest rank become clear. `excess` is how far alpha is above what is due there."""
    ranks = excess[..., 0] + TIE * drift(excess.shape[:2], [seed]).astype(np.float64)
    for radius, weight in SURROUNDINGS.items():
        ranks += weight * (widely_blurred(excess, radius, wrap) - excess)[..., 0]
    return ranks.ravel()


def hardened(
    alpha: Pixels, inputs: Sequence[Coverage], weights: Pixels, zones: NDArray[np.integer], wrap: tuple[bool, bool],
    keeps_mean: bool, seed: int, hint: Pixels | float = 0,
) -> Pixels:  # fmt: skip
    """In each zone: as many soft pixels as its inputs have, and their mean or its own. `weights` may vary by pixel.

    The `hint` is added to the values, but only to rank them.
    """
    means, shares = np.array([each[:2] for each in inputs]).T
    pool, sizes = np.concatenate([each.soft_values for each in inputs]), [len(each.soft_values) for each in inputs]
    # Against what is due at each pixel, or a painting's trend would open one side of every zone.
    ranks, out = _ranks((alpha + hint - weights @ means.astype(np.float32))[..., None], wrap, seed), alpha.flatten()
    for zone in np.unique(zones):
        is_in = zones == zone
        row = weights[is_in].mean(axis=0, dtype=np.float64)
        if all(each.is_hard for each, weight in zip(inputs, row, strict=True) if weight > 0):
            places = np.flatnonzero(np.broadcast_to(is_in, alpha.shape))
            places = places[np.argsort(ranks[places], kind="stable")]
            count, masses = round(min(row @ shares, 1) * len(places)), np.repeat(row * shares, sizes)
            levels = (np.arange(count) + 0.5) / max(count, 1)
            soft = weighted_quantiles(pool, levels, masses) if count else levels
            whole = len(places) - count
            total = out[places].sum(dtype=np.float64) if keeps_mean else row @ means * len(places)
            opaque = int(np.clip(round(total - soft.sum()), 0, whole))
            out[places] = np.concatenate([np.zeros(whole - opaque), soft, np.ones(opaque)])
    return out.reshape(alpha.shape)
