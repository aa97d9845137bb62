# SPDX-License-Identifier: GPL-3.0-or-later
"""Several materials' heights and emissions on one scale, from 0 to 1, as the library's maps are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texinterp.images.samples import Pixels

from .surfaces import Relief, Surface


def common_heights(surfaces: Sequence[Surface], used: Sequence[Surface]) -> tuple[list[Pixels], Relief | None]:
    """The deepest relief of those that are `used` draws the result, so the shallower ones' maps are flattened."""
    deepest = max((each.relief for each in used), key=lambda each: abs(each.depth), default=Relief())
    if not deepest.depth:
        return [], None
    heights = [
        (each.height - np.float32(each.relief.level)) * np.float32(each.relief.depth / deepest.depth)
        + np.float32(deepest.level)
        for each in surfaces
    ]
    low = min(0, *(float(each.min()) for each in heights))
    span = max(1, *(float(each.max()) for each in heights)) - low
    bump, displacement = deepest.bump, deepest.displacement
    relief = replace(
        deepest,
        bump=bump and bump | {"Distance": bump["Distance"] * span},
        displacement=displacement and {"Midlevel": (deepest.level - low) / span, "Scale": deepest.depth * span},
    )
    return [(each - np.float32(low)) / np.float32(span) for each in heights], relief


def common_emissions(surfaces: Sequence[Surface]) -> tuple[list[Pixels], float]:
    """The maps, and the strength that brings them back."""
    strength = max([1.0, *(float(each.emission.max()) for each in surfaces)])
    return [each.emission / np.float32(strength) for each in surfaces], strength
