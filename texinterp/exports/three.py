"""A module for three.js, and a page that shows its material."""

import json
from collections.abc import Mapping

from texinterp.exports.shaders import filled
from texinterp.exports.surface import Surface

DOUBLE_SIDE = 2  # The number of three.js.


def opacity_settings(surface: Surface) -> str:
    if "opacity" not in surface.maps:
        return "{}"
    return json.dumps({"side": DOUBLE_SIDE} | ({"alphaTest": 0.5} if surface.is_cut_out else {"transparent": True}))


def module(surface: Surface, files: Mapping[str, str]) -> str:
    return filled(
        "material.js", name=surface.name, files=json.dumps(files, indent=2), opacity=opacity_settings(surface)
    )


def page(surface: Surface) -> str:
    return filled("three.html", name=surface.name, aspect=surface.shape[0] / surface.shape[1])
