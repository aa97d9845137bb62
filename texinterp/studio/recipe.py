"""A document as the arguments of `Mixer`. Previews and exports both come from these."""

from functools import reduce
from typing import Any

import numpy as np

from texinterp.images.resampling import within_longer_side
from texinterp.images.samples import Pixels
from texinterp.studio.document import Document, Item
from texinterp.studio.strokes import coverage
from texinterp.synthesis.target.canvas import Shape
from texinterp.tasks.settings import Settings

LEAST_INPUT = 8
MASK_SIDE = 1024  # Masks are drawn at most this long.


def mask_shape(shape: Shape) -> Shape:
    return within_longer_side(shape, MASK_SIDE)


def shared_options(settings: Settings) -> dict[str, Any]:
    """Those of the command line."""
    return {"alpha": settings.alpha, "colour_space": settings.colour_space, "threads": settings.threads}


def _ignored(item: Item) -> Pixels | None:
    if not item.ignored:
        return None
    planes = (coverage(each, mask_shape(item.asset.shape), False) for each in item.ignored)
    return np.rint(reduce(np.maximum, planes))


def reading_options(document: Document) -> dict[str, Any]:
    """Those that take the inputs to be read again."""
    items = document.items
    corners = [each.corners and np.multiply(each.corners, each.asset.shape[::-1]).ravel().tolist() for each in items]
    return {
        "inputs": [str(each.asset.entry) for each in items],
        "light": ["even" if each.even else "keep" for each in items] if any(each.even for each in items) else "keep",
        "straighten": corners if any(corners) else None,
        "ignore": [_ignored(each) for each in items] if any(each.ignored for each in items) else None,
    }


def layout_options(document: Document, is_sketched: bool = True) -> dict[str, Any]:
    """Without the sketch, the inputs keep their scales to each other, and none is enlarged."""
    width, height = document.sketch
    unenlarged = min(*document.size, *(min(each.asset.shape) / each.scale for each in document.items))
    side = min(width, height) if is_sketched else unenlarged
    return {
        "sketch": f"{width}x{height}" if is_sketched else None,
        "geometry": "auto" if document.task == "cover" else document.geometry,
        "input_size": [max(LEAST_INPUT, round(side * each.scale)) for each in document.items],
    }


def task_arguments(document: Document, mask: Any) -> dict[str, Any]:
    """All but the size. A painting's mask has the weights in it."""
    weighing = {"mask": mask} if document.is_painted else {"weights": document.weights}
    return weighing | {"seed": document.seed, "tile": "xy"} | ({"on": document.on} if document.task == "cover" else {})
