"""A set of corner (Wang) tiles: variants of each input, and every transition between the inputs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from texinterp.covering.settings import Covering
from texinterp.errors import LimitError, SettingError
from texinterp.exemplars.deriving import lacking_relief, with_derived
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exports.atlas import Atlas, atlas_places
from texinterp.operations.request import TILE_SIDE, NewTexture, Size, check_roomy, shape_of
from texinterp.operations.tiles import KEPT_VERSIONS, Corners, TileMaker
from texinterp.operations.transitions import transition_of
from texinterp.output.batch import Batch, Piece, Render
from texinterp.output.result import Result, result_of
from texinterp.runtime.checks import check_choice, check_whole
from texinterp.runtime.notes import Stage
from texinterp.synthesis.optimize.multiscale import Progress

MAX_INPUTS = 3  # Four would take 256 tiles.
MAX_VARIANTS, MAX_BORDER_VARIANTS = 64, 16
MAX_ATLAS_SIDE = 16_384  # The largest texture of most graphics cards.
SINGLE_VARIANTS = 8
LEAST_PATCHES = 3  # Along a tile: else its frame would be all of it.


@dataclass(frozen=True, eq=False)
class TilesetBatch(Batch):
    atlas: Atlas


@dataclass(frozen=True, eq=False)
class Tileset:
    variants: int | None = None
    _: KW_ONLY
    border_variants: int = 1
    transition: str = "auto"
    on: str = "low"
    softness: float | None = None
    patches: float = Covering.patches
    dusting: float | str = Covering.dusting
    size: Size = TILE_SIDE
    seed: int = 0
    margin: int = 0

    def plan(self, exemplars: Exemplars) -> TilesetBatch:
        atlas, inputs = self._atlas(exemplars), len(exemplars)
        exemplars = with_derived(exemplars, lacking_relief(exemplars))  # Derived tile by tile, it would not join.
        substances, reasons = transition_of(exemplars, self.transition, "tileset.transition", is_row=False)
        covering = Covering(on=self.on, softness=self.softness, patches=self.patches, dusting=self.dusting)
        if len(substances) == 1 and covering.given:
            raise SettingError(f"{covering.given[0]}: has no effect on blends; add transition=cover, or leave it out.")
        check_choice("cover.on", self.on, ("low", "high"))
        covering = covering.checked(exemplars, len(substances) - 1)
        beside = 2 * inputs**2 + 6 + inputs * min(self.border_variants, KEPT_VERSIONS)
        scene = NewTexture(size=self.size, seed=self.seed).scene(
            exemplars, is_painted=True, structure="keep", may_morph=False, beside=beside
        )
        check_roomy(canvas := scene.layout.canvas, "task=tileset", LEAST_PATCHES)
        pieces, variants, seen = [], [], Counter[Corners]()
        for row, column, corners in atlas.places:
            name = f"tiles/t{''.join(map(str, corners))}_{seen[corners]}"
            weights = [corners.count(each) / 4 for each in range(inputs)]
            pieces.append(Piece(name, tuple(weights), self.seed, row, column, corners))
            variants.append(seen[corners])
            seen[corners] += 1

        def begin(indices: Sequence[int]) -> Render:
            exemplars.report(Stage.TILES, 0.0)
            maker = TileMaker(scene.layout, substances, covering, [atlas.places[index].corners for index in indices])

            def render(index: int, progress: Progress) -> Result:
                tile = maker.tile(corners := atlas.places[index].corners, variants[index])
                maps = exemplars.channels.by_role(canvas.pyramids.in_own_units(tile))
                return result_of(canvas, maps, pieces[index].weights, self.seed, corners=corners, _margin=atlas.margin)

            return render

        return TilesetBatch(scene.layout, pieces, scene.notes + reasons, Stage.TILES, begin, atlas)

    def _atlas(self, exemplars: Exemplars) -> Atlas:
        if (inputs := len(exemplars)) > MAX_INPUTS:
            raise LimitError(
                f"inputs: {inputs} would take {inputs**4} tiles, and the limit is {MAX_INPUTS} inputs; give fewer."
            )
        variants = (SINGLE_VARIANTS if inputs == 1 else 1) if self.variants is None else self.variants
        check_whole("tileset.variants", variants, 1, MAX_VARIANTS)
        check_whole("tileset.border_variants", self.border_variants, 1, MAX_BORDER_VARIANTS)
        if self.border_variants > 1 and inputs == 1:
            raise SettingError("tileset.border_variants: one input has no borders; add an input, or leave it out.")
        places, shape = atlas_places(inputs, variants, self.border_variants), shape_of(self.size, exemplars.textures)
        check_whole("tileset.margin", self.margin, 0, min(shape))
        atlas = Atlas(places, [Path(each.name).name for each in exemplars.items], shape[::-1], int(self.margin))
        if (side := max(atlas.shape)) > MAX_ATLAS_SIDE:
            raise LimitError(
                f"size: {len(places)} tiles of {shape[1]}x{shape[0]} make an atlas of {side:,} pixels a side, and the "
                f"limit is {MAX_ATLAS_SIDE:,}; give a smaller size, or fewer tileset.variants."
            )
        return atlas
