"""The library's front door."""

import copy
import inspect
from collections.abc import Callable, Iterable, Iterator
from dataclasses import MISSING, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.exemplars.loading import load_inputs
from texinterp.images.reading import PathLike
from texinterp.operations.blend import Blend
from texinterp.operations.cover import Cover
from texinterp.operations.fill import Fill
from texinterp.operations.grid import Grid
from texinterp.operations.morph import Morph
from texinterp.operations.paint import Paint
from texinterp.operations.request import Framing, Request, Size, notes_on
from texinterp.operations.tileset import Tileset
from texinterp.options import MORPHED, SKETCHED, Options
from texinterp.output.batch import Batch
from texinterp.output.result import Result
from texinterp.page.gallery import write_gallery
from texinterp.runtime.checks import check_choice
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import using_threads
from texinterp.synthesis.target.target import Target

if TYPE_CHECKING:
    import torch


Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
REQUESTS: dict[str, Any] = {each.__name__.lower(): each for each in (Blend, Grid, Paint, Morph, Fill, Cover, Tileset)}


def _taking(
    request: Callable[Arguments, Any],
) -> Callable[[Callable[..., Returned]], Callable[Concatenate[Any, Arguments], Returned]]:
    """Give a method the arguments of a dataclass, for type checkers and for `inspect`."""

    def decorate(method: Any) -> Any:
        returned = inspect.signature(method).return_annotation
        method.__signature__ = inspect.signature(vars(request)["__init__"]).replace(return_annotation=returned)
        return method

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
    `materials` are paths, or dicts such as `{"color": array, "normal": array}` whose keys are kinds of map.
    `progress` is called, from any thread, with a `Stage` and the share of it that is done.
    `cancel` is a `threading.Event`. While it is set, every call soon ends with a `CancelledError`.
    The other arguments are keys of the command without their sections, such as `patch_size` for
    `features.patch_size`; `texinterp --help` explains each.
    """

    @_taking(Options)
    def __init__(self, *inputs: Any, **named: Any) -> None:
        options = Options(*inputs, **named)
        with using_threads(options.threads, options.cancel):
            self._exemplars = load_inputs(options)

    def varied(self, **options: Any) -> "Mixer":
        """A mixer of the same inputs, which are not read again, with other values of some options.

        Those are `quality`, `input_size`, `sketch` and `geometry`.
        """
        for name in options:
            check_choice("varied", name, ("quality", "input_size", "sketch", "geometry"))
        other = copy.copy(self)
        other._exemplars = self._exemplars.varied(**options)
        return other

    def notes(self, size: Size | None = None) -> list[Note]:
        """Which maps were found or left out, and what a blend of this size shrinks, stretches or keeps."""
        batch = self._plan(Blend(size=size))
        return notes_on(batch.canvas) + [each for each in batch.notes if each.key == "geometry"]

    def plan(self, task: str, **arguments: Any) -> Batch:
        """Check a call of `blend` or another task's method, given by name, and do none of its work yet.

        The batch lists its `pieces`, `size` and `notes`. Iterate over it for the results, or call
        `make(keep, only)` to have some or all made side by side and handed to `keep(index, result)`.
        """
        check_choice("task", task, REQUESTS)
        needed = {each.name: None for each in fields(REQUESTS[task]) if each.default is MISSING}  # The plan says so.
        return self._plan(REQUESTS[task](**needed | arguments))

    def _plan(self, request: Request) -> Batch:
        options, task = self._exemplars.options, type(request).__name__.lower()
        if options.sketch is not None and task not in SKETCHED:
            raise SettingError(f"sketch: has no effect on {task}; leave it out, or use {', '.join(SKETCHED)}.")
        if options.geometry == "morph" and task not in MORPHED:
            raise SettingError(f"geometry: morph has no effect on {task}; leave it out, or use {', '.join(MORPHED)}.")
        with using_threads(options.threads, options.cancel):
            return request.plan(self._exemplars)

    @_taking(Blend)
    def blend(self, *arguments: Any, **named: Any) -> Result:
        """One texture.

        Args:
            weights: Non-negative, one for each input, of any sum. Equal by default.
            size: 512, "1024x512", (width, height), or "input" for the smallest input's. By default
                that, but at most 1024 on the shorter side.
            seed: Another seed gives another texture of the same look.
            tile: The axes on which it wraps seamlessly: "xy", "x", "y" or "none".
            layout: An input's index or path, or any image, whose large-scale arrangement to follow.
        """
        return next(iter(self._plan(Blend(*arguments, **named))))

    @_taking(Grid)
    def grid(self, *arguments: Any, **named: Any) -> list[Result]:
        """Blends at evenly spaced weights, row by row: `steps` along each side. See `blend` for the rest."""
        return _all_of(self._plan(Grid(*arguments, **named)))

    @_taking(Paint)
    def paint(self, *arguments: Any, **named: Any) -> Result:
        """One texture whose weights vary from place to place.

        `mask` is a grey image for two inputs (black is the first), an RGB or RGBA splat map for three
        or four, a list of one grey image for each input, or "horizontal", "vertical", "radial" or
        "corners". `feather` softens its edges over so many pixels. The size and the wrapping are the
        mask's unless given. Other arguments are those of `blend`.
        """
        return next(iter(self._plan(Paint(*arguments, **named))))

    @_taking(Morph)
    def morph(self, *arguments: Any, **named: Any) -> Iterator[Result]:
        """The frames of an animation through the inputs, each made when it is asked for.

        A `loop` goes on from the last input back to the first frame. `layout` arranges the first
        frame. Other arguments are those of `blend`.
        """
        return iter(self._plan(Morph(*arguments, **named)))

    @_taking(Fill)
    def fill(self, *arguments: Any, **named: Any) -> Result:
        """The first input at its full size, with a hole filled. Every other pixel keeps its value.

        `hole` is a mask that is white there, or "alpha" for where the input is not opaque. Inwards
        from its edge, the texture goes from the first input's to the blend of these `weights`.
        `tile` names the axes along which the picture wraps, as for `blend`. By default its edges tell.
        """
        return next(iter(self._plan(Fill(*arguments, **named))))

    @_taking(Cover)
    def cover(self, *arguments: Any, **named: Any) -> Result:
        """The first input as the ground, with each later one lying on what is below it.

        `weights` are shares of the area, which a `mask` varies from place to place; see `paint`. `on` is
        "low" to fill joints and hollows, or "high" to sit on the tops. The border is a blend, `softness`
        pixels wide: by default 1/256 of the shorter side, and at least 2. `layout` arranges the ground.
        """
        return next(iter(self._plan(Cover(*arguments, **named))))

    @_taking(Tileset)
    def tileset(self, *arguments: Any, **named: Any) -> list[Result]:
        """Tiles of one to three inputs. Any two whose `corners` agree along an edge join there.

        There is one for each choice of corners, but `variants` of each pure one: by default 8 for
        one input, and else 1. `transition` is "blend", or "cover" with its `on` and `softness`.
        `page` writes their atlas, in which each tile's edge is extended by `margin` pixels, and the files for Tiled.
        """
        return _all_of(self._plan(Tileset(*arguments, **named)))

    def page(self, results: Iterable[Result], folder: PathLike) -> Path:
        """Save this mixer's results in a new or empty folder, with an `index.html` to browse them. Returns that."""
        return write_gallery(Path(folder), results, self._exemplars)

    def loss(
        self, weights: ArrayLike | None = None, *, size: Size | None = None, tile: str = "none"
    ) -> "torch.nn.Module":
        """A differentiable transport loss between images and a blend.

        The module takes C × H × W or B × C × H × W images from 0 to 1, and returns a scalar. In
        training mode each call also takes a step of ascent on its dual potentials. `size` sets the
        inputs' working size and the number of scales, and `tile` the axes on which patches wrap.
        """
        from texinterp.synthesis.optimize.loss import TransportLoss

        exemplars = self._exemplars
        if exemplars.is_material:
            raise SettingError("materials: the loss compares pictures; give their colour maps as inputs.")
        if exemplars.options.sketch is not None:
            raise SettingError("sketch: has no effect on a loss; leave it out.")
        with using_threads(exemplars.options.threads, exemplars.options.cancel):
            canvas, _ = Framing(size=size, tile=tile).framed(exemplars, search_all=True)
            return TransportLoss(Target(canvas, exemplars.weights(weights), 0))
