"""One texture whose weights follow a mask.

Where shapes morph, it is painted in a few frames, each for the part whose weights are nearest to its own. The parts
are joined along joints and outlines.
"""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.images.resampling import nearest, resize, with_shorter_side
from texinterp.operations.blend import blend_result, blended
from texinterp.operations.geometry import Geometry, geometry_of
from texinterp.operations.masks import NAMED_MASKS, load_mask
from texinterp.operations.request import Framing
from texinterp.output.batch import Batch, Piece
from texinterp.output.result import Result, by_role, result_of
from texinterp.quilting.borders import LEEWAY, along_outlines
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.notes import Stage
from texinterp.runtime.threads import by_rows
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.postprocess.finishing import with_agreeing_height
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.target import Target

STEP = 0.2  # From one frame to the next, in e-folds of size or in radians.
MOST_STEPS, MOST_FRAMES = 4, 7  # Between two inputs, and in all.
LEAST_AREA = 0.01  # A frame is for at least this share of the picture.
TRACE = 1e-4  # A weight that changes nothing, but that an input counts as used.
BORDER_SIDE = 384  # The parts' borders are found with at most this shorter side.


def _frames_for(geometry: Geometry, field: Floats) -> tuple[list[Doubles], np.ndarray]:
    """The weights of each frame, and the frame of each pixel."""
    weights = field.reshape(-1, field.shape[2]).astype(np.float64)
    steps = int(np.clip(2 * np.ceil(geometry.widest / STEP / 2), 2, MOST_STEPS))
    # Running sums are rounded, so that the weights still sum to 1.
    rounded, counts = np.unique(
        np.diff(np.rint(steps * weights.cumsum(axis=1)), axis=1, prepend=0), axis=0, return_counts=True
    )
    picks = np.argsort(-counts, kind="stable")[: np.clip((counts > LEAST_AREA * len(weights)).sum(), 1, MOST_FRAMES)]
    frames = rounded[picks] / steps
    return list(frames), (np.square(frames).sum(axis=1) - 2 * weights @ frames.T).argmin(axis=1).reshape(
        field.shape[:2]
    )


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


def _painted(geometry: Geometry, field: Floats, seed: int, progress: Progress) -> Result:
    canvas, weights = geometry.canvas, field.mean(axis=(0, 1), dtype=np.float64)
    channels = canvas.exemplars.channels
    is_wall = any(
        canvas.exemplars.items[each].regularity.is_near_regular for group in geometry.groups for each in group
    )
    if not (is_wall or (geometry.groups and geometry.notes())):
        return blend_result(*blended(canvas, field, seed, progress), seed)
    small = with_shorter_side(canvas.sketch or canvas.shape, min(*(canvas.sketch or canvas.shape), BORDER_SIDE))
    frames, labels = _frames_for(geometry, resize(field, small, smooth=True))
    maps = [np.zeros((*canvas.shape, count), np.float32) for count in channels.counts.values()]

    def add(number: int) -> Target:
        """Every input that is painted anywhere is in each frame."""
        part = np.ascontiguousarray(field[box := _box(labels == number, canvas)])
        framed = geometry.cropped((len(part), part.shape[1])).at(frames[number] + TRACE * weights, frames[number])
        framed = replace(framed, claims=frames[number] if framed.claims is None else framed.claims)
        target, new = blended(framed, part, seed, lambda done: progress((number + done) / len(frames)))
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
        return target

    for number in np.unique(labels).tolist():
        last = add(number)
    for image, group in zip(maps, last.pyramids.groups, strict=True):
        image *= last.pyramids.gains[group]
    maps = with_agreeing_height(last.canvas, maps, weights)
    return result_of(last.canvas, by_role(last.canvas, maps), weights, seed)


@dataclass(frozen=True, eq=False)
class Paint(Framing):
    mask: Any
    _: KW_ONLY
    feather: float = 0
    tile: str | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        if self.mask is None:
            raise SettingError(f"mask: task=paint needs one; give an image, or one of {', '.join(NAMED_MASKS)}.")
        mask = load_mask(self.mask, len(exemplars), self.feather)
        canvas, notes = self.framed(exemplars, mask.shape, mask.wrap, is_painted=True)

        geometry = geometry_of(canvas)

        def render(index: int, progress: Progress) -> Result:
            return _painted(geometry, mask.field(canvas.working_shape, canvas.wrap), self.seed, progress)

        return Batch(
            canvas, [Piece("paint", (), self.seed)], notes + geometry.notes(), Stage.PAINTING, lambda indices: render
        )
