"""An assignment of atoms to the patches of one image, improved iteration by iteration."""

import numpy as np

from texinterp.features.rows import Wrap
from texinterp.features.source_map import SourceMap, parents
from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.optimize.patchmatch import Atoms, Iteration, Patches, search_rows
from texinterp.synthesis.optimize.potentials import Potentials
from texinterp.synthesis.target.measures import TargetMeasure

COHERENCE = 0.3  # Of the mean distance², off for each of the four patches around that an atom continues.
MAX_LIVE_PATCHES = 10_000  # Up to here one thread goes through the whole image.
STRIP_ROWS = 32  # Fixed, as the strips decide the result: the thread count must not.


class Matching:
    """The atom that each patch holds (−1 for none), and the atoms' dual potentials."""

    def __init__(self, measure: TargetMeasure, chosen: Indices, wrap: Wrap) -> None:
        self.measure, self.wrap, self.chosen = measure, wrap, chosen
        if not measure.share.all():
            chosen[measure.share == 0] = -1
        self.patches = max(1, int(np.count_nonzero(chosen >= 0)))
        self.potentials = Potentials(measure, max(1, int(np.count_nonzero(self._counted >= 0))))
        self.direction, self.error = 1, 0.0

    @classmethod
    def at_random(
        cls, measure: TargetMeasure, grid: tuple[int, int], wrap: Wrap, random: np.random.Generator
    ) -> "Matching":
        count = measure.scale.descriptors.shape[1]
        anchors = np.searchsorted(np.cumsum(measure.masses)[:-1], random.random(grid))
        return cls(measure, (anchors * count + random.integers(count, size=grid)).astype(np.int32), wrap)

    def doubled(self, measure: TargetMeasure, grid: tuple[int, int]) -> "Matching":
        """For the next finer scale, where each patch follows the coarse one that it lies in the middle of."""
        coarse, fine, count = self.measure.scale, measure.scale, measure.scale.descriptors.shape[1]
        anchors, points = np.divmod(np.maximum(self.chosen, 0), coarse.descriptors.shape[1])
        (tall, wide), (rows, columns) = (np.array(each.grids, np.int32)[measure.anchors].T for each in (coarse, fine))
        # A small exemplar's patches are in its cloud several times.
        copies, patches = np.divmod(points, (tall * wide)[anchors])
        starts = anchors * count + copies % (count // (rows * columns))[anchors] * (rows * columns)[anchors]
        down, across = (
            parents(length, 2, fine.size // 2).clip(-side * wraps, side - 1)
            for length, side, wraps in zip(grid, self.chosen.shape, self.wrap, strict=True)
        )
        places = SourceMap(*np.divmod(patches, wide[anchors])).enlarged(down, across).rounded()
        starts, rows, columns = (each[down[:, None], across] for each in (starts, rows[anchors], columns[anchors]))
        return Matching(
            measure, starts + places.rows.clip(0, rows - 1) * columns + places.columns.clip(0, columns - 1), self.wrap
        )

    def iterate(self, image: Floats, random: np.random.Generator) -> None:
        """Try better atoms for every patch, in the direction opposite to the last time, and update the potentials."""
        measure, scale, rows = self.measure, self.measure.scale, len(self.chosen)
        columns, penalties = np.array([grid[1] for grid in scale.grids], np.int32), self.potentials.penalties
        atoms = Atoms(measure.descriptors, measure.anchors, measure.siblings, scale.neighbours, columns, penalties)
        patches = Patches(image, scale.size, self.wrap, scale.axes, measure.maps, measure.zones)
        seed, is_live, before = int(random.integers(1 << 62)), self.chosen.size <= MAX_LIVE_PATCHES, self.chosen.copy()
        iteration = Iteration(
            self.direction, seed, COHERENCE * self.error, is_live, before, self.chosen, np.zeros(rows, np.float32)
        )
        height = rows if is_live else STRIP_ROWS
        in_parallel(
            lambda top: search_rows(top, min(top + height, rows), patches, atoms, iteration), range(0, rows, height)
        )
        self.direction, self.error = -self.direction, float(iteration.errors.sum()) / self.patches
        self.potentials.update(self._counted, self.error)

    @property
    def _counted(self) -> Indices:
        return self.chosen if self.measure.counted is None else np.where(self.measure.counted, self.chosen, -1)
