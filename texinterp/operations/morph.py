"""Animations from one input to the next."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

import numpy as np

from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.images.animation import write_animation
from texinterp.images.reading import PathLike
from texinterp.images.samples import Pixels
from texinterp.operations.request import TILE_SIDE, Meeting, Size
from texinterp.output.batch import Batch, Piece
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.checks import check_whole
from texinterp.runtime.notes import Stage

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
    def animate(self, path: PathLike, frame: Callable[[int], Pixels], fps: float = 12) -> None:
        """Write a `.webp` or `.gif` file. `frame` gives a piece's image."""
        write_animation(Path(path), map(frame, range(len(self.pieces))), len(self.pieces), fps)


@dataclass(frozen=True, eq=False)
class Morph(Meeting):
    frames: int = 24
    _: KW_ONLY
    loop: bool = False
    size: Size = TILE_SIDE

    def plan(self, exemplars: Exemplars) -> MorphBatch:
        path = morph_weights(len(exemplars), self.frames, self.loop)
        scene = self.scene(exemplars, beside=2, is_animated=True)
        pieces = [
            Piece(f"frames/{index:04}", tuple(each), self.seed, 0, index) for index, each in enumerate(path.tolist())
        ]
        return scene.batch(MorphBatch, pieces, Stage.FRAMES)
