"""Bonds: stones that lie in order. Two of them give a regular one in between only if they have the same courses."""

import numpy as np

from texinterp.analysis.edges import rotation
from texinterp.analysis.regularity import Regularity, off_axis
from texinterp.features.filters import gaussian_blurred
from texinterp.runtime.arrays import Doubles
from texinterp.stones.labels import Stones, moments_of

SQUARED = 0.45  # Joints whose directions agree so well, up to right angles, are those of cut slabs.
IN_ROWS = 0.75  # Of centres in rows: how well they agree in their phase across those.
# Of a stone's height, the steps from row to row that are tried. Diamonds and hexagons reach into the next row.
ROW_PITCHES = np.geomspace(1.3, 0.48, 800)


def is_squared(stones: Stones) -> bool:
    down, across = np.gradient(gaussian_blurred(stones.faces, 1.5, stones.wrap))
    slopes = (across + 1j * down) ** 2
    return bool(abs((slopes**2).sum()) > SQUARED * np.square(np.abs(slopes)).sum())


def is_bond(stones: Stones, regularity: Regularity) -> bool:
    """Whether it has a lattice, courses or square slabs. Crazy paving has straight joints too, but no order."""
    return regularity.is_near_regular and bool(regularity.vectors is not None or regularity.runs or is_squared(stones))


def pitches_of(stones: Stones, regularity: Regularity, axis: int) -> Doubles | None:
    """The steps down and across from stone to stone, as shares of the sides, if they lie in rows along this axis."""
    cells, are_whole = moments_of(stones.labels, stones.wrap), stones.are_whole
    tilt = float(off_axis(regularity.angles[0]))
    if are_whole.sum() < 4:
        return None
    centres = cells.centres[are_whole] @ rotation(tilt * (abs(tilt) < np.radians(5))).T
    heights = ROW_PITCHES * np.sqrt(12 * cells.covariances[are_whole, axis, axis].mean())
    agreements = np.abs(np.exp(2j * np.pi * centres[:: 1 + len(centres) // 300, axis, None] / heights).mean(axis=0))
    if not (is_row := (agreements > IN_ROWS) & (agreements > np.roll(agreements, -1))).any():
        return None
    height = heights[is_row.argmax()]
    return np.roll([height, cells.areas[are_whole].mean() / height], axis) / stones.labels.shape
