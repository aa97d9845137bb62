"""Changes to a document, as the page sends them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from texinterp.errors import SettingError
from texinterp.images.perspective import View
from texinterp.operations.request import check_size
from texinterp.runtime.checks import check_choice
from texinterp.studio.document import Document, Item
from texinterp.studio.strokes import ERASER, Stroke
from texinterp.studio.values import OF_DOCUMENT, OF_ITEM, numbers, stroke_of, within_limits

Edit = Mapping[str, Any]

SETTINGS = ("seed", "mode", "on", "geometry", "normal", "palette", "derive", "thickness", "patches", "dusting")


def _index(document: Document, number: Any) -> int:
    if number not in document.numbers:
        raise SettingError("input: is no longer there; choose another.")
    return document.numbers.index(number)


def _of_item(change: Callable[[Item, Edit], Item]) -> Callable[[Document, Edit], Document]:
    def apply(document: Document, edit: Edit) -> Document:
        items, at = list(document.items), _index(document, edit.get("item"))
        items[at] = change(items[at], edit)
        return replace(document, items=tuple(items))

    return apply


def _set(name: str, document: Document, edit: Edit) -> Document:
    return replace(document, **{name: OF_DOCUMENT[name](name, edit.get("value"))})


def _set_on_item(name: str, item: Item, edit: Edit) -> Item:
    item = replace(item, **{name: OF_ITEM[name](name, edit.get("value"))})
    if name == "corners" and item.corners:
        View(np.multiply(item.corners, item.asset.shape[::-1]), item.asset.shape, item.asset.name)
    return item


def _stroked(strokes: tuple[Stroke, ...], edit: Edit) -> tuple[Stroke, ...]:
    """A new stroke, or more points for the last."""
    stroke = stroke_of(edit)
    if edit.get("more") and strokes and strokes[-1].item == stroke.item:
        strokes, stroke = strokes[:-1], strokes[-1]._replace(points=strokes[-1].points + stroke.points)
    return within_limits((*strokes, stroke))


def _weights(document: Document, edit: Edit) -> Document:
    """Of the inputs that can be read."""
    shown = document.usable.numbers
    weights = dict(zip(shown, numbers("weights", edit.get("value"), (len(shown),)), strict=True))
    items = (replace(each, weight=weights.get(each.asset.number, each.weight)) for each in document.items)
    return replace(document, items=tuple(items))


def _first(document: Document, edit: Edit) -> Document:
    at, items = _index(document, edit.get("item")), document.items
    return replace(document, items=(items[at], *items[:at], *items[at + 1 :]))


def _follow(name: str, document: Document, edit: Edit) -> Document:
    """A pattern takes the layout along, if there is one. A layout leaves the pattern alone, which may be hidden."""
    if (number := OF_DOCUMENT[name](name, edit.get("value"))) is not None:
        _index(document, number)
        if document.layout is not None:
            document = replace(document, layout=number)
    return _set(name, document, edit)


def _size(document: Document, edit: Edit) -> Document:
    document = _set("chosen_size", document, edit)
    check_size(document.usable.size[::-1])
    return document


def _paint(document: Document, edit: Edit) -> Document:
    if edit.get("item") != ERASER:
        _index(document, edit.get("item"))
    return replace(document, strokes=_stroked(document.strokes, edit))


def _clear(document: Document, edit: Edit) -> Document:
    return replace(document, strokes=(), items=tuple(replace(each, paint_mask=None) for each in document.items))


EDITS: dict[str, Callable[[Document, Edit], Document]] = {
    **{name: partial(_set, name) for name in SETTINGS},
    **{name: partial(_follow, name) for name in ("pattern", "layout")},
    **{name: _of_item(partial(_set_on_item, name)) for name in ("scale", "rotate", "even", "corners", "title")},
    "size": _size,
    "weights": _weights,
    "remove": lambda document, edit: document.without([document.numbers[_index(document, edit.get("item"))]]),
    "first": _first,
    "paint": _paint,
    "clear": _clear,
    "ignore": _of_item(lambda item, edit: replace(item, ignored=_stroked(item.ignored, edit))),
    "unignore": _of_item(lambda item, edit: replace(item, ignored=(), ignore_mask=None)),
}


def edited(document: Document, edit: Any) -> Document:
    kind = edit.get("kind") if isinstance(edit, dict) else None
    check_choice("edit", kind, EDITS)
    document = EDITS[str(kind)](document, edit)
    if document.palette == "keep" and any(each.even for each in document.items) and kind in ("palette", "even"):
        raise SettingError("light: would change the colours that Keep the palette holds; turn one of them off.")
    return document
