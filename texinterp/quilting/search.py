"""The search for other windows of an exemplar that fit where one lies in an arrangement."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from texinterp.analysis.courses import normal_of
from texinterp.analysis.edges import unit_vectors
from texinterp.analysis.lattices import lattice_points
from texinterp.features.filters import blurred
from texinterp.features.rows import NO_WRAP, Region, Wrap
from texinterp.quilting.index import ExemplarIndex, cell_centres, local_minima
from texinterp.quilting.usage import Usage
from texinterp.runtime.arrays import Doubles, Floats

MARGIN = 0.3  # Of a window, on each side of its core.
LEAST_OVERLAP = 0.6  # Of the best that any offset has: of the surroundings to compare, and of the cells that are due.
SHORTFALL = 0.5  # What an offset that has neither would cost.
PRESENT = 0.1  # An offset that already fills this share of a window would change little.
ECHO, ECHO_SIDE = 0.7, 0.55  # One within a square of this share of the exemplar would show a thing twice in a row.
CHANCE = 0.04  # Costs within this of each other may change places, so that each seed has its own way.
SAMPLES = 240  # The cells by which an offset is refined.
LEAST_GAIN = 0.8  # To leave a lattice's point, an offset must lower the mismatch to this share.
COURSES_SEEN = 0.9  # Of a window: the middle part, whose courses must be in step.


class Window(NamedTuple):
    """What an arrangement has in some of its cells."""

    cells: Any  # Their rows and columns, as an index.
    offsets: Doubles  # In the exemplar, from the middle.
    places: Doubles
    features: Floats
    is_open: Region  # May be replaced.
    is_due: Region
    is_known: Region

    def weights(self, core_weight: float) -> Floats:
        """Of its cells, in a search: the margin counts, or else what lies round the cells that are unknown."""
        if not self.is_known.all():
            width, unknown = max(3, MARGIN * min(self.is_known.shape)), (~self.is_known).astype(np.float32)
            return self.is_known * blurred(unknown, (width, width), NO_WRAP, 2) + np.float32(1e-6)
        is_core = (np.abs(np.linspace(-0.5, 0.5, count)) < 0.5 - MARGIN for count in self.is_open.shape)
        return np.where(np.outer(*is_core), core_weight, 1).astype(np.float32)

    def telling(self, weights: Floats, edges: int) -> tuple[Doubles, Floats]:
        """The offsets and features of some cells on edges. The samples are sheared, so that they miss no thin joint."""
        least = (1 + int(np.sqrt(weights.size / SAMPLES / 8))) ** 2
        gap = next(each for each in range(least, 99 * least) if math.gcd(each, weights.shape[1]) == 1)
        offsets, features = self.offsets.reshape(-1, 2)[::gap], self.features.reshape(weights.size, -1)[::gap]
        picks = np.argsort(-(features[:, :edges].sum(axis=1) + 0.1) * weights.ravel()[::gap], kind="stable")
        return offsets[picks[: 2 * SAMPLES : 2]], features[picks[: 2 * SAMPLES : 2]]


class Search:
    """Offsets keep a lattice or courses in step with the `first` arrangement, so that no errors add up."""

    def __init__(
        self, index: ExemplarIndex, first: Doubles, steps: Doubles, wrap: Wrap, lattice: Doubles | None, usage: Usage,
        random: np.random.Generator,
    ) -> None:  # fmt: skip
        self._index, self._first, self._steps, self._wrap = index, first, steps, wrap
        self._lattice, self._usage, self._random = lattice, usage, random

    def candidates(
        self, window: Window, core_weight: float, overuse: float, must_differ: bool
    ) -> Iterator[Callable[[], Doubles]]:
        """Places for its middle, the best first. Each is refined when it is called, which may be side by side.

        A window that has been copied as often as is due costs `overuse`.
        """
        index, weights = self._index, window.weights(core_weight)
        costs, middles = self._costs(window, weights)
        if must_differ:
            present, side = self._present(middles), index.grid.min()
            costs[blurred(present, (1 + side // 12,) * 2, index.wrap) > 0] = np.inf
            costs += ECHO * overuse * (blurred(present, (side * ECHO_SIDE,) * 2, index.wrap) > 0)
        if index.found.runs:
            centres = self._along_courses(window, costs)
        elif self._lattice is not None:
            first = self._first[*_middle(window)]
            centres = first + lattice_points(self._lattice, -first, index.sides - first - 1e-6)
        else:
            centres = cell_centres(index.grid, index.sides)[local_minima(costs)]
        ranks = self._at(costs, centres) + self._random.uniform(0, CHANCE, len(centres))
        ranks += overuse * self._usage.overuse(centres, 0.7 * np.array(weights.shape) @ np.abs(self._steps))
        samples, axes = window.telling(weights, index.edges), index.stride.max() * np.eye(2)

        def refined(centre: Doubles) -> Doubles:
            if not index.found.runs:
                return index.refined(*samples, centre, axes, 1 if self._lattice is None else LEAST_GAIN)
            slid = index.refined(*samples, centre, unit_vectors(index.found.angles[0])[None] @ axes, 1)
            return index.refined(*samples, slid, axes / 2, LEAST_GAIN)

        for centre in centres[np.argsort(ranks, kind="stable")[: np.isfinite(ranks).sum()]]:
            yield partial(refined, centre)

    def _at(self, costs: Floats, centres: Doubles) -> Floats:
        cells = (centres // self._index.stride).astype(int).clip(0, self._index.grid - 1)
        return costs[cells[..., 0], cells[..., 1]]

    def _costs(self, window: Window, weights: Floats) -> tuple[Floats, Doubles]:
        """For its middle on each cell of the index's grid. Also the middle's place by each of some cells' offsets."""
        index, size = self._index, np.array(weights.shape)
        reach = np.minimum(size @ np.abs(self._steps) / 2 // index.stride, (index.grid - 1) // 2).astype(int)
        offsets = np.moveaxis(np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1], 0, 2) * index.stride
        cells = np.rint(offsets @ np.linalg.inv(self._steps)).astype(int) + size // 2
        few = cells[..., 0].clip(0, size[0] - 1), cells[..., 1].clip(0, size[1] - 1)
        is_inside = (few[0] == cells[..., 0]) & (few[1] == cells[..., 1])
        middles = window.places[few] - window.offsets[few]
        is_wanted = window.is_open & (window.is_due | ~window.is_known)
        planes = weights[few] * is_inside + np.float32(1e-9), (is_wanted[few] & is_inside).astype(np.float32) + 1e-4
        costs, *shares = index.search(index.at(index.soft, middles + offsets), *planes)
        for share in shares:
            is_enough = share >= min(LEAST_OVERLAP * (most := share[np.isfinite(costs)].max()), most)
            costs = np.where(is_enough, costs + SHORTFALL * (1 - share), np.inf)
        return costs, middles[is_inside]

    def _along_courses(self, window: Window, costs: Floats) -> Doubles:
        """The best places on the lines along which the window's courses would all meet the first arrangement's."""
        index, middle, shape = self._index, _middle(window), np.array(self._first.shape[:2])
        normal, along = normal_of(index.found.angles[0]), unit_vectors(index.found.angles[0])
        across = index.pixel * normal @ np.linalg.inv(self._steps)  # In cells, for one pixel.
        count = min(
            COURSES_SEEN * (window.is_open.shape / np.maximum(np.abs(across), 1e-9)).min(), min(index.image.shape[:2])
        )
        line = np.arange(-int(count / 2), int(count / 2) + 1)[:, None] * across
        cells = np.where(self._wrap, np.rint(line), np.rint(line).clip(-middle, shape - 1 - middle)).astype(int)
        distances = index.in_step(self._first[*((middle + cells) % shape).T] + (line - cells) @ self._steps)
        slides = np.arange(-(half := np.abs(along) @ index.sides / 2), half, index.stride.min())
        centres = index.sides / 2 + distances[:, None, None] * normal + slides[:, None] * along
        is_inside = ((centres >= 0) & (centres < index.sides)).all(axis=2)
        return centres[local_minima(np.where(is_inside, self._at(costs, centres), np.inf), 0)]

    def _present(self, middles: Doubles) -> Floats:
        """On the search's grid: 1 at the offsets that fill much of a window, given its middle's place by each cell."""
        index = self._index
        cells = np.floor(middles / index.stride).astype(int)
        cells = cells[(index.wrap | ((cells >= 0) & (cells < index.grid))).all(axis=1)] % index.grid
        counts = np.bincount(cells @ (index.grid[1], 1), minlength=index.grid.prod()).reshape(index.grid)
        return (counts > PRESENT * len(middles)).astype(np.float32)


def _middle(window: Window) -> np.ndarray:
    return np.array([each.ravel()[each.size // 2] for each in window.cells])
