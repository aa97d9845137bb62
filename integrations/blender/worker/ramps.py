# SPDX-License-Identifier: GPL-3.0-or-later
"""A ramp as images, and the nodes of a group that plays them."""

from pathlib import Path
from typing import Any

import numpy as np

from texinterp import Ramp
from texinterp.exports.players import is_colour, layers_of
from texinterp.exports.shaders import GUIDES, OUTPUTS, arrays_for, glsl
from texinterp.images.writing import write
from texinterp.ramps.ramp import for_a_screen
from texinterp.runtime.threads import in_parallel

from .translating import Link, Translation, Vector

MARGIN = 2  # Rows round each layer of a sheet. Cubic interpolation reads so far.


def group_of(ramp: Ramp, folder: Path) -> dict[str, Any]:
    """Its first node gives the Vector and the Weight."""
    surfaces = in_parallel(for_a_screen, ramp.keys)
    (rows, columns), roles, is_hard = surfaces[0].shape, surfaces[0].maps, surfaces[0].is_pixel_art
    arrays = {name: layers_of(name, surfaces, ramp._spans, "three") for name in [*arrays_for(roles), GUIDES]}
    images: dict[str, tuple[Any, bool]] = {}

    def read(graph: Translation, array: str, place: Vector) -> Link:
        """Blender has no arrays. If the weight chooses the layer, they lie on one sheet, the first at the bottom."""
        (across, up, layer), layers, name = place, arrays[array], array.lower()
        if isinstance(layer, float):
            name, image, interpolation = f"{name} {layer:.0f}", layers[int(layer)], "Linear"
        else:
            image = np.vstack([np.pad(key, ((MARGIN, MARGIN), (0, 0), (0, 0)), "wrap") for key in layers[::-1]])
            code = f"up = (fract(up) * {rows} + {MARGIN} + layer * {rows + 2 * MARGIN}) / {len(image)};"
            # With Linear, EEVEE would draw a line of its coarsest mip level wherever this jumps.
            (up,), interpolation = graph.run(code, {"up": [up], "layer": [layer]})["up"], "Cubic"
        images[name] = image, is_colour(array)
        settings = {"label": name, "interpolation": "Closest" if is_hard else interpolation}
        return graph.node("TexImage", {0: graph.joined([across, up, 0.0])}, **settings)

    graph, names = Translation(read), [name for name, output in OUTPUTS.items() if output.role in roles]
    start = graph.node("GroupInput", {})
    code = glsl((columns, rows), len(surfaces), ramp._spans, roles, -1, names)
    code += "Normal = Normal * 0.5 + 0.5;" if "normal" in roles else ""
    values = graph.run(code, {"UV": graph.parted(start)[:2], "Weight": [(start[0], 1)]})
    outputs = {
        OUTPUTS[name].role: graph.joined(values[name]) if len(values[name]) > 1 else values[name][0] for name in names
    }
    in_parallel(lambda name: write(folder / f"{name}.png", images[name][0]), images)
    files = {name: (str(folder / f"{name}.png"), is_srgb) for name, (_, is_srgb) in images.items()}
    return {"nodes": graph.nodes, "outputs": outputs, "images": files}
