"""The step at the edge of a cover, in every map of relief."""

from collections.abc import Mapping
from numbers import Real

import numpy as np

from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exemplars.relief import RISE, hollows_of
from texinterp.features.filters import gaussian_blurred
from texinterp.images.relief import rise_of, slopes_of, tilted
from texinterp.images.samples import Pixels
from texinterp.synthesis.target.canvas import Canvas

MOST_THICKNESS = 0.9  # Of the heights' range. The rest is left for the inputs' own relief.
ROUNDING = 1 / 700  # Of the shorter side. An upright wall would show in no normal.
PEAKS = 0.99  # The quantile of a layer's heights that must still fit in the range.


def check_thickness(thickness: float, exemplars: Exemplars) -> None:
    low, high = exemplars.coding.ranges.get("height", (0, 1))
    most = MOST_THICKNESS * (high - low)
    if isinstance(thickness, bool) or not isinstance(thickness, Real) or not 0 <= thickness <= most:
        raise SettingError(f"cover.thickness: {thickness!r:.40} is not possible; give 0 to {most:.3g}.")
    if thickness and not {"height", "normal"} & set(exemplars.channels.roles):
        raise SettingError("cover.thickness: no input has a height or normals to show it; add derive=height,normal.")


def raised(maps: Mapping[str, Pixels], covered: Pixels, thickness: float, canvas: Canvas) -> dict[str, Pixels]:
    """The maps that change. If the layer would pass a height of 1, all is lowered, and then flattened, to make room."""
    exemplars, wrap, side, found, flattening = canvas.exemplars, canvas.wrap, min(canvas.shape), {}, 1.0
    low, high = exemplars.coding.ranges.get("height", (0, 1))
    step = np.float32(thickness) * gaussian_blurred(covered, max(ROUNDING * side, 0.5), wrap)
    rise = rise_of(maps["height"], maps["normal"]) if {"height", "normal"} <= maps.keys() else None
    surface = step * np.float32(rise or RISE * side / (high - low))
    if "height" in maps:
        height, is_covered = maps["height"], covered > 0.5
        if "height" not in exemplars.coding.ranges and is_covered.any():
            top = float(np.quantile(height[is_covered], PEAKS))
            lowering = min(float(height.min()), max(top + thickness - 1, 0))
            flattening = min(1, (1 - thickness) / (top - lowering + 1e-9))
            found["height"] = np.minimum((height - np.float32(lowering)) * np.float32(flattening) + step, 1)
        else:
            found["height"] = np.minimum(height + step, np.float32(high + thickness))
    if "normal" in maps:
        normal = (maps["normal"] - np.float32(0.5)) * np.array([flattening, flattening, 1], np.float32) + np.float32(
            0.5
        )
        found["normal"] = tilted(normal, slopes_of(surface, wrap))
    if "ao" in maps:
        found["ao"] = (1 - np.float32(flattening) * (1 - maps["ao"])) / (1 + hollows_of(surface, wrap))
    return found
