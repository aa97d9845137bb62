"""The step at the edge of a cover, in every map of relief."""

from collections.abc import Mapping

import numpy as np

from texinterp.exemplars.relief import RISE, hollows_of
from texinterp.features.filters import gaussian_blurred
from texinterp.images.relief import rise_of, slopes_of, tilted
from texinterp.images.samples import Pixels
from texinterp.synthesis.target.canvas import Canvas

ROUNDING = 1 / 700  # Of the shorter side. An upright wall would show in no normal.
PEAKS = 0.99  # The quantile of a layer's heights that must still fit in the range.


def raised(maps: Mapping[str, Pixels], covered: Pixels, thickness: float, canvas: Canvas) -> dict[str, Pixels]:
    """The maps that change. If the top would pass a height of 1, all is lowered, and then flattened, to make room."""
    exemplars, wrap, side = canvas.exemplars, canvas.wrap, min(canvas.shape)
    changed, flattening = dict[str, np.ndarray](), 1.0
    low, high = exemplars.coding.ranges.get("height", (0, 1))
    is_sunk, thickness = thickness < 0, abs(thickness)
    top = 1 - covered if is_sunk else covered  # To sink a layer is to raise the ground, and then to lower both.
    step = np.float32(thickness) * gaussian_blurred(top, max(ROUNDING * side, 0.5), wrap)
    rise = rise_of(maps["height"], maps["normal"]) if {"height", "normal"} <= maps.keys() else None
    surface = step * np.float32(rise or RISE * side / (high - low))
    if "height" in maps:
        height, is_top = maps["height"], top > 0.5
        if "height" in exemplars.coding.ranges or not is_top.any():
            changed["height"] = height + step - np.float32(thickness if is_sunk and is_top.any() else 0)
        else:
            peak = float(np.quantile(height[is_top], PEAKS))
            floor = float(np.quantile(np.append(height[~is_top], 1), 1 - PEAKS) if is_sunk else height.min())
            lowering = min(floor, thickness if is_sunk else max(peak + thickness - 1, 0))
            flattening = min(1.0, (1 - thickness) / max(peak - lowering, 1e-9))
            changed["height"] = np.clip((height - np.float32(lowering)) * np.float32(flattening) + step, 0, 1)
    if "normal" in maps:
        factors = np.array([flattening, flattening, 1], np.float32)
        normal = (maps["normal"] - np.float32(0.5)) * factors + np.float32(0.5)
        changed["normal"] = tilted(normal, slopes_of(surface, wrap))
    if "ao" in maps:
        changed["ao"] = (1 - np.float32(flattening) * (1 - maps["ao"])) / (1 + hollows_of(surface, wrap))
    return changed
