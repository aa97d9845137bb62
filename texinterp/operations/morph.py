"""Animations in which each frame grows out of the one before."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

import numpy as np

from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.images.animation import write_animation
from texinterp.images.reading import PathLike
from texinterp.images.samples import Pixels
from texinterp.operations.blend import blend_result
from texinterp.operations.memory import GUIDED
from texinterp.operations.request import TILE_SIDE, Framing, Size
from texinterp.output.batch import Batch, Piece, Render
from texinterp.output.result import Result
from texinterp.runtime.checks import check_whole
from texinterp.runtime.notes import Stage
from texinterp.synthesis.guides import frame_guide, guides_for
from texinterp.synthesis.synthesize import synthesize
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.target import Target
from texinterp.transport.measure import Doubles

MAX_FRAMES = 9999


def morph_weights(inputs: int, frames: int, loop: bool) -> Doubles:
    """Frames × inputs: through the inputs in order at an even pace, and for a loop on towards the first."""
    if inputs < 2:
        raise SettingError("inputs: a morph needs two or more, and there is one; add an input.")
    check_whole("morph.frames", frames, inputs, MAX_FRAMES)
    places = np.arange(frames) * inputs / frames if loop else np.linspace(0, inputs - 1, frames)
    apart = np.abs(places[:, None] - np.arange(inputs))
    return np.maximum(1 - (np.minimum(apart, inputs - apart) if loop else apart), 0)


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

        def begin(indices: Sequence[int]) -> Render:
            """A frame grows from the one before at full precision, so all before those wanted are worked through."""
            canvas.prepare([(weights, self.seed) for weights in path])
            frames = enumerate(self._frames(canvas, path))
            return lambda index, progress: next(result for number, result in frames if number == index)

        return MorphBatch(canvas, pieces, notes, Stage.FRAMES, begin)

    def _frames(self, canvas: Canvas, path: Doubles) -> Iterator[Result]:
        """All have one seed, or they would flicker. Towards a loop's end, each starts nearer to the first."""
        first = image = None
        for number, weights in enumerate(path):
            target = Target(canvas, weights, self.seed)
            guides, left = guides_for(target, canvas.layout, is_frame=True), len(path) - number
            if image is not None and first is not None:
                closing = 2 / (left + 1) if self.loop and left < len(path) / len(weights) else 0
                pace = float(np.abs(weights - path[number - 1]).sum()) / 2
                before = frame_guide(target, image + np.float32(closing) * (first - image), pace, closing)
                guides = [before, *(each for each in guides if each.source is not None)]
            image = np.concatenate(maps := synthesize(target, guides), axis=2)
            first = image if first is None else first
            yield blend_result(target, maps, self.seed)
