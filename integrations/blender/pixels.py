# SPDX-License-Identifier: GPL-3.0-or-later
"""Blender's images as files for the worker. Pixels are read from memory, so packed and painted images work alike."""

import os
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from .library import ReadError


def check_image(image: bpy.types.Image, owner: str) -> None:
    """Refuse an image that has no pixels to give, without loading it."""
    subject = f"{owner}: the image {image.name}"
    if image.source not in ("FILE", "GENERATED"):
        raise ReadError(f"{subject} is a film, a sequence or a set of UDIM tiles; use a single image.")
    path = bpy.path.abspath(image.filepath, library=image.library)
    if image.source == "FILE" and not (image.packed_file or image.has_data or os.path.isfile(path)):
        raise ReadError(f"{subject} is missing from {path}; use File > External Data > Find Missing Files.")


def save_pixels(key: str, name: str, folder: Path) -> dict[str, Any]:
    """Write the image of this session UID, with its top row first. Returns what its values mean."""
    image = next((each for each in bpy.data.images if str(each.session_uid) == key), None)
    if image is None or not all(image.size):
        raise ReadError(f"{name}: Blender cannot load this image; reload it, or use another.")
    pixels = np.empty((image.size[1], image.size[0], image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    if not image.is_float:
        pixels = np.rint(np.multiply(pixels, 255, out=pixels), out=pixels).astype(np.uint8)
    np.save(folder / f"{key}.npy", np.ascontiguousarray(pixels[::-1]))
    space = image.colorspace_settings
    meaning = {"space": None if space.is_data else space.name, "alpha": image.alpha_mode}
    return {"name": name, "is_8_bits": not image.is_float, **meaning}
