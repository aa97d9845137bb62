"""The discrete cosine transform (of type II, unscaled) and its inverse, by the real FFT as in Makhoul (1980)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from texinterp.images.samples import Pixels


def _twiddles(length: int) -> NDArray[Any]:
    return np.exp(-0.5j * np.pi * np.arange(length // 2 + 1) / length).astype(np.complex64)


def to_cosines(plane: Pixels, axis: int) -> Pixels:
    rows, length = plane.swapaxes(axis, 1), plane.shape[axis]
    waves = np.fft.rfft(np.concatenate([rows[:, ::2], rows[:, 1::2][:, ::-1]], axis=1)) * _twiddles(length)
    parts = waves.real, -waves.imag[:, (length - 1) // 2 : 0 : -1]
    return np.concatenate(parts, axis=1, dtype=np.float32).swapaxes(axis, 1)


def from_cosines(plane: Pixels, axis: int) -> Pixels:
    rows, length = plane.swapaxes(axis, 1), plane.shape[axis]
    waves = rows[:, : length // 2 + 1].astype(np.complex64)
    waves.imag[:, 1:] = -rows[:, : (length - 1) // 2 : -1]
    shuffled, out = np.fft.irfft(waves * _twiddles(length).conj(), length), np.empty_like(rows)
    out[:, ::2], out[:, 1::2] = shuffled[:, : (length + 1) // 2], shuffled[:, : (length - 1) // 2 : -1]
    return out.swapaxes(axis, 1)
