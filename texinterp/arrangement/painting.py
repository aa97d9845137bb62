"""A painting whose shapes morph. Each part of it is painted in the common frame that is nearest to its weights.

The parts are joined along joints and outlines.
"""

from collections.abc import Callable, Collection

import numpy as np

from texinterp.arrangement.arrangement import Arrangement
from texinterp.arrangement.key_weights import in_steps
from texinterp.images.resampling import nearest, resize, with_shorter_side
from texinterp.quilting.borders import LEEWAY, along_outlines
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.threads import by_rows
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.target.canvas import Canvas, Shape
from texinterp.synthesis.target.pyramids import Maps

# From a part's shape, its weights and the inputs that are painted anywhere.
Arranger = Callable[[Shape, Doubles, Collection[int]], Arrangement]

STEP = 0.2  # From one part to the next, in e-folds of size or in radians.
MOST_STEPS, MOST_PARTS = 4, 7  # Between two inputs, and in all.
LEAST_AREA = 0.01  # A part has at least this share of the picture.
BORDER_SIDE = 384  # The parts' borders are found with at most this shorter side.


def _parts_of(field: Floats, widest: float) -> tuple[Doubles, np.ndarray]:
    """The weights of each part, and the part of each pixel."""
    weights = field.reshape(-1, field.shape[2]).astype(np.float64)
    steps = int(np.clip(2 * np.ceil(widest / STEP / 2), 2, MOST_STEPS))
    rounded, counts = np.unique(in_steps(weights, steps), axis=0, return_counts=True)
    count = np.clip((counts > LEAST_AREA * len(weights)).sum(), 1, MOST_PARTS)
    parts = rounded[np.argsort(-counts, kind="stable")[:count]]
    return parts, (np.square(parts).sum(axis=1) - 2 * weights @ parts.T).argmin(axis=1).reshape(field.shape[:2])


def _box(is_part: np.ndarray, canvas: Canvas) -> tuple[slice, slice]:
    """Round a part and the band in which its border may lie. A sketch, and an axis that wraps, are not cut."""
    down, across = (
        np.flatnonzero(is_part.any(axis=1 - axis)) * side / is_part.shape[axis]
        for axis, side in enumerate(canvas.shape)
    )
    margin = LEEWAY * min(canvas.shape) + 4 * canvas.exemplars.options.patch_size
    least = max(map(min, canvas.input_shapes)) // 2
    rows, columns = (
        slice(0, side)
        if wraps or canvas.sketch
        else slice(max(0, min(int(each[0] - margin), side - least)), min(side, max(int(each[-1] + margin), least)))
        for each, side, wraps in zip((down, across), canvas.shape, canvas.wrap, strict=True)
    )
    return rows, columns


def painted_in_parts(
    canvas: Canvas, arranged: Arranger, field: Floats, widest: float, is_wall: bool, progress: Progress
) -> tuple[Canvas, Maps]:
    """`widest` is the largest change between two inputs. The maps are in the units of the canvas that is returned."""
    channels, used = canvas.exemplars.channels, np.flatnonzero(field.any(axis=(0, 1))).tolist()
    small = with_shorter_side(canvas.sketch or canvas.shape, min(*(canvas.sketch or canvas.shape), BORDER_SIDE))
    parts, labels = _parts_of(resize(field, small, smooth=True), widest)
    maps = [np.zeros((*canvas.shape, count), np.float32) for count in channels.counts.values()]

    def add(number: int) -> Canvas:
        weights = np.ascontiguousarray(field[box := _box(labels == number, canvas)])
        arrangement = arranged((len(weights), weights.shape[1]), parts[number], used)
        target, new = arrangement.blend(weights, lambda done: progress((number + done) / len(parts)))
        for image, group in zip(new, target.pyramids.groups, strict=True):
            image /= target.pyramids.gains[group]
        share = np.ones((1, 1, 1), np.float32)
        if number:
            is_new, is_old = (nearest(each, canvas.shape)[box] for each in (labels == number, labels < number))
            share = along_outlines(
                maps[0][box], new[0], is_new, is_old, small[0] / canvas.shape[0], canvas.wrap, is_wall
            )
            share = np.rint(share) if channels.is_hard or "alpha" in channels.roles else share
        for old, image in zip(maps, new, strict=True):
            by_rows(lambda old, image, share: old + share * (image - old), old[box], image, share, out=old[box])
        return target.canvas

    for number in np.unique(labels).tolist():
        last = add(number)
    pyramids = last.prepare()
    for image, group in zip(maps, pyramids.groups, strict=True):
        image *= pyramids.gains[group]
    return last, maps
