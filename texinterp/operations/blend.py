"""One texture, at one set of weights."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from texinterp.exemplars.exemplar import Exemplars
from texinterp.operations.request import Blending
from texinterp.operations.transitions import hints
from texinterp.output.batch import Batch, Piece
from texinterp.runtime.notes import Stage


@dataclass(frozen=True, eq=False)
class Blend(Blending):
    weights: ArrayLike | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        scene = self.scene(exemplars)
        pieces = [Piece("blend", tuple(exemplars.weights(self.weights).tolist()), self.seed)]
        notes = [] if scene.layout.pattern else hints(exemplars, "task=cover")
        return scene.noting(notes).batch(Batch, pieces, Stage.BLENDING)
