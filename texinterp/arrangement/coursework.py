"""Coursework: inputs whose stones are all rectangles in courses turn into each other as courses."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from texinterp.arrangement.dressed import Laying, Warp
from texinterp.arrangement.keeping import Keepings
from texinterp.features.pyramid import halved_shape
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.stones.cells import Stones
from texinterp.stones.coursing import Rectangles, Source, laid_in_courses, read_in_courses
from texinterp.stones.dressing import Dressing
from texinterp.stones.structure import SIDE
from texinterp.stones.walls import Wall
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

    def at(self, target: Target, keepings: Keepings, is_animated: bool = False) -> Laying:
        canvas, sides = target.canvas, target.canvas.sketch or target.shape
        sources = {
            source: Source(wall, wall.shuffled(np.random.default_rng([*np.ravel(target.seed), source])), shares)
            for (source, wall), shares in zip(
                self.walls.items(), np.divide(canvas.plain_shapes, sides)[list(self.walls)], strict=True
            )
        }
        field = np.array(target.weights[..., list(sources)], np.float32, ndmin=3)
        if field[..., 0].size > 1:
            field = resize(field, with_shorter_side(sides, FIELD_SIDE), smooth=True).clip(0)
        weights = field.astype(np.float64) + 1e-9
        weights /= weights.sum(axis=2, keepdims=True)
        ease = is_animated * min(EASE, 5 * (1 - weights.max()))  # Its first and last frames are stills.
        laid = laid_in_courses(list(sources.values()), weights, target.wrap, ease)
        warps = [
            Warp(index, partial(_dressing, canvas, laid, index, source), keeping.scale)
            for index, source in sources.items()
            if target.mean_weights[index] and (keeping := keepings[index])
        ]
        return Laying(warps, laid.names, np.log2(min(target.shape) / SIDE))


def _dressing(canvas: Canvas, laid: Rectangles, index: int, source: Source, scale: int) -> Dressing:
    shape, own = (halved_shape(sides, scale) for sides in (canvas.working_shape, canvas.input_shapes[index]))
    return read_in_courses(laid, source, shape, own, source.wall.structure.stones.wrap)
