"""One texture, at one set of weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from texinterp.exemplars.exemplar import Exemplars
from texinterp.operations.geometry import Geometry, geometry_of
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


def blended(canvas: Canvas, weights: np.ndarray, seed: int, progress: Progress) -> tuple[Target, Maps]:
    target = Target(canvas, weights, seed)
    return target, synthesize(target, guides_for(target, canvas.layout), progress)


def begin_blends(geometry: Geometry, pieces: Sequence[Piece], indices: Sequence[int]) -> Render:
    requests = {index: (np.array(pieces[index].weights), pieces[index].seed) for index in indices}
    if shared := [each for each in requests.values() if not geometry.is_framed(each[0])]:
        geometry.canvas.prepare(shared)
    # Of many, each prepares its own frame as part of its progress. For one alone that would be a long silence.
    ready = {index: geometry.at(weights) for index, (weights, _) in requests.items() if len(requests) == 1}
    for index, canvas in ready.items():
        canvas.prepare([requests[index]], geometry.canvas.exemplars)

    def render(index: int, progress: Progress) -> Result:
        weights, seed = requests[index]
        canvas = ready.pop(index) if index in ready else geometry.at(weights)
        return blend_result(*blended(canvas, weights, seed, progress), seed)

    return render


@dataclass(frozen=True, eq=False)
class Blend(Framing):
    weights: ArrayLike | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        canvas, notes = self.framed(exemplars)
        pieces = [Piece("blend", tuple(exemplars.weights(self.weights).tolist()), self.seed)]
        geometry = geometry_of(canvas)
        begin = partial(begin_blends, geometry, pieces)
        return Batch(canvas, pieces, notes + geometry.notes(), Stage.BLENDING, begin, _framed=geometry.at)
