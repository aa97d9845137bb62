"""A document as the page shows it."""

from collections.abc import Callable, Sequence
from typing import Any

from texinterp.runtime.notes import Note
from texinterp.studio.document import Asset, Document
from texinterp.studio.edits import SETTINGS


def state_of(whole: Document, notes: Sequence[Note], plain: Callable[[str], str]) -> dict[str, Any]:
    """The `notes` are those of its last picture, and `plain` puts a line into the page's words."""
    document = whole.usable

    def notes_on(asset: Asset, are_warnings: bool) -> list[str]:
        own = [each for each in notes if each.subject == str(asset.entry) and each.key != "input_size"]
        return list(dict.fromkeys(plain(each.text) for each in own if (each.level == "warning") == are_warnings))

    items = [
        {
            "number": each.asset.number,
            "name": each.asset.name,
            "size": each.asset.shape[::-1],
            "roles": each.asset.roles,
            "notes": notes_on(each.asset, False),
            "warnings": notes_on(each.asset, True),
            "weight": weight,
            **{name: getattr(each, name) for name in ("scale", "rotate", "even", "corners")},
            "ignored": [stroke._asdict() for stroke in each.ignored],
            "hasIgnoreMask": each.ignore_mask is not None,
        }
        for each, weight in zip(document.items, document.weights, strict=True)
    ]
    missing = [
        {"number": each.asset.number, "name": each.asset.name, "problem": plain(each.asset.problem)}
        for each in whole.items
        if each.asset.problem
    ]
    return {
        "items": items,
        "missing": missing,
        **{name: getattr(document, name) for name in (*SETTINGS, "size", "pattern", "layout")},
        "roles": sorted(document.roles),
        "isSizeChosen": document.chosen_size is not None,
        "strokes": len(document.strokes),
        "hasPaint": document.has_paint,
    }
