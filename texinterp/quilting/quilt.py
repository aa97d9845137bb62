"""A new arrangement of one exemplar: its periods repeated, and then replaced window by window.

Each window comes from another place whose edge features fit, so joints run on and bricks change places.
Replacing windows at offsets that are found by FFT is from Kwatra et al., Graphcut Textures (2003).
"""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np

from texinterp.features.filters import blurred
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.quilting.offsets import SEARCH_SIDE, ExemplarIndex, Quilt, Whole, best_offsets
from texinterp.quilting.periods import Period
from texinterp.quilting.seams import find_seam, joined, sampled, step_for
from texinterp.runtime.lanes import Floats

WINDOW = (0.3, 0.55)  # Of the exemplar's sides.
LEAST_WINDOW = 8
MARGIN = 0.3  # Of a window, on each side of its core. Its seam runs there.
RIM = 0.1  # Of a variant, inside its frame: there a whole new inside is joined in.
OVERLAP = 0.15  # Of the exemplar, each way from a seam between two runs.
LAYERS = 5.0  # The area of a pass's windows, over the output's.
PASSES = 4  # Each tries only where the first arrangement still shows.
PRESENT = 0.1  # An offset that already fills this share of a window would change little.
TRIALS = 2  # Windows whose seams are found for one place. The cheaper is taken.
NEAR_BEST = 1.3  # An offset or a seam that costs so many times the best one's is as good.
SOUND = 0.3  # A cheaper seam is always good enough,
NEATEST = 0.4  # and on a rough wall, where none is, so is this share of the cheapest.
FIRST_SEAMS = 5  # Before so many, that share is unknown.
LARGE = 12  # An output of more exemplars' worth is quilted from a quilt, whose windows are larger and so fewer.


class Manner(NamedTuple):
    """How windows are chosen. Costs are in variances of the edge features."""

    core_weight: float  # Against the margin's. In a wall, a new core must have the same kind of structure as the old.
    bar: float  # The most that a window may cost, over a typical one.
    overuse: float  # A region's cost rises by this each time that it is copied, so that no region repeats often.
    boldness: float  # The share of its own features that a window is let off: calm ones would else fit best.


NEAR_REGULAR = Manner(core_weight=0.3, bar=0.75, overuse=0.15, boldness=0.0)
IRREGULAR = Manner(core_weight=0.01, bar=np.inf, overuse=1.0, boldness=0.7)


def _along(axis: int, rows: Whole) -> Any:
    return (slice(None), rows) if axis else (rows,)


def _stretches(start: int, count: int, side: int) -> list[tuple[slice, slice]]:
    """A window's rows up to the output's edge, and past it: where each stretch lies in the output and in the window."""
    start = start % side
    inside = min(count, side - start)
    return [(slice(start, start + inside), slice(inside)), (slice(count - inside), slice(inside, count))]


def _shares_of_cells(index: ExemplarIndex, rows: Whole, columns: Whole) -> Floats:
    """The share of these places that lies in each cell of the search's grid."""
    axes = zip((rows, columns), index.stride, index.grid, strict=True)
    down, across = (np.rint(each / step).astype(int) % count for each, step, count in axes)
    counts = np.bincount((down * index.grid[1] + across).ravel(), minlength=index.grid.prod())
    return (counts / down.size).reshape(index.grid).astype(np.float32)


def _repeated(index: ExemplarIndex, shape: tuple[int, int], wrap: Wrap, periods: Sequence[Period]) -> Quilt:
    """The runs of each period, from the exemplar's own origin. Each overlaps the next a little, for their seam."""
    laid, step = Quilt.of(index.image), step_for(min(index.shape) * np.mean(WINDOW))
    for axis in 1, 0:
        source, period, count, wraps = laid, periods[axis], shape[axis], index.wrap[axis]
        places, seams = period.places(count)
        laid, room = source.at(_along(axis, places)), int(min(OVERLAP * period.length, count / period.runs / 3))
        for start in seams if wrap[axis] else seams[1:]:
            end = places[start - 1] + 1
            before, after = (room, room) if wraps else (min(room, period.start), min(room, period.length - end))
            band = np.arange(-before, after + room if wrap[axis] else min(after + room, count - start))
            ended = (end + band) % period.length if wraps else np.minimum(end + band, period.length - 1)
            if len(band) > step:
                old, new = (source.at(_along(axis, rows)) for rows in (ended, (period.start + band) % period.length))
                margins = np.eye(4, dtype=int)[2 * axis] * min(before + after, len(band) - 1)
                few = sampled(old.rows.shape, step)
                seam = find_seam(index, old.at(few), new.at(few), margins, step)
                laid.put(_along(axis, (start + band) % count), joined(index, old, new, seam)[0])
    return laid


class _Shuffling:
    """Replaces a quilt's windows in place. If it `is_framed`, its outermost pixels stay."""

    def __init__(
        self, index: ExemplarIndex, quilt: Quilt, wrap: Wrap, manner: Manner, random: np.random.Generator,
        is_framed: bool = False,
    ) -> None:  # fmt: skip
        self.index, self.quilt, self.manner, self.random = index, quilt, manner, random
        self.shape, self.wrap = np.array(quilt.rows.shape), np.array(wrap)
        self._joins = self.wrap | is_framed  # At the other edges there is nothing to join.
        self._is_first, self._costs = np.ones(quilt.rows.shape, bool), list[float]()

    def run(self) -> None:
        """Where nothing fits, what is there stays."""
        index, random, sides = self.index, self.random, np.minimum(self.index.shape, self.shape * 3 // 2)
        counts = np.ceil(self.shape / (np.mean(WINDOW) * sides) * np.sqrt(LAYERS)).astype(int)
        gap = max(1, int(np.sqrt(self.shape.prod() / index.grid.prod() / 4)))
        cells, tried = np.argwhere(np.ones(counts)), 0
        for cell in (cell for _ in range(PASSES) for cell in random.permutation(cells)):
            centre = ((cell + random.random(2)) * self.shape / counts).astype(int)
            size = np.maximum((random.uniform(*WINDOW, 2) * sides).astype(int), LEAST_WINDOW)
            if self._is_first[*centre]:
                if tried % (1 + len(cells) // 40) == 0:
                    uses = _shares_of_cells(index, self.quilt.rows[::gap, ::gap], self.quilt.columns[::gap, ::gap])
                    penalties = index.spectrum(
                        self.manner.overuse * uses * uses.size - self.manner.boldness * index.energy
                    )
                tried += 1
                self._replace(centre, np.minimum(size, np.minimum(index.shape, self.shape)), penalties)

    def _candidates(self, old: Quilt, margins: Whole, penalties: np.ndarray) -> Iterator[Whole]:
        """The corners of other windows that fit where `old` is, in a random order."""
        index, size = self.index, np.array(old.rows.shape)
        (down, across), last = index.samples(size), index.last_corner(size)
        rows, columns = old.rows[down][:, across], old.columns[down][:, across]
        in_core = (
            (each >= a) & (each < side - b) for each, side, (a, b) in zip((down, across), size, margins, strict=True)
        )
        weights = np.where(np.outer(*in_core), self.manner.core_weight, 1).astype(np.float32)
        costs = index.costs(index.features(rows, columns, soft=True), weights / weights.sum(), penalties)
        typical, ends = np.median(costs[::3, ::3]), 1 + (last / index.stride).astype(int)
        costs[ends[0] :], costs[:, ends[1] :] = np.inf, np.inf
        present = _shares_of_cells(index, rows - down[:, None], columns - across) > PRESENT
        is_fresh = blurred(present.astype(np.float32), (1 + min(index.grid) // 8,) * 2, (True, True)) == 0
        cells = best_offsets(costs, is_fresh & (costs < self.manner.bar * abs(typical)))
        found = costs[*cells.T]
        for cell in self.random.permutation(cells[found <= NEAR_BEST * np.abs(found[:1]).sum() + 0.02 * typical]):
            yield index.refined(np.minimum(np.rint(cell * index.stride).astype(int), last), old)

    def _replace(self, centre: Whole, size: Whole, penalties: np.ndarray) -> None:
        index, corner, step = self.index, centre - size // 2, step_for(size)
        end = np.where(self.wrap, corner + size, np.minimum(corner + size, self.shape))
        corner = np.where(self.wrap, corner, np.maximum(corner, 0))
        margins = np.column_stack(
            [(MARGIN * size).astype(int) * (self._joins | each) for each in (corner > 0, end < self.shape)]
        )
        size = end - corner
        blocks = [tuple(zip(*each, strict=True)) for each in product(*map(_stretches, corner, size, self.shape))]
        old = Quilt._make(np.empty((*size, *each.shape[2:]), each.dtype) for each in self.quilt)
        for there, here in blocks:
            old.put(here, self.quilt.at(there))
        few, lines = sampled(size, step), [np.arange(side) for side in size]
        trials = [
            (
                find_seam(
                    index, old.at(few), index.window(source, lines[0][few[0]], lines[1][few[1]]), margins.ravel(), step
                ),
                source,
            )
            for source in islice(self._candidates(old, margins, penalties), TRIALS)
        ]
        if trials:
            seam, source = min(trials, key=lambda trial: trial[0].cost)
            self._costs.append(seam.cost)
            best, fair = np.quantile(self._costs[-200:], (0.1, NEATEST)) * (len(self._costs) >= FIRST_SEAMS)
            if seam.cost <= max(SOUND, min(fair, NEAR_BEST * best)):
                new, share = joined(index, old, index.window(source, *lines), seam)
                for there, here in blocks:
                    self.quilt.put(there, new.at(here))
                    self._is_first[there] &= share[here] < 0.5


def in_order(index: ExemplarIndex, shape: tuple[int, int], wrap: Wrap, periods: Sequence[Period]) -> Quilt:
    """The exemplar's periods, with its features as near to their own places as they can be."""
    starts = [period.start * wraps for period, wraps in zip(periods, wrap, strict=True)]
    return _repeated(index, shape, wrap, periods).rolled(starts)


def shuffled(
    index: ExemplarIndex, shape: tuple[int, int], wrap: Wrap, periods: Sequence[Period], manner: Manner,
    random: np.random.Generator,
) -> Quilt:  # fmt: skip
    """A new arrangement."""
    smaller, parts = zip(*(period.part(count) for period, count in zip(periods, shape, strict=True)), strict=True)
    if np.prod(shape) > LARGE * index.shape.prod() and smaller != shape:
        inner = wrap[0] or smaller[0] < shape[0], wrap[1] or smaller[1] < shape[1]
        first = shuffled(index, smaller, inner, parts, manner, random)
        index = ExemplarIndex(first.pixels, inner, index.is_drawing, index.is_diagonal, 2 * SEARCH_SIDE)
        rounds = [Period(part, 0, 1, count % part > 0) for part, count in zip(smaller, shape, strict=True)]
        pixels, *places = shuffled(index, shape, wrap, rounds, manner, random)
        return Quilt(pixels, first.rows[*places], first.columns[*places])
    _Shuffling(index, quilt := _repeated(index, shape, wrap, periods), wrap, manner, random).run()
    return quilt.rolled(random.integers(shape) * wrap)


def varied(index: ExemplarIndex, first: Quilt, frame: int, manner: Manner, random: np.random.Generator) -> Quilt:
    """Another arrangement inside the same frame of so many pixels."""
    whole = Quilt._make(each.copy() for each in first)
    inside = whole.at(within := np.s_[frame:-frame, frame:-frame])
    if manner is IRREGULAR:  # Windows' margins would leave the same striking things near the frame in every variant.
        step, margins = step_for(min(inside.rows.shape)), (RIM * np.repeat(inside.rows.shape, 2)).astype(int)
        moved = (first.rolled(random.integers(first.rows.shape)).at(within) for _ in range(2 * TRIALS))
        few = sampled(inside.rows.shape, step)
        trials = ((find_seam(index, inside.at(few), new.at(few), margins, step), new) for new in moved)
        seam, new = min(trials, key=lambda trial: trial[0].cost)
        inside.put(..., joined(index, inside, new, seam)[0])
    _Shuffling(index, inside, NO_WRAP, manner, random, is_framed=True).run()
    return whole
