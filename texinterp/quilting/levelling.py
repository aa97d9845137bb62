"""Levelling the steps in tone at an arrangement's seams, as in Pérez et al., Poisson Image Editing (2003)."""

import numpy as np

from texinterp.features.rows import Region, Wrap
from texinterp.quilting.index import ExemplarIndex
from texinterp.quilting.seams import seams_in, sides_of
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import peek, poke

# Of the exemplar's shorter side: a step fades over this distance. Between joints it may go further, as those stop it,
# and in a hole it should, so that each slab keeps the tone of its known part.
REACH, REACH_IN_SLABS, REACH_IN_HOLES = 1 / 28, 1 / 16, 1 / 3
SWEEPS = 3  # For each cell of that distance.


def levelled(index: ExemplarIndex, places: Doubles, steps: Doubles, wrap: Wrap, is_open: Region) -> Floats:
    """What each open cell must gain for no step to show: the solution of a screened Poisson equation.

    Joints and outlines tie their neighbours together only loosely, as a step does not show there.
    """
    is_seam, shape = seams_in(index, places, steps, wrap), np.array(places.shape[:2])
    loose = np.square(1 - np.minimum(1.3 * index.at(index.features, places)[..., : index.edges].max(axis=2), 1))
    ties, sources = np.empty(is_seam.shape, np.float32), np.zeros((*shape, index.image.shape[2]), np.float32)
    for axis in 0, 1:
        ties[axis] = np.minimum(loose, np.roll(loose, -1, axis))
        ties[axis].swapaxes(0, axis)[-1] *= wrap[axis]
        first, second = sides_of(places, steps, is_seam, axis)
        rows, columns = np.nonzero(is_seam[axis])
        jumps = (index.at(index.image, first) - index.at(index.image, second)).mean(axis=0)
        jumps *= ties[axis, rows, columns, None]
        sources[rows, columns] -= jumps
        sources[(rows + 1 - axis) % shape[0], (columns + axis) % shape[1]] += jumps
    share = REACH if not index.found.is_near_regular else REACH_IN_SLABS if index.usable is None else REACH_IN_HOLES
    reach, tones = max(1, share * index.sides.min() / index.cell), np.zeros_like(sources)
    _relax(sources, ties[0], ties[1], is_open, reach**-2, 2 / (1 + 1 / min(reach, 12)), int(SWEEPS * reach) + 4, tones)
    return tones


@kernel
def _relax(
    sources: Floats, down: Floats, across: Floats, is_open: Region, decay: float, haste: float, sweeps: int,
    tones: Floats,
) -> None:  # fmt: skip
    """Successive over-relaxation. `down` and `across` tie each cell to the next, round the edges too."""
    rows, columns, channels = tones.shape
    for _ in range(sweeps):
        for y in range(rows):
            above, below = y - 1 if y else rows - 1, y + 1 if y + 1 < rows else 0
            for x in range(columns):
                if is_open[y, x]:
                    left, right = x - 1 if x else columns - 1, x + 1 if x + 1 < columns else 0
                    a, b, c, d = down[above, x], down[y, x], across[y, left], across[y, x]
                    factor, at = np.float32(haste / (a + b + c + d + decay)), (y * columns + x) * channels
                    for channel in range(channels):
                        near = a * tones[above, x, channel] + b * tones[below, x, channel] + c * tones[y, left, channel]
                        near += d * tones[y, right, channel] + peek(sources, at + channel)
                        poke(tones, at + channel, np.float32(1 - haste) * peek(tones, at + channel) + factor * near)
