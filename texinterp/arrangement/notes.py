"""What a run says of its arrangement."""

import numpy as np

from texinterp.analysis.correspondence import Change
from texinterp.arrangement.arrangement import Arrangement
from texinterp.arrangement.choice import is_morphing_wanted
from texinterp.arrangement.common_frame import CommonFrames
from texinterp.arrangement.coursework import Coursework
from texinterp.arrangement.keeping import Hold
from texinterp.arrangement.patterns import Patterned
from texinterp.arrangement.stonework import fits
from texinterp.quilting.fitting import Fit
from texinterp.runtime.notes import Note, briefly
from texinterp.synthesis.target.canvas import Canvas

FEW_CELLS = 4.5  # Shuffling so few cells of a design changes nothing that can be seen.
CUT_SHORT = "shows too little of its pattern to continue it well; give a wider view, with two repeats each way."
TOO_SMALL = "keeps its own shapes, as it or the result is too small to measure them; give at least 48 pixels a side."
UNSURE = (
    "its stones are hard to tell apart, so some may be cut or joined; derive=id shows them, and a height map helps."
)
BETWEEN = "The result's elements lie in between; geometry=fixed keeps each input's own shapes."


def _distortion(fit: Fit) -> str:
    sizes = " to ".join(
        dict.fromkeys(f"{100 * each:.{0 if max(abs(np.log(fit.sizes))) > 0.01 else 1}f}%" for each in fit.sizes)
    )
    changes = [f"turned by {abs(fit.turn):.1f}° {'clockwise' if fit.turn < 0 else 'counter-clockwise'}"] * (
        abs(fit.turn) >= 0.05
    )
    changes += [f"stretched to {sizes} of their size"] * (sizes != "100.0%")
    return f". So that the result tiles, they are {' and '.join(changes)}" if changes else ""


def structure_notes(arrangement: Arrangement) -> list[Note]:
    """On the inputs that have a quilt."""
    notes = []
    coursed = arrangement.stonework.walls.values() if isinstance(arrangement.stonework, Coursework) else ()
    for exemplar, keeping in zip(arrangement.canvas.exemplars.items, arrangement.keepings, strict=True):
        if keeping and not (coursed and exemplar.wall in coursed):
            what = "features" if keeping.hold is Hold.STRICT else "features where it has most of the weight"
            what = "joints and pattern" if keeping.regularity.is_near_regular else what
            if keeping.regularity.is_design and keeping.regularity.cells < FEW_CELLS:
                text = f"tiles already, and shuffling would break it, so it is repeated{_distortion(keeping.fit)}."
                notes.append(
                    briefly(Note(exemplar.name, text, key="structure"), "is repeated whole, as it tiles already")
                )
                continue
            text = f"structure is set to keep its {what}{_distortion(keeping.fit)}."
            notes.append(briefly(Note(exemplar.name, text, key="structure"), f"keeps its {what}"))
            if keeping.regularity.is_cut_short:
                notes.append(Note(exemplar.name, CUT_SHORT, "warning", "structure"))
    return notes


def _pattern_notes(arrangement: Patterned) -> list[Note]:
    notes = []
    for each, share in zip(arrangement.canvas.exemplars.items, arrangement.shares, strict=True):
        stones = each.structure and each.structure.stones
        if not stones:
            text = "has no stones, so each stone's face is cut from its own place in it."
        elif share:
            text = f"gives {'' if share == 1 else f'{share:.0%} of '}the pattern, with its {stones.count} stones."
        else:
            text = f"has {stones.count} stones, whose faces and joints go onto the pattern's."
        notes.append(Note(each.name, text, key="pattern"))
        if share and not each.stones:
            notes.append(Note(each.name, UNSURE, "warning", "pattern"))
    return notes


def notes_on_the_free(arrangement: Arrangement) -> list[Note]:
    """Why the other inputs have none, where that was left to us."""
    exemplars = arrangement.canvas.exemplars
    if exemplars.options.structure == "free" or exemplars.options.synthesis == "gradient":
        return []
    if isinstance(arrangement, Patterned):
        return _pattern_notes(arrangement)
    if arrangement.layout:
        return [Note("structure", "follows the layout.", "detail", "layout")]
    free = (each for each, keeping in zip(exemplars.items, arrangement.keepings, strict=True) if not keeping)
    text = "structure is free, as it shows no joints, grid or striking objects to keep."
    return [Note(each.name, text, "detail", "structure") for each in free]


def _in_words(change: Change, more_ground: float) -> str:
    (least, most), parts = (f"{each:.2g}" for each in np.exp(np.linalg.eigvalsh(change.stretch))), []
    if (least, most) != ("1", "1"):
        parts.append(f"are {least} times as large" + f" one way and {most} times the other" * (least != most))
    if degrees := round(np.degrees(abs(change.turn))):
        parts.append(f"are turned by {degrees}°")
    if more_ground:
        parts.append(f"have {'wider' if more_ground > 0 else 'narrower'} gaps between them")
    return ", and ".join(parts)


def _reasons_against_morphing(canvas: Canvas) -> list[Note]:
    """Those that lie in the inputs, if two or more have a pattern or stones."""
    built, notes = [(at, item) for at, item in enumerate(canvas.exemplars.items) if item.is_built], []
    if len(built) < 2:
        return []
    for source, item in built:
        if not item.stones:
            reason = "no stones were found in it for sure; a height map helps"
        elif not fits(canvas, source, item.stones):
            reason = "its stones are too small, large or long beside the other's; try another size or input_size"
        else:
            continue
        notes.append(Note(item.name, f"does not morph, as {reason}.", key="geometry"))
    return notes


def geometry_notes(arrangement: Arrangement) -> list[Note]:
    """On how the inputs' elements differ."""
    if isinstance(arrangement, Patterned):
        return []
    exemplars, notes, morphed = arrangement.canvas.exemplars, [], set[int]()
    if (stonework := arrangement.stonework) and len(stonework.stones) > 1:
        morphed.update(stonework.stones)
        for source, stones in stonework.stones.items():
            how = "as courses" if isinstance(stonework, Coursework) else "one by one"
            words = f"has {stones.count} stones, which morph {how}"
            note = Note(exemplars.items[source].name, f"{words}; geometry=fixed keeps its own shapes.", key="geometry")
            notes.append(briefly(note, words))
    if isinstance(arrangement, CommonFrames):
        for group in arrangement.groups:
            first, *others = group
            morphed.update(group)
            for source in others:
                if words := _in_words(group[source], arrangement.more_ground(group, source)):
                    text = f"compared with those of {exemplars.items[first].name}, its elements {words}. {BETWEEN}"
                    note = Note(exemplars.items[source].name, text, key="geometry")
                    notes.append(briefly(note, f"its elements {words}, so they morph"))
    if exemplars.options.geometry == "morph" and len(exemplars) > 1:
        left = (each for source, each in enumerate(exemplars.items) if source not in morphed)
        notes += [Note(each.name, TOO_SMALL, "warning", "geometry") for each in left]
    elif not morphed and is_morphing_wanted(arrangement.canvas, arrangement.layout):
        notes += _reasons_against_morphing(arrangement.canvas)
    return notes
