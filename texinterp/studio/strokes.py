"""From brush strokes to masks of any size."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texinterp.images.reading import read
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels
from texinterp.runtime.threads import check_cancelled
from texinterp.synthesis.target.canvas import Shape

ERASER = -1  # In place of an input, it lays bare the weights of the pad.
SPACING = 0.25  # Between the dabs of a stroke, in radii.


class Stroke(NamedTuple):
    item: int  # The input that it paints with, or on.
    radius: float  # Of the shorter side.
    softness: float  # The share of the radius over which it fades.
    points: tuple[tuple[float, float], ...]  # Across and down, from 0 to 1.
    opacity: float = 1


def coverage(stroke: Stroke, shape: Shape, wraps: bool) -> Pixels:
    """A plane from 0 to 1."""
    path, radius = np.array(stroke.points)[:, ::-1] * shape - 0.5, max(stroke.radius * min(shape), 0.75)
    along = np.cumsum(np.linalg.norm(np.diff(path, axis=0, prepend=path[:1]), axis=1))
    stops = np.linspace(0, along[-1], 1 + int(np.ceil(along[-1] / max(SPACING * radius, 0.5))))
    nearest, reach = np.full(shape, np.inf, np.float32), np.arange(-int(radius) - 1, int(radius) + 3)
    for centre in np.column_stack([np.interp(stops, along, each) for each in path.T]):
        lines = [int(np.floor(each)) + reach for each in centre]
        if not wraps:
            lines = [each[(each >= 0) & (each < side)] for each, side in zip(lines, shape, strict=True)]
        place = np.ix_(lines[0] % shape[0], lines[1] % shape[1])
        nearest[place] = np.minimum(nearest[place], np.hypot(lines[0][:, None] - centre[0], lines[1] - centre[1]))
    inside = np.clip((radius + 0.5 - nearest) / max(stroke.softness * radius, 1), 0, 1)
    return np.float32(stroke.opacity) * inside**2 * (3 - 2 * inside)


def mask_at(path: Path, shape: Shape) -> Pixels:
    return resize(read(path, data=True), shape, smooth=True)[..., 0]


class Layer:
    """The strokes of a painting that wraps. All but the last, which may still grow, are drawn only once."""

    def __init__(self, items: Sequence[int], shape: Shape, masks: Sequence[Path | None] = ()) -> None:
        """Under the strokes lie these `masks`, one for each input."""
        self.items, self.shape, self.masks = list(items), shape, list(masks)
        self._first = np.zeros((len(self.items) + 1, *shape), np.float32)
        for plane, path in zip(self._first, masks, strict=False):
            plane[:] = mask_at(path, shape) if path else 0
        self._first[-1] = np.maximum(1 - self._first.sum(axis=0), 0)
        self._planes, self._drawn = self._first, list[Stroke]()

    def planes(self, strokes: Sequence[Stroke]) -> Pixels:
        """One for each input's paint, and one for where nothing is painted."""
        if list(strokes[: len(self._drawn)]) != self._drawn:
            self._planes, self._drawn = self._first, []
        for stroke in strokes[len(self._drawn) : -1]:
            check_cancelled()
            self._planes = self._with(stroke)
            self._drawn.append(stroke)
        return self._with(strokes[-1]) if len(strokes) > len(self._drawn) else self._planes

    def weights(self, strokes: Sequence[Stroke], beneath: Sequence[float]) -> list[Pixels]:
        """A plane for each input, with these weights where nothing is painted."""
        *painted, bare = self.planes(strokes)
        return [each + np.float32(weight / sum(beneath)) * bare for each, weight in zip(painted, beneath, strict=True)]

    def _with(self, stroke: Stroke) -> Pixels:
        covered = coverage(stroke, self.shape, True)
        planes = self._planes * (1 - covered)
        planes[-1 if stroke.item == ERASER else self.items.index(stroke.item)] += covered
        return planes
