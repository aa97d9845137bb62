"""The offset search: where in an image a window fits given surroundings, tried at all offsets at once by FFT."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from texinterp.features.filters import blurred
from texinterp.features.rows import Wrap
from texinterp.quilting.edges import edge_features, grey_of, quick_length
from texinterp.runtime.lanes import Floats, Indices

Whole = NDArray[np.integer]
Region = NDArray[np.bool_]

FEATURE_SIDE = 1024  # Joints are lined up to a pixel of at most this shorter side.
SEARCH_SIDE = 96  # All offsets are tried at this one.
REFINING_SAMPLES = 1000
MOVES = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])
CANDIDATES = 6  # The best offsets of a search, which are looked at more closely.


class Quilt(NamedTuple):
    """Pixels, and the row and column of the exemplar that each stems from. They differ from those along the seams."""

    pixels: Floats
    rows: Indices
    columns: Indices

    @classmethod
    def of(cls, image: Floats) -> "Quilt":
        return cls(image, *np.indices(image.shape[:2], np.int32))

    def at(self, place: Any) -> "Quilt":
        return Quilt(self.pixels[place], self.rows[place], self.columns[place])

    def put(self, place: Any, part: "Quilt") -> None:
        self.pixels[place], self.rows[place], self.columns[place] = part

    def rolled(self, steps: Any) -> "Quilt":
        return Quilt._make(np.roll(each, steps, (0, 1)) for each in self)


def any_in_cells(region: Region, grid: Whole) -> Region:
    for axis, count in enumerate(grid):
        region = np.logical_or.reduceat(region, np.arange(count) * region.shape[axis] // count, axis)
    return region


def clear_cells(holes: Region, grid: Whole, wrap: Wrap) -> Region:
    """Those that stay clear of holes and edges when an offset is rounded."""
    cells = any_in_cells(holes, grid)
    if (grid == holes.shape).all():
        return ~cells
    cells[[0, -1]] |= not wrap[0]
    cells[:, [0, -1]] |= not wrap[1]
    return blurred(cells.astype(np.float32), (3, 3), wrap) == 0


def best_offsets(costs: Floats, allowed: Region, factors: np.ndarray | float = 1) -> Whole:
    """The few cheapest of the allowed cells that are the least within two cells each way, ranked after `factors`."""
    rows, columns = costs.shape
    wide = costs.take(range(-2, rows + 2), 0, mode="wrap").take(range(-2, columns + 2), 1, mode="wrap")
    down = reduce(np.minimum, (wide[step : step + rows] for step in range(5)))
    is_least = (costs == reduce(np.minimum, (down[:, step : step + columns] for step in range(5)))) & allowed
    return np.argwhere(is_least)[np.argsort((costs * factors)[is_least], kind="stable")[:CANDIDATES]]


class ExemplarIndex:
    """An image and its edge features: sharp ones, and soft ones whose samples `stride` pixels apart miss nothing.

    With `holes`, a window may also lie partly on those or off the image, and only its other pixels count.
    """

    def __init__(
        self, image: Floats, wrap: Wrap, is_drawing: bool, is_diagonal: bool, side: int = SEARCH_SIDE,
        holes: Region | None = None,
    ) -> None:  # fmt: skip
        self.image, self.wrap, self.is_drawing, self.shape = image, wrap, is_drawing, np.array(image.shape[:2])
        self.is_diagonal, self._is_open = is_diagonal, np.array(wrap) | (holes is not None)
        self.variance = max(float(image[:: 1 + len(image) // 64].var(axis=(0, 1)).sum()), 1e-12)
        self._unit = unit = -(-min(image.shape[:2]) // FEATURE_SIDE)
        self._sharp = edge_features(blurred(grey_of(image), (unit, unit), wrap)[::unit, ::unit], wrap, is_diagonal)
        peaks = np.quantile(np.abs(self._sharp.reshape(-1, 3)[:: 7 + self._sharp.size // 50_000]), 0.995, axis=0)
        self.strengths = np.maximum(peaks, peaks.max() / 2 + 1e-6).astype(np.float32)  # Of each feature, at a joint.
        counts = [quick_length(int(each * min(1, side / min(self.shape)))) for each in self.shape]
        self.grid = np.minimum(counts, self.shape)
        self.stride = self.shape / self.grid
        self._soft = blurred(self._sharp, (self.stride.max() / unit,) * 2, wrap, 2)
        down, across = self.samples(self.shape)
        coarse = np.moveaxis(self.features(down[:, None], across, soft=True), 2, 0)
        self.energy = (coarse**2).sum(axis=0)
        clear = np.ones(self.grid, bool) if holes is None else clear_cells(holes, self.grid, wrap)
        self.offsets = tuple((self.grid * (1 + (self._is_open > wrap))).tolist())  # So many are tried, down and across.
        self._spectra = self.spectrum(np.stack([*(-2 * coarse), self.energy, np.ones_like(self.energy)]) * clear)

    def features(self, rows: Whole, columns: Whole, soft: bool = False) -> Floats:
        features = self._soft if soft else self._sharp
        if self._unit > 1:
            rows, columns = rows // self._unit, columns // self._unit
        return features.reshape(-1, 3).take(rows * features.shape[1] + columns, axis=0)

    def samples(self, size: Whole) -> list[Whole]:
        """The rows and the columns of a window that the search looks at."""
        return [
            np.arange(0, side - 0.51, step).round().astype(int) for side, step in zip(size, self.stride, strict=True)
        ]

    def window(self, corner: Whole, down: Whole, across: Whole) -> Quilt:
        """These rows and columns of it."""
        rows, columns = (corner[0] + down) % self.shape[0], (corner[1] + across) % self.shape[1]
        pixels = self.image.reshape(-1, self.image.shape[2]).take(rows[:, None] * self.shape[1] + columns, axis=0)
        return Quilt(pixels, *np.broadcast_arrays(rows[:, None].astype(np.int32), columns.astype(np.int32)))

    def last_corner(self, size: Whole) -> Whole:
        """Of a window, along the axes on which it must stay inside the image."""
        return np.where(self._is_open, 4 * self.shape, self.shape - size)

    def spectrum(self, planes: Floats) -> NDArray[np.complex64]:
        return fft.rfft2(planes, self.offsets, (-2, -1))  # type: ignore[return-value]

    def costs(self, wanted: Floats, weights: Floats, penalties: NDArray[np.complex64] | None = None) -> np.ndarray:
        """At each offset: the weighted sum of squared differences between the `wanted` features and the image's.

        To that comes the window's mean of a plane of penalties, which is given as its `spectrum`.
        """
        wanted = np.moveaxis(wanted, 2, 0)
        planes = [
            *(wanted * weights),
            weights,
            (wanted**2).sum(axis=0) * weights,
            np.full_like(weights, 1 / weights.size),
        ]
        own = self.spectrum(np.stack(planes)).conj()
        product = (own[:-1] * self._spectra).sum(axis=0) + (0 if penalties is None else own[-1] * penalties)
        return fft.irfft2(product, self.offsets, (0, 1))

    def overlap(self, weights: Floats) -> np.ndarray:
        """At each offset: the sum of the weights that fall on the image, and on no hole."""
        return fft.irfft2(self.spectrum(weights).conj() * self._spectra[-1], self.offsets, (0, 1))

    def refined(self, corner: Whole, old: Quilt, known: Region | None = None) -> Whole:
        """The corner nearby at which a window's edges meet those of `old`, as far as that is known, to the pixel."""
        size = np.array(old.rows.shape)
        gap = max(1, int(np.sqrt(size.prod() / (4 * REFINING_SAMPLES))))
        # Sheared, so that the samples fall on every row and column, and miss no thin joint.
        down, across = np.indices(-(-size // gap)).reshape(2, -1)
        down, across = (down * gap + across) % size[0], (across * gap + down) % size[1]
        if known is not None:
            down, across = down[known[down, across]], across[known[down, across]]
        edges = self.features(old.rows[down, across], old.columns[down, across], soft=True)
        picks = np.argsort(-np.maximum(edges[:, 0], edges[:, 1]))[:REFINING_SAMPLES]
        down, across, step = down[picks], across[picks], max(self._unit, int(self.stride.max() / 2))
        while True:
            soft = step > 2 * self._unit
            corners = np.clip(corner + step * MOVES, -2 * self.shape * self._is_open, self.last_corner(size))
            change = self.features(
                (corners[:, :1] + down) % self.shape[0], (corners[:, 1:] + across) % self.shape[1], soft
            )
            change -= self.features(old.rows[down, across], old.columns[down, across], soft)
            corner = corners[np.einsum("mpc,mpc->m", change, change).argmin()]
            if step <= self._unit:
                return corner
            step = (step + 1) // 2
