"""A set of tiles: variants of each input, and every transition between the inputs."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from texinterp.errors import LimitError, SettingError
from texinterp.exports.atlas import Atlas, Place, atlas_places
from texinterp.mixing.batch import Batch, Keep, Piece
from texinterp.mixing.canvas import TILE_SIDE, Size, check_roomy, shape_of
from texinterp.mixing.layers import Layering, layering_of
from texinterp.mixing.renderer import Renderer
from texinterp.mixing.result import Result
from texinterp.mixing.tiles import TileMaker
from texinterp.runtime.checks import check_choice, check_whole
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import in_parallel, using_threads
from texinterp.synthesis.aim.goals import NO_BOUND, Bound

MAX_INPUTS = 3  # Four would take 256 tiles.
MAX_VARIANTS = 64
MAX_ATLAS_SIDE = 16_384  # The largest texture of most graphics cards.
SINGLE_VARIANTS = 8
LEAST_PATCHES = 3  # Along a tile: else its frame would be all of it.


@dataclass(frozen=True, eq=False)
class Tileset(Batch):
    atlas: Atlas
    _layering: Layering | None

    @property
    def places(self) -> Sequence[Place]:
        return self.atlas.places

    @property
    def notes(self) -> list[Note]:
        return super().notes + (self._layering.notes(self._renderer) if self._layering else [])

    def bounds(self, indices: Sequence[int]) -> list[list[Bound]]:
        return [[NO_BOUND] * self._canvas.scales for _ in indices]

    def __iter__(self) -> Iterator[Result]:
        maker = self._maker(range(len(self.pieces)))
        for index in range(len(self.pieces)):
            with using_threads(self._renderer.options.threads):
                result = self._tile(maker, index)
            self._renderer.report(self._stage, (index + 1) / len(self.pieces))
            yield result

    def make(self, keep: Keep, only: Iterable[int] | None = None) -> None:
        renderer, done = self._renderer, []
        if not (indices := list(range(len(self.pieces)) if only is None else only)):
            return
        maker = self._maker(indices)

        def make_one(index: int) -> None:
            keep(index, self._tile(maker, index))
            done.append(index)
            renderer.report(self._stage, len(done) / len(indices))

        with using_threads(renderer.options.threads):
            in_parallel(make_one, indices, most=renderer.results_at_once(self._canvas, None))

    def _maker(self, indices: Iterable[int]) -> TileMaker:
        with using_threads(self._renderer.options.threads):
            self._renderer.prepare(self._canvas, [])
            self._renderer.report(self._stage, 0.0)
            wanted = [self.places[index].corners for index in indices]
            return TileMaker(self._renderer, self._canvas, self._layering, self.pieces[0].seed, wanted)

    def _tile(self, maker: TileMaker, index: int) -> Result:
        renderer, piece, corners = self._renderer, self.pieces[index], self.places[index].corners
        maps = maker.tile(corners, sum(each.corners == corners for each in self.places[:index]))
        bounds = self.bounds([index])[0]
        result = renderer.result_of(renderer.channels.by_role(maps), np.array(piece.weights), piece.seed, bounds)
        return replace(result, corners=corners, _margin=self.atlas.margin)


def plan_tileset(
    renderer: Renderer,
    variants: int | None = None,
    transition: str = "blend",
    on: str = "low",
    softness: float | None = None,
    size: Size = TILE_SIDE,
    seed: int = 0,
    margin: int = 0,
) -> Tileset:
    if (inputs := len(renderer.textures)) > MAX_INPUTS:
        raise LimitError(
            f"inputs: {inputs} would take {inputs**4} tiles, and the limit is {MAX_INPUTS} inputs; give fewer."
        )
    variants = (SINGLE_VARIANTS if inputs == 1 else 1) if variants is None else variants
    check_whole("tileset.variants", variants, 1, MAX_VARIANTS)
    check_choice("tileset.transition", transition, ("blend", "cover"))
    if transition == "cover" and inputs == 1:
        raise SettingError("tileset.transition: one input has no transitions; add an input, or leave it out.")
    if transition != "cover" and (on, softness) != ("low", None):
        key = "cover.softness" if on == "low" else "cover.on"
        raise SettingError(f"{key}: has no effect on blends; add tileset.transition=cover, or leave it out.")
    places, shape = atlas_places(inputs, variants), shape_of(size, renderer.textures)
    check_whole("tileset.margin", margin, 0, min(shape))
    atlas = Atlas(places, [Path(each.name).name for each in renderer.textures], shape[::-1], int(margin))
    if (side := max(atlas.shape)) > MAX_ATLAS_SIDE:
        raise LimitError(
            f"size: {len(places)} tiles of {shape[1]}x{shape[0]} make an atlas of {side:,} pixels a side, and the "
            f"limit is {MAX_ATLAS_SIDE:,}; give a smaller size, or fewer tileset.variants."
        )
    canvas = renderer.canvas(shape, (True, True), seed, None, painted=True, held=2 * inputs**2 + 6, structure="keep")
    check_roomy(canvas, renderer.options, "tileset", LEAST_PATCHES)
    layering = layering_of(renderer, canvas, on, softness) if transition == "cover" else None
    pieces, seen = [], Counter[tuple[int, ...]]()
    for row, column, corners in places:
        name = f"tiles/t{''.join(map(str, corners))}_{seen[corners]}"
        pieces.append(Piece(name, tuple(corners.count(each) / 4 for each in range(inputs)), seed, row, column, corners))
        seen[corners] += 1
    return Tileset(renderer, canvas, None, pieces, "Rendering tiles", atlas, layering)
