"""One texture whose weights follow a mask."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from texinterp.arrangement.ids import with_ids
from texinterp.arrangement.patterns import Patterned
from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.operations.masks import NAMED_MASKS, load_mask
from texinterp.operations.request import Blending
from texinterp.output.batch import Batch, Piece
from texinterp.output.result import Result, by_role, result_of
from texinterp.runtime.notes import Stage
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.postprocess.finishing import with_agreeing_height


@dataclass(frozen=True, eq=False)
class Paint(Blending):
    mask: Any
    _: KW_ONLY
    feather: float = 0
    tile: str | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        if self.mask is None:
            raise SettingError(f"mask: task=paint needs one; give an image, or one of {', '.join(NAMED_MASKS)}.")
        mask = load_mask(self.mask, len(exemplars), self.feather)
        arrangement, notes = self.arranged(exemplars, mask.shape, mask.wrap, is_painted=True)
        canvas = arrangement.canvas

        def render(index: int, progress: Progress) -> Result:
            field = mask.field(canvas.working_shape, canvas.wrap)
            (last, maps), weights = arrangement.painting(field, progress), field.mean(axis=(0, 1), dtype=np.float64)
            found = by_role(last, with_agreeing_height(last, maps, weights))
            own = arrangement.at(weights) if isinstance(arrangement, Patterned) else arrangement
            return result_of(last, with_ids(own, field, found), weights, self.seed)

        return Batch(
            arrangement, [Piece("paint", (), self.seed)], [*notes, *mask.notes], Stage.PAINTING, lambda indices: render
        )
