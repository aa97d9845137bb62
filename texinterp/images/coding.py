"""What a result's values stand for, and so what each kind of file gets."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from texinterp.images.colour import linear_light, srgb_values
from texinterp.images.formats.decoded import LOSSY_SLACK
from texinterp.images.samples import Pixels
from texinterp.images.texture import COLOURS


@dataclass(frozen=True, kw_only=True)
class Coding:
    space: str = "srgb"  # Of the colours; or "linear"; or "data" for pictures whose values are never converted.
    is_alpha_data: bool = False
    is_lossy: bool = False
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # Of heights that are not from 0 to 1.

    def stored(self, role: str, image: Pixels, format: str, depth: int) -> Pixels:
        """EXR holds linear light, and integers hold sRGB. A TIFF of floats holds what there is."""
        if role in COLOURS and self.space == "srgb" and format == "exr":
            return linear_light(image)
        return srgb_values(image) if role in COLOURS and self.space == "linear" and depth < 32 else image

    def shown(self, role: str, image: Pixels) -> Pixels:
        """For a screen or an engine: colours in sRGB, and heights from 0 to 1."""
        if role in self.ranges:
            low, high = self.ranges[role]
            return (image - np.float32(low)) / np.float32(high - low or 1)
        return self.stored(role, image, "png", 8)

    def extremes(self, image: np.ndarray) -> tuple[float, float]:
        """The least and greatest values that a file must hold."""
        if image.dtype.kind != "f":
            return 0, 1
        low, high = float(image.min()), float(image.max())
        return (0, 1) if self.is_lossy and low > -LOSSY_SLACK and high < 1 + LOSSY_SLACK else (low, high)
