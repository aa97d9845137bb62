"""Changes to a document, as the page sends them. Each is checked here."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from texinterp.errors import LimitError, SettingError
from texinterp.images.perspective import View
from texinterp.options import MAX_SIDE
from texinterp.runtime.checks import MAX_SEED, check_choice, check_whole
from texinterp.studio.document import Document, Item
from texinterp.studio.strokes import Stroke

MAX_STROKES, MAX_POINTS = 2000, 4000
MOST_ASPECT = 8
SCALES, RADII = (0.125, 4), (0.002, 0.4)


def _numbers(key: str, value: Any, shape: tuple[int, ...], limits: tuple[float, float]) -> Any:
    """Of this shape, in which −1 is any length."""
    try:
        found = np.array(value, float)
        fits = found.ndim == len(shape) and all(side in (-1, own) for side, own in zip(shape, found.shape, strict=True))
        if fits and ((found >= limits[0]) & (found <= limits[1])).all():
            return found.tolist()
    except (TypeError, ValueError, OverflowError):
        pass
    raise SettingError(f"{key}: {value!r:.40} is not possible; give values from {limits[0]:g} to {limits[1]:g}.")


def _index(document: Document, number: Any) -> int:
    if number not in document.numbers:
        raise SettingError("input: is no longer there; choose another.")
    return document.numbers.index(number)


def _with_item(document: Document, edit: Mapping[str, Any], change: Callable[[Item], Item]) -> Document:
    items = list(document.items)
    at = _index(document, edit.get("item"))
    items[at] = change(items[at])
    return replace(document, items=tuple(items))


def _stroked(strokes: tuple[Stroke, ...], edit: Mapping[str, Any]) -> tuple[Stroke, ...]:
    """A new stroke, or more points for the last."""
    points = tuple(map(tuple, _numbers("points", edit.get("points"), (-1, 2), (-1, 2))))
    if edit.get("more") and strokes:
        strokes, stroke = strokes[:-1], strokes[-1]._replace(points=strokes[-1].points + points)
    else:
        radius = _numbers("radius", edit.get("radius"), (), RADII)
        stroke = Stroke(edit["item"], radius, _numbers("softness", edit.get("softness", 0), (), (0, 1)), points)
    if len(strokes) >= MAX_STROKES or len(stroke.points) > MAX_POINTS:
        raise LimitError(f"brush: the limit is {MAX_STROKES:,} strokes of {MAX_POINTS:,} points; undo or clear some.")
    return *strokes, stroke


def _weights(document: Document, edit: Mapping[str, Any]) -> Document:
    weights = _numbers("weights", edit.get("value"), (len(document.items),), (0, 1))
    return replace(document, items=tuple(replace(a, weight=b) for a, b in zip(document.items, weights, strict=True)))


def _size(document: Document, edit: Mapping[str, Any]) -> Document:
    width, height = map(round, _numbers("size", edit.get("value"), (2,), (16, MAX_SIDE)))
    if max(width, height) > MOST_ASPECT * min(width, height):
        raise SettingError(f"size: {width}x{height} is too narrow; keep the sides within {MOST_ASPECT} to 1.")
    return replace(document, size=(width, height))


def _seed(document: Document, edit: Mapping[str, Any]) -> Document:
    check_whole("seed", edit.get("value"), 0, MAX_SEED)
    return replace(document, seed=edit["value"])


def _choice(name: str, *choices: object) -> Callable[[Document, Mapping[str, Any]], Document]:
    def choose(document: Document, edit: Mapping[str, Any]) -> Document:
        check_choice(name, edit.get("value"), choices)
        return replace(document, **{name: edit["value"]})

    return choose


def _corners(document: Document, edit: Mapping[str, Any]) -> Document:
    def change(item: Item) -> Item:
        if edit.get("value") is None:
            return replace(item, corners=None)
        corners = _numbers("straighten", edit["value"], (4, 2), (0, 1))
        View(np.multiply(corners, item.asset.shape[::-1]), item.asset.shape, item.asset.name)
        return replace(item, corners=tuple(map(tuple, corners)))

    return _with_item(document, edit, change)


def _remove(document: Document, edit: Mapping[str, Any]) -> Document:
    gone = document.items[_index(document, edit.get("item"))]
    strokes = tuple(each for each in document.strokes if each.item != gone.asset.number)
    return replace(document, items=tuple(each for each in document.items if each is not gone), strokes=strokes)


def _first(document: Document, edit: Mapping[str, Any]) -> Document:
    at, items = _index(document, edit.get("item")), document.items
    return replace(document, items=(items[at], *items[:at], *items[at + 1 :]))


def _paint(document: Document, edit: Mapping[str, Any]) -> Document:
    _index(document, edit.get("item"))
    return replace(document, strokes=_stroked(document.strokes, edit))


EDITS: dict[str, Callable[[Document, Mapping[str, Any]], Document]] = {
    "weights": _weights,
    "size": _size,
    "seed": _seed,
    "mode": _choice("mode", "blend", "cover"),
    "on": _choice("on", "low", "high"),
    "geometry": _choice("geometry", "auto", "morph", "fixed"),
    "detail": _choice("detail", 1, 2),
    "remove": _remove,
    "first": _first,
    "paint": _paint,
    "undo": lambda document, edit: replace(document, strokes=document.strokes[:-1]),
    "clear": lambda document, edit: replace(document, strokes=()),
    "corners": _corners,
    "scale": lambda document, edit: _with_item(
        document, edit, lambda item: replace(item, scale=_numbers("scale", edit.get("value"), (), SCALES))
    ),
    "even": lambda document, edit: _with_item(document, edit, lambda item: replace(item, even=bool(edit.get("value")))),
    "ignore": lambda document, edit: _with_item(
        document, edit, lambda item: replace(item, ignored=_stroked(item.ignored, edit))
    ),
    "unignore": lambda document, edit: _with_item(
        document, edit, lambda item: replace(item, ignored=item.ignored[:-1])
    ),
}


def edited(document: Document, edit: Any) -> Document:
    kind = edit.get("kind") if isinstance(edit, dict) else None
    check_choice("edit", kind, EDITS)
    return EDITS[str(kind)](document, edit)
