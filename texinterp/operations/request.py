"""What all requests share: their size, seed, wrapping and layout, the checks of those, and the notes on them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from texinterp.arrangement.choice import Wishes
from texinterp.covering.settings import Covering
from texinterp.errors import LimitError, SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exemplars.loading import load_layout
from texinterp.features.rows import Wrap
from texinterp.images.resampling import with_shorter_side
from texinterp.images.texture import Texture
from texinterp.operations.memory import COVERED, FRAMED, GUIDED, needs_of
from texinterp.operations.scenes import Scene, scene_of
from texinterp.operations.transitions import transition_of
from texinterp.options import MAX_SIDE
from texinterp.output.batch import Batch
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.checks import MAX_SEED, check_choice, check_whole
from texinterp.runtime.memory import require_memory
from texinterp.runtime.notes import Note, briefly
from texinterp.synthesis.target.canvas import Canvas, Shape, make_canvas
from texinterp.transport.measure import normalised

Size = int | str | tuple[int, int]  # Width before height, as people write it.

TILES: dict[str, Wrap] = {"xy": (True, True), "x": (False, True), "y": (True, False), "none": (False, False)}
CONVENTIONS = {
    "GL": "GL, in which green points up; normal=dx turns that round",
    "DX": "DX, in which green points down; normal=gl turns that round",
}
PLAIN = Covering()
TILE_SIDE = 256
LEAST_SKETCH, MOST_SKETCH = 16, 4096
DEFAULT_MOST_SIDE = 1024
MAX_OUTPUT_PIXELS = 16_384**2


class Request(Protocol):
    """The arguments of one task. `Mixer` has a method for each, whose docstring explains them."""

    def plan(self, exemplars: Exemplars) -> Batch:
        """Check them, and do no long work."""


@dataclass(frozen=True, kw_only=True, eq=False)
class NewTexture:
    """The arguments of the tasks that make a new texture."""

    size: Size | None = None
    seed: int = 0
    tile: str | None = "xy"
    layout: Any = None

    def scene(self, exemplars: Exemplars, shape: Shape | None = None, wrap: Wrap = TILES["xy"], **more: Any) -> Scene:
        """`shape` and `wrap` are a mask's, and hold unless the arguments say otherwise."""
        check_whole("seed", self.seed, 0, MAX_SEED)
        sizing, shares = exemplars.textures, more.get("pattern")
        if shares is not None:  # A surface may be a small swatch, so it is the pattern that sets the size.
            sizing = [each for each, share in zip(sizing, shares, strict=True) if share]
        own, full, notes = shape_of(self.size, sizing), shape_of("input", sizing), []
        if self.size is None and not shape and own != full:
            text = f"is {own[1]}×{own[0]} by default; size=input gives the full {full[1]}×{full[0]}."
            notes.append(Note("size", text, key="size"))
        own, wrap = shape if shape and self.size is None else own, wrap if self.tile is None else parse_tile(self.tile)
        scene = checked_scene(exemplars, own, wrap, self.seed, self.layout, **more)
        if exemplars.has_ids:
            check_roomy(scene.layout.canvas, "derive=id")
            if not any(item.structure for item in exemplars.items):
                raise SettingError("derive: id needs stones, and none were found in any input; leave it out.")
        return replace(scene, notes=notes + notes_on(scene.layout.canvas) + scene.notes)


@dataclass(frozen=True, kw_only=True, eq=False)
class Blending(NewTexture):
    """The arguments of the tasks whose shapes may lie between the inputs'."""

    pattern: int | ArrayLike | None = None

    def scene(self, exemplars: Exemplars, shape: Shape | None = None, wrap: Wrap = TILES["xy"], **more: Any) -> Scene:
        shares = parse_pattern(self.pattern, len(exemplars))
        if shares is not None and shares.max() == 1 and exemplars.options.geometry == "morph":
            raise SettingError("geometry: morph would move the shapes that pattern holds in place; leave one out.")
        return super().scene(exemplars, shape, wrap, pattern=shares, **more)


@dataclass(frozen=True, kw_only=True, eq=False)
class Meeting(Covering, Blending):
    """The arguments of the tasks whose inputs may blend, or cover each other."""

    transition: str = "auto"

    def scene(self, exemplars: Exemplars, shape: Shape | None = None, wrap: Wrap = TILES["xy"], **more: Any) -> Scene:
        is_row, has_pattern = not (more.get("is_painted") or more.pop("is_played", False)), self.pattern is not None
        substances, notes = transition_of(exemplars, self.transition, "transition", is_row, has_pattern)
        scene = super().scene(exemplars, shape, wrap, substances=substances, covering=self, **more)
        return scene.noting(notes)


def parse_pattern(pattern: Any, inputs: int) -> Doubles | None:
    """Each input's share in the shapes."""
    if pattern is None:
        return None
    if isinstance(pattern, Integral) and not isinstance(pattern, bool):
        check_whole("pattern", pattern, 0, inputs - 1)
        return np.eye(inputs)[int(pattern)]
    if isinstance(pattern, str | Real):
        raise SettingError(
            f"pattern: {pattern!r:.40} is not possible; give an input's index, or a weight for each input."
        )
    return normalised(pattern, inputs, "pattern", "input")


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


def shape_of(size: Size | None, textures: Sequence[Texture]) -> Shape:
    """For "input", the smallest input's shape, and for None the same with at most 1024 on its shorter side."""
    if size is not None and size != "input":
        return parse_size(size)
    shape = min((texture.extent for texture in textures), key=lambda shape: shape[0] * shape[1])
    return shape if size else with_shorter_side(shape, min(*shape, DEFAULT_MOST_SIDE))


def _sketch_for(shape: Shape, size: Size) -> Shape:
    rows, columns = sketch = parse_size(size, "sketch")
    is_small = min(sketch) >= LEAST_SKETCH and max(sketch) <= MOST_SKETCH
    if not is_small or abs(rows * shape[1] - columns * shape[0]) > max(*shape, *sketch):
        raise SettingError(
            f"sketch: {columns}x{rows} does not fit the size {shape[1]}x{shape[0]}; "
            f"give one of the same proportions, and {LEAST_SKETCH} to {MOST_SKETCH} a side."
        )
    return sketch


def check_size(shape: Shape) -> None:
    if max(shape) > MAX_SIDE or shape[0] * shape[1] > MAX_OUTPUT_PIXELS:
        raise LimitError(
            f"size: {shape[1]}x{shape[0]} is over the limit of {MAX_OUTPUT_PIXELS // 10**6} megapixels "
            f"or {MAX_SIDE:,} a side; give a smaller size."
        )


def checked_scene(
    exemplars: Exemplars, shape: Shape, wrap: Wrap, seed: int, layout: Any = None, *, is_painted: bool = False,
    structure: str = "auto", may_morph: bool = True, beside: int = 0, search_all: bool = False,
    pattern: Doubles | None = None, substances: Sequence[list[int]] = (), covering: Covering = PLAIN,
    is_animated: bool = False,
) -> Scene:  # fmt: skip
    """One that fits the limits and the memory.

    `structure` stands in for the key's `auto`, and so many whole images are kept `beside` the one in progress.
    """
    options = exemplars.options
    check_size(shape)
    if len(substances) < 2 and covering.given:
        raise SettingError(
            f"{covering.given[0]}: has no effect, as these inputs blend; add transition=cover, or leave it out."
        )
    is_joint = is_painted or options.barycenter == "joint"
    if len(substances) > 1 and not is_joint and (options.barycenter or options.bounds == "tight"):
        key = "barycenter" if options.barycenter else "bounds"
        raise SettingError(
            f"{key}: has no effect, as these inputs cover each other; leave it out, or set transition=blend."
        )
    if is_painted and options.barycenter not in (None, "joint"):
        raise SettingError(
            f"barycenter: {options.barycenter} has one set of weights for a whole image; "
            "leave it out, as this task uses joint."
        )
    if is_joint and options.bounds == "tight":
        raise SettingError("bounds: tight has no effect, as the joint barycenter proves none; leave it out.")
    if options.sketch is not None and layout is not None:
        raise SettingError("layout: and sketch both say where things lie; leave one out.")
    search_all, followed = search_all or options.synthesis == "gradient", load_layout(layout, exemplars.textures)
    choice = "free" if search_all else structure if options.structure == "auto" else options.structure
    sketch = None if options.sketch is None else _sketch_for(shape, options.sketch)
    canvas = make_canvas(exemplars, shape, wrap, sketch, is_joint, search_all)
    if pattern is not None or len(substances) > 1:
        check_roomy(canvas, "a cover" if pattern is None else "a pattern")
    scene = scene_of(
        canvas, seed, Wishes(choice, followed, pattern, may_morph, is_painted, is_animated), substances, covering
    )
    layouts = [substance.layout for substance in scene.stack.substances] if scene.stack else [scene.layout]
    beside += GUIDED * (layout is not None) + (COVERED if scene.stack else 0)
    prepared, each = np.sum([needs_of(chosen, is_painted, beside) for chosen in layouts], axis=0).tolist()
    subject = f"size: {shape[1]}x{shape[0]} from {len(exemplars)} inputs"
    require_memory(each + (0 if canvas.is_prepared else prepared), subject, "lower size or input_size")
    if any(chosen.groups for chosen in layouts):  # Each result in progress then has inputs of its own.
        each += FRAMED * prepared
        require_memory(each, "geometry: morphing these inputs", "lower size or input_size, or set geometry=fixed")
    return replace(scene, layout=replace(scene.layout, canvas=replace(scene.layout.canvas, memory=each)))


def check_roomy(canvas: Canvas, purpose: str, patches: int = 2) -> None:
    """Refuse a result that is narrower than so many patches."""
    if min(canvas.shape) < (least := patches * canvas.exemplars.options.patch_size):
        raise SettingError(
            f"size: {canvas.shape[1]}x{canvas.shape[0]} is too small for {purpose}; give at least {least} a side."
        )


def notes_on(canvas: Canvas) -> list[Note]:
    """What was found in the inputs, and what is done to them."""
    exemplars = canvas.exemplars
    notes = [note for texture in exemplars.textures for note in texture.notes] + exemplars.channels.notes()
    if convention := exemplars.result_convention:
        notes.append(Note("normal", f"the result's map is {CONVENTIONS[convention]}.", key="normal"))
    for texture, own in zip(exemplars.textures, canvas.input_shapes, strict=True):
        (rows, columns), plain = texture.shape, f"{own[1]}×{own[0]}"
        if own != texture.shape:
            how = "shrunk" if own[0] < rows else "enlarged"
            text = f"{how} from {columns}×{rows} to {plain}; input_size=native keeps its size."
            notes.append(briefly(Note(texture.name, text, key="input_size"), f"{how} to {plain}"))
    return notes
