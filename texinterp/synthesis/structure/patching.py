"""Covering the holes in an image with shifted parts of the rest of it.

A shift is judged by the cues all round a hole, so joints that enter on one side leave on the other. It
covers as much as it finds pixels for, and further shifts cover the rest.
"""

from typing import NamedTuple

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from texinterp.features.filters import blurred
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.runtime.lanes import Floats
from texinterp.synthesis.structure.cuts import Bounds, Piece, cut_around, joined
from texinterp.synthesis.structure.stock import Stock, Whole, least_nearby
from texinterp.synthesis.structure.survey import Survey

Region = NDArray[np.bool_]

SEARCH_SIDE = 160
LEAST_LEFT = 0.05  # Of the image, away from all holes.
# Of the shorter side, what one shift covers at most. Small pieces always fit a little better, yet break more bricks,
# so they have a handicap: they are for slabs of odd sizes, where no one shift meets all the joints.
CORES = ((0.45, 1.0), (0.17, 1.65))
CONTEXT = 0.14  # How far round that it is judged.
LEAST_OVERLAP = 0.4  # Of what the best shift has: of the surroundings to compare, and of the hole to cover.
SHORTFALL = 0.6  # The toll on a shift that leaves some of the hole open.
CHANCE = 1.1  # Costs within this factor may change places, so that each seed patches a hole in its own way.
CANDIDATES = 6
RIM = 0.12  # Of a window: the band round its hole in which the best shifts are compared to the pixel.
CUT_SIDE = 160


class _Shift(NamedTuple):
    piece: Piece
    covers: Region  # Where it has pixels.
    cost: float


def _any_in_cells(region: Region, grid: Whole) -> Region:
    for axis, count in enumerate(grid):
        region = np.logical_or.reduceat(region, np.arange(count) * region.shape[axis] // count, axis)
    return region


def _clear_cells(holes: Region, grid: Whole, wrap: Wrap) -> Region:
    """Those that stay clear of holes and edges when a shift is rounded."""
    cells = _any_in_cells(holes, grid)
    if (grid == holes.shape).all():
        return ~cells
    cells[[0, -1]] |= not wrap[0]
    cells[:, [0, -1]] |= not wrap[1]
    return blurred(cells.astype(np.float32), (3, 3), wrap) == 0


def leaves_enough(holes: Region) -> bool:
    step = max(1, min(holes.shape) / SEARCH_SIDE)
    return bool(_clear_cells(holes, (np.array(holes.shape) / step).astype(int), NO_WRAP).mean() >= LEAST_LEFT)


class _Patching:
    def __init__(self, stock: Stock, holes: Region, wrap: Wrap, most_core: float) -> None:
        self.most_core, self.misfit = most_core, 0.0
        self.stock, self.holes, self.wrap, self.open = stock, holes, wrap, holes.copy()
        self.whole = Piece(stock.image.copy(), *np.indices(holes.shape, np.int32))
        self.cells = _any_in_cells(holes, stock.grid)
        self._samples = np.ix_(
            *(np.arange(count) * side // count for count, side in zip(stock.grid, holes.shape, strict=True))
        )
        self._padded = tuple(np.where(wrap, stock.grid, 2 * stock.grid).tolist())
        clear, cues = _clear_cells(holes, stock.grid, wrap).astype(np.float32), self._cues()
        self._spectra = fft.rfft2(
            np.stack([*(cues * clear), (cues**2).sum(axis=0) * clear, clear]), self._padded, (1, 2)
        )

    def _cues(self) -> Floats:
        places = self.whole.rows[self._samples], self.whole.columns[self._samples]
        return np.moveaxis(self.stock.cues(*places, soft=True), 2, 0)

    def _next_core(self) -> tuple[Whole, Whole]:
        """The first cell and the last + 1 of the hole at the best known place, or of a part of it."""
        from scipy import ndimage

        most = max(2, int(self.most_core * min(self.stock.grid)))
        crowding = blurred(self.cells.astype(np.float32), (most, most), self.wrap)
        cell = np.unravel_index(np.where(self.cells, crowding, np.inf).argmin(), self.cells.shape)
        labels = ndimage.label(self.cells, np.ones((3, 3)))[0]
        low, high = np.array([(each.start, each.stop) for each in ndimage.find_objects(labels)[labels[cell] - 1]]).T
        low = np.clip(np.array(cell) - most // 2, low, np.maximum(high - most, low))
        return low, np.minimum(high, low + most)

    def _shifts(self, core: Region, reach: int, random: np.random.Generator) -> Whole:
        """In cells: the best few for the wide surroundings, as a grid needs, and for the rim, as odd slabs do."""
        wanted = core.astype(np.float32)
        near, far = (blurred(wanted, (width, width), self.wrap, 2) for width in (max(3, reach / 3), max(3, reach)))
        says = near / near.max() + np.sqrt(far / far.max()), near
        found = [self._best_for(wanted, each * ~self.cells + 1e-6 * far, random) for each in says]
        return np.unique(np.concatenate(found), axis=0)

    def _best_for(self, wanted: Floats, weights: Floats, random: np.random.Generator) -> Whole:
        cues = self._cues()
        planes = np.stack([*(cues * weights), weights, (cues**2).sum(axis=0) * weights, wanted])
        own, (*theirs, squares, clear) = fft.rfft2(planes, self._padded, (1, 2)).conj(), self._spectra
        errors = own[3] * squares + own[4] * clear - 2 * (own[:3] * theirs).sum(axis=0)
        errors, overlap, cover = fft.irfft2(np.stack([errors, own[3] * clear, own[5] * clear]), self._padded, (1, 2))
        is_fit = cover > LEAST_OVERLAP * cover.max()
        is_fit &= overlap >= min(LEAST_OVERLAP * overlap[is_fit].max(), overlap[is_fit].max())
        means = np.maximum(errors, 0) / np.maximum(overlap, 1e-9) + 1e-3
        tolls = (1 + SHORTFALL * (1 - cover / cover.max())) * (
            1 + SHORTFALL * np.maximum(1 - overlap / weights.sum(), 0)
        )
        costs = np.where(is_fit, means * tolls, np.inf)
        places = np.argwhere((costs == least_nearby(costs)) & is_fit)
        places = places[np.argsort(costs[*places.T] * random.uniform(1, CHANCE, len(places)))[:CANDIDATES]]
        return np.where(places >= self.stock.grid, places - self._padded, places)

    def _window(self, corner: Whole, size: Whole) -> tuple[Piece, Region]:
        """Its pixels, and which of them are real."""
        axes = [np.arange(start, start + count, dtype=np.int32) for start, count in zip(corner, size, strict=True)]
        down, across = (
            wraps | ((each >= 0) & (each < side))
            for each, side, wraps in zip(axes, self.holes.shape, self.wrap, strict=True)
        )
        rows, columns = (each % side for each, side in zip(axes, self.holes.shape, strict=True))
        pixels, holes = (each.take(rows, 0).take(columns, 1) for each in (self.stock.image, self.holes))
        return Piece(pixels, *np.broadcast_arrays(rows[:, None], columns)), np.outer(down, across) & ~holes

    def cover_next(self, random: np.random.Generator) -> None:
        stock, (low, high) = self.stock, self._next_core()
        core, reach = np.zeros_like(self.cells), max(2, int(CONTEXT * min(stock.grid)))
        core[low[0] : high[0], low[1] : high[1]] = self.cells[low[0] : high[0], low[1] : high[1]]
        start, end, core_start, core_end = (
            np.where(self.wrap, each, np.clip(each, 0, stock.grid)) * stock.shape // stock.grid
            for each in (low - reach, high + reach, low, high)
        )
        place = np.ix_(*(np.arange(*ends) % side for *ends, side in zip(start, end, stock.shape, strict=True)))
        size = end - start
        old, is_open, is_due = self.whole.at(place), self.open[place], np.zeros(size, bool)
        is_due[tuple(map(slice, core_start - start, core_end - start))] = True
        is_due &= is_open
        step = 1 + int(np.sqrt(size.prod())) // CUT_SIDE
        few = np.s_[::step, ::step]
        rim = (blurred(is_due[few].astype(np.float32), (max(3, min(size) / step * RIM),) * 2, NO_WRAP) > 0) & ~is_open[
            few
        ]

        def tried(cells: Whole) -> _Shift:
            corner = start + np.rint(cells * stock.stride).astype(int)
            piece, covers = self._window(corner, size)
            nudge = stock.tuned(corner % stock.shape, old.rows, old.columns, covers & ~is_open) - corner
            tuned = self._window(corner + (nudge + stock.shape // 2) % stock.shape - stock.shape // 2, size)
            piece, covers = tuned if (tuned[1] & is_due).any() else (piece, covers)
            at = rim & covers[few]
            apart = stock.cues(old.rows[few][at], old.columns[few][at]) - stock.cues(
                piece.rows[few][at], piece.columns[few][at]
            )
            colours = (old.pixels[few][at] - piece.pixels[few][at]) ** 2 / stock.variance
            misfit = (np.square(apart).sum() + colours.sum() + 1) / (at.sum() + 1e-3)
            left = 1 - (covers & is_due).sum() / is_due.sum()
            return _Shift(piece, covers, misfit * (1 + SHORTFALL * left) if left < 1 else np.inf)

        new, covers, cost = min(map(tried, self._shifts(core, reach, random)), key=lambda shift: shift.cost)
        taken = is_due & covers if np.isfinite(cost) else is_due
        self.misfit += cost * taken.sum()
        bounds = Bounds((self.holes[place] & ~is_open & covers) | taken, taken, ~is_open & covers)
        cut = cut_around(old, new, bounds, step)
        for out, part in zip(self.whole, joined(stock, old, new, cut, step, bounds)[0], strict=True):
            out[place] = part
        self.open[place] = is_open & ~taken
        self.cells = _any_in_cells(self.open, stock.grid)


def patched(
    image: Floats, holes: Region, found: Survey, wrap: Wrap, is_hard: bool, random: np.random.Generator
) -> Floats:
    """What `image` has in its holes should be calm. A hard one gets no new values.

    It wraps where the survey found so, and along `wrap`, where holes may hide that it does.
    """
    wrap = wrap[0] or found.wrap[0], wrap[1] or found.wrap[1]
    stock, tries = Stock(image, (True, True), is_hard, found.is_diagonal, SEARCH_SIDE), []
    for most_core, handicap in CORES if found.is_built else CORES[:1]:
        patching = _Patching(stock, holes, wrap, most_core)
        while patching.cells.any():
            patching.cover_next(random)
        tries.append((handicap * patching.misfit, patching.whole.pixels))
    return min(tries, key=lambda each: each[0])[1]
