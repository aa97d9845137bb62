"""One texture, at one set of weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from texinterp.arrangement.layout import Layout
from texinterp.arrangement.mixing import mix, prepare
from texinterp.exemplars.exemplar import Exemplars
from texinterp.operations.request import Blending
from texinterp.output.batch import Batch, Piece, Render
from texinterp.output.result import Result, result_of
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.notes import Stage
from texinterp.synthesis.optimize.multiscale import Progress


def blended(layout: Layout, weights: Doubles | Floats, progress: Progress) -> Result:
    """At one set of weights, or with one for each pixel."""
    exemplars, mixed = layout.canvas.exemplars, mix(layout, weights, progress)
    ids = {"id": mixed.ids()} if exemplars.has_ids else {}
    maps, means = (
        exemplars.channels.by_role(list(mixed.maps.values())),
        weights.reshape(-1, len(exemplars)).mean(0, float),
    )
    return result_of(layout.canvas, maps | ids, means, layout.seed, mixed.bounds)


def begin_blends(layout: Layout, pieces: Sequence[Piece], indices: Sequence[int]) -> Render:
    prepare(layout, [np.array(pieces[index].weights) for index in indices])
    return lambda index, progress: blended(
        replace(layout, seed=pieces[index].seed), np.array(pieces[index].weights), progress
    )


@dataclass(frozen=True, eq=False)
class Blend(Blending):
    weights: ArrayLike | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        layout, notes = self.laid_out(exemplars)
        pieces = [Piece("blend", tuple(exemplars.weights(self.weights).tolist()), self.seed)]
        return Batch(layout, pieces, notes, Stage.BLENDING, partial(begin_blends, layout, pieces))
