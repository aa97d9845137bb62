"""Which layout a request gets, and why.

| The inputs | What decides where things lie |
| --- | --- |
| include a `pattern` | That input's stones, onto which all others are laid. |
| are all in courses | Courses of rectangles, whose sizes lie in between. |
| have stones | One net of joints, in which each stone lies between its partners. |
| have joints, a pattern or objects | Their quilts. |
| show no structure | The search. |

In the last two cases, inputs whose elements correspond are first brought into a common frame.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texinterp.analysis.correspondence import Change
from texinterp.arrangement.coursework import Coursework
from texinterp.arrangement.frames import width_of
from texinterp.arrangement.layout import Group, Layout, Pattern
from texinterp.arrangement.nets import has_visible_stones
from texinterp.arrangement.reasons import pattern_notes, shape_notes, structure_notes
from texinterp.arrangement.stonework import FEWEST_ACROSS, NARROWEST, Pitches, Stonework, fits
from texinterp.errors import SettingError
from texinterp.exemplars.loading import GuideImage
from texinterp.exemplars.preprocessing import for_each_input
from texinterp.options import Options
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import in_parallel
from texinterp.stones.bonds import is_bond, is_squared, pitches_of
from texinterp.stones.labels import Stones
from texinterp.synthesis.target.canvas import Canvas

# Drawn and rendered cobbles are so sure, and scanned ones hardly ever. The second is for a picture that tiles, as the
# things in a snapshot may hide parts of each other.
CRISP = (0.93, 0.91)


class Wishes(NamedTuple):
    """What a request says of its layout."""

    structure: str  # The value of that key.
    followed: GuideImage | None = None
    pattern: Doubles | None = None  # Each input's share in it.
    may_morph: bool = True  # Tile sets and fills keep each input's shapes.
    is_painted: bool = False
    is_animated: bool = False


def choose(canvas: Canvas, seed: int, wishes: Wishes) -> tuple[Layout, list[Note]]:
    """The layout, and its reasons. It depends on what was seen in the inputs, and on no weights."""
    shares = _implied_pattern(canvas, wishes) if wishes.pattern is None else wishes.pattern
    if shares is not None:
        pattern = _pattern(canvas, seed, shares, wishes.followed)
        return Layout(canvas, seed, pattern=pattern, followed=wishes.followed), pattern_notes(canvas, pattern)
    is_morphing = wishes.may_morph and _is_morphing_wanted(canvas, wishes.followed)
    is_free = wishes.structure == "free" or canvas.exemplars.options.synthesis == "gradient"
    masonry = _masonry(canvas, wishes.is_painted) if is_morphing and not is_free else None
    groups = _corresponding(canvas, masonry.stones if masonry else (), wishes.is_painted) if is_morphing else []
    if not masonry and not groups and is_morphing and not is_free:
        masonry = _lone_heap(canvas)
    others = [] if is_free else [at for at in range(len(canvas.exemplars)) if not (masonry and at in masonry.stones)]
    quilted, heaps = _quilts(canvas, others, wishes)
    layout = Layout(canvas, seed, followed=wishes.followed, is_animated=wishes.is_animated)
    layout = replace(layout, quilted=quilted, heaps=heaps, masonry=masonry, groups=groups)
    notes = [] if is_free else structure_notes(layout)
    return layout, notes + (shape_notes(layout, is_free) if is_morphing else [])


def _quilts(canvas: Canvas, sources: Sequence[int], wishes: Wishes) -> tuple[list[int], list[int]]:
    """Patches of a few pixels can neither keep a joint straight nor an object whole, so those need a quilt."""
    items, followed = canvas.exemplars.items, wishes.followed
    if followed:
        return [source for source in sources if followed.is_of(source) and items[source].regularity.is_near_regular], []
    in_parallel(lambda source: items[source].is_built, sources)
    quilted = [source for source in sources if wishes.structure == "keep" or items[source].regularity.is_near_regular]
    others = [source for source in sources if source not in quilted]
    if canvas.sketch:  # Only a quilt is the same at every size.
        return quilted, others
    return quilted, [source for source in others if items[source].regularity.has_objects or items[source].stones]


def _masonry(canvas: Canvas, is_painted: bool) -> Stonework | Coursework | None:
    """For two or more inputs."""
    items = canvas.exemplars.items
    if len(items) < 2 or canvas.exemplars.channels.is_hard:  # A warp would tear pixel art.
        return None
    built = np.flatnonzero(in_parallel(lambda item: item.is_built, items)).tolist()
    if coursework := _coursework(canvas, built):
        return coursework
    stones = {source: stones for source in built if (stones := items[source].stones) and fits(canvas, source, stones)}
    # The joints of another pattern would show through the stones.
    if len(stones) < 2 or any(items[source].regularity.is_near_regular for source in built if source not in stones):
        return None
    stonework = _stonework(canvas, stones)
    if len(stonework.bonds) < 2:
        return stonework
    # A bond cannot gain courses along a painting, and only a common frame can turn one.
    is_level = stonework.courses or all(items[source].regularity.is_level for source in stonework.bonds)
    return stonework if is_level and not is_painted else None


def _coursework(canvas: Canvas, sources: Sequence[int]) -> Coursework | None:
    """For two or more inputs, if all are in courses that the result has room for."""
    walls = {source: wall for source in sources if (wall := canvas.exemplars.items[source].wall)}
    for source, wall in walls.items():
        height = wall.size[0] * canvas.plain_shapes[source][wall.courses.axis]
        if not NARROWEST <= height <= canvas.plain_shape[wall.courses.axis] / FEWEST_ACROSS:
            return None
    return Coursework(walls) if len(walls) == len(sources) > 1 else None


def _stonework(canvas: Canvas, stones: Mapping[int, Stones]) -> Stonework:
    bonds = [source for source in stones if is_bond(stones[source], canvas.exemplars.items[source].regularity)]
    either_way = [Pitches(axis, _pitches(canvas, stones, bonds, axis)) for axis in (0, 1)] if len(bonds) > 1 else []
    common = [courses for courses in either_way if len(courses.pitches) > 1]
    return Stonework(stones, bonds, max(common, key=lambda courses: len(courses.pitches), default=None))


def _pitches(canvas: Canvas, stones: Mapping[int, Stones], bonds: Sequence[int], axis: int) -> dict[int, Doubles]:
    """Of those whose courses follow each other along this axis. A wall's need not be of one height."""
    pitches = {}
    for source in bonds:
        item = canvas.exemplars.items[source]
        if item.wall and item.wall.courses.axis == axis:
            pitches[source] = np.roll(item.wall.size, axis)
        elif (steps := pitches_of(stones[source], item.regularity, axis)) is not None:
            pitches[source] = steps
    return pitches


def _lone_heap(canvas: Canvas) -> Stonework | None:
    """A quilt bites some of a heap's stones. To lay them all anew is better only if each has a crisp, true outline."""
    built = [(source, item) for source, item in enumerate(canvas.exemplars.items) if item.is_built]
    if len(built) != 1 or canvas.exemplars.channels.is_hard:
        return None
    ((source, item),) = built
    is_crisp = item.structure and item.structure.sureness > CRISP[all(item.regularity.wrap)]
    if not (is_crisp and item.stones and fits(canvas, source, item.stones)):
        return None
    is_ordered = is_bond(item.stones, item.regularity) or is_squared(item.stones)  # Laying would bend straight edges.
    return None if is_ordered else Stonework({source: item.stones}, ())


def _is_morphing_wanted(canvas: Canvas, followed: GuideImage | None) -> bool:
    """By default not where the user has said how things are to lie."""
    options, count = canvas.exemplars.options, len(canvas.exemplars)
    if options.geometry == "morph" and followed:
        raise SettingError("geometry: morph would move the shapes that layout holds in place; leave one out.")
    if canvas.shape != canvas.working_shape:  # A result of a few pixels shows no shapes.
        return False
    turns = {degrees % 360 for degrees in for_each_input("rotate", options.rotate, count)}
    is_set = bool(followed) or options.palette == "keep" or len(turns) > 1
    return options.geometry == "morph" or (options.geometry == "auto" and not is_set)


def _corresponding(canvas: Canvas, paired: Collection[int], is_painted: bool) -> list[Group]:
    """Each input joins the first group whose first input it corresponds to. Those that are `paired` join none."""
    items, groups = canvas.exemplars.items, list[dict[int, Change]]()
    others = [source for source in range(len(items)) if source not in paired]
    is_forced = canvas.exemplars.options.geometry == "morph"
    if is_painted and not is_forced:  # A pattern would break wherever it changed its size.
        others = [source for source in others if not items[source].regularity.is_near_regular]
    if len(others) < 2:
        return []
    in_parallel(lambda source: items[source].appearance, others)
    pixels = [shape[0] / item.regularity.shape[0] for shape, item in zip(canvas.plain_shapes, items, strict=True)]
    for source in others:
        for group in groups:
            first = next(iter(group))
            if change := items[first].change_to(items[source], pixels[source] / pixels[first], is_forced):
                group[source] = change
                break
        else:
            groups.append({source: Change()})

    def needs_a_frame(group: dict[int, Change]) -> bool:
        """Surfaces that are alike already blend more steadily without one. Heaps and patterns get a leader in it."""
        are_led = any(items[at].appearance.has_things or items[at].regularity.is_near_regular for at in group)
        return is_forced or are_led or width_of(group) > 0

    return [group for group in groups if len(group) > 1 and needs_a_frame(group)]


def _against_patterns(options: Options) -> str | None:
    """The setting that rules them out."""
    settings = {"structure": "free", "synthesis": "gradient"}
    return next((f"{key}={value}" for key, value in settings.items() if getattr(options, key) == value), None)


def _implied_pattern(canvas: Canvas, wishes: Wishes) -> Doubles | None:
    """An input that is followed keeps its joints where they are, if it has stones that can stay in place."""
    exemplars, source = canvas.exemplars, wishes.followed.source if wishes.followed else None
    if not (wishes.may_morph and isinstance(source, int)) or len(exemplars) < 2 or _against_patterns(exemplars.options):
        return None
    if exemplars.options.geometry == "morph" or canvas.shape != canvas.working_shape:
        return None
    item = exemplars.items[source]
    can_stay = item.regularity.is_near_regular or (canvas.input_shapes[source] == canvas.shape and item.stones)
    return np.eye(len(exemplars))[source] if can_stay and has_visible_stones(canvas, source) else None


def check_stones(canvas: Canvas, source: int, key: str) -> None:
    """Refuse this key, unless the input's stones can be kept and seen."""
    item = canvas.exemplars.items[source]
    if setting := _against_patterns(canvas.exemplars.options):
        raise SettingError(f"{key}: cannot be used with {setting}; leave one out.")
    if not item.structure:
        raise SettingError(
            f"{key}: no stones were found in {item.name}; "
            "give a picture or a drawing whose joints go all round its stones, or a height map with it."
        )
    if not has_visible_stones(canvas, source):
        raise SettingError(
            f"{key}: the stones of {item.name} would be too large or small to see; change size or input_size."
        )


def _pattern(canvas: Canvas, seed: int, shares: Doubles, followed: GuideImage | None) -> Pattern:
    sources = np.flatnonzero(shares).tolist()
    if canvas.exemplars.options.geometry == "fixed" and len(sources) > 1:
        raise SettingError("pattern: cannot be used with geometry=fixed; leave one out.")
    if followed and not all(map(followed.is_of, sources)):
        raise SettingError("pattern: and layout both say where things lie; give both the same input, or leave one out.")
    for source in sources:
        check_stones(canvas, source, "pattern")
    alone = replace(canvas.only(sources), is_joint=True)
    items = alone.exemplars.items
    if len(items) == 1:
        in_place = GuideImage(0, []) if followed or items[0].is_drawing else None
        masonry = None if in_place else _lone_heap(alone)
        layout = Layout(alone, seed, quilted=() if masonry else [0], masonry=masonry, followed=in_place)
        return Pattern(sources, shares[sources], layout)
    stones = {number: item.structure.stones for number, item in enumerate(items) if item.structure}
    coursework = _coursework(alone, list(stones))
    if not coursework and (unfit := [items[at].name for at in stones if not fits(alone, at, stones[at])]):
        raise SettingError(
            f"pattern: the stones of {unfit[0]} are too large or small to morph; change size or input_size."
        )
    return Pattern(sources, shares[sources], Layout(alone, seed, masonry=coursework or _stonework(alone, stones)))
