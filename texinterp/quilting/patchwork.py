"""An arrangement of one exemplar, improved window by window: Kwatra et al., Graphcut Textures (2003).

Each cell of the output holds a place in the exemplar. A search finds other windows that fit where one is, and a minimum
cut takes as much of the best as is worth its seams. Old seams that it covers count in its favour.
"""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from texinterp.features.filters import blurred
from texinterp.features.rows import Region, Wrap
from texinterp.quilting.graph_cut import minimum_cut
from texinterp.quilting.index import ExemplarIndex
from texinterp.quilting.seams import DETOUR, SIDES, WAYS, border_costs, seam_costs, seams_in
from texinterp.quilting.search import Search, Window
from texinterp.quilting.usage import Usage
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.threads import check_cancelled, in_parallel

NEVER = np.float32(1e6)  # The cost of a cell that cannot be taken.
SURPLUS = 30.0  # That of one on a blemish that is there too often, or in place of a joint that runs right across.
SPARSE = 3  # A reward is gathered on every so many rows and columns, which makes the cut quicker.


class Attempt(NamedTuple):
    """How a window is to be replaced."""

    reward: float  # For each cell that is due, and gets replaced.
    trials: int  # The windows that are cut. The best is taken.
    core_weight: float  # In the search, against the margin's.
    overuse: float  # What a window costs there that has been copied as often as is due.


class Patchwork:
    """`steps` holds, as rows, the steps in the exemplar from a cell to the next one down and the next across.

    Attributes:
        places: Rows × columns × 2.
        is_open: The cells that may change.
        is_known: Those that hold anything: not those in a hole.
        is_due: Those that are still to be replaced.
        costs: Axes × rows × columns: of the seam after each cell, or 0.
        usual_cost: Of a seam just anywhere in the last window that was tried. It is high on a rough surface.
    """

    def __init__(
        self, index: ExemplarIndex, places: Doubles, steps: Doubles, wrap: Wrap, random: np.random.Generator,
        lattice: Doubles | None = None,
    ) -> None:  # fmt: skip
        self.index, self.places, self.steps, self.wrap, self.random = index, places, steps, wrap, random
        self.shape, self.usual_cost = np.array(places.shape[:2]), 0.0
        self._is_through = index.runs_through(places) if index.found.runs else np.zeros(self.shape, bool)
        self.is_open, self.is_due = np.ones(self.shape, bool), np.zeros(self.shape, bool)
        self.is_known = np.ones(self.shape, bool)
        self.costs = seam_costs(index, places, steps, seams_in(index, places, steps, wrap))
        self.area = float(self.shape.prod() * abs(np.linalg.det(steps)) / index.sides.prod())  # In exemplars.
        self.usage = Usage(index, places, self.area)
        self._search = Search(index, places.copy(), steps, wrap, lattice, self.usage, random)

    def replace(self, centre: np.ndarray, size: np.ndarray, attempt: Attempt) -> bool:
        """Try it on a window of so many cells round this one, and say whether that gained anything."""
        check_cancelled()
        window, index = self._window(centre, size), self.index
        old, gains = self.costs[:, *window.cells], np.zeros(window.is_open.shape, np.float32)
        gains[1::SPARSE, 1::SPARSE] = attempt.reward * SPARSE**2
        gains, is_seam = gains * window.is_due, old > 0
        for axis, (before, after) in enumerate(SIDES):  # Either cell of an old seam takes half of it away.
            gains[before] += old[axis][before] / 2
            gains[after] += old[axis][before] / 2
        if self.usage.has_blemishes:
            gains += SURPLUS * self.usage.is_surplus(window.places, 0)
        is_through = self._is_through[window.cells]

        def tried(middle: Callable[[], Doubles]) -> tuple[float, Doubles, Region, Floats]:
            places = middle() + window.offsets
            borders = _borders(window, features := index.at(index.features, places), index, is_seam)
            own = gains - SURPLUS * self.usage.is_surplus(places, 1) if self.usage.has_blemishes else gains
            own = own - SURPLUS * (is_through & (features[..., 1] < 0.5)) if is_through.any() else own
            taken, gain = _cut(np.where(window.is_open & index.is_usable(places), own, -NEVER), borders, old)
            return gain, places, taken, borders

        middles = self._search.candidates(window, attempt.core_weight, attempt.overuse, attempt.reward > 0)
        if not (window.is_open.any() and (trials := in_parallel(tried, islice(middles, attempt.trials)))):
            return False
        self.usual_cost, best = float(np.median(trials[-1][3][0, ::3, ::3])), max(trials, key=lambda each: each[0])
        if best[0] > DETOUR:
            self._take(window, *best[1:])
        return best[0] > DETOUR

    def flaws(self) -> Floats:
        """What the seams round each open cell cost, and the blemishes that are there too often."""
        costs = self.costs.sum(axis=0) + (
            SURPLUS * self.usage.is_surplus(self.places, 0) if self.usage.has_blemishes else 0
        )
        return 25 * blurred(costs, (5, 5), self.wrap) * self.is_open

    def cover(self, centre: np.ndarray, size: np.ndarray, trials: int) -> None:
        """Fill a window's unknown cells from one offset, as far as that has any: the one that joins on best."""
        check_cancelled()
        window, index, options = self._window(centre, size), self.index, []
        is_seam, is_wanted = np.ones((2, *window.is_open.shape), bool), window.is_open & ~window.is_known
        sure = self.random.choice(index.usable_places) - window.offsets[is_wanted][0]
        for middle in [*(each() for each in islice(self._search.candidates(window, 0, 0, False), trials)), sure]:
            if (taken := is_wanted & index.is_usable(places := middle + window.offsets)).any():
                borders = _borders(window, index.at(index.features, places), index, is_seam)
                cost = (1 + _border_sum(borders, taken)) * (is_wanted.sum() / taken.sum()) ** 2
                options.append((cost, places, taken, borders))
        self._take(window, *min(options, key=lambda each: each[0])[1:])

    def _window(self, centre: np.ndarray, size: np.ndarray) -> Window:
        size = np.minimum(size, self.shape + 1)
        corner = centre - size // 2
        corner, end = np.where(self.wrap, [corner, corner + size], np.clip([corner, corner + size], 0, self.shape))
        cells = np.ix_(*(np.arange(*ends) % count for *ends, count in zip(corner, end, self.shape, strict=True)))
        places, is_open = self.places[cells], self.is_open[cells]
        # Its rim stays, but at an edge of the output there is nothing to join.
        for axis, wraps in enumerate(self.wrap):
            is_open.swapaxes(0, axis)[0] &= not wraps and corner[axis] == 0
            is_open.swapaxes(0, axis)[-1] &= not wraps and end[axis] == self.shape[axis]
        down, across = (
            np.outer(np.arange(count) - count // 2, step) for count, step in zip(end - corner, self.steps, strict=True)
        )
        features = self.index.at(self.index.features, places)
        return Window(
            cells, down[:, None] + across, places, features, is_open, self.is_due[cells], self.is_known[cells]
        )

    def _take(self, window: Window, places: Doubles, taken: Region, borders: Floats) -> None:
        rows, columns = (np.broadcast_to(each, taken.shape) for each in window.cells)
        for axis, (before, after) in enumerate(SIDES):
            first, second = taken[before], taken[after]
            costs = np.where(first, borders[2 * axis][before], borders[2 * axis + 1][after]) * (first != second)
            is_changed = first | second
            self.costs[axis, rows[before][is_changed], columns[before][is_changed]] = costs[is_changed]
        self.usage.exchange(window.places[taken], places[taken])
        cells = rows[taken], columns[taken]
        self.places[cells], self.is_due[cells], self.is_known[cells] = places[taken], False, True


def _borders(window: Window, features: Floats, index: ExemplarIndex, is_seam: Region) -> Floats:
    """See `border_costs`. Beside an unknown cell a border costs nothing yet."""
    borders = border_costs(index, window.features, features, is_seam)
    if not window.is_known.all():
        for way, (here, there) in enumerate(WAYS):
            borders[way][here] *= window.is_known[there]
    return borders


def _border_sum(borders: Floats, taken: Region) -> float:
    return float(sum(borders[way][here][taken[here] & ~taken[there]].sum() for way, (here, there) in enumerate(WAYS)))


def _cut(gains: Floats, borders: Floats, old: Floats) -> tuple[Region, float]:
    """The cells that are worth taking, and by how much. Half of an old seam's cost is in the gain of either cell."""
    arcs = np.zeros_like(borders)
    for way, (here, _) in enumerate(WAYS):
        arcs[way][here] = np.maximum(borders[way][here] - old[way // 2][SIDES[way // 2][0]] / 2, 0)
    # In whole numbers, no crumbs of flow are left to push.
    taken = minimum_cut(np.rint(gains * (2 / DETOUR)), np.moveaxis(np.rint(arcs * (2 / DETOUR)), 0, 2))
    return taken, float(gains[taken].sum()) - _border_sum(arcs, taken)
