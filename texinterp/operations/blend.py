"""One texture, at one set of weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from texinterp.arrangement.arrangement import Arrangement
from texinterp.arrangement.ids import with_ids
from texinterp.exemplars.exemplar import Exemplars
from texinterp.operations.request import Blending
from texinterp.output.batch import Batch, Piece, Render
from texinterp.output.result import Result, by_role, result_of
from texinterp.runtime.notes import Stage
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.postprocess.finishing import with_agreeing_height
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target


def blend_result(arrangement: Arrangement, target: Target, maps: Maps) -> Result:
    """The maps are used up."""
    canvas, weights = target.canvas, target.mean_weights
    found = with_ids(arrangement, weights, by_role(canvas, with_agreeing_height(canvas, maps, weights)))
    return result_of(canvas, found, weights, arrangement.seed, target.bounds())


def begin_blends(arrangement: Arrangement, pieces: Sequence[Piece], indices: Sequence[int]) -> Render:
    weights = {index: np.array(pieces[index].weights) for index in indices}
    arrangement.prepare(list(weights.values()))
    # Of many, each prepares its own frame as part of its progress. For one alone that would be a long silence.
    ready = {index: arrangement.at(each) for index, each in weights.items() if len(weights) == 1}
    for index, own in ready.items():
        own.prepare([weights[index]], arrangement.canvas.exemplars)

    def render(index: int, progress: Progress) -> Result:
        own = ready.pop(index, None) or replace(arrangement, seed=pieces[index].seed).at(weights[index])
        return blend_result(own, *own.blend(weights[index], progress))

    return render


@dataclass(frozen=True, eq=False)
class Blend(Blending):
    weights: ArrayLike | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        arrangement, notes = self.arranged(exemplars)
        pieces = [Piece("blend", tuple(exemplars.weights(self.weights).tolist()), self.seed)]
        return Batch(arrangement, pieces, notes, Stage.BLENDING, partial(begin_blends, arrangement, pieces))
