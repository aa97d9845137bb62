"""The library's front door."""

import copy
import inspect
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec

from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.images.reading import PathLike
from texinterp.mixing.batch import Batch, plan_blend
from texinterp.mixing.canvas import TILE_SIDE, Size, parse_tile, shape_of
from texinterp.mixing.covering import plan_cover
from texinterp.mixing.filling import plan_fill
from texinterp.mixing.grid import DEFAULT_STEPS, plan_grid
from texinterp.mixing.morphing import plan_morph
from texinterp.mixing.painting import plan_painting
from texinterp.mixing.renderer import Renderer
from texinterp.mixing.result import Result
from texinterp.mixing.tileset import plan_tileset
from texinterp.options import SKETCHED, Options
from texinterp.page.gallery import write_gallery
from texinterp.runtime.checks import check_choice
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import using_threads

if TYPE_CHECKING:
    import torch


Arguments = ParamSpec("Arguments")
PLANNERS: dict[str, Callable[..., Batch]] = {
    "blend": plan_blend,
    "grid": plan_grid,
    "paint": plan_painting,
    "morph": plan_morph,
    "fill": plan_fill,
    "cover": plan_cover,
    "tileset": plan_tileset,
}


def _taking(options: Callable[Arguments, Any]) -> Callable[[Any], Callable[Concatenate[Any, Arguments], None]]:
    """Give a constructor the signature of `options`, for type checkers and for `inspect`."""

    def decorate(constructor: Any) -> Any:
        constructor.__signature__ = inspect.signature(vars(options)["__init__"])
        return constructor

    return decorate


def _all_of(batch: Batch) -> list[Result]:
    results: dict[int, Result] = {}
    batch.make(results.__setitem__)
    return [results[index] for index in sorted(results)]


class Mixer:
    """Makes textures between its inputs.

    Inputs are read at once. Their patches and plans are made for the first result, and kept for all
    later ones of the same working size. Bad input raises a `TexinterpError` before any long work.

    `inputs` are paths of pictures or materials, arrays (channels last), PIL images or tensors (channels first).
    `progress` is called, from any thread, with a stage's name and the share of it that is done.
    The other arguments are keys of the command without their sections, such as `patch_size` for
    `features.patch_size`; `texinterp --help` explains each.
    """

    @_taking(Options)
    def __init__(self, *inputs: Any, **options: Any) -> None:
        self._renderer = Renderer(Options(*inputs, **options))

    def varied(self, **options: Any) -> "Mixer":
        """A mixer of the same inputs, which are not read again, with another `quality`, `input_size` or `sketch`."""
        for name in options:
            check_choice("varied", name, ("quality", "input_size", "sketch"))
        other = copy.copy(self)
        other._renderer = self._renderer.varied(**options)
        return other

    def notes(self, size: Size | None = None) -> list[Note]:
        """Which maps were found or left out, and what a blend of this size shrinks, stretches or keeps."""
        renderer = self._renderer
        return renderer.notes(renderer.canvas(shape_of(size, renderer.textures), parse_tile("xy"), 0, None))

    def plan(self, task: str, **arguments: Any) -> Batch:
        """Check a call of `blend` or another task's method, given by name, and do none of its work yet.

        The batch lists its `pieces`, `size` and `notes`. Iterate over it for the results, or call
        `make(keep, only)` to have some or all made side by side and handed to `keep(index, result)`.
        """
        check_choice("task", task, PLANNERS)
        if self._renderer.options.sketch is not None and task not in SKETCHED:
            raise SettingError(f"sketch: has no effect on {task}; leave it out, or use {', '.join(SKETCHED)}.")
        return PLANNERS[task](self._renderer, **arguments)

    def blend(
        self,
        weights: ArrayLike | None = None,
        *,
        size: Size | None = None,
        seed: int = 0,
        tile: str = "xy",
        layout: Any = None,
    ) -> Result:
        """One texture.

        Args:
            weights: Non-negative, one for each input, of any sum. Equal by default.
            size: 512, "1024x512", (width, height), or "input" for the smallest input's. By default
                that, but at most 1024 on the shorter side.
            seed: Another seed gives another texture of the same look.
            tile: The axes on which it wraps seamlessly: "xy", "x", "y" or "none".
            layout: An input's index or path, or any image, whose large-scale arrangement to follow.
        """
        return next(iter(self.plan("blend", weights=weights, size=size, seed=seed, tile=tile, layout=layout)))

    def grid(
        self, steps: int = DEFAULT_STEPS, *, size: Size = TILE_SIDE, seed: int = 0, tile: str = "xy", layout: Any = None
    ) -> list[Result]:
        """Blends at evenly spaced weights, row by row: `steps` along each side. See `blend` for the rest."""
        return _all_of(self.plan("grid", steps=steps, size=size, seed=seed, tile=tile, layout=layout))

    def paint(
        self,
        mask: Any,
        *,
        feather: float = 0,
        size: Size | None = None,
        seed: int = 0,
        tile: str | None = None,
        layout: Any = None,
    ) -> Result:
        """One texture whose weights vary from place to place.

        `mask` is a grey image for two inputs (black is the first), an RGB or RGBA splat map for three
        or four, a list of one grey image for each input, or "horizontal", "vertical", "radial" or
        "corners". `feather` softens its edges over so many pixels. The size and the wrapping are the
        mask's unless given. Other arguments are those of `blend`.
        """
        return next(
            iter(self.plan("paint", mask=mask, feather=feather, size=size, seed=seed, tile=tile, layout=layout))
        )

    def morph(
        self,
        frames: int = 24,
        *,
        loop: bool = False,
        size: Size = TILE_SIDE,
        seed: int = 0,
        tile: str = "xy",
        layout: Any = None,
    ) -> Iterator[Result]:
        """The frames of an animation through the inputs, each made when it is asked for.

        A `loop` goes on from the last input back to the first frame. `layout` arranges the first
        frame. Other arguments are those of `blend`.
        """
        return iter(self.plan("morph", frames=frames, loop=loop, size=size, seed=seed, tile=tile, layout=layout))

    def fill(self, hole: Any, weights: ArrayLike | None = None, *, seed: int = 0, tile: str | None = None) -> Result:
        """The first input at its full size, with a hole filled. Every other pixel keeps its value.

        `hole` is a mask that is white there, or "alpha" for where the input is not opaque. Inwards
        from its edge, the texture goes from the first input's to the blend of these `weights`.
        `tile` names the axes along which the picture wraps, as for `blend`. By default its edges tell.
        """
        return next(iter(self.plan("fill", hole=hole, weights=weights, seed=seed, tile=tile)))

    def cover(
        self,
        weights: ArrayLike | None = None,
        *,
        on: str = "low",
        softness: float | None = None,
        mask: Any = None,
        feather: float = 0,
        size: Size | None = None,
        seed: int = 0,
        tile: str | None = None,
        layout: Any = None,
    ) -> Result:
        """The first input as the ground, with each later one lying on what is below it.

        `weights` are shares of the area, which a `mask` varies from place to place; see `paint`. `on` is
        "low" to fill joints and hollows, or "high" to sit on the tops. The border is a blend, `softness`
        pixels wide: by default 1/256 of the shorter side, and at least 2. `layout` arranges the ground.
        """
        shaping = {"mask": mask, "feather": feather, "size": size, "seed": seed, "tile": tile, "layout": layout}
        return next(iter(self.plan("cover", weights=weights, on=on, softness=softness, **shaping)))

    def tileset(
        self,
        variants: int | None = None,
        *,
        transition: str = "blend",
        on: str = "low",
        softness: float | None = None,
        size: Size = TILE_SIDE,
        seed: int = 0,
        margin: int = 0,
    ) -> list[Result]:
        """Tiles of one to three inputs. Any two whose `corners` agree along an edge join there.

        There is one for each choice of corners, but `variants` of each pure one: by default 8 for
        one input, and else 1. `transition` is "blend", or "cover" with its `on` and `softness`.
        `page` writes their atlas, in which each tile's edge is extended by `margin` pixels, and the files for Tiled.
        """
        covering = {"transition": transition, "on": on, "softness": softness}
        return _all_of(self.plan("tileset", variants=variants, size=size, seed=seed, margin=margin, **covering))

    def page(self, results: Iterable[Result], folder: PathLike) -> Path:
        """Save this mixer's results in a new or empty folder, with an `index.html` to browse them. Returns that."""
        return write_gallery(Path(folder), results, self._renderer)

    def loss(
        self, weights: ArrayLike | None = None, *, size: Size | None = None, tile: str = "none"
    ) -> "torch.nn.Module":
        """A differentiable transport loss between images and a blend.

        The module takes C × H × W or B × C × H × W images from 0 to 1, and returns a scalar. In
        training mode each call also takes a step of ascent on its dual potentials. `size` sets the
        inputs' working size and the number of scales, and `tile` the axes on which patches wrap.
        """
        from texinterp.synthesis.pytorch.loss import TransportLoss

        renderer = self._renderer
        if renderer.is_material:
            raise SettingError("materials: the loss compares pictures; give their colour maps as inputs.")
        canvas = renderer.canvas(shape_of(size, renderer.textures), parse_tile(tile), 0, None, for_loss=True)
        with using_threads(renderer.options.threads):
            return TransportLoss(renderer.target(canvas, renderer.weights(weights), 0))
