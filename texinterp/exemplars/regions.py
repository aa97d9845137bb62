"""A part of an input, from a mask that is white there."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from texinterp.errors import SettingError
from texinterp.features.rows import Region
from texinterp.images.reading import samples_of
from texinterp.images.resampling import nearest, resize
from texinterp.images.samples import split_alpha, to_floats
from texinterp.images.texture import Texture
from texinterp.runtime.checks import as_list
from texinterp.runtime.threads import by_rows


def files_among(sources: Any) -> list[Path]:
    return [Path(each) for each in as_list(sources) if isinstance(each, str | os.PathLike)]


def load_region(source: Any, texture: Texture, key: str) -> Region:
    """Where the mask is over half bright, in any colour. Black strokes on a clear layer count too."""
    name = str(source) if files_among(source) else "the mask"
    if files_among(source) and not os.path.exists(source):
        raise SettingError(f"{key}: {name} is no file; give an image that is white in that part.")
    colour, alpha = split_alpha(samples_of(source, f"{key}: {name}", True))
    region = by_rows(lambda rows: np.any([to_floats(each) > 0.5 for each in np.moveaxis(rows, 2, 0)], axis=0), colour)
    if alpha is not None:
        is_drawn = to_floats(alpha[..., 0]) > 0.5
        region = region & is_drawn if (region & is_drawn).any() else is_drawn
    (rows, columns), shape = region.shape, texture.shape
    if abs(rows * shape[1] - columns * shape[0]) > max(*shape, rows, columns):
        raise SettingError(
            f"{key}: {name} is {columns}×{rows} and {texture.name} is {shape[1]}×{shape[0]}; "
            "give a mask of the same proportions."
        )
    if rows <= shape[0]:
        return nearest(region, shape)
    return resize(255 * region[..., None].astype(np.uint8), shape, True)[..., 0] > 0.25
