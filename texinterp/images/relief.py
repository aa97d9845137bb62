"""Keeping a material's height in step with its normals.

Patches that meet at different heights leave small steps, which the normal map does not have. So the
height's fine detail is moved towards the integral of the normals, until the two agree as well as
they do in the inputs.
"""

import numpy as np
from numpy.typing import NDArray

from texinterp.images.samples import Pixels

Spectrum = NDArray[np.inexact]

KEPT_WAVELENGTH = 64  # Pixels. Longer waves of the height stay as they are.
MIN_AGREEMENT = 0.3  # Below this the inputs' maps are of different things, and are left so.
SAMPLED_ROWS = 256


def _slopes(height: Pixels) -> Pixels:
    """Twice those across and down, on some rows."""
    rows = np.arange(1, len(height) - 1, 1 + len(height) // SAMPLED_ROWS)
    return np.stack([height[rows, 2:] - height[rows, :-2], height[rows + 1, 1:-1] - height[rows - 1, 1:-1]])


def _tilts(normal: Pixels) -> Pixels:
    """Red and green, at the same pixels."""
    return np.moveaxis(normal[1 : -1 : 1 + len(normal) // SAMPLED_ROWS, 1:-1, :2], 2, 0)


def _correlations(slopes: Pixels, tilts: Pixels) -> NDArray[np.float64]:
    slopes, tilts = (each - each.mean(axis=(1, 2), keepdims=True) for each in (slopes, tilts))
    together, *alone = (np.mean(each, axis=(1, 2), dtype=np.float64) for each in (slopes * tilts, slopes**2, tilts**2))
    return together / np.maximum(np.sqrt(alone[0] * alone[1]), 1e-20)


def agreement(maps: dict[str, Pixels]) -> NDArray[np.float64]:
    """The correlation of the height's slope with the normal, across and down. Zeros without both maps."""
    if "height" not in maps or "normal" not in maps or min(maps["height"].shape[:2]) < 4:
        return np.zeros(2)
    return _correlations(_slopes(maps["height"][..., 0]), _tilts(maps["normal"]))


class _Spectra:
    """Transforms by waves along the axes that wrap, and by cosines along those that end."""

    def __init__(self, shape: tuple[int, ...], wrap: tuple[bool, bool]) -> None:
        self.ending, self.wrapping = ([axis for axis in (0, 1) if wrap[axis] == wraps] for wraps in (False, True))
        down, across = (
            (2 - 2 * np.cos((2 if wraps else 1) * np.pi * np.arange(count) / count)).astype(np.float32)
            for count, wraps in zip(shape, wrap, strict=True)
        )
        self.laplacian = np.maximum(down[:, None] + across, 1e-12)
        self.octaves = np.maximum(np.log2(self.laplacian / (2 * np.pi / KEPT_WAVELENGTH) ** 2), 0) / 2

    def forward(self, plane: Pixels) -> Spectrum:
        from scipy import fft

        return fft.fftn(fft.dctn(plane, axes=self.ending), axes=self.wrapping)

    def back(self, spectrum: Spectrum) -> Pixels:
        from scipy import fft

        return fft.idctn(fft.ifftn(spectrum, axes=self.wrapping).real, axes=self.ending)

    def as_strong_as(self, spectrum: Spectrum, model: Spectrum) -> Spectrum:
        """Scaled to the model's power in each octave above the kept waves."""
        bands = np.ceil(self.octaves).astype(np.intp).ravel()
        wanted, found = (np.bincount(bands, np.abs(each).ravel() ** 2) for each in (model, spectrum))
        gains = np.sqrt(wanted / np.maximum(found, 1e-20))
        return spectrum * gains.astype(np.float32)[bands].reshape(spectrum.shape)


def _divergence(normal: Pixels, signs: NDArray[np.float64], wrap: tuple[bool, bool]) -> Pixels:
    """Up to a factor, minus the Laplacian of the height that the normals describe."""
    total = np.zeros(normal.shape[:2], np.float32)
    for axis, channel in (1, 0), (0, 1):
        tilt = np.float32(signs[channel]) * (normal[..., channel] - normal[..., channel].mean())
        rise = tilt + np.roll(tilt, -1, axis)  # To the next pixel.
        if not wrap[axis]:
            rise.swapaxes(0, axis)[-1] = 0
        total += np.roll(rise, 1, axis) - rise
    return total


def agreeing_height(maps: dict[str, Pixels], wanted: NDArray[np.float64], wrap: tuple[bool, bool]) -> Pixels:
    """The height, changed just enough to reach the `wanted` agreement, with its contrast in every octave kept."""
    height, signs, goal = maps["height"][..., 0], np.sign(wanted), np.abs(wanted).mean()
    if goal < MIN_AGREEMENT or min(height.shape) < 4:
        return maps["height"]
    spectra, tilts = _Spectra(height.shape, wrap), _tilts(maps["normal"])
    own = spectra.forward(height)
    integral = spectra.as_strong_as(spectra.forward(_divergence(maps["normal"], signs, wrap)) / spectra.laplacian, own)
    change = (integral - own) * np.minimum(spectra.octaves, 1)
    slopes, changed_slopes, shares = _slopes(height), _slopes(spectra.back(change)), np.linspace(0, 1, 21)
    reached = [np.mean(signs * _correlations(slopes + np.float32(share) * changed_slopes, tilts)) for share in shares]
    share = np.float32(np.interp(goal, np.maximum.accumulate(reached), shares))
    return np.clip(spectra.back(spectra.as_strong_as(own + share * change, own)), height.min(), height.max())[..., None]
