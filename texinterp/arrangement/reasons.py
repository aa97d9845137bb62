"""What a run says of its layout."""

import numpy as np

from texinterp.analysis.correspondence import Change
from texinterp.arrangement.coursework import Coursework
from texinterp.arrangement.layout import Layout, Pattern
from texinterp.arrangement.stonework import fits
from texinterp.quilting.fitting import Fit
from texinterp.runtime.notes import Note, briefly
from texinterp.synthesis.target.canvas import Canvas

FEW_CELLS = 4.5  # Shuffling so few cells of a design changes nothing that can be seen.


def _distortion(fit: Fit) -> str:
    decimals, changes = 0 if max(abs(np.log(fit.sizes))) > 0.01 else 1, []
    if abs(fit.turn) >= 0.05:
        changes.append(f"turned by {abs(fit.turn):.1f}° {'clockwise' if fit.turn < 0 else 'counter-clockwise'}")
    if (sizes := " to ".join(dict.fromkeys(f"{size:.{decimals}%}" for size in fit.sizes))) != "100.0%":
        changes.append(f"stretched to {sizes} of their size")
    return f". So that the result tiles, they are {' and '.join(changes)}" if changes else ""


def structure_notes(layout: Layout) -> list[Note]:
    """On which inputs have a quilt."""
    notes = [Note("structure", "follows the layout.", "detail", "layout")] if layout.followed else []
    laid = layout.masonry.stones if layout.masonry else ()
    for source, item in enumerate(layout.canvas.exemplars.items):
        order = item.regularity
        if source in (*layout.quilted, *layout.heaps):
            what = "features" if source in layout.quilted else "features where it has most of the weight"
            what = "joints and pattern" if order.is_near_regular else what
            distortion = _distortion(layout.quilting(source).fit)
            text, brief = f"structure is set to keep its {what}{distortion}.", f"keeps its {what}"
            if order.is_design and order.cells < FEW_CELLS:
                text = f"tiles already, and shuffling would break it, so it is repeated{distortion}."
                brief = "is repeated whole, as it tiles already"
            notes.append(briefly(Note(item.name, text, key="structure"), brief))
            if order.is_cut_short:
                text = (
                    "shows too little of its pattern to continue it well; give a wider view, with two repeats each way."
                )
                notes.append(Note(item.name, text, "warning", "structure"))
        elif source in laid and len(laid) == 1:
            text = "structure is set to keep its stones whole, and they are laid anew."
            notes.append(briefly(Note(item.name, text, key="structure"), "keeps its stones whole"))
        elif source not in laid and not layout.followed:
            text = "structure is free, as it shows no joints, grid or striking objects to keep."
            notes.append(Note(item.name, text, "detail", "structure"))
    return notes


def pattern_notes(canvas: Canvas, pattern: Pattern) -> list[Note]:
    shares, notes = dict(zip(pattern.sources, pattern.shares, strict=True)), []
    for source, item in enumerate(canvas.exemplars.items):
        if not item.structure:
            text = "has no stones, so each stone's face is cut from its own place in it."
        elif share := shares.get(source):
            part = "" if share == 1 else f"{share:.0%} of "
            text = f"gives {part}the pattern, with its {item.structure.stones.count} stones."
        else:
            text = f"has {item.structure.stones.count} stones, whose faces and joints go onto the pattern's."
        notes.append(Note(item.name, text, key="pattern"))
        if source in shares and not item.stones:
            text = "its stones are hard to tell apart, so some may be cut or joined; derive=id shows them"
            notes.append(Note(item.name, f"{text}, and a height map helps.", "warning", "pattern"))
    return notes + (structure_notes(pattern.layout) if pattern.layout.quilted else [])


def _in_words(change: Change) -> str:
    parts = [f"are {round(np.exp(change.growth), 1):g} times as large"] if change.growth else []
    if change.turn:
        parts.append(f"are turned by {round(np.degrees(abs(change.turn)))}°")
    return ", and ".join(parts)


def shape_notes(layout: Layout, is_free: bool) -> list[Note]:
    """On how the inputs' elements morph, or why they do not."""
    canvas, items, notes, morphed = layout.canvas, layout.canvas.exemplars.items, [], set[int]()
    if layout.masonry and len(layout.masonry.stones) > 1:
        morphed.update(layout.masonry.stones)
        how = "as courses" if isinstance(layout.masonry, Coursework) else "one by one"
        for source, stones in layout.masonry.stones.items():
            words = f"has {stones.count} stones, which morph {how}"
            note = Note(items[source].name, f"{words}; geometry=fixed keeps its own shapes.", key="geometry")
            notes.append(briefly(note, words))
    for group in layout.groups:
        morphed.update(group)
        for source, change in group.items():
            if words := _in_words(change):
                text = f"compared with those of {items[next(iter(group))].name}, its elements {words}. "
                text += "The result's elements lie in between; geometry=fixed keeps each input's own shapes."
                notes.append(
                    briefly(Note(items[source].name, text, key="geometry"), f"its elements {words}, so they morph")
                )
    if canvas.exemplars.options.geometry == "morph" and len(items) > 1:
        text = "keeps its own shapes, as it or the result is too small to measure them; give at least 48 pixels a side."
        notes += [Note(item.name, text, "warning", "geometry") for at, item in enumerate(items) if at not in morphed]
    elif not (layout.masonry or is_free) and sum(item.is_built for item in items) > 1:
        notes += _against_morphing(canvas)
    return notes


def _against_morphing(canvas: Canvas) -> list[Note]:
    """Why the stones of inputs that have a pattern or stones do not turn into each other."""
    built, reasons = [(at, item) for at, item in enumerate(canvas.exemplars.items) if item.is_built], {}
    for source, item in built:
        if not item.stones:
            reasons[item.name] = "no stones were found in it for sure; a height map helps"
        elif not fits(canvas, source, item.stones):
            reasons[item.name] = "its stones are too small or large; try another size or input_size"
    if not reasons:
        reasons[built[-1][1].name] = "its courses can neither turn, nor change their size along a painting"
    return [Note(name, f"does not morph stone by stone, as {why}.", key="geometry") for name, why in reasons.items()]
