"""One texture: at one set of weights, or at weights that follow a mask."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.operations.masks import NAMED_MASKS, load_mask
from texinterp.operations.request import Framing
from texinterp.output.batch import Batch, Piece, Render
from texinterp.output.result import Result, by_role, result_of
from texinterp.runtime.notes import Stage
from texinterp.synthesis.guides import guides_for
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.postprocess.finishing import with_agreeing_height
from texinterp.synthesis.synthesize import synthesize
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target


def blend_result(target: Target, maps: Maps, seed: int) -> Result:
    """The maps are used up."""
    maps = with_agreeing_height(target.canvas, maps, target.mean_weights)
    return result_of(target.canvas, by_role(target.canvas, maps), target.mean_weights, seed, target.bounds())


def _blended(canvas: Canvas, weights: np.ndarray, seed: int, progress: Progress) -> Result:
    target = Target(canvas, weights, seed)
    return blend_result(target, synthesize(target, guides_for(target, canvas.layout), progress), seed)


def begin_blends(canvas: Canvas, pieces: Sequence[Piece], indices: Sequence[int]) -> Render:
    requests = {index: (np.array(pieces[index].weights), pieces[index].seed) for index in indices}
    canvas.prepare(list(requests.values()))
    return lambda index, progress: _blended(canvas, *requests[index], progress)


@dataclass(frozen=True, eq=False)
class Blend(Framing):
    weights: ArrayLike | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        canvas, notes = self.framed(exemplars)
        pieces = [Piece("blend", tuple(exemplars.weights(self.weights).tolist()), self.seed)]
        return Batch(canvas, pieces, notes, Stage.BLENDING, partial(begin_blends, canvas, pieces))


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

        def render(index: int, progress: Progress) -> Result:
            return _blended(canvas, mask.field(canvas.working_shape, canvas.wrap), self.seed, progress)

        return Batch(canvas, [Piece("paint", (), self.seed)], notes, Stage.PAINTING, lambda indices: render)
