"""HEIC and AVIF, which share their container."""

import io
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from texinterp.errors import ReadError
from texinterp.images.formats.decoded import (
    PRIMARIES,
    Decoded,
    check_dimensions,
    full_range,
    import_extra,
    is_linear_curve,
)
from texinterp.images.formats.pillow import from_pillow, orientation_in
from texinterp.images.samples import unpremultiplied


def decode_heic(content: bytes, path: Path) -> Decoded:
    """libheif applies the orientation itself."""
    heif = import_extra("pillow_heif", "heic", f"{path}: reading HEIC", ReadError)
    file = heif.open_heif(io.BytesIO(content), convert_hdr_to_8bit=False)
    check_dimensions(path, file.size[0], file.size[1], 4, 2)
    samples, coding = np.atleast_3d(np.array(file)), file.info.get("nclx_profile", {})
    return Decoded(
        samples=unpremultiplied(samples) if file.premultiplied_alpha else samples,
        profile=file.info.get("icc_profile"),
        primaries=PRIMARIES.get(coding.get("color_primaries", 1)),
        is_linear=is_linear_curve(path, coding.get("transfer_characteristics", 0)),
    )


def decode_avif(content: bytes, path: Path) -> Decoded:
    """Pillow reads the boxes, and would cut deeper pixels to 8 bits."""
    import imagecodecs
    from PIL import AvifImagePlugin

    image = AvifImagePlugin.AvifImageFile(io.BytesIO(content))
    check_dimensions(path, *image.size, 4, 2)
    boxes = content[: content.find(b"mdat")]
    primaries, curve = struct.unpack(">HH", boxes.partition(b"colrnclx")[2][:4] or bytes(4))
    flags = boxes.partition(b"av1C")[2][2]
    if flags & 0x40:
        samples = np.atleast_3d(imagecodecs.avif_decode(content, index=0, numthreads=1))
        decoded = Decoded(
            samples=full_range(samples, 12 if flags & 0x20 else 10),
            profile=image.info.get("icc_profile"),
            orientation=orientation_in(image.info.get("exif")),
        )
    else:
        decoded = from_pillow(image)
    return replace(decoded, primaries=PRIMARIES.get(primaries), is_linear=is_linear_curve(path, curve))
