"""How smooth a map is."""

from typing import NamedTuple

import numpy as np

from texinterp.runtime.arrays import Floats

SMOOTH = 3.0  # Pixels over which a slope holds. In photographs it is 1 to 2.
LAG = 2  # Differences over one pixel would measure an 8-bit file's rounding.
SAMPLED_LINES = 64


class Grain(NamedTuple):
    """Of one map."""

    length: float  # Over which its slopes hold.
    bend: float  # The size of its second differences,
    peak: float  # and of their largest.

    @property
    def is_smooth(self) -> bool:
        """A flat map is not: it adds nothing to a blend, either way."""
        return SMOOTH < self.length < np.inf


def grain_of(image: Floats) -> Grain:
    """Along the rougher axis."""
    grains = [Grain(np.inf, 0.0, 0.0)]
    for turned in image, image.swapaxes(0, 1):
        lines = turned[:: 1 + len(turned) // SAMPLED_LINES]
        slopes = lines[:, LAG:] - lines[:, :-LAG]
        if (bends := slopes[:, LAG:] - slopes[:, :-LAG]).any():
            bend = float(np.sqrt(np.mean(bends**2)))
            grains.append(
                Grain(LAG * float(np.sqrt(np.mean(slopes**2))) / (bend + 1e-30), bend, float(np.abs(bends).max()))
            )
    lengths, sizes, peaks = zip(*grains, strict=True)
    return Grain(min(lengths), max(sizes), max(peaks))
