"""Animations in which each frame grows out of the one before."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.images.animation import write_animation
from texinterp.images.reading import PathLike
from texinterp.images.samples import Pixels
from texinterp.operations.blend import blend_result
from texinterp.operations.geometry import Geometry, geometry_of
from texinterp.operations.memory import GUIDED
from texinterp.operations.request import TILE_SIDE, Framing, Size
from texinterp.output.batch import Batch, Piece, Render
from texinterp.output.result import Result
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.checks import check_whole
from texinterp.runtime.notes import Stage
from texinterp.synthesis.guides import frame_guide, guides_for
from texinterp.synthesis.synthesize import synthesize
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.target import Target

MAX_FRAMES = 9999
STEADIER = 2.5  # New plans for each frame would shake things, so frames follow each other as if so much nearer.
STEP = 0.15  # In e-folds of size, or in radians.


def morph_weights(inputs: int, frames: int, loop: bool) -> Doubles:
    """Frames × inputs: through the inputs in order at an even pace, and for a loop on towards the first."""
    if inputs < 2:
        raise SettingError("inputs: a morph needs two or more, and there is one; add an input.")
    check_whole("morph.frames", frames, inputs, MAX_FRAMES)
    places = np.arange(frames) * inputs / frames if loop else np.linspace(0, inputs - 1, frames)
    apart = np.abs(places[:, None] - np.arange(inputs))
    return np.maximum(1 - (np.minimum(apart, inputs - apart) if loop else apart), 0)


def _canvas_at(geometry: Geometry, weights: Doubles, is_first: bool = False) -> Canvas:
    """Each frame has its own quilts, so those are followed only as far as that does not flicker.

    A lattice's frame changes only when it gains a repeat, and that of courses is made to change in steps. Things in a
    heap follow the frame before instead, and grow a little each time.
    """
    items, kin = geometry.canvas.exemplars.items, [index for group in geometry.groups for index in group]
    walls = [found for each in kin if (found := items[each].regularity).is_near_regular]
    is_stepped = any(not each.has_exact_lattice or not all(geometry.canvas.wrap) for each in walls)
    steps = max(len(weights), round(geometry.widest / STEP))
    canvas = geometry.at(weights, np.rint(steps * weights) if is_stepped else None)
    is_loose = [
        index in kin and not (is_first or items[index].regularity.is_near_regular) for index in range(len(items))
    ]
    return replace(
        canvas, structures=tuple(None if drop else each for each, drop in zip(canvas.structures, is_loose, strict=True))
    )


def _grids(canvas: Canvas) -> dict[int, object]:
    """By input: what is the same in two frames if its joints lie in the same places."""
    return {
        index: each.regularity
        for index, each in enumerate(canvas.structures)
        if each and each.regularity.is_near_regular
    }


class MorphBatch(Batch):
    _is_serial = True

    def animate(self, path: PathLike, frame: Callable[[int], Pixels], fps: float = 12) -> None:
        """Write a `.webp` or `.gif` file. `frame` gives a piece's image."""
        write_animation(Path(path), map(frame, range(len(self.pieces))), len(self.pieces), fps)


@dataclass(frozen=True, eq=False)
class Morph(Framing):
    frames: int = 24
    _: KW_ONLY
    loop: bool = False
    size: Size = TILE_SIDE

    def plan(self, exemplars: Exemplars) -> MorphBatch:
        path = morph_weights(len(exemplars), self.frames, self.loop)
        (canvas, notes) = self.framed(exemplars, beside=GUIDED)
        pieces = [
            Piece(f"frames/{index:04}", tuple(each), self.seed, 0, index) for index, each in enumerate(path.tolist())
        ]

        geometry = geometry_of(canvas)

        def begin(indices: Sequence[int]) -> Render:
            """A frame grows from the one before at full precision, so all before those wanted are worked through."""
            canvas.prepare([(weights, self.seed) for weights in path if not geometry.is_framed(weights)])
            frames = enumerate(self._frames(geometry, path))
            return lambda index, progress: next(result for number, result in frames if number == index)

        return MorphBatch(
            canvas, pieces, notes + geometry.notes(), Stage.FRAMES, begin, _framed=partial(_canvas_at, geometry)
        )

    def _frames(self, geometry: Geometry, path: Doubles) -> Iterator[Result]:
        """All have one seed, or they would flicker. Towards a loop's end, each starts nearer to the first."""
        first, image, grids = None, None, dict[int, object]()
        for number, weights in enumerate(path):
            target = Target(canvas := _canvas_at(geometry, weights, image is None), weights, self.seed)
            guides, left = guides_for(target, canvas.layout, is_frame=True), len(path) - number
            # A wall that has just gained a repeat would show the old one through it.
            earlier, grids = grids, {index: each for index, each in _grids(canvas).items() if weights[index]}
            is_same = all(earlier.get(index, each) is each for index, each in grids.items())
            if image is not None and first is not None and is_same:
                closing = 2 / (left + 1) if self.loop and left < len(path) / len(weights) else 0
                pace = (
                    float(np.abs(weights - path[number - 1]).sum()) / 2 / (STEADIER if canvas.kin and not grids else 1)
                )
                before = frame_guide(
                    target, (image + np.float32(closing) * (first - image)) * target.pyramids.gains, pace, closing
                )
                guides = [before, *(each for each in guides if each.source is not None)]
            image = np.concatenate(maps := synthesize(target, guides), axis=2) / target.pyramids.gains
            first = image if first is None else first
            yield blend_result(target, maps, self.seed)
