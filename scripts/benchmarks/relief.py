"""How well derived maps agree with those that were withheld."""

import numpy as np
from scipy import ndimage

from benchmarks.harness import Data, Lines, head, row
from benchmarks.scores import Array
from texinterp import Mixer

SIDE = 384


def _band(plane: Array, finest: float, widest: float) -> Array:
    return np.subtract(*(ndimage.gaussian_filter(plane, each, mode="wrap") for each in (finest, widest)))


def band_correlation(first: Array, second: Array) -> float:
    """Of two planes, between blurs of 1 and of 24 pixels."""
    return float(np.corrcoef(_band(first, 1, 24).ravel(), _band(second, 1, 24).ravel())[0, 1])


def _in_place(maps: dict[str, Array], derive: str) -> Array:
    return Mixer([maps], derive=derive).blend(layout=0).maps[derive]


def relief(data: Data) -> Lines:
    found: dict[str, list[float]] = {}
    for folder in sorted(data.walls.iterdir()) if data.walls else ():
        maps = Mixer([folder]).blend(size=SIDE, layout=0).maps
        colour, height = maps["color"], maps["height"][..., 0]
        normal = _in_place({"color": colour, "height": height}, "normal")
        own = {
            "Normals from the height, against its slopes": np.corrcoef(
                normal[..., 1].ravel(), np.gradient(height, axis=0).ravel()
            )[0, 1],
            "Height from those normals": band_correlation(
                _in_place({"color": colour, "normal_gl": normal}, "height")[..., 0], height
            ),
            "Height from the colour": band_correlation(_in_place({"color": colour}, "height")[..., 0], height),
            "The brightness itself": band_correlation(colour.mean(axis=2), height),
        }
        for name, value in own.items():
            found.setdefault(name, []).append(value)
    yield head("Derived maps", "Mean correlation", "Worst")
    yield from (row(name, f"{np.mean(values):.2f}", f"{min(values):.2f}") for name, values in found.items())
