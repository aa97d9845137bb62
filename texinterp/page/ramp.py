"""The page that plays a ramp. Its pictures lie inside it, as a page on disk may not draw a file with WebGL."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from texinterp.exports.players import is_colour, layers_of
from texinterp.exports.shaders import GUIDES, Span, arrays_for, glsl
from texinterp.exports.surface import Surface
from texinterp.images.samples import Samples
from texinterp.images.writing import encode
from texinterp.page.page import write_with_data
from texinterp.runtime.threads import in_parallel


def arrays_of(surfaces: Sequence[Surface], spans: Sequence[Span]) -> list[dict[str, Any]]:
    first = surfaces[0]

    def address(layer: Samples, format: str) -> str:
        return f"data:image/{format};base64,{base64.b64encode(encode(layer, format, 8)).decode()}"

    def array(name: str) -> dict[str, Any]:
        format = "png" if name == GUIDES or first.is_pixel_art else "jpg"
        layers = in_parallel(lambda layer: address(layer, format), layers_of(name, surfaces, spans, "three"))
        return {"name": name, "layers": layers, "isColour": is_colour(name)}

    return in_parallel(array, [*arrays_for(first.maps), GUIDES])


def playable(surfaces: Sequence[Surface], spans: Sequence[Span]) -> dict[str, Any]:
    """What `player.js` loads."""
    first, size = surfaces[0], surfaces[0].shape[::-1]
    code = glsl(size, len(surfaces), spans, first.maps, 1)
    return {"size": size, "isHard": first.is_pixel_art, "code": code, "arrays": arrays_of(surfaces, spans)}


def write_ramp_page(folder: Path, names: Sequence[str], surfaces: Sequence[Surface], spans: Sequence[Span]) -> Path:
    data = {"names": list(names), "roles": list(surfaces[0].maps), "ramp": playable(surfaces, spans)}
    return write_with_data(folder, "ramp.html", data)
