"""Later inputs lying on the first."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.covering.settings import Covering
from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.operations.masks import load_mask
from texinterp.operations.request import TILES, NewTexture
from texinterp.output.batch import Batch, Piece
from texinterp.output.result import Result
from texinterp.runtime.notes import Stage
from texinterp.synthesis.optimize.multiscale import Progress


@dataclass(frozen=True, eq=False)
class Cover(Covering, NewTexture):
    weights: ArrayLike | None = None
    _: KW_ONLY
    mask: Any = None
    feather: float = 0
    tile: str | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        if len(exemplars) < 2:
            raise SettingError("inputs: a cover needs two or more, and there is one; add what is to lie on it.")
        if self.feather and self.mask is None:
            raise SettingError("feather: blurs a mask, and none is given; use cover.softness for the border.")
        shares, substances = exemplars.weights(self.weights), [[source] for source in range(len(exemplars))]
        mask = None if self.mask is None else load_mask(self.mask, len(exemplars), self.feather)
        shape, wrap = (mask.shape, mask.wrap) if mask else (None, TILES["xy"])
        scene = self.scene(exemplars, shape, wrap, is_painted=True, substances=substances, covering=self)

        def render(index: int, progress: Progress) -> Result:
            if mask is None:
                return scene.result(shares, self.seed, progress, has_mask=True)
            painted = mask.field(scene.layout.canvas.shape, scene.layout.canvas.wrap) * shares.astype(np.float32)
            painted[..., 0] += ~painted.any(axis=2)  # Where only inputs without weight are painted, the ground shows.
            return scene.result(painted / painted.sum(axis=2, keepdims=True), self.seed, progress, has_mask=True)

        return scene.noting(mask.notes if mask else ()).batch(
            Batch, [Piece("cover", (), self.seed)], Stage.COVERING, render
        )
