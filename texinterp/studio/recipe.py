"""A document as the arguments of `Mixer`. Previews and exports both come from these."""

from functools import reduce
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from texinterp.images.resampling import within_longer_side
from texinterp.images.samples import Pixels
from texinterp.mixer import Mixer
from texinterp.runtime.notes import Note
from texinterp.studio.document import Document, Item
from texinterp.studio.strokes import Layer, coverage, mask_at
from texinterp.synthesis.target.canvas import Shape

LEAST_INPUT = 8
MASK_SIDE = 1024  # Masks are drawn at most this long.


def mask_shape(shape: Shape) -> Shape:
    return within_longer_side(shape, MASK_SIDE)


def _ignored(item: Item) -> Pixels | None:
    shape = mask_shape(item.asset.shape)
    planes = [mask_at(item.ignore_mask, shape)] if item.ignore_mask else []
    if not (item.ignored or planes):
        return None
    return np.rint(reduce(np.maximum, chain(planes, (coverage(each, shape, False) for each in item.ignored))))


def reading_options(document: Document) -> dict[str, Any]:
    """Those that take the inputs to be read again."""
    items = document.items
    corners = [each.corners and np.multiply(each.corners, each.asset.shape[::-1]).ravel().tolist() for each in items]
    ignored = list(map(_ignored, items))
    return {
        "inputs": [str(each.asset.entry) for each in items],
        "light": ["even" if each.even else "keep" for each in items] if any(each.even for each in items) else "keep",
        "rotate": [each.rotate for each in items] if any(each.rotate for each in items) else 0,
        "straighten": corners if any(corners) else None,
        "ignore": ignored if any(each is not None for each in ignored) else None,
        "maps": list(dict.fromkeys(rule for each in items for rule in each.asset.maps)) or None,
        "normal": document.normal if "normal" in document.roles else "auto",
        "derive": list(document.derive),
        **{name: getattr(document, name) for name in ("alpha", "colour_space", "palette")},
    }


def layer_for(document: Document, shape: Shape, last: Layer | None = None) -> Layer:
    """The `last` one, if that fits."""
    wanted = document.numbers, shape, [each.paint_mask for each in document.items]
    return last if last and (last.items, last.shape, last.masks) == wanted else Layer(*wanted)


def layout_options(document: Document, size: tuple[int, int], is_sketched: bool = True) -> dict[str, Any]:
    """Without the sketch, the inputs keep their scales to each other, and none is enlarged.

    A layout that is kept takes the sketch's place, and its input fills the result.
    """
    (width, height), is_kept = document.sketch, document.layout is not None
    scales = [1 if each.asset.number == document.layout else each.scale for each in document.items]
    unenlarged = min(*size, *(min(each.shape) / each.scale for each in document.items))
    side = min(size) if is_kept else min(width, height) if is_sketched else unenlarged
    has_own_shapes = is_kept or document.task == "cover" or document.pattern_index is not None
    return {
        "sketch": f"{width}x{height}" if is_sketched and not is_kept else None,
        "geometry": "auto" if has_own_shapes else document.geometry,
        "input_size": [max(LEAST_INPUT, round(side * each)) for each in scales],
    }


class Meeting(NamedTuple):
    """How a document's inputs meet."""

    task: str  # For one picture. Inputs that turn out to cover each other are a painting, even if its mask is flat.
    transition: str
    covers: bool
    notes: list[Note]  # On why.


def meeting_of(document: Document, mixer: Mixer) -> Meeting:
    """The mixer has the document's `layout_options`."""
    if document.mode != "auto" or len(document.items) < 2:
        return Meeting(document.task, "cover" if document.task == "cover" else "blend", document.task == "cover", [])
    batch = mixer.plan(
        "paint", mask="horizontal", size=document.sketch, **_shared(document), pattern=document.pattern_index
    )
    notes = [note for note in batch.notes if note.key == "transition"]
    return Meeting("paint", "auto", True, notes) if batch._substances else Meeting(document.task, "blend", False, notes)


def _shared(document: Document) -> dict[str, Any]:
    return {"seed": document.seed, "layout": document.index(document.layout)}


def ramp_arguments(document: Document, meeting: Meeting) -> dict[str, Any]:
    """All but the size."""
    covering = {name: getattr(document, name) for name in ("on", "patches", "dusting")}
    own = covering if meeting.covers else {"pattern": document.pattern_index}
    return _shared(document) | own | {"transition": meeting.transition}


def task_arguments(document: Document, meeting: Meeting, mask: Any) -> dict[str, Any]:
    """All but the size. A mask has the weights in it."""
    arguments = ramp_arguments(document, meeting) | {"tile": "xy"}
    if meeting.task != "paint":
        del arguments["transition"]
    if meeting.covers:
        arguments["thickness"] = document.thickness
    return arguments | ({"weights": document.weights} if mask is None else {"mask": mask})


def has_mask(document: Document, meeting: Meeting) -> bool:
    return document.is_painted or meeting.task == "paint"
