"""Coursework: inputs whose stones are all rectangles in courses turn into each other as courses."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from texinterp.arrangement.key_weights import STEPS, in_steps
from texinterp.arrangement.warps import Laying, Warped
from texinterp.features.pyramid import halved_shape
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.runtime.threads import in_parallel
from texinterp.stones.coursing import Rectangles, Stock, laid_in_courses, read_in_courses
from texinterp.stones.labels import Stones
from texinterp.stones.structure import SIDE
from texinterp.stones.walls import Wall
from texinterp.stones.warping import Warp
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.target import Target

FIELD_SIDE = 64  # A painting's weights are read at this size, as a stone has only one shape.
EASE = 0.5  # In an animation, a new course or stone grows in over this share of its turn. A still has none so thin.


@dataclass(frozen=True, eq=False)
class Coursework:
    walls: Mapping[int, Wall]  # By input.

    @property
    def stones(self) -> Mapping[int, Stones]:
        return {source: wall.structure.stones for source, wall in self.walls.items()}

    def at(self, target: Target, seed: int, is_animated: bool) -> Laying:
        canvas, sides = target.canvas, target.canvas.plain_shape
        sources = {
            index: Stock(wall, wall.supply(seed, index), np.divide(canvas.plain_shapes[index], sides))
            for index, wall in self.walls.items()
        }
        field = np.array(target.weights[..., list(sources)], np.float32, ndmin=3)
        if field[..., 0].size > 1:
            field = resize(field, with_shorter_side(sides, FIELD_SIDE), smooth=True).clip(0)
        weights = field.astype(np.float64) + 1e-9
        weights /= weights.sum(axis=2, keepdims=True)
        ease = min(EASE, 5 * (1 - weights.max())) if is_animated else 0  # Its first and last frames are stills.
        used = [index for index in sources if target.mean_weights[index]]
        is_on_ramp = weights[..., 0].size == 1 and not is_animated and len(used) == 2  # Its keys decide the counts.
        counted = in_steps(weights, STEPS) + 1e-9 if is_on_ramp else weights
        laid = laid_in_courses(list(sources.values()), weights, counted, target.wrap, ease)

        def warped(index: int) -> Warped:
            return Warped(canvas, index, partial(_warp, canvas, laid, index, sources[index]))

        return Laying(
            laid, laid.names, laid.axis, np.log2(min(target.shape) / SIDE), partial(in_parallel, warped, used)
        )


def _warp(canvas: Canvas, laid: Rectangles, index: int, source: Stock, scale: int) -> Warp:
    shape, own = (halved_shape(sides, scale) for sides in (canvas.working_shape, canvas.input_shapes[index]))
    return read_in_courses(laid, source, shape, own, source.wall.structure.stones.wrap)
