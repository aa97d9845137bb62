"""Covering the holes in an image with shifted windows of the rest of it.

An offset is judged by the edge features all round a hole, so joints that enter on one side leave on the other.
It covers as much as it finds pixels for, further offsets cover the rest, and then the worst seams are mended.
"""

from dataclasses import replace

import numpy as np

from texinterp.analysis.regularity import Regularity
from texinterp.features.components import components_of
from texinterp.features.filters import Membrane, blurred
from texinterp.features.rows import NO_WRAP, Region, Wrap
from texinterp.features.source_map import IDENTITY
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.quilting.fitting import Fit
from texinterp.quilting.index import FINE, INDEX_SIDE, SEAM_SIDE, index_of
from texinterp.quilting.patchwork import Patchwork
from texinterp.quilting.quilt import levelled_quilt, mend, repeated
from texinterp.runtime.arrays import Floats

LEAST_LEFT = 0.05  # Of the image, away from all holes.
CORE = 0.45  # Of the shorter side: what one offset covers at most,
CONTEXT = 0.14  # and how far round that it is judged.
TRIALS = 6
MENDS = (12, 150)  # The windows that are tried on a wall's holes: always, and for holes all over it.


def _any_in_cells(region: Region, counts: tuple[int, int]) -> Region:
    for axis, count in enumerate(counts):  # A pixel on a border counts for both cells.
        starts = np.arange(count + 1) * region.shape[axis]
        region = np.logical_or.reduceat(region, starts[:-1] // count, axis) | region.take(
            (starts[1:] - 1) // count, axis
        )
    return region


def _shrunk(shape: tuple[int, ...], side: int) -> tuple[int, int]:
    return with_shorter_side((shape[0], shape[1]), min(*shape[:2], side))


def leaves_enough(holes: Region) -> bool:
    cells = _any_in_cells(holes, _shrunk(holes.shape, int(FINE * SEAM_SIDE)))
    width = 1 if cells.shape == holes.shape else 5
    return bool((blurred(cells.astype(np.float32), (width, width), NO_WRAP) == 0).mean() >= LEAST_LEFT)


def _next_window(work: Patchwork) -> tuple[np.ndarray, np.ndarray]:
    """The middle and the size of one round the hole at the best known place, or round a part of that hole."""
    most, (labels, boxes) = max(2, int(CORE * work.shape.min())), components_of(~work.is_known)
    crowding = blurred((labels >= 0).astype(np.float32), (most, most), work.wrap)
    cell = np.unravel_index(np.where(work.is_known, np.inf, crowding).argmin(), labels.shape)
    low, high = boxes[labels[cell]].astype(np.intp).reshape(2, 2)
    low = np.clip(np.array(cell) - most // 2, low, np.maximum(high - most, low))
    size = np.minimum(high - low, most)
    return low + size // 2, size + 2 * max(2, int(CONTEXT * work.shape.min()))


def inpainted(image: Floats, holes: Region, found: Regularity, wrap: Wrap, is_hard: bool, seed: int) -> Floats:
    """What `image` has in its holes should be calm. A hard one gets no new values.

    It wraps where the analysis found so, and along `wrap`, where holes may hide that it does.
    """
    found = replace(found, wrap=(wrap[0] or found.wrap[0], wrap[1] or found.wrap[1]))
    small = _shrunk(holes.shape, INDEX_SIDE)
    index, shape = index_of(resize(image, small), found, _any_in_cells(holes, small)), (len(holes), holes.shape[1])
    fit = Fit(index.sides, IDENTITY, np.diag(index.sides), np.zeros(2), found.vectors)
    work = repeated(index, fit, found.wrap, np.random.default_rng(seed))
    work.is_open = _any_in_cells(holes, (work.shape[0], work.shape[1]))
    work.is_known = ~work.is_open
    while not work.is_known.all():
        work.cover(*_next_window(work), TRIALS)
    mend(work, (MENDS[0] + MENDS[1] * holes.mean()) / (1 if found.is_near_regular else 4), TRIALS // 2)
    new = levelled_quilt(work, fit).pixels(
        image, shape, shape, None if is_hard else np.ones(image.shape[2], np.float32)
    )
    if not is_hard:  # Levelling has matched the cells round the holes, and the pixels must match too.
        radii = [cell] if (cell := len(holes) / work.shape[0]) > 3 else []
        new += Membrane((~holes)[..., None].astype(np.float32), found.wrap, radii).through(image - new)
    return np.where(holes[..., None], new, image)
