"""Covering the holes in an image with shifted windows of the rest of it.

An offset is judged by the edge features all round a hole, so joints that enter on one side leave on the other.
It covers as much as it finds pixels for, and further offsets cover the rest.
"""

import numpy as np

from texinterp.features.filters import blurred
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.quilting.offsets import ExemplarIndex, Quilt, Region, Whole, any_in_cells, best_offsets, clear_cells
from texinterp.quilting.regularity import Regularity
from texinterp.quilting.seams import Bounds, find_seam, joined, sampled, step_for
from texinterp.runtime.lanes import Floats

SEARCH_SIDE = 160  # Finer than a quilt's, also for seams: a hole's joints must meet given ones, however thin.
LEAST_LEFT = 0.05  # Of the image, away from all holes.
# Of the shorter side, what one offset covers at most. Small windows always fit a little better, yet break more bricks,
# so they have a handicap: they are for slabs of odd sizes, where no one offset meets all the joints.
CORES = ((0.45, 1.0), (0.17, 1.65))
CONTEXT = 0.14  # How far round that it is judged.
LEAST_OVERLAP = 0.4  # Of what the best offset has: of the surroundings to compare, and of the hole to cover.
SHORTFALL = 0.6  # The penalty on an offset that leaves some of the hole open.
CHANCE = 1.1  # Costs within this factor may change places, so that each seed covers a hole in its own way.
RIM = 0.12  # Of a window: the band round its hole in which the best offsets are compared to the pixel.


def leaves_enough(holes: Region) -> bool:
    step = max(1, min(holes.shape) / SEARCH_SIDE)
    return bool(clear_cells(holes, (np.array(holes.shape) / step).astype(int), NO_WRAP).mean() >= LEAST_LEFT)


class _Inpainting:
    def __init__(self, index: ExemplarIndex, holes: Region, most_core: float, random: np.random.Generator) -> None:
        self.index, self.holes, self.random = index, holes, random
        self.most_core, self.mismatch = max(2, int(most_core * min(index.grid))), 0.0
        self.quilt, self.open = Quilt.of(index.image.copy()), holes.copy()
        while (cells := any_in_cells(self.open, index.grid)).any():
            self._cover(cells, *self._next_core(cells))

    def _next_core(self, cells: Region) -> tuple[Whole, Whole]:
        """The first cell and the last + 1 of the hole at the best known place, or of a part of it."""
        from scipy import ndimage

        most, labels = self.most_core, ndimage.label(cells, np.ones((3, 3)))[0]
        crowding = blurred(cells.astype(np.float32), (most, most), self.index.wrap)
        cell = np.unravel_index(np.where(cells, crowding, np.inf).argmin(), cells.shape)
        low, high = np.array([(each.start, each.stop) for each in ndimage.find_objects(labels)[labels[cell] - 1]]).T
        low = np.clip(np.array(cell) - most // 2, low, np.maximum(high - most, low))
        return low, np.minimum(high, low + most)

    def _offsets(self, cells: Region, core: Floats, radius: int) -> Whole:
        """In pixels: the best few for the wide surroundings, as a grid needs, and for the rim, as odd slabs do."""
        index, few, found = self.index, np.ix_(*self.index.samples(self.index.shape)), []
        wanted, cover = index.features(self.quilt.rows[few], self.quilt.columns[few], soft=True), index.overlap(core)
        near, far = (blurred(core, (width, width), index.wrap, 2) for width in (max(3, radius / 3), max(3, radius)))
        for weights in near / near.max() + np.sqrt(far / far.max()), near:
            weights = weights * ~cells + 1e-6 * far
            overlap, is_fit = index.overlap(weights), cover > LEAST_OVERLAP * cover.max()
            is_fit &= overlap >= min(LEAST_OVERLAP * overlap[is_fit].max(), overlap[is_fit].max())
            costs = np.maximum(index.costs(wanted, weights), 0) / np.maximum(overlap, 1e-9) + 1e-3
            for share in cover / cover.max(), np.minimum(overlap / weights.sum(), 1):
                costs *= 1 + SHORTFALL * (1 - share)
            found.append(
                best_offsets(np.where(is_fit, costs, np.inf), is_fit, self.random.uniform(1, CHANCE, costs.shape))
            )
        offsets = np.unique(np.concatenate(found), axis=0)
        return np.rint(np.where(offsets >= index.grid, offsets - index.offsets, offsets) * index.stride).astype(int)

    def _window(self, corner: Whole, size: Whole) -> tuple[Quilt, Region]:
        """Its pixels, and which of them are real."""
        window = self.index.window(corner, *map(np.arange, size))
        axes = zip(corner, size, self.index.shape, self.index.wrap, strict=True)
        down, across = (wraps | (np.arange(start, start + count) // side == 0) for start, count, side, wraps in axes)
        return window, np.outer(down, across) & ~self.holes[window.rows, window.columns]

    def _cover(self, cells: Region, low: Whole, high: Whole) -> None:
        index, core, radius = self.index, np.zeros(cells.shape, np.float32), max(2, int(CONTEXT * min(cells.shape)))
        core[*map(slice, low, high)] = cells[*map(slice, low, high)]
        start, end, core_start, core_end = (
            np.where(index.wrap, each, np.clip(each, 0, index.grid)) * index.shape // index.grid
            for each in (low - radius, high + radius, low, high)
        )
        place = np.ix_(*(np.arange(*ends) % side for *ends, side in zip(start, end, index.shape, strict=True)))
        old, is_open, is_due = self.quilt.at(place), self.open[place], np.zeros(size := end - start, bool)
        is_due[*map(slice, core_start - start, core_end - start)] = True
        is_due &= is_open
        few = sampled(size, step := step_for(size, SEARCH_SIDE))
        width = max(3, min(size) / step * RIM)
        rim = (blurred(is_due[few].astype(np.float32), (width, width), NO_WRAP) > 0) & ~is_open[few]

        def tried(offset: Whole) -> tuple[float, Quilt, Region]:
            new, covers = self._window(start + offset, size)
            refined = self._window(index.refined(start + offset, old, covers & ~is_open), size)
            new, covers = refined if (refined[1] & is_due).any() else (new, covers)
            here, there = (each.at(few).at(rim & covers[few]) for each in (old, new))
            edges = np.square(index.features(here.rows, here.columns) - index.features(there.rows, there.columns))
            mismatch = edges.sum() + np.square(here.pixels - there.pixels).sum() / index.variance + 1
            left = 1 - (covers & is_due).sum() / is_due.sum()
            return mismatch / (len(edges) + 1e-3) * (1 + SHORTFALL * left) if left < 1 else np.inf, new, covers

        cost, new, covers = min(map(tried, self._offsets(cells, core, radius)), key=lambda trial: trial[0])
        taken = is_due & covers if np.isfinite(cost) else is_due
        bounds = Bounds((self.holes[place] & ~is_open & covers) | taken, taken, ~is_open & covers)
        margins = np.column_stack([core_start - start, end - core_end]).ravel()
        seam = find_seam(index, old.at(few), new.at(few), margins, step, Bounds._make(each[few] for each in bounds))
        self.quilt.put(place, joined(index, old, new, seam, bounds)[0])
        self.open[place], self.mismatch = is_open & ~taken, self.mismatch + cost * taken.sum()


def inpainted(image: Floats, holes: Region, found: Regularity, wrap: Wrap, is_hard: bool, seed: int) -> Floats:
    """What `image` has in its holes should be calm. A hard one gets no new values.

    It wraps where the analysis found so, and along `wrap`, where holes may hide that it does.
    """
    wrap, random = (wrap[0] or found.wrap[0], wrap[1] or found.wrap[1]), np.random.default_rng(seed)
    index = ExemplarIndex(image, wrap, is_hard, found.is_diagonal, SEARCH_SIDE, holes)
    tries = (
        (_Inpainting(index, holes, most, random), handicap) for most, handicap in CORES[: 1 + found.is_near_regular]
    )
    return min(tries, key=lambda each: each[0].mismatch * each[1])[0].quilt.pixels
