"""What the page needs to follow the pointer by itself, with the shader of ramps. See `static/live.js`.

Two inputs have a ramp. With more, the page mixes the last true picture with the prepared one that a move leads to.
"""

import base64
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any

from texinterp.features.noise import drift
from texinterp.features.ranks import ranked
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels, to_integers
from texinterp.output.result import Result
from texinterp.page.ramp import arrays_of, playable
from texinterp.ramps.ramp import Ramp, for_a_screen
from texinterp.ramps.spans import STILL, span_of
from texinterp.studio.document import Document

MOST_PAIRED = 4  # With up to so many inputs, each pair's mix is prepared too.
CLUMPS, SOFTNESS = 0.05, 0.7  # Of the hand-over between two pictures that are no neighbours on a ramp.


def has_ramp(document: Document) -> bool:
    return len(document.items) == 2 and "id" not in document.derive


def of_ramp(ramp: Ramp) -> dict[str, Any]:
    return playable(list(map(for_a_screen, ramp.keys)), ramp._spans)


def of_pictures(document: Document, made: dict[int, Result], make: Callable[[Document], Result]) -> dict[str, Any]:
    """It adds to the pictures that have been `made`."""
    count = len(document.items)
    sets = [
        *combinations(range(count), 1),
        *(combinations(range(count), 2) if 2 < count <= MOST_PAIRED else ()),
        range(count),
    ]
    rows = [[(at in members) / len(members) for at in range(count)] for members in sets]
    for number, row in list(enumerate(rows))[len(made) :]:
        items = (replace(item, weight=weight) for item, weight in zip(document.items, row, strict=True))
        made[number] = make(replace(document, items=tuple(items)))
    surfaces = list(map(for_a_screen, made.values()))
    order = ranked(drift(surfaces[0].shape, [document.seed], CLUMPS)[..., None])
    span = span_of((0, 1), order, STILL, 0 if document.palette == "keep" else SOFTNESS)
    return playable(surfaces, [span]) | {"targets": rows}


def start_of(document: Document, result: Result, paint: Pixels) -> dict[str, Any]:
    """From where the next move starts. The `paint` has a plane for each input, and a last one that is bare."""
    planes = base64.b64encode(to_integers(paint, 8).tobytes()).decode()
    start = {"weights": document.weights, "paint": planes, "columns": paint.shape[2]}
    if len(document.items) == 1 or has_ramp(document):
        return start
    maps = {role: resize(image, document.preview_size(1)[::-1], smooth=True) for role, image in result.maps.items()}
    return start | {"arrays": arrays_of([for_a_screen(replace(result, maps=maps))], [])}
