"""One texture, at one set of weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from texinterp.arrangement.arrangement import Arrangement
from texinterp.exemplars.exemplar import Exemplars
from texinterp.operations.request import NewTexture
from texinterp.output.batch import Batch, Piece, Render
from texinterp.output.result import Result, by_role, result_of
from texinterp.runtime.notes import Stage
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.postprocess.finishing import with_agreeing_height
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target


def blend_result(target: Target, maps: Maps, seed: int) -> Result:
    """The maps are used up."""
    maps = with_agreeing_height(target.canvas, maps, target.mean_weights)
    return result_of(target.canvas, by_role(target.canvas, maps), target.mean_weights, seed, target.bounds())


def begin_blends(arrangement: Arrangement, pieces: Sequence[Piece], indices: Sequence[int]) -> Render:
    weights = {index: np.array(pieces[index].weights) for index in indices}
    arrangement.prepare(list(weights.values()))
    # Of many, each prepares its own frame as part of its progress. For one alone that would be a long silence.
    ready = {index: arrangement.at(each) for index, each in weights.items() if len(weights) == 1}
    for index, own in ready.items():
        own.prepare([weights[index]], arrangement.canvas.exemplars)

    def render(index: int, progress: Progress) -> Result:
        own, seed = ready.pop(index, None) or arrangement.at(weights[index]), pieces[index].seed
        return blend_result(*replace(own, seed=seed).blend(weights[index], progress), seed)

    return render


@dataclass(frozen=True, eq=False)
class Blend(NewTexture):
    weights: ArrayLike | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        arrangement, notes = self.arranged(exemplars)
        pieces = [Piece("blend", tuple(exemplars.weights(self.weights).tolist()), self.seed)]
        return Batch(arrangement, pieces, notes, Stage.BLENDING, partial(begin_blends, arrangement, pieces))
