"""How often each part of an exemplar is copied, so that none repeats more often than its area asks."""

import numpy as np

from texinterp.features.components import components_of
from texinterp.features.filters import blurred, gaussian_blurred
from texinterp.features.rows import Region
from texinterp.images.resampling import resize
from texinterp.quilting.index import ExemplarIndex, cell_centres
from texinterp.runtime.arrays import Doubles, Floats, Indices

SIDE = 32  # Copies are counted on a grid with this shorter side.
LOOKALIKES = 1 / 150  # Of the exemplar: a blemish is unlike all but this share of it,
BLEMISH = (3.5, 0.5)  # by so many times the usual distance, and by so many standard deviations of the colours.
STAIN_WIDTHS = (1 / 20, 1 / 8)  # Of the shorter side.
STAIN = (6.0, 0.1)  # As `BLEMISH`. Of evenly mottled tones, hardly one in 10,000 lies so far out.
MOST_STAINED = 0.15  # What covers more is a part of the pattern.
LANDMARK_WIDTHS = (0.6, 1.2, 2.4)  # In quarters of a cell.
STRIKING = 3.2  # A landmark has so many times the mean energy at one of those widths.
TURNS = 7  # Each shows in one of so many variants of a tile.
AROUND = np.array([(0, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)]) / 2


def _stains(index: ExemplarIndex, grid: np.ndarray) -> Region:
    """The cells whose tone stands out once the pattern is blurred away. Beside the pattern itself it may be faint."""
    colours, found = index.features[..., index.edges : -2], np.zeros(grid, bool)
    for share in STAIN_WIDTHS:
        tones = blurred(colours, (share * min(colours.shape[:2]),) * 2, index.wrap, 3)
        tones = index.at(tones, cell_centres(grid, index.sides))
        distances = np.linalg.norm(tones - np.median(tones, axis=(0, 1)), axis=2)
        found |= distances > max(STAIN[0] * np.median(distances), STAIN[1])
    return found & (found.mean() < MOST_STAINED)


def _blemishes(index: ExemplarIndex, grid: np.ndarray) -> Floats:
    """1 in the cells of this grid that hold something rare and striking, such as a stain, and 0 elsewhere."""
    colours = blurred(index.features[..., index.edges : -2], (len(index.features) / grid[0],) * 2, index.wrap, 2)

    def patches(counts: np.ndarray) -> Floats:
        places = cell_centres(counts, index.sides)[:, :, None] + AROUND * index.sides / grid
        return index.at(colours, places).reshape(counts.prod(), -1)

    own, others = patches(grid), patches(grid * 3 // 2)
    squares = np.square(others).sum(axis=1) - 2 * own @ others.T
    squares = np.partition(squares, rank := int(LOOKALIKES * len(others)), axis=1)[:, rank] + np.square(own).sum(axis=1)
    distances = np.sqrt(np.maximum(squares, 0) / len(AROUND)).reshape(grid)
    return ((distances > max(BLEMISH[0] * np.median(distances), BLEMISH[1])) | _stains(index, grid)).astype(np.float32)


def _landmarks(index: ExemplarIndex, grid: np.ndarray) -> Indices:
    """The labels of the things by which the eye would know a tile again, and −1 in the other cells."""
    image, contrasts = resize(index.image, (4 * grid[0], 4 * grid[1])), []
    for width in LANDMARK_WIDTHS:
        band = gaussian_blurred(image, width, index.wrap) - gaussian_blurred(image, 3 * width, index.wrap)
        energy = gaussian_blurred(np.square(band).sum(axis=2, keepdims=True), 1 + width, index.wrap)
        contrasts.append(resize(energy, (grid[0], grid[1]))[..., 0] / (energy.mean() + 1e-12))
    is_striking = (np.max(contrasts, axis=0) > STRIKING).astype(np.float32)
    return components_of(blurred(is_striking, (3, 3), index.wrap) > 0.05, index.wrap).labels


class Usage:
    """For an output that is `area` times the exemplar, and whose cells stem from these places."""

    def __init__(self, index: ExemplarIndex, places: Doubles, area: float) -> None:
        self._index, self._area = index, area
        side = min(SIDE, *index.image.shape[:2])
        self._grid = np.rint(index.sides * side / index.sides.min()).clip(1).astype(int)
        self._unit = area * self._grid.prod() / places[..., 0].size
        self._counts = self._counted(places)
        self._blemishes = np.zeros(self._grid, np.float32)
        if index.found.is_near_regular and self._grid.min() == SIDE and index.usable is None:
            self._blemishes = index.kept.get("blemishes", lambda: _blemishes(index, self._grid))
        self._banned, self.has_blemishes = np.zeros(self._grid, bool), bool(self._blemishes.any())

    def ban_landmarks(self, turn: int) -> None:
        """For the variant of this number. Those whose turn it is not count as surplus from now on."""
        if self._grid.min() == SIDE and self._index.usable is None:
            labels = _landmarks(self._index, self._grid)
            banned = (labels >= 0) & ((labels + 1) % TURNS != turn % TURNS)
            self._banned = banned & (banned.mean() < MOST_STAINED)
            self.has_blemishes |= bool(self._banned.any())

    def _cells(self, places: Doubles) -> np.ndarray:
        rows, columns = (
            np.floor(places[..., axis] * (count / side)).astype(int) % count
            for axis, (count, side) in enumerate(zip(self._grid, self._index.sides, strict=True))
        )
        return rows * self._grid[1] + columns

    def _counted(self, places: Doubles) -> Floats:
        counts = np.bincount(self._cells(places).ravel(), minlength=self._grid.prod())
        return (self._unit * counts).reshape(self._grid).astype(np.float32)

    def exchange(self, old: Doubles, new: Doubles) -> None:
        self._counts += self._counted(new) - self._counted(old)

    def overuse(self, centres: Doubles, size: Doubles) -> Floats:
        """Of windows of this size: their mean count of copies, over what is due."""
        means = blurred(self._counts, tuple(size * self._grid / self._index.sides), self._index.wrap)
        return means.ravel()[self._cells(centres)] / max(self._area, 1)

    def is_surplus(self, places: Doubles, more: int) -> np.ndarray:
        """Whether each is on a blemish that would be there too often, with so many `more` copies."""
        copies, areas = (blurred(each * self._blemishes, (5, 5), self._index.wrap) for each in (self._counts, 1))
        is_over = (self._blemishes > 0) & (copies > areas * (max(1, int(self._area + 0.1)) + 0.4 - more))
        return (is_over | self._banned).ravel()[self._cells(places)]
