"""A document as the page shows it."""

import re
import zlib
from collections.abc import Callable
from typing import Any

from texinterp.studio.document import Asset, Document
from texinterp.studio.edits import SETTINGS
from texinterp.studio.frames import Frame


def _named(text: str, document: Document) -> str:
    """Without the remedy, which is a button, and with the names of the cards."""
    names = {item.asset.name: item.name for item in document.items}
    text = re.sub(
        "|".join(map(re.escape, sorted(names, key=len, reverse=True))),
        lambda name: names.get(name[0], ""),
        text.rpartition(";")[0],
    )
    return f"{text[:1].upper()}{text[1:]}."


def state_of(whole: Document, frame: Frame, plain: Callable[[str], str]) -> dict[str, Any]:
    """The `frame` is its last picture, and `plain` puts a line into the page's words."""
    document, notes, cards, meeting = whole.usable, frame.get("notes", []), frame.get("cards", {}), frame.get("meeting")

    def notes_on(asset: Asset, are_warnings: bool) -> list[str]:
        own = [each for each in notes if each.subject == str(asset.entry) and each.key != "input_size"]
        return list(dict.fromkeys(plain(each.text) for each in own if (each.level == "warning") == are_warnings))

    items = [
        {
            "number": each.asset.number,
            "name": each.name,
            "size": each.asset.shape[::-1],
            "straightened": each.shape[::-1],
            "seen": (card := cards.get(each.asset.number)) and card.seen,
            "joints": card and card.joints and zlib.crc32(card.joints),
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
        "covers": bool(meeting and meeting.covers),
        "why": " ".join(_named(note.text, document) for note in meeting.notes) if meeting else "",
        "roles": sorted(document.roles),
        "isSizeChosen": document.chosen_size is not None,
        "strokes": len(document.strokes),
        "hasPaint": document.has_paint,
    }
