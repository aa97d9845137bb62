# SPDX-License-Identifier: GPL-3.0-or-later
"""The panel's settings as a request for the worker. It is plain data, so an undo during the work cannot spoil it."""

import os
from typing import Any

import bpy
from mathutils import Color

from .library import ReadError, SettingError
from .pixels import check_image
from .settings import followed
from .tracing import traced

WITH_ONE_INPUT = ("make_tileable", "make_material", "fill", "look")
BLENDING, COVERING = ("blend", "ramp"), ("cover", "ramp")
MASKS = {"blend": "mask", "cover": "mask", "fill": "hole"}  # The setting that holds each action's image.


def is_weighted(settings: Any, action: str) -> bool:
    """In a blend, a mask takes the weights' place."""
    return action == "cover" or (action == "blend" and not settings.mask)


def has_pattern(settings: Any, action: str) -> bool:
    """A layout brings its own."""
    return action in BLENDING and settings.layout in ("none", settings.pattern)


def may_morph(settings: Any, action: str) -> bool:
    """A pattern or a layout holds the shapes in place."""
    return action in BLENDING and settings.pattern == settings.layout == "none"


def _entries(settings: Any, action: str) -> list[Any]:
    entries = list(settings.inputs)
    if action in WITH_ONE_INPUT:
        entries = entries[min(settings.index, len(entries) - 1) :][:1]
    if not entries:
        raise SettingError("Inputs: the list is empty; add a material, a folder or a zip with the buttons beside it.")
    if not all(each.material or each.path for each in entries):
        raise SettingError("Inputs: one of them is empty; choose a material for it, or remove it.")
    return entries


def _path(entry: Any) -> dict[str, Any]:
    path = os.path.abspath(bpy.path.abspath(entry.path))
    # One material of several is named as if it lay inside its folder or zip, and the library looks for it.
    if not os.path.exists(os.path.dirname(path)):
        raise ReadError(f"{path}: there is no such file or folder; choose it again.")
    return {"name": entry.label, "path": path}


def request_of(settings: Any, action: str) -> dict[str, Any]:
    """Its `images` are names by session UIDs, until their pixels are saved."""
    entries, inputs, images = _entries(settings, action), [], dict[Any, str]()
    mask = getattr(settings, MASKS[action]) if action in MASKS else None
    if action == "fill" and not mask:
        raise SettingError("Hole: none is chosen; paint the part to fill in white on a black image, and choose that.")
    for entry in entries:
        description, own = traced(entry.material) if entry.material else (_path(entry), [])
        inputs.append(description)
        images |= dict.fromkeys(own, entry.label)
    images |= {mask: MASKS[action].title()} if mask else {}
    for image, owner in images.items():
        check_image(image, owner)
    has_paths = any("path" in each for each in inputs)
    pattern = followed(settings, "pattern") if has_pattern(settings, action) and len(entries) > 1 else None
    layout = {"make_tileable": 0, "make_material": 0, "fill": None, "look": None}.get(
        action, followed(settings, "layout")
    )
    derives_all = action == "make_material" or settings.derive == "all"
    return {
        "action": action,
        "pattern": pattern,
        "layout": layout,
        "geometry": settings.geometry if may_morph(settings, action) else "auto",
        "derive": ["height", "normal", "ao"] if derives_all else settings.derive,
        "inputs": inputs,
        "weights": [each.weight for each in entries] if is_weighted(settings, action) else None,
        "mask": mask and str(mask.session_uid),
        "images": {str(each.session_uid): each.name for each in images},
        "size": {"auto": None, "custom": list(settings.pixels)}.get(settings.size, settings.size),
        "light": "even" if settings.even_light else "keep",
        "maps": [rule.strip() for rule in settings.maps.split(",") if rule.strip() and has_paths],
        "covering": {
            "on": settings.on,
            "patches": round(settings.patches, 6),
            "dusting": settings.dusting if settings.has_dusting else "auto",
        },
        **{name: getattr(settings, name) for name in ("seed", "quality", "transition", "thickness")},
        # The scene's working space need not have the primaries of sRGB.
        "to_srgb": [
            list(Color(each).from_scene_linear_to_rec709_linear()) for each in ((1, 0, 0), (0, 1, 0), (0, 0, 1))
        ],
    }
