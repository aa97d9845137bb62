"""An input that is turned."""

import numpy as np

from texinterp.features.source_map import SourceMap
from texinterp.images.relief import turned_normals
from texinterp.images.samples import Samples, at_depth_of, extremes_of, to_floats


def _inside(rows: int, columns: int, cosine: float, sine: float) -> tuple[int, int]:
    """The largest upright rectangle inside one that is turned. In a narrow one, it touches only the long sides."""
    short, long = sorted((rows, columns))
    if short <= 2 * sine * cosine * long + 1e-6:
        down, across = (short / 2 / each for each in ((cosine, sine) if rows < columns else (sine, cosine)))
    else:
        down, across = np.linalg.solve([[cosine, sine], [sine, cosine]], [rows, columns])
    return max(1, int(down + 1e-6)), max(1, int(across + 1e-6))


class Rotation:
    """Counter-clockwise, about the middle. A picture that wraps keeps its size, and another loses its corners."""

    def __init__(self, degrees: float, shape: tuple[int, int], wraps: bool) -> None:
        cosine, sine = np.round([np.cos(angle := np.radians(degrees % 360)), np.sin(angle)], 12)
        self.extent = shape[::-1] if abs(sine) > abs(cosine) else shape
        turned = self.extent if wraps else _inside(*shape, abs(cosine), abs(sine))
        self._map = SourceMap.affine(np.array([[cosine, sine], [-sine, cosine]]), turned, shape, (wraps, wraps))

    def _source_map(self, is_hard: bool) -> SourceMap:
        return self._map.rounded() if is_hard else self._map

    def of(self, samples: Samples, is_hard: bool) -> Samples:
        """A hard one has only the picture's own values, as has any quarter turn."""
        turned = self._source_map(is_hard).sample(to_floats(samples))
        return at_depth_of(samples, np.clip(turned, *extremes_of(samples), out=turned))

    def of_normals(self, normal: Samples, is_hard: bool) -> Samples:
        read = self._source_map(is_hard).sample(to_floats(normal))
        return at_depth_of(normal, turned_normals(read, self._map.linear).clip(0, 1))
