"""Tiles at evenly spaced weights."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from texinterp.exemplars.exemplar import Exemplars
from texinterp.images.lighting import lit
from texinterp.images.resampling import cover
from texinterp.images.samples import Pixels, Samples
from texinterp.operations.grid_cells import Cell, grid_cells, weights_label
from texinterp.operations.request import TILE_SIDE, Meeting, Size
from texinterp.output.batch import Batch, Piece
from texinterp.output.result import PREVIEW
from texinterp.output.sheet import draw_sheet
from texinterp.runtime.notes import Stage


@dataclass(frozen=True, eq=False)
class GridBatch(Batch):
    _cells: Sequence[Cell]

    def sheet(self, tile: Callable[[int], Pixels], role: str = "color") -> Samples:
        """All tiles under their weights, as 8-bit RGB. `tile` gives a piece's map of this role, or its "preview"."""
        labels = [weights_label(piece.weights) for piece in self.pieces]
        if is_single := len(self.canvas.exemplars) == 1:
            labels = ["input", *(f"seed {piece.seed}" for piece in self.pieces[1:])]

        def picture(index: int) -> Pixels:
            weights = self.pieces[index].weights
            is_new = max(weights) < 1 or (index if is_single else self._layout.pattern or self._substances)
            return tile(index) if is_new else self._input(weights.index(1), role)

        return draw_sheet([(each.row, each.x) for each in self._cells], labels, self.canvas.shape, picture)

    def _input(self, index: int, role: str) -> Pixels:
        """For its corner: at the scale of the tiles beside it, as far as it reaches."""
        exemplars = self.canvas.exemplars
        rows, columns = self.canvas.input_shapes[index]
        height, width = self.canvas.shape
        middle = np.s_[max(0, rows - height) // 2 :, max(0, columns - width) // 2 :]
        own = exemplars.channels.maps(exemplars.textures[index], (rows, columns))
        maps = exemplars.channels.by_role([cover(each[middle][:height, :width], (height, width)) for each in own])
        maps = {each: exemplars.coding.shown(each, image) for each, image in maps.items()}
        return lit(maps, "GL") if role == PREVIEW else maps[role]


@dataclass(frozen=True, eq=False)
class Grid(Meeting):
    steps: int = 5
    _: KW_ONLY
    size: Size = TILE_SIDE

    def plan(self, exemplars: Exemplars) -> GridBatch:
        cells = grid_cells(len(exemplars), self.steps)
        scene = self.scene(exemplars)
        # One seed for all, so that neighbours share their layout. One input has only the seed to vary.
        pieces = []
        for index, cell in enumerate(cells):
            seed = self.seed + index if len(exemplars) == 1 else self.seed
            pieces.append(Piece(f"tiles/{cell.name}", tuple(cell.weights.tolist()), seed, cell.row, cell.column))
        return scene.batch(GridBatch, pieces, Stage.TILES, _cells=cells)
