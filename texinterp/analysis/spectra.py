"""Log-polar spectra, in which a change of size or a turn is a shift."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy import fft

from texinterp.analysis.autocorrelation import quick_length, vertex
from texinterp.features.filters import gaussian_blurred
from texinterp.runtime.arrays import Floats

LONGEST, SHORTEST = 128, 2.3  # Wavelengths, in pixels.
PER_OCTAVE, ANGLES = 10, 48
SIZES = int(PER_OCTAVE * np.log2(LONGEST / SHORTEST))
MOST_OCTAVES = 2.2  # By which two textures' sizes may differ.
DOUBT = (0.002, 0.004)  # What a square octave costs in overlap, and a square radian.


class Match(NamedTuple):
    """Of one texture's spectrum with another's. Overlaps are Bhattacharyya coefficients, which are at most 1."""

    size: float  # Of the second's elements, over the first's.
    turn: float  # In radians, counter-clockwise, and at most a right angle.
    overlap: float
    unchanged: float  # The overlap as they are.


@lru_cache(8)
def _bins(side: int) -> tuple[np.ndarray, Floats]:
    down, across = np.ix_(fft.fftfreq(side), fft.rfftfreq(side))
    frequencies = np.hypot(down, across) + 1e-9
    sizes = np.floor(PER_OCTAVE * np.log2(frequencies * LONGEST)).astype(int)
    angles = np.rint(np.arctan2(-down, across) / np.pi * ANGLES).astype(int) % ANGLES
    is_counted = (sizes >= 0) & (sizes < SIZES)
    return (sizes * ANGLES + angles) * is_counted, (frequencies * is_counted * np.where(across > 0, 1, 0.5)).astype(
        np.float32
    )


def spectrum_of(plane: Floats) -> Floats:
    """Sizes × angles: the shares of its power, each weighted by its frequency."""
    window = np.outer(*(np.hanning(side + 2)[1:-1] ** 0.5 for side in plane.shape)).astype(np.float32)
    bins, weights = _bins(side := quick_length(max(384, *plane.shape)))
    powers = np.abs(fft.rfft2((plane - plane.mean()) * window, (side, side))) ** 2 * weights
    sums = np.bincount(bins.ravel(), powers.ravel(), SIZES * ANGLES).reshape(SIZES, ANGLES)
    found = gaussian_blurred((sums / (sums.sum() + 1e-30)).astype(np.float32), 1.3, (False, True))
    return found + np.float32(1e-12)


def directedness(spectrum: Floats) -> float:
    """0 if its power is the same in opposite pairs of directions, and 1 if it all lies in one."""
    return float(np.abs(fft.rfft(spectrum.sum(axis=0))[1]))


def symmetry(spectrum: Floats) -> float:
    """Its overlap with that of the texture's mirror image, left to right."""
    return float(np.sqrt(spectrum * spectrum[:, -np.arange(ANGLES)]).sum())


def best_match(own: Sequence[Floats], others: Sequence[Floats], factor: float = 1) -> Match:
    """For some spectra of each texture, whose overlaps are averaged. The second's pixels are `factor` as large."""
    first, second = np.array(own), np.array(others)
    start = round(PER_OCTAVE * np.log2(factor))
    steps = np.arange(-(most := int(MOST_OCTAVES * PER_OCTAVE)), most + 1) - start
    steps = steps[np.abs(steps) < SIZES // 2] if abs(start) < SIZES // 2 else np.arange(-1, 2)
    # For each step and each of the first's sizes: the second's size that it meets, if there is one.
    met = np.arange(SIZES) - steps[:, None]
    is_met, met = (met >= 0) & (met < SIZES), met.clip(0, SIZES - 1)
    waves, powers = fft.rfft(np.sqrt(second))[:, met] * is_met[..., None], second.sum(axis=2)[:, met] * is_met
    sums = fft.irfft(np.einsum("kia,ksia->ksa", fft.rfft(np.sqrt(first)).conj(), waves), ANGLES)
    overlaps = (sums / np.sqrt(first.sum(axis=2) @ is_met.T * powers.sum(axis=2))[..., None]).mean(axis=0)
    turns = fft.fftfreq(ANGLES) * np.pi
    merits = overlaps - DOUBT[0] * ((steps[:, None] + start) / PER_OCTAVE) ** 2 - DOUBT[1] * turns**2
    row, column = np.unravel_index(merits[1:-1].argmax(), merits[1:-1].shape)
    step = steps[row + 1] + vertex(*merits[row : row + 3, column])
    turn = turns[column] + vertex(*merits[row + 1, np.arange(column - 1, column + 2) % ANGLES]) * np.pi / ANGLES
    unchanged = overlaps[np.abs(steps + start).argmin(), 0]
    return Match(
        float(factor * 2 ** (step / PER_OCTAVE)), float(turn), float(overlaps[row + 1, column]), float(unchanged)
    )
