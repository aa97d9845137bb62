"""Which kind of arrangement a request gets, and why.

| The inputs | Kind | What decides where things lie |
| --- | --- | --- |
| show no structure | `Arrangement` with no quilts | The search, from a coarse layout of each input. |
| have joints, a pattern or objects | `Arrangement` with quilts | Their quilts, as firmly as `_hold_of` says. |
| have elements that correspond | `CommonFrames` | The same, once they are warped to one size and direction. |
"""

from texinterp.analysis.correspondence import Change
from texinterp.arrangement.arrangement import Arrangement
from texinterp.arrangement.common_frame import CommonFrames, Group
from texinterp.arrangement.structures import Hold, structures_for
from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplar
from texinterp.exemplars.loading import GuideImage
from texinterp.exemplars.preprocessing import for_each_input
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.canvas import Canvas


def arrange(canvas: Canvas, seed: int, structure: str, layout: GuideImage | None, may_morph: bool) -> Arrangement:
    """`structure` has the values of that key. Covers, tile sets and fills keep each input's shapes, and never morph."""
    items, holds = canvas.exemplars.items, holds_for(canvas, structure, layout)
    structures = structures_for(canvas, holds)
    if may_morph and _is_morphing_wanted(canvas, layout) and (groups := _corresponding(canvas)):
        in_frame = [_hold_in_frame(canvas, each, hold, structure) for each, hold in zip(items, holds, strict=True)]
        return CommonFrames(canvas, structures, seed, groups=groups, holds=in_frame)
    return Arrangement(canvas, structures, seed, layout)


def holds_for(canvas: Canvas, structure: str, layout: GuideImage | None = None) -> list[Hold]:
    if canvas.exemplars.options.synthesis == "gradient":  # It is the paper's method, which has no quilts.
        return [Hold.NEVER] * len(canvas.exemplars)
    return in_parallel(lambda source: _hold_of(canvas, source, structure, layout), range(len(canvas.exemplars)))


def _hold_of(canvas: Canvas, source: int, structure: str, layout: GuideImage | None) -> Hold:
    """Patches of a few pixels can neither keep a joint straight nor an object whole, so those need a quilt."""
    if structure == "free" or (layout and not layout.is_of(source)):
        return Hold.NEVER
    found = canvas.exemplars.items[source].regularity
    if found.is_near_regular or (structure == "keep" and not layout):
        return Hold.STRICT
    if canvas.sketch:  # Only a quilt is the same at every size.
        return Hold.DOMINANT
    return Hold.DOMINANT if found.has_objects and not layout else Hold.NEVER


def _hold_in_frame(canvas: Canvas, exemplar: Exemplar, hold: Hold, structure: str) -> Hold:
    """In a common frame the objects of all heaps have one size, so one heap can lay them out for the others."""
    found = exemplar.regularity
    if structure == "free" or found.is_near_regular:
        return hold
    is_heap = found.has_objects or structure == "keep" or (exemplar.appearance.has_things and not canvas.sketch)
    return Hold.COARSE if is_heap else hold


def _is_morphing_wanted(canvas: Canvas, layout: GuideImage | None) -> bool:
    """By default not where the user has said how things are to lie."""
    options, count = canvas.exemplars.options, len(canvas.exemplars)
    if options.geometry == "morph" and layout:
        raise SettingError("geometry: morph would move the shapes that layout holds in place; leave one out.")
    if count == 1 or canvas.shape != canvas.working_shape:  # A result of a few pixels shows no shapes.
        return False
    turns = {each % 360 for each in for_each_input("rotate", options.rotate, count)}
    are_set_apart = len(turns) > 1 or len(set(canvas.exemplars.input_sizes)) > 1
    is_set = bool(layout) or options.palette == "keep" or are_set_apart
    return options.geometry == "morph" or (options.geometry == "auto" and not is_set)


def _corresponding(canvas: Canvas) -> list[Group]:
    """Each input joins the first group whose first input it corresponds to."""
    items, groups = canvas.exemplars.items, list[Group]()
    in_parallel(lambda each: each.appearance, items)
    pixels = [shape[0] / each.regularity.shape[0] for shape, each in zip(canvas.plain_shapes, items, strict=True)]
    is_forced = canvas.exemplars.options.geometry == "morph"
    for source, own in enumerate(items):
        for group in groups:
            first = next(iter(group))
            if change := items[first].change_to(own, pixels[source] / pixels[first], is_forced):
                group[source] = change
                break
        else:
            groups.append({source: Change.of(1)})
    return [each for each in groups if len(each) > 1]
