"""`Mixer`, through which programs, the command, the studio and the Blender extension all make textures."""

import copy
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import MISSING, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, cast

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
from texinterp.operations.patches import check_pictures, distance_of, patch_measures, target_of
from texinterp.operations.request import NewTexture, Request, Size
from texinterp.operations.tileset import Tileset
from texinterp.options import MORPHED, SKETCHED, Options
from texinterp.output.batch import Batch
from texinterp.output.result import Result
from texinterp.page.gallery import write_gallery
from texinterp.ramps.ramp import Ramp
from texinterp.ramps.request import RampBatch, RampRequest
from texinterp.runtime.checks import check_choice, check_names, check_whole, refusing_unknown
from texinterp.runtime.definitions import NEW_TEXTURES, definitions
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import using_threads
from texinterp.transport.measure import Measure

if TYPE_CHECKING:
    import torch


MOST_ASCENTS = 10_000

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Class = TypeVar("Class", bound=type)
REQUESTS: dict[str, Any] = {each.__name__.lower(): each for each in (Blend, Grid, Paint, Morph, Fill, Cover, Tileset)}
REQUESTS["ramp"] = RampRequest
# The help of arguments that several methods take, which stands where their docstrings name it.
SHARED = {
    "pattern": """\
pattern: Says whose stones the result has, so that the weights decide only their surface. Give an input's index, or a
    weight for each input to get shapes in between.""",
    "transition": """\
transition: With "blend" the inputs change into each other, and with "cover" each lies on those before it. "auto"
    blends like substances, and lets unlike ones cover each other. It always blends in a grid or a morph of plain
    pictures, and if a `barycenter`, `bounds` or a `pattern` is given.""",
    "covering": """\
on: Where a layer lies. "low" fills joints and hollows, as moss does. "high" sits on the tops, as wear does. "stones"
    takes the place of whole stones.
softness: A layer's border is blurred over this many pixels. By default that is 1/1024 of the shorter side, and at
    least 1. At 0 each pixel belongs to one input.
thickness: How far a layer stands above the ground, in the height map's units, or below it if this is negative.
    Normals and occlusion get the step too.
patches: The size of a layer's drifts, as a share of the shorter side. At 0 it lies evenly.
dusting: From 0 to 1, how far a layer thins out at its edge. With "auto", snow and dust do, and others hardly do.
order: A grey image whose dark places a layer takes first, or a list of one image or None for each layer.""",
}


def _taking(
    request: Callable[Arguments, Any],
) -> Callable[[Callable[..., Returned]], Callable[Concatenate[Any, Arguments], Returned]]:
    """Give a method the arguments of a dataclass, for type checkers and for `inspect`, and their shared help."""

    def decorate(method: Any) -> Any:
        returned = inspect.signature(method).return_annotation
        method.__signature__ = inspect.signature(vars(request)["__init__"]).replace(return_annotation=returned)
        for name, lines in SHARED.items():
            method.__doc__ = re.sub(rf"( *)\{{{name}\}}", rf"\1{lines}".replace("\n", r"\n\1"), method.__doc__ or "")
        return refusing_unknown(method)

    return decorate


def _documenting_options(mixer: Class) -> Class:
    """Put each option's help into the docstring, where it says {options}."""
    lines = (f"{name}: {each.help}" for name, each in definitions(Options).items() if name != "inputs")
    mixer.__doc__ = inspect.cleandoc(mixer.__doc__ or "").replace("{options}", "\n    ".join(lines))
    return mixer


def _all_of(batch: Batch) -> list[Result]:
    results: dict[int, Result] = {}
    batch.make(results.__setitem__)
    return [results[index] for index in sorted(results)]


@_documenting_options
class Mixer:
    """Makes new textures that lie between its inputs.

    A mixer reads its inputs at once. It prepares their patches and transport plans for the first result and keeps them,
    so later results of the same size are much quicker. Use one mixer from one thread at a time; each call uses all
    cores.

    The options are also keys of the command, and are described as they are typed there. In Python, give words as
    strings, several values as a list, and None for `null`.

    Args:
        inputs: A list of pictures or materials. A picture is a path, an array with its channels last, a PIL image, or a
            tensor with its channels first. A material is the path of a folder, a zip or a glTF file, or a dict of maps
            such as `{"color": array, "normal": array}`.
        {options}
        progress: A function that is called, from any thread, with a `Stage` and the share of it that is done.
        cancel: A `threading.Event`. While it is set, every call soon ends with a `CancelledError`.

    Raises:
        ReadError: An input is missing, damaged or of a kind that cannot be used.
        SettingError: An argument has a value that cannot be used, or would have no effect.
        LimitError: There are too many inputs, or one is too large.

    Examples:
        >>> mixer = texinterp.Mixer(["examples/gravel", "examples/grass"], quality="draft")
        >>> mixer.blend([1, 3], size=64)
        <Result 64×64 of color, normal, height, roughness: weights [0.25, 0.75], seed 0>
    """

    @_taking(Options)
    def __init__(self, *inputs: Any, **named: Any) -> None:
        options = Options(*inputs, **named)
        with using_threads(options.threads, options.cancel):
            self._exemplars = load_inputs(options)

    def varied(self, **options: Any) -> "Mixer":
        """Make another mixer of the same inputs, without reading them again.

        Args:
            **options: New values for any of `quality`, `input_size`, `sketch` and `geometry`; see `Mixer`.

        Returns:
            The new mixer. This one is not changed.

        Raises:
            SettingError: Another option is named, or a value cannot be used.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/gravel", "examples/grass"])
            >>> draft = mixer.varied(quality="draft").blend(size=64)
        """
        for name in options:
            check_choice("varied", name, ("quality", "input_size", "sketch", "geometry"))
        other = copy.copy(self)
        other._exemplars = self._exemplars.varied(**options)
        return other

    @refusing_unknown
    def notes(self, size: Size | None = None) -> list[Note]:
        """Tell what was found in the inputs, and what a blend would do to them.

        Args:
            size: The size of that blend, as for `blend`. It decides which inputs are shrunk or stretched.

        Returns:
            One note for each finding, such as which file was taken for which map. Show at least the warnings to your
            user.

        Raises:
            SettingError: An argument has a value that cannot be used.
            LimitError: The work would pass a limit on sizes, or the free memory.

        Examples:
            >>> notes = texinterp.Mixer(["examples/photos/flash.jpg"]).notes()
            >>> [note.key for note in notes if note.level == "warning"]
            ['light']
        """
        notes = self._plan(Blend(size=size)).notes
        return [note for note in notes if note.key != "size" and (note.key, note.level) != ("structure", "detail")]

    def plan(self, task: str, **arguments: Any) -> Batch:
        """Check the arguments of a task, and do none of its work yet.

        Use this to refuse bad input early, to learn a result's size beforehand, or to make many results without holding
        them all in memory.

        Args:
            task: The name of a method: "blend", "grid", "paint", "morph", "fill", "cover", "tileset" or "ramp".
            **arguments: That method's arguments, by name.

        Returns:
            A batch, which makes the results when it is asked to. Its public members are listed under "Checking first,
            and working in parts" in the guide to Python.

        Raises:
            SettingError: An argument has a value that cannot be used.
            LimitError: The work would pass a limit on sizes, or the free memory.
            ReadError: An image among the arguments cannot be read.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/gravel", "examples/grass"])
            >>> batch = mixer.plan("grid", steps=3, size=64)
            >>> batch.size, [piece.weights for piece in batch.pieces]
            ((64, 64), [(1.0, 0.0), (0.5, 0.5), (0.0, 1.0)])
        """
        check_choice("task", task, REQUESTS)
        check_names(arguments, REQUESTS[task])
        needed = {each.name: None for each in fields(REQUESTS[task]) if each.default is MISSING}  # The plan says so.
        return self._plan(REQUESTS[task](**needed | arguments))

    def _plan(self, request: Request) -> Batch:
        options, task = self._exemplars.options, next(name for name, kind in REQUESTS.items() if type(request) is kind)
        if options.sketch is not None and task not in SKETCHED:
            raise SettingError(f"sketch: has no effect on {task}; leave it out, or use {', '.join(SKETCHED)}.")
        if options.geometry == "morph" and task not in MORPHED:
            raise SettingError(f"geometry: morph has no effect on {task}; leave it out, or use {', '.join(MORPHED)}.")
        if self._exemplars.has_ids and not isinstance(request, NewTexture):
            raise SettingError(f"derive: id has no effect on {task}; leave it out, or use {', '.join(NEW_TEXTURES)}.")
        with self._working():
            return request.plan(self._exemplars)

    @_taking(Blend)
    def blend(self, *arguments: Any, **named: Any) -> Result:
        """Make one texture that lies between the inputs.

        Args:
            weights: Each input's share of the result. They must not be negative, need not add up to 1, and are equal by
                default.
            size: The result's size in pixels: one number for a square, `(width, height)`, "WIDTHxHEIGHT", or "input"
                for the smallest input's. By default it is the smallest input's, but at most 1024 on the shorter side.
                Time and memory grow with the number of pixels.
            seed: Decides the random choices. Another seed gives another texture of the same look.
            tile: The axes along which the result repeats without a seam: "xy", "x", "y" or "none".
            layout: An input's index or path, or any image, whose large-scale arrangement the result follows. With one
                input, 0 makes that input tile and keeps its features in their places.
            {pattern}

        Returns:
            The texture, with its error bounds.

        Raises:
            SettingError: An argument has a value that cannot be used.
            LimitError: The work would pass a limit on sizes, or the free memory.
            ReadError: An image among the arguments cannot be read.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/gravel", "examples/grass"])
            >>> mixer.blend([2, 1], size=(96, 64), seed=7).image.shape
            (64, 96, 3)
        """
        return next(iter(self._plan(Blend(*arguments, **named))))

    @_taking(Grid)
    def grid(self, *arguments: Any, **named: Any) -> list[Result]:
        """Make blends at evenly spaced weights, to see what lies between the inputs.

        Two inputs give a row, three a triangle, four a square, and more a polygon. One input gives a square of
        variations, whose seeds count up.

        Args:
            steps: The number of blends along each side, with the inputs themselves at its ends.
            size: The result's size in pixels: one number for a square, `(width, height)`, "WIDTHxHEIGHT", or "input"
                for the smallest input's. It holds for each blend.
            seed: Decides the random choices. All blends share it, so that neighbours look related.
            tile: The axes along which the result repeats without a seam: "xy", "x", "y" or "none".
            layout: An input's index or path, or any image, whose large-scale arrangement the result follows.
            {pattern}
            {transition}
            {covering}

        Returns:
            The blends, row by row. Each knows its `weights`.

        Raises:
            SettingError: An argument has a value that cannot be used.
            LimitError: The work would pass a limit on sizes, or the free memory.
            ReadError: An image among the arguments cannot be read.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/gravel", "examples/grass"])
            >>> [result.weights for result in mixer.grid(3, size=64)]
            [(1.0, 0.0), (0.5, 0.5), (0.0, 1.0)]
        """
        return _all_of(self._plan(Grid(*arguments, **named)))

    @_taking(Paint)
    def paint(self, *arguments: Any, **named: Any) -> Result:
        """Make one texture whose weights vary from place to place.

        Args:
            mask: Says where each input goes. For two inputs give a grey image, which is black for the first. For three
                or four give a splat map, whose channels are the weights. For any number give an image with one flat
                colour for each input, or a list of one grey image for each. "horizontal", "vertical", "radial" and
                "corners" stand for gradients.
            feather: The mask's edges are blurred over this many pixels, which widens the transitions.
            size: The result's size in pixels: one number for a square, `(width, height)`, "WIDTHxHEIGHT", or "input"
                for the smallest input's. By default it is the mask's.
            seed: Decides the random choices. Another seed gives another texture of the same look.
            tile: The axes along which the result repeats without a seam: "xy", "x", "y" or "none". By default it
                repeats where the mask does.
            layout: An input's index or path, or any image, whose large-scale arrangement the result follows.
            {pattern}
            {transition}
            {covering}

        Returns:
            The texture. No error bound is proved for it.

        Raises:
            SettingError: An argument has a value that cannot be used.
            LimitError: The work would pass a limit on sizes, or the free memory.
            ReadError: An image among the arguments cannot be read.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/gravel", "examples/grass"])
            >>> mixer.paint("horizontal", size="128x32").image.shape
            (32, 128, 3)
        """
        return next(iter(self._plan(Paint(*arguments, **named))))

    @_taking(Morph)
    def morph(self, *arguments: Any, **named: Any) -> Iterator[Result]:
        """Make the frames of an animation that passes through the inputs in their order.

        Args:
            frames: The number of frames in the whole animation. About 24 for each pair of inputs look smooth.
            loop: If true, the animation goes on from the last input back to its first frame.
            size: The result's size in pixels: one number for a square, `(width, height)`, "WIDTHxHEIGHT", or "input"
                for the smallest input's. It holds for each frame.
            seed: Decides the random choices. Another seed gives another texture of the same look.
            tile: The axes along which the result repeats without a seam: "xy", "x", "y" or "none".
            layout: An input's index or path, or any image, whose large-scale arrangement every frame follows.
            {pattern}
            {transition}
            {covering}

        Returns:
            An iterator over the frames. Each is made when it is asked for.

        Raises:
            SettingError: An argument has a value that cannot be used.
            LimitError: The work would pass a limit on sizes, or the free memory.
            ReadError: An image among the arguments cannot be read.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/gravel", "examples/grass"])
            >>> for number, frame in enumerate(mixer.morph(3, size=64)):
            ...     files = frame.save(f"frames/{number}.png")
        """
        return iter(self._plan(Morph(*arguments, **named)))

    @_taking(Fill)
    def fill(self, *arguments: Any, **named: Any) -> Result:
        """Fill a hole in the first input, from the rest of it.

        Args:
            hole: An image or its path, which is white in the part to fill and has the first input's proportions.
                "alpha" fills all that is not opaque.
            weights: With several inputs, the filling changes from the first input at the hole's edge to the blend of
                these weights inside. They are equal by default.
            seed: Decides the random choices. Another seed gives another texture of the same look.
            tile: The axes along which the picture repeats, as for `blend`. By default its edges tell.

        Returns:
            The first input at its full size. Every pixel outside the hole keeps its value.

        Raises:
            SettingError: An argument has a value that cannot be used.
            LimitError: The work would pass a limit on sizes, or the free memory.
            ReadError: An image among the arguments cannot be read.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/photos/drain.jpg"])
            >>> mixer.fill("examples/photos/drain_mask.png").image.shape
            (384, 384, 3)
        """
        return next(iter(self._plan(Fill(*arguments, **named))))

    @_taking(Cover)
    def cover(self, *arguments: Any, **named: Any) -> Result:
        """Lay each later input on the first one, such as moss in the joints of a wall.

        Args:
            weights: The share of the area in which each input shows. They are equal by default.
            {covering}
            mask: Varies the shares from place to place; see `paint`. The weights then scale the mask's.
            feather: The mask's edges are blurred over this many pixels.
            size: The result's size in pixels: one number for a square, `(width, height)`, "WIDTHxHEIGHT", or "input"
                for the smallest input's. By default it is the mask's, or else as for `blend`.
            seed: Decides the random choices. Another seed gives another texture of the same look.
            tile: The axes along which the result repeats without a seam: "xy", "x", "y" or "none". By default it
                repeats along both, or where the mask does.
            layout: An input's index or path, or any image, whose large-scale arrangement the ground follows.

        Returns:
            The texture. Its `mask` is 1 where the ground is covered, and its `orders` say where for any weights.

        Raises:
            SettingError: An argument has a value that cannot be used.
            LimitError: The work would pass a limit on sizes, or the free memory.
            ReadError: An image among the arguments cannot be read.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/cobbles", "examples/grass"])
            >>> round(float(mixer.cover([3, 1], size=128, softness=0).mask.mean()), 2)
            0.25
        """
        return next(iter(self._plan(Cover(*arguments, **named))))

    @_taking(Tileset)
    def tileset(self, *arguments: Any, **named: Any) -> list[Result]:
        """Make square tiles of one to three terrains, which join wherever their corners agree.

        There is one tile for each choice of terrains at the four corners: 16 for two inputs, and 81 for three.

        Args:
            variants: The number of versions of each tile that shows only one input. By default it is 8 for one input,
                and else 1. With eight, a large area hardly shows its grid.
            border_variants: The number of versions of each tile in which terrains meet. With three or more, a long
                border does not repeat like a zip.
            {transition}
            on: Where a terrain lies on another; see `cover`.
            softness: The width of their border in pixels; see `cover`.
            patches: The size of its drifts; see `cover`.
            dusting: How far it thins out; see `cover`.
            size: The side of each tile in pixels.
            seed: Decides the random choices. Another seed gives another texture of the same look.
            margin: The pixels by which `page` extends each tile's edge in the atlas. Use 2 if your engine draws thin
                lines round the tiles.

        Returns:
            The tiles. Each knows its `corners`. Give them to `page` for an atlas and the files for Tiled.

        Raises:
            SettingError: An argument has a value that cannot be used.
            LimitError: The work would pass a limit on sizes, or the free memory.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/gravel", "examples/grass"])
            >>> tiles = mixer.tileset(size=32)
            >>> len(tiles), tiles[0].corners
            (16, (0, 0, 0, 0))
        """
        return _all_of(self._plan(Tileset(*arguments, **named)))

    @_taking(RampRequest)
    def ramp(self, *arguments: Any, **named: Any) -> Ramp:
        """Make a material with a weight, which an engine plays. The inputs follow each other along that weight.

        Args:
            keys: The number of key pictures from one input to the next, with those two. With "auto" it is 2 for a
                cover, and 5 or 9 for a blend.
            size: The size of each key, as for `blend`.
            seed: Decides the random choices. Another seed gives another texture of the same look.
            layout: An input's index or path, or any image, whose large-scale arrangement every key follows.
            {pattern}
            {transition}
            on: Where a layer lies; see `cover`.
            patches: The size of its drifts; see `cover`.
            dusting: How far it thins out; see `cover`.
            order: A grey image whose dark places it takes first; see `cover`.

        Returns:
            The ramp, which tiles.

        Raises:
            SettingError: An argument has a value that cannot be used.
            LimitError: The work would pass a limit on sizes, or the free memory.
            ReadError: An image among the arguments cannot be read.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/cobbles", "examples/moss"])
            >>> mixer.ramp(size=64).at(0.3)
            <Result 64×64 of color, normal, height, roughness: weights [0.7, 0.3], seed 0>
        """
        return cast(RampBatch, self._plan(RampRequest(*arguments, **named))).ramp()

    def page(self, results: Iterable[Result], folder: PathLike) -> Path:
        """Save some of this mixer's results, with a web page on which to browse them.

        Args:
            results: One or more results, such as a grid's, a morph's or a tile set's.
            folder: A new or empty folder.

        Returns:
            The path of the page, `index.html`, which works offline.

        Raises:
            SettingError: There are no results.
            OutputError: The folder is not empty, or cannot be written.

        Examples:
            >>> mixer = texinterp.Mixer(["examples/gravel", "examples/grass"])
            >>> mixer.page(mixer.grid(3, size=64), "row").name
            'index.html'
        """
        return write_gallery(Path(folder), results, self._exemplars)

    @refusing_unknown
    def loss(
        self, weights: ArrayLike | None = None, *, size: Size | None = None, tile: str = "none", ascents: int = 3
    ) -> "torch.nn.Module":
        """Make a differentiable loss that says how far images are from a blend, for training or fitting in PyTorch.

        Args:
            weights: Each input's share of the blend, as for `blend`.
            size: The size of the images that the loss will be given. It sets the inputs' working size and the number of
                scales.
            tile: The axes along which patches wrap round the images' edges. Use "xy" to make them seamless.
            ascents: The steps of ascent on its dual potentials that each call takes in training mode. More bring the
                value nearer to the true cost, and each takes about as long as a call without any.

        Returns:
            A module that takes images of C × H × W or B × C × H × W values from 0 to 1, and returns a scalar. That
            is a lower bound on the transport cost, which `distance` gives.

        Raises:
            SettingError: The inputs are materials and not pictures, or an argument cannot be used.
            LimitError: The work would pass the free memory.

        Examples:
            >>> import torch
            >>> loss = texinterp.Mixer(["examples/grass/grass_color.jpg"]).loss(size=32)
            >>> loss(torch.rand(3, 32, 32, requires_grad=True)).backward()
        """
        from texinterp.synthesis.optimize.loss import TransportLoss

        check_whole("ascents", ascents, 0, MOST_ASCENTS)
        check_pictures(self._exemplars, "the loss")
        with self._working():
            return TransportLoss(target_of(self._exemplars, weights, size, tile), ascents)

    @refusing_unknown
    def measures(self, *, size: Size | None = None) -> list[list[Measure]]:
        """Get each input's patches as measures, to work on with `texinterp.barycenter`.

        A point is one patch, in the coordinates that all inputs share at its scale. Those are its 16 values if it is
        grey, and otherwise its leading principal components. Every patch has the same mass, and no input is morphed.

        Args:
            size: The size of a blend, as for `blend`. It sets the inputs' working size and the number of scales.

        Returns:
            One list for each input, with one measure for each scale, finest first.

        Raises:
            SettingError: An argument cannot be used.
            LimitError: The work would pass the free memory.

        Examples:
            >>> measures = texinterp.Mixer(["examples/gravel", "examples/grass"]).measures(size=32)
            >>> [each.points.shape for each in measures[0]]
            [(841, 16), (169, 16)]
        """
        with self._working():
            return patch_measures(self._exemplars, size)

    @refusing_unknown
    def distance(self, image: Any, weights: ArrayLike | None = None, *, tile: str = "none") -> float:
        """Measure how far an image lies from a blend, by optimal transport between their patches.

        It is the sum over the scales of the squared Wasserstein distance, with patches in full colour, and it is
        solved to within 2%. As in `loss`, a scale with over 16,384 patches is sampled, which raises the value a little.
        So compare only images of one size.

        Args:
            image: A picture as for `inputs`, or a `Result`. Its size sets the inputs' working size and the number of
                scales.
            weights: Each input's share of the blend, as for `blend`.
            tile: The axes along which patches wrap round the image's edges.

        Returns:
            The distance, which is 0 for an image that has the blend's own patches.

        Raises:
            SettingError: The inputs are materials and not pictures, or an argument cannot be used.
            ReadError: The image cannot be read.
            LimitError: The work would pass the free memory.

        Examples:
            >>> mixer = texinterp.Mixer([grass := "examples/pixels/grass.png", "examples/pixels/cobbles.png"])
            >>> mixer.distance(grass, [1, 0]) < 1e-6 < mixer.distance(grass)
            True
        """
        check_pictures(self._exemplars, "the distance")
        with self._working():
            return distance_of(self._exemplars, image.image if isinstance(image, Result) else image, weights, tile)

    def _working(self) -> AbstractContextManager[None]:
        return using_threads(self._exemplars.options.threads, self._exemplars.options.cancel)
