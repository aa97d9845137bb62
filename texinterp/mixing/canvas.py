"""The geometry of a job: the output's shape, the inputs' working shapes, and the scales."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral

from texinterp.errors import LimitError, SettingError
from texinterp.features.pyramid import halved_shape
from texinterp.features.rows import Wrap
from texinterp.images.texture import Texture
from texinterp.mixing.qualities import QUALITIES
from texinterp.options import MAX_SIDE, Options
from texinterp.runtime.checks import check_choice
from texinterp.runtime.notes import Note
from texinterp.synthesis.engine import LAYOUT_SCALES
from texinterp.synthesis.scaffolding import Kept
from texinterp.synthesis.structure.sketch import Drawn
from texinterp.synthesis.structure.stock import CUE_SIDE

Shape = tuple[int, int]  # Rows, columns.
Size = int | str | tuple[int, int]  # Width before height, as people write it.
Keep = Callable[[int, Shape, Shape, int], Kept | None]  # From an input's index and shape, the output's, and a scale.
Fits = Callable[[Shape], bool]

TILES: dict[str, Wrap] = {"xy": (True, True), "x": (False, True), "y": (True, False), "none": (False, False)}
TILE_SIDE = 256
LEAST_SKETCH, MOST_SKETCH = 16, 4096
ROUGH_SIDE = CUE_SIDE // 2  # An input without joints to line up is quilted at this side.
DEFAULT_MOST_SIDE = 1024
MAX_OUTPUT_PIXELS = 16_384**2
MAX_INDEX = 2**31 - 1  # Atoms and input values are numbered in 32 bits.
COARSEST_PATCHES = 3  # The coarsest scale is at least so many patches wide: 12 to 23 pixels by default.


@dataclass(frozen=True)
class Canvas:
    """Everything about a result that is known before its weights."""

    shape: Shape
    working_shape: Shape  # A multiple of the shape, if that is too small for patches.
    wrap: Wrap
    input_shapes: tuple[Shape, ...]
    scales: int
    first_searched: int  # Of the scales.
    plain_shapes: tuple[Shape, ...]  # The inputs' before any stretch.
    kept: tuple[Kept | None, ...]
    is_joint: bool = False
    sketch: Shape | None = None


def parse_size(size: Size, key: str = "size") -> Shape:
    """Rows and columns from 256, "1024x512" or (1024, 512)."""
    sides: Sequence[object] = size if isinstance(size, tuple | list) else (size, size)
    if isinstance(size, str) and (found := re.fullmatch(r"\s*(\d{1,9})\s*(?:[xX×]\s*(\d{1,9})\s*)?", size)):
        sides = int(found[1]), int(found[2] or found[1])
    whole = [int(side) for side in sides if isinstance(side, Integral) and not isinstance(side, bool)]
    if len(sides) != 2 or len(whole) != 2 or min(whole) < 1:
        forms = "a positive number, WIDTHxHEIGHT or input" if key == "size" else "a positive number or WIDTHxHEIGHT"
        raise SettingError(f"{key}: {size!r} is not possible; give {forms}.")
    return whole[1], whole[0]


def parse_tile(tile: str) -> Wrap:
    """Whether the output wraps down, and across."""
    check_choice("tile", tile, TILES)
    return TILES[tile]


def with_shorter_side(shape: Shape, side: int) -> Shape:
    return round(shape[0] * side / min(shape)), round(shape[1] * side / min(shape))


def within_longer_side(shape: Shape, side: int) -> Shape:
    """Shrunk if it is longer."""
    return _times(shape, (min(1, side / max(shape)),) * 2, 1)


def shape_of(size: Size | None, textures: Sequence[Texture]) -> Shape:
    """For "input", the smallest input's shape, and for None the same with at most 1024 on its shorter side."""
    if size is not None and size != "input":
        return parse_size(size)
    shape = min((texture.shape for texture in textures), key=lambda shape: shape[0] * shape[1])
    return shape if size else with_shorter_side(shape, min(*shape, DEFAULT_MOST_SIDE))


def cap_notes(size: Size | None, textures: Sequence[Texture]) -> list[Note]:
    """One, if the default size is less than the inputs'."""
    (rows, columns), full = shape_of(None, textures), shape_of("input", textures)
    if size is not None or (rows, columns) == full:
        return []
    return [Note("size", f"is {columns}×{rows} by default; size=input gives the full {full[1]}×{full[0]}.")]


def scales_within(shapes: Sequence[Shape], least_side: int) -> int:
    """The scales at which all shapes keep this side; at least one."""
    scales = 1
    while min(min(halved_shape(shape, scales)) for shape in shapes) >= least_side:
        scales += 1
    return scales


def _working_shape(own: Shape, size: int | str, output: Shape) -> Shape:
    return own if size == "native" else with_shorter_side(own, min(*own, *output) if size == "auto" else int(size))


def _times(shape: Shape, factors: Sequence[float], least: int) -> Shape:
    return max(least, round(shape[0] * factors[0])), max(least, round(shape[1] * factors[1]))


def _sketch_for(shape: Shape, options: Options) -> Shape | None:
    if options.sketch is None:
        return None
    rows, columns = sketch = parse_size(options.sketch, "sketch")
    is_small = min(sketch) >= LEAST_SKETCH and max(sketch) <= MOST_SKETCH
    if not is_small or abs(rows * shape[1] - columns * shape[0]) > max(*shape, *sketch):
        raise SettingError(
            f"sketch: {columns}x{rows} does not fit the size {shape[1]}x{shape[0]}; "
            f"give one of the same proportions, and {LEAST_SKETCH} to {MOST_SKETCH} a side."
        )
    return sketch


def _sketched(
    index: int, own: Shape, in_sketch: Shape, sketch: Shape, working: Shape, keep: Keep, least: int
) -> tuple[Kept, Shape]:
    """An input is quilted as finely as it and the cues allow, whatever the size. Also gives its working shape."""
    factor = min(min(*own, CUE_SIDE) / min(in_sketch), max(1, CUE_SIDE / min(sketch)))
    own, output = (_times(each, (factor, factor), least) for each in (in_sketch, sketch))
    kept = keep(index, own, output, 0)
    assert kept
    drawn = Drawn(kept.stretched(own), output)
    return kept._replace(drawn=drawn), _times(drawn.own, (working[0] / output[0], working[1] / output[1]), least)


def _quilt_scale(own: Shape, side: int, first_searched: int) -> int:
    return min(first_searched, ((min(own) - 1) // side).bit_length())


def _laid(index: int, own: Shape, working: Shape, first: int, keep: Keep, fits: Fits) -> tuple[Kept | None, Shape]:
    """How an input is kept without a sketch, and its shape once it is stretched."""
    kept = keep(index, own, working, _quilt_scale(own, CUE_SIDE, first))
    if kept and not kept.is_built and (rough := _quilt_scale(own, ROUGH_SIDE, first)) != kept.scale:
        kept = keep(index, own, working, rough)
    return (kept, kept.stretched(own)) if kept and fits(kept.stretched(own)) else (None, own)


def check_roomy(canvas: Canvas, options: Options, task: str, patches: int = 2) -> None:
    """Refuse a result that is narrower than so many patches."""
    if min(canvas.shape) < (least := patches * options.patch_size):
        raise SettingError(
            f"size: {canvas.shape[1]}x{canvas.shape[0]} is too small for task={task}; give at least {least} a side."
        )


def make_canvas(
    textures: Sequence[Texture], options: Options, channels: int, shape: Shape, wrap: Wrap, keep: Keep, search_all: bool
) -> Canvas:
    """Work out the geometry, and refuse what passes a limit."""
    if max(shape) > MAX_SIDE or shape[0] * shape[1] > MAX_OUTPUT_PIXELS:
        raise LimitError(
            f"size: {shape[1]}x{shape[0]} is over the limit of {MAX_OUTPUT_PIXELS // 10**6} megapixels "
            f"or {MAX_SIDE:,} a side; give a smaller size."
        )
    factor = -(-2 * options.patch_size // min(shape))
    working = factor * shape[0], factor * shape[1]
    given = options.input_size
    sizes = given if isinstance(given, list | tuple) else [given] * len(textures)
    sketch = _sketch_for(shape, options)
    shapes = [_working_shape(each.shape, size, sketch or working) for each, size in zip(textures, sizes, strict=True)]
    if sketch:
        sketched = [
            _sketched(index, each.shape, shapes[index], sketch, working, keep, options.patch_size)
            for index, each in enumerate(textures)
        ]
        shapes = [own for _, own in sketched]
    wanted = 0 if options.scales in (None, "auto") else int(options.scales or 0)
    least_side, plain = COARSEST_PATCHES * options.patch_size, tuple(shapes)
    most = (
        0
        if search_all or options.palette == "keep"
        else max(0, (wanted or scales_within([working, *shapes], least_side)) - LAYOUT_SCALES)
    )
    largest, sides = max(rows * columns for rows, columns in shapes), QUALITIES[options.quality].looked_up_from[:most]
    first = sum(largest > (side << index) ** 2 for index, side in enumerate(sides))

    def fits(stretched: Shape) -> bool:
        """Whether its scales still hold a patch."""
        return min(halved_shape(stretched, max(wanted - 1, 0))) >= options.patch_size

    kept: list[Kept | None]
    if sketch:
        kept = [each._replace(scale=_quilt_scale(own, CUE_SIDE, first)) for each, own in sketched]
    else:
        laid = [_laid(index, own, working, first, keep, fits) for index, own in enumerate(shapes)]
        kept, shapes = [each for each, _ in laid], [own for _, own in laid]
    if len(shapes) * max(rows * columns for rows, columns in shapes) * channels > MAX_INDEX:
        raise LimitError("input_size: the inputs hold over 2³¹ values at this size; give a smaller input_size.")
    fitting = scales_within([working, *shapes], options.patch_size)
    if wanted > fitting:
        raise SettingError(
            f"features.scales: {options.scales} do not fit, as the shortest side is "
            f"{min(map(min, [working, *shapes]))} pixels; give at most {fitting}, or auto."
        )
    scales = wanted or scales_within([working, *shapes], least_side)
    return Canvas(shape, working, wrap, tuple(shapes), scales, first, plain, tuple(kept), sketch=sketch)
