"""A material's height and its normals: each from the other, and the two kept in step. Normals are GL.

Patches that meet at different heights leave small steps, which the normal map does not have. So the
height's fine detail is moved towards the integral of the normals, until the two agree as well as
they do in the inputs.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from texinterp.images.cosines import from_cosines, to_cosines
from texinterp.images.samples import Pixels, Samples, to_floats
from texinterp.runtime.threads import by_rows, in_parallel

Spectrum = NDArray[Any]  # Complex if any axis wraps.

LEVEL = np.array([[[0.5, 0.5, 1]]], np.float32)  # The normal of a flat surface.
KEPT_WAVELENGTH = 64  # Pixels. Longer waves of the height stay as they are.
MIN_AGREEMENT = 0.3  # Below this the inputs' maps are of different things, and are left so.
SAMPLED_ROWS = 128
STRIP_ROWS = 32


def unit_normals(normal: Pixels) -> Pixels:
    """A normal map whose vectors have length 1. One with no direction points straight out."""
    vectors = 2 * normal - 1
    vectors[..., 2] += np.float32(1e-6) * (np.einsum("yxc,yxc->yx", vectors, vectors) < 1e-12)
    return vectors / np.sqrt(4 * np.einsum("yxc,yxc->yx", vectors, vectors))[..., None] + np.float32(0.5)


def turned_normals(normal: Pixels, linear: NDArray[np.float64]) -> Pixels:
    """For a surface that is read through a linear map, which takes its new steps (down, across) to the old ones.

    Slopes turn with it, and a stretch flattens them. A change of size alone does not, as the heights grow too.
    """
    axes = np.array([[0, -1], [1, 0]])  # From red and green to down and across.
    matrix = axes.T @ linear @ axes / np.sqrt(abs(np.linalg.det(linear)))
    tilts = (normal[..., :2] - np.float32(0.5)) @ matrix.astype(np.float32) + np.float32(0.5)
    turned = np.dstack([tilts, normal[..., 2:]])
    return turned if np.allclose(matrix @ matrix.T, np.eye(2)) else unit_normals(turned)


def slopes_of(height: Pixels, wrap: tuple[bool, bool]) -> Pixels:
    """For each pixel: the rise to the right and the rise downwards."""
    plane = height[..., 0]
    for axis, wraps in enumerate(wrap):
        plane = np.pad(plane, [(1 - axis,) * 2, (axis,) * 2], "wrap" if wraps else "edge")
    plane /= 2
    return np.stack([plane[1:-1, 2:] - plane[1:-1, :-2], plane[2:, 1:-1] - plane[:-2, 1:-1]], 2, dtype=np.float32)


def tilted(normal: Pixels, slopes: Pixels) -> Pixels:
    """The normals of a surface that has these slopes on top of its own."""

    def added(normal: Pixels, slopes: Pixels) -> Pixels:
        upright = np.broadcast_to(normal[..., 2:], (*slopes.shape[:2], 1))
        return unit_normals(
            np.dstack([normal[..., :2] + (upright - 0.5) * slopes * np.array([-1, 1], np.float32), upright])
        )

    return by_rows(added, normal, slopes)


def rise_of(height: Samples, normal: Samples) -> float | None:
    """The pixels from a height of 0 to one of 1 that would give normals as steep as these, if the two agree."""
    if np.abs(agreement({"height": height, "normal": normal})).mean() < MIN_AGREEMENT:
        return None
    return float(4 * _tilts(normal).std(axis=(1, 2)).mean() / _slopes(height[..., 0]).std(axis=(1, 2)).mean())


def _slopes(height: Samples) -> Pixels:
    """Twice those across and down, on some rows."""
    rows = np.arange(1, len(height) - 1, 1 + len(height) // SAMPLED_ROWS)
    above, here, below = (to_floats(height[rows + step]) for step in (-1, 0, 1))
    return np.stack([here[:, 2:] - here[:, :-2], (below - above)[:, 1:-1]])


def _tilts(normal: Samples) -> Pixels:
    """Red and green, at the same pixels."""
    return to_floats(np.moveaxis(normal[1 : -1 : 1 + len(normal) // SAMPLED_ROWS, 1:-1, :2], 2, 0))


def _correlations(slopes: Pixels, tilts: Pixels) -> NDArray[np.float64]:
    slopes, tilts = (each - each.mean(axis=(1, 2), keepdims=True) for each in (slopes, tilts))
    together, *alone = (np.mean(each, axis=(1, 2), dtype=np.float64) for each in (slopes * tilts, slopes**2, tilts**2))
    return together / np.maximum(np.sqrt(alone[0] * alone[1]), 1e-20)


def agreement(maps: dict[str, Samples]) -> NDArray[np.float64]:
    """The correlation of the height's slope with the normal, across and down. Zeros without both maps."""
    if "height" not in maps or "normal" not in maps or min(maps["height"].shape[:2]) < 4:
        return np.zeros(2)
    return _correlations(_slopes(maps["height"][..., 0]), _tilts(maps["normal"]))


def twist(normal: Samples) -> float:
    """The correlation of red's slope down with green's across. Both are a surface's twist: −1 in GL, and 1 in DX."""
    if min(normal.shape[:2]) < 16:  # So few pixels would agree by chance.
        return 0.0
    return float(_correlations(_slopes(normal[..., 0])[1:], _slopes(normal[..., 1])[:1])[0])


def _octaves(laplacian: Pixels) -> Pixels:
    """Of each wave, above those that are kept."""
    return np.maximum(np.log2(laplacian / (2 * np.pi / KEPT_WAVELENGTH) ** 2), 0) / 2


def _along(transform: Callable[..., Spectrum], axis: int, plane: Spectrum, out: Spectrum) -> None:
    """A few lines at a time, which needs no copy of the whole and uses all cores."""
    lines, new = (each if axis else each.T for each in (plane, out))

    def strip(top: int) -> None:  # Without a norm, NumPy would work in double precision.
        new[top : top + STRIP_ROWS] = transform(lines[top : top + STRIP_ROWS], norm="ortho")

    in_parallel(strip, range(0, len(lines), STRIP_ROWS))


class _Spectra:
    """Transforms by waves along the axes that wrap, and by cosines along those that end."""

    def __init__(self, shape: tuple[int, ...], wrap: tuple[bool, bool]) -> None:
        self.ending, self.wrapping = ([axis for axis in (0, 1) if wrap[axis] == wraps] for wraps in (False, True))
        self._shape, kept = shape, list(shape)
        for axis in self.wrapping[-1:]:  # The other half of a real plane's waves mirrors these.
            kept[axis] = shape[axis] // 2 + 1
        down, across = (
            (2 - 2 * np.cos((2 if wraps else 1) * np.pi * np.arange(count) / side)).astype(np.float32)
            for count, side, wraps in zip(kept, shape, wrap, strict=True)
        )
        self.laplacian = np.maximum(down[:, None] + across, 1e-12)
        self._bands = by_rows(lambda rows: np.ceil(_octaves(rows)).astype(np.uint8), self.laplacian)

    def forward(self, plane: Pixels) -> Spectrum:
        plane = reduce(to_cosines, self.ending, plane)
        if not self.wrapping:
            return plane
        spectrum = np.empty(self.laplacian.shape, np.complex64)
        _along(np.fft.rfft, self.wrapping[-1], plane, spectrum)
        for axis in self.wrapping[:-1]:
            _along(np.fft.fft, axis, spectrum, spectrum)
        return spectrum

    def back(self, spectrum: Spectrum) -> Pixels:
        """The spectrum is used up."""
        plane = spectrum
        for axis in self.wrapping[:-1]:
            _along(np.fft.ifft, axis, spectrum, spectrum)
        for axis in self.wrapping[-1:]:
            plane = np.empty(self._shape, np.float32)
            _along(partial(np.fft.irfft, n=self._shape[axis]), axis, spectrum, plane)
        return np.ascontiguousarray(reduce(from_cosines, self.ending, plane.astype(np.float32, copy=False)))

    def powers(self, spectrum: Spectrum) -> NDArray[np.float64]:
        """In each octave above the kept waves."""
        count = int(self._bands.max()) + 1

        def of_strip(top: int) -> NDArray[np.float64]:
            bands, waves = (each[top : top + STRIP_ROWS].ravel() for each in (self._bands, spectrum))
            return np.bincount(bands, waves.real**2 + waves.imag**2, count).astype(np.float64)

        return np.sum(in_parallel(of_strip, range(0, len(spectrum), STRIP_ROWS)), axis=0)

    def give_powers(self, spectrum: Spectrum, wanted: NDArray[np.float64]) -> None:
        factors = np.sqrt(wanted / np.maximum(self.powers(spectrum), 1e-20)).astype(np.float32)
        by_rows(lambda rows, bands: rows * factors[bands], spectrum, self._bands, out=spectrum)


def _divergence(normal: Pixels, signs: NDArray[np.float64], wrap: tuple[bool, bool]) -> Pixels:
    """Up to a factor, minus the Laplacian of the height that the normals describe."""
    total = np.zeros(normal.shape[:2], np.float32)
    for axis, channel in (1, 0), (0, 1):
        rise = by_rows(partial(np.multiply, np.float32(signs[channel])), normal[..., channel])
        rise -= rise.mean()
        lines, sums = rise.swapaxes(0, axis), total.swapaxes(0, axis)
        # The rise between two pixels is the sum of theirs. So a pixel's own cancels, except at an edge.
        sums[1:] += lines[:-1]
        sums[:-1] -= lines[1:]
        sums[0] += lines[-1] if wrap[axis] else -lines[0]
        sums[-1] -= lines[0] if wrap[axis] else -lines[-1]
        del rise, lines
    return total


def height_of(normal: Pixels, wrap: tuple[bool, bool]) -> Pixels:
    """Up to a factor, the surface that has these normals."""
    spectra = _Spectra(normal.shape[:2], wrap)
    waves = spectra.forward(_divergence(normal, np.array([-1, 1]), wrap)) / spectra.laplacian
    waves[0, 0] = 0
    return spectra.back(waves)[..., None]


def agreeing_height(maps: dict[str, Pixels], wanted: NDArray[np.float64], wrap: tuple[bool, bool]) -> Pixels:
    """The height, changed just enough to reach the `wanted` agreement, with its contrast in every octave kept."""
    height, signs, goal = maps["height"][..., 0], np.sign(wanted), np.abs(wanted).mean()
    if goal < MIN_AGREEMENT or min(height.shape) < 4:
        return maps["height"]
    spectra, tilts = _Spectra(height.shape, wrap), _tilts(maps["normal"])
    change, own = spectra.forward(_divergence(maps["normal"], signs, wrap)), spectra.forward(height)
    change /= spectra.laplacian
    spectra.give_powers(change, powers := spectra.powers(own))
    by_rows(
        lambda new, old, rows: (new - old) * np.minimum(_octaves(rows), 1), change, own, spectra.laplacian, out=change
    )
    del own  # A large picture's memory peaks here.
    slopes, changed_slopes, shares = _slopes(height), _slopes(moves := spectra.back(change)), np.linspace(0, 1, 11)
    del change
    reached = in_parallel(
        lambda share: np.mean(signs * _correlations(slopes + np.float32(share) * changed_slopes, tilts)), shares
    )
    moves *= np.float32(np.interp(goal, np.maximum.accumulate(reached), shares))
    moves += height
    own = spectra.forward(moves)
    del moves
    spectra.give_powers(own, powers)
    changed = spectra.back(own)
    return np.clip(changed, height.min(), height.max(), out=changed)[..., None]
