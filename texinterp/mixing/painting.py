"""A request to paint, checked."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

from texinterp.errors import SettingError
from texinterp.mixing.canvas import Canvas, Size, blend_shape, parse_size, parse_tile
from texinterp.mixing.masks import Mask, load_mask
from texinterp.mixing.result import Result
from texinterp.mixing.studio import Layout, Studio

MAX_FEATHER = 4096


@dataclass(frozen=True, eq=False)
class Painting:
    studio: Studio
    canvas: Canvas
    mask: Mask
    feather: float

    def render(self, seed: int, layout: Layout | None) -> Result:
        field = self.mask.field(self.canvas.working_shape, self.canvas.wrap, self.feather)
        return self.studio.render(self.canvas, field, seed, layout, lambda done: self.studio.report("Painting", done))


def plan_painting(
    studio: Studio, source: Any, feather: float, size: Size | None, tile: str | None, seed: int
) -> Painting:
    """The size and the wrapping are the mask's unless given. A named mask takes a blend's size."""
    if not isinstance(feather, Real) or not 0 <= feather <= MAX_FEATHER:
        raise SettingError(f"feather: {feather!r} is not possible; give a width of 0 to {MAX_FEATHER} pixels.")
    mask = load_mask(source, len(studio.textures))
    shape = (mask.shape or blend_shape(studio.textures)) if size is None else parse_size(size)
    wrap = mask.wrap if tile is None else parse_tile(tile)
    return Painting(studio, studio.canvas(shape, wrap, seed, painted=True), mask, feather)
