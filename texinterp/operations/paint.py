"""One texture whose weights follow a mask."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.operations.masks import NAMED_MASKS, load_mask
from texinterp.operations.request import Meeting
from texinterp.output.batch import Batch, Piece
from texinterp.output.result import Result
from texinterp.runtime.notes import Stage
from texinterp.synthesis.optimize.multiscale import Progress


@dataclass(frozen=True, eq=False)
class Paint(Meeting):
    mask: Any
    _: KW_ONLY
    feather: float = 0
    tile: str | None = None

    def plan(self, exemplars: Exemplars) -> Batch:
        if self.mask is None:
            raise SettingError(f"mask: task=paint needs one; give an image, or one of {', '.join(NAMED_MASKS)}.")
        mask = load_mask(self.mask, len(exemplars), self.feather)
        scene = self.scene(exemplars, mask.shape, mask.wrap, is_painted=True)
        canvas, pieces = scene.layout.canvas, [Piece("paint", (), self.seed)]

        def render(index: int, progress: Progress) -> Result:
            return scene.result(mask.field(canvas.working_shape, canvas.wrap), self.seed, progress)

        return scene.noting(mask.notes).batch(Batch, pieces, Stage.PAINTING, render)
