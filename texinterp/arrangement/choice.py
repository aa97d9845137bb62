"""Which kind of arrangement a request gets, and why.

| The inputs | Kind | What decides where things lie |
| --- | --- | --- |
| show no structure | `Arrangement` with no quilts | The search, from a coarse layout of each input. |
| have joints, a pattern or objects | `Arrangement` with quilts | Their quilts, as firmly as `_hold_of` says. |
| are all in courses | `Arrangement` with a `Coursework` | Courses of rectangles, whose sizes lie in between. |
| have stones | `Arrangement` with a `Stonework` | One net of joints, in which each stone lies between its partners. |
| have other elements that correspond | `CommonFrames` | The same, once they are warped to one size and direction. |
| include a `pattern` | `Patterned` | That input's stones, onto which all others are laid. |
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from texinterp.analysis.correspondence import Change
from texinterp.arrangement.arrangement import Arrangement
from texinterp.arrangement.common_frame import CommonFrames, Group
from texinterp.arrangement.coursework import Coursework
from texinterp.arrangement.keeping import Hold, keepings_for
from texinterp.arrangement.nets import has_visible_stones
from texinterp.arrangement.patterns import Patterned
from texinterp.arrangement.stonework import FEWEST_ACROSS, NARROWEST, Pitches, Stonework, fits
from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplar
from texinterp.exemplars.loading import GuideImage
from texinterp.exemplars.preprocessing import for_each_input
from texinterp.options import Options
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.threads import in_parallel
from texinterp.stones.bonds import common_pitches, is_bond
from texinterp.stones.cells import Stones
from texinterp.synthesis.target.canvas import Canvas

# Drawn and rendered cobbles are so sure, and scanned ones hardly ever. The second is for a picture that tiles, as the
# things in a snapshot may hide parts of each other.
CRISP = (0.93, 0.91)


def arrange(
    canvas: Canvas, seed: int, structure: str, layout: GuideImage | None, may_morph: bool, is_painted: bool
) -> Arrangement:
    """`structure` has the values of that key. Covers, tile sets and fills keep each input's shapes, and never morph."""
    items, holds = canvas.exemplars.items, holds_for(canvas, structure, layout)
    is_morphing = may_morph and is_morphing_wanted(canvas, layout)
    is_kept = structure != "free" and canvas.exemplars.options.synthesis == "matching"
    stonework = _stonework(canvas, is_painted) if is_morphing and is_kept else None
    paired = stonework.stones if stonework and len(stonework.stones) > 1 else ()
    groups = _corresponding(canvas, paired) if is_morphing else []
    if stonework and not paired and any(each in group for each in stonework.stones for group in groups):
        stonework = None  # A heap that only corresponds to another input is warped with that, as a whole.
    for source in paired:
        holds[source] = Hold.STRICT
    keepings = keepings_for(canvas, holds, layout is not None)
    if groups:
        in_frame = [_hold_in_frame(canvas, each, hold, structure) for each, hold in zip(items, holds, strict=True)]
        return CommonFrames(canvas, keepings, seed, stonework=stonework, groups=groups, holds=in_frame)
    return Arrangement(canvas, keepings, seed, layout, stonework)


def patterned(canvas: Canvas, seed: int, shares: Doubles, layout: GuideImage | None, key: str = "pattern") -> Patterned:
    """With stones between those of the inputs that have these shares. Refusals name the `key`."""
    options, sources = canvas.exemplars.options, np.flatnonzero(shares).tolist()
    items = [canvas.exemplars.items[each] for each in sources]
    if setting := _against_patterns(options) or ("geometry=fixed" * (options.geometry == "fixed" and len(items) > 1)):
        raise SettingError(f"{key}: cannot be used with {setting}; leave one out.")
    if layout and not all(map(layout.is_of, sources)):
        raise SettingError(f"{key}: and layout both say where things lie; give both the same input, or leave one out.")
    for each in (each for each in items if not each.structure):
        raise SettingError(
            f"{key}: no stones were found in {each.name}; "
            "give a picture or a drawing whose joints go all round its stones, or a height map with it."
        )
    for name in (each.name for each, at in zip(items, sources, strict=True) if not has_visible_stones(canvas, at)):
        raise SettingError(
            f"{key}: the stones of {name} would be too large or small to see; change size or input_size."
        )
    stones = {at: each.structure.stones for at, each in enumerate(items) if each.structure}
    bonds = [at for at, each in stones.items() if is_bond(each, items[at].regularity)]
    unfit = [items[at].name for at, each in stones.items() if not fits(canvas, sources[at], each)]
    is_shuffled = not layout and not (len(items) == 1 and items[0].is_drawing)
    stonework: Stonework | Coursework | None = None
    if coursework := _coursework(canvas, sources):
        stonework = Coursework(dict(enumerate(coursework.walls.values())))
    elif len(items) > 1:
        for name in unfit:
            raise SettingError(
                f"{key}: the stones of {name} are too large or small to morph; change size or input_size."
            )
        stonework = Stonework(stones, bonds, _pitches(stones, bonds))
    elif is_shuffled and not bonds and not unfit and _is_beyond_doubt(items[0]):
        stonework = Stonework(stones, ())
    keepings = keepings_for(canvas, [Hold.STRICT if each else Hold.NEVER for each in shares], not is_shuffled)
    return Patterned(canvas, keepings, seed, layout, stonework, shares=shares, is_shuffled=is_shuffled)


def _against_patterns(options: Options) -> str | None:
    """The setting that rules them out."""
    settings = {"structure": "free", "synthesis": "gradient"}
    return next((f"{key}={value}" for key, value in settings.items() if getattr(options, key) == value), None)


def implied_pattern(canvas: Canvas, layout: GuideImage | None) -> int | None:
    """An input that is the layout keeps its joints where they are, if it has stones that can stay in place."""
    if not layout or not isinstance(source := layout.source, int) or len(canvas.exemplars) < 2:
        return None
    own, options = canvas.exemplars.items[source], canvas.exemplars.options
    if _against_patterns(options) or options.geometry == "morph" or canvas.shape != canvas.working_shape:
        return None
    can_stay = own.regularity.is_near_regular or (canvas.input_shapes[source] == canvas.shape and own.stones)
    return source if can_stay and has_visible_stones(canvas, source) else None


def _pitches(stones: Mapping[int, Stones], bonds: Sequence[int]) -> Pitches | None:
    common = common_pitches([stones[each] for each in bonds]) if len(bonds) > 1 else None
    return common and Pitches(common[0], dict(zip(bonds, common[1], strict=True)))


def _is_beyond_doubt(exemplar: Exemplar) -> bool:
    """A quilt bites some of a heap's stones. To lay them all anew is better only if each has a crisp, true outline."""
    return bool(exemplar.structure and exemplar.structure.sureness > CRISP[all(exemplar.regularity.wrap)])


def _coursework(canvas: Canvas, sources: Sequence[int]) -> Coursework | None:
    """For two or more inputs, if all are in courses that the result has room for."""
    walls = {source: wall for source in sources if (wall := canvas.exemplars.items[source].wall)}
    for source, wall in walls.items():
        axis, sides = wall.courses.axis, canvas.sketch or canvas.working_shape
        height = wall.size[0] * canvas.plain_shapes[source][axis]
        if not NARROWEST <= height <= sides[axis] / FEWEST_ACROSS:
            return None
    return Coursework(walls) if len(walls) == len(sources) > 1 else None


def _stonework(canvas: Canvas, is_painted: bool) -> Stonework | Coursework | None:
    items = canvas.exemplars.items
    if (
        canvas.exemplars.channels.is_hard or canvas.exemplars.options.samples
    ):  # Those read only whole or sampled patches.
        return None
    if len(items) == 1 and items[0].regularity.is_near_regular:
        return None
    are_built = in_parallel(lambda item: item.is_built, items)
    if coursework := _coursework(canvas, np.flatnonzero(are_built).tolist()):
        return coursework
    stones = {at: item.stones for at, item in enumerate(items) if item.stones and fits(canvas, at, item.stones)}
    bonds = [source for source, each in stones.items() if is_bond(each, items[source].regularity)]
    if len(stones) < 2:  # One bond has nothing to turn into, and its quilt keeps its bricks whole.
        return Stonework(stones, ()) if not bonds and any(_is_beyond_doubt(items[each]) for each in stones) else None
    if any(each.regularity.is_near_regular for source, each in enumerate(items) if source not in stones):
        return None  # Its joints would show through the stones, so one input must lead.
    if len(bonds) < 2:
        return Stonework(stones, bonds)
    if is_painted:  # Courses of two heights cannot meet, so each part of the painting gets a frame of its own.
        return None
    if courses := _pitches(stones, bonds):
        return Stonework(stones, bonds, courses)
    # Without common courses, the stones between two lattices would be rubble. And only a frame can turn a wall.
    own = [items[each].regularity for each in bonds]
    is_loose = all(each.is_level for each in own) and sum(each.has_exact_lattice for each in own) < 2
    return Stonework(stones, bonds) if is_loose else None


def holds_for(canvas: Canvas, structure: str, layout: GuideImage | None = None) -> list[Hold]:
    if canvas.exemplars.options.synthesis == "gradient":  # It is the paper's method, which has no quilts.
        return [Hold.NEVER] * len(canvas.exemplars)
    return in_parallel(lambda source: _hold_of(canvas, source, structure, layout), range(len(canvas.exemplars)))


def _hold_of(canvas: Canvas, source: int, structure: str, layout: GuideImage | None) -> Hold:
    """Patches of a few pixels can neither keep a joint straight nor an object whole, so those need a quilt."""
    if structure == "free" or (layout and not layout.is_of(source)):
        return Hold.NEVER
    exemplar = canvas.exemplars.items[source]
    found = exemplar.regularity
    if found.is_near_regular or (structure == "keep" and not layout):
        return Hold.STRICT
    if canvas.sketch:  # Only a quilt is the same at every size.
        return Hold.DOMINANT
    return Hold.DOMINANT if not layout and (found.has_objects or exemplar.stones) else Hold.NEVER


def _hold_in_frame(canvas: Canvas, exemplar: Exemplar, hold: Hold, structure: str) -> Hold:
    """In a common frame the objects of all heaps have one size, so one heap can lay them out for the others."""
    found = exemplar.regularity
    if structure == "free" or found.is_near_regular:
        return hold
    is_heap = found.has_objects or structure == "keep" or (exemplar.appearance.has_things and not canvas.sketch)
    return Hold.COARSE if is_heap else hold


def is_morphing_wanted(canvas: Canvas, layout: GuideImage | None) -> bool:
    """By default not where the user has said how things are to lie."""
    options, count = canvas.exemplars.options, len(canvas.exemplars)
    if options.geometry == "morph" and layout:
        raise SettingError("geometry: morph would move the shapes that layout holds in place; leave one out.")
    if canvas.shape != canvas.working_shape:  # A result of a few pixels shows no shapes.
        return False
    turns = {each % 360 for each in for_each_input("rotate", options.rotate, count)}
    is_set = bool(layout) or options.palette == "keep" or len(turns) > 1
    return options.geometry == "morph" or (options.geometry == "auto" and not is_set)


def _corresponding(canvas: Canvas, paired: Collection[int]) -> list[Group]:
    """Each input joins the first group whose first input it corresponds to. Those that are `paired` join none."""
    items, groups = canvas.exemplars.items, list[Group]()
    others = {source: each for source, each in enumerate(items) if source not in paired}
    if len(others) < 2:
        return []
    in_parallel(lambda each: each.appearance, others.values())
    pixels = [shape[0] / each.regularity.shape[0] for shape, each in zip(canvas.plain_shapes, items, strict=True)]
    is_forced = canvas.exemplars.options.geometry == "morph"
    for source, own in others.items():
        for group in groups:
            first = next(iter(group))
            if change := items[first].change_to(own, pixels[source] / pixels[first], is_forced):
                group[source] = change
                break
        else:
            groups.append({source: Change.of(1)})
    return [each for each in groups if len(each) > 1]
