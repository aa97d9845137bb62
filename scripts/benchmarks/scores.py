"""Scores of an output against its inputs, with none of the product's code. docs/benchmarks.md defines them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import fft, ndimage

Array = NDArray[np.floating]

BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16
OCTAVES, DIRECTIONS, RANKS, MOST_PATCHES = 4, 48, 500, 100_000


class Score(NamedTuple):
    distance: float
    detail: Array
    colour: float
    seam: float
    copied: float


def load(path: Path) -> Array:
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB")) / np.float32(255)


def as_saved(image: Array) -> Array:
    """As an 8-bit file would give it back."""
    return np.rint(255 * image) / np.float32(255)


def octaves(image: Array) -> list[tuple[Array, Array]]:
    """Each level of a binomial pyramid, and the band of detail that it has over the next."""
    found = []
    for _ in range(OCTAVES):
        smooth = ndimage.convolve1d(ndimage.convolve1d(image, BINOMIAL, 0), BINOMIAL, 1)
        found.append((image, (image - smooth)[2:-2, 2:-2]))
        image = smooth[2:-2:2, 2:-2:2]
    return found


def _slices(level: Array, side: int) -> Array:
    """Directions × ranks: quantiles of the patches along fixed directions, which for side > 1 ignore a patch's mean."""
    filters = np.random.default_rng(side).standard_normal((DIRECTIONS, 3, side, side))
    filters -= filters.mean(axis=(2, 3), keepdims=True) * (side > 1)
    filters /= np.sqrt((filters**2).sum(axis=(1, 2, 3), keepdims=True))
    stride = int((level.size / 3 / MOST_PATCHES) ** 0.5) + 1
    windows = np.lib.stride_tricks.sliding_window_view(level, (side, side), axis=(0, 1))[::stride, ::stride]
    responses = np.tensordot(filters.astype(np.float32), windows, ([1, 2, 3], [2, 3, 4])).reshape(DIRECTIONS, -1)
    responses.sort()
    return responses[:, (2 * np.arange(RANKS) + 1) * responses.shape[1] // (2 * RANKS)]


def detail(output: Array, inputs: Sequence[Array], weights: Sequence[float] | None = None) -> Array:
    contrasts = np.array([[band.std() for _, band in octaves(image)] for image in (output, *inputs)])
    return contrasts[0] / np.average(contrasts[1:], 0, weights)


def _copied(band: Array, other: Array) -> float:
    size, common = np.maximum(band.shape, other.shape), np.minimum(band.shape, other.shape)
    matches = fft.irfft2(fft.rfft2(band, size) * np.conj(fft.rfft2(other, size)), size)
    return float(matches.max() / common.prod() / band.std() / other.std())


def score(output: Array, inputs: Sequence[Array], weights: Sequence[float] | None = None) -> Score:
    pyramids, errors = [octaves(image) for image in (output, *inputs)], []
    for octave, side in ((octave, side) for octave in range(OCTAVES) for side in (1, 2, 5)):
        slices = np.array([_slices(pyramid[octave][0], side) for pyramid in pyramids])
        aim = np.average(slices[1:], 0, weights)
        errors.append((np.square(slices[0] - aim).mean() / aim.var(axis=1).mean()) ** 0.5)
    means = np.array([image.mean(axis=(0, 1), dtype=float) for image in (output, *inputs)])
    jumps = [
        np.linalg.norm(np.diff(each, axis=0, append=each[:1]), axis=(1, 2)) for each in (output, output.swapaxes(0, 1))
    ]
    finest = [pyramid[0][1].mean(axis=2) for pyramid in pyramids]
    return Score(
        distance=float(np.mean(errors)),
        detail=detail(output, inputs, weights),
        colour=float(np.abs(means[0] - np.average(means[1:], 0, weights)).max() * 255),
        seam=max(float(each[-1] / each[:-1].max()) for each in jumps),
        copied=max(_copied(finest[0], each) for each in finest[1:]),
    )
