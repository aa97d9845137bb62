"""Formats with little or no header: Radiance HDR, and raw heights."""

import math
import re
from pathlib import Path

import numpy as np

from texinterp.errors import ReadError
from texinterp.images.formats.decoded import Decoded, check_dimensions

# Radiance's order of rows and columns, as an EXIF orientation.
ORIENTATIONS = {b"-Y+X": 1, b"-Y-X": 2, b"+Y-X": 3, b"+Y+X": 4, b"+X-Y": 5, b"-X-Y": 6, b"-X+Y": 7, b"+X+Y": 8}


def decode_radiance(content: bytes, path: Path) -> Decoded:
    import imagecodecs

    if not (found := re.search(rb"\n\n([-+][XY]) (\d+) ([-+][XY]) (\d+)\n", content[: 1 << 16])):
        raise ValueError("it states no size")
    if b"FORMAT=32-bit_rle_xyze" in content[: found.start()]:
        raise ReadError(f"{path}: holds XYZ colours, which are not read; save it as RGBE, or as EXR.")
    check_dimensions(path, int(found[4]), int(found[2]), 3, 4)
    header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y %s +X %s\n" % found.group(2, 4)  # All that the library knows.
    samples = imagecodecs.rgbe_decode(header + content[found.end() :])
    stated = re.search(rb"^PRIMARIES=([-+.\de ]+)$", content[: found.start()], re.MULTILINE)
    primaries = tuple(map(float, stated[1].split())) if stated else ()
    return Decoded(
        samples=samples,
        primaries=primaries if len(primaries) == 8 and any(primaries) else None,  # Some programs write zeros.
        orientation=ORIENTATIONS[found[1] + found[3]],
        is_linear=True,
    )


def decode_raw(content: bytes, path: Path) -> Decoded:
    """A square of 16-bit heights, little-endian unless the other order is far smoother."""
    side = math.isqrt(len(content) // 2)
    if 2 * side**2 != len(content):
        raise ReadError(f"{path}: {len(content):,} bytes are no square of 16-bit heights; save it as PNG or TIFF.")
    check_dimensions(path, side, side, 1, 2)
    little, big = (np.frombuffer(content, kind).reshape(side, side, 1) for kind in ("<u2", ">u2"))
    little_steps, big_steps = (
        np.abs(np.diff(each[:: 1 + side // 64].astype(np.float32), axis=1)).sum() / (each.std() + 1)
        for each in (little, big)
    )
    if big_steps < little_steps / 2:
        return Decoded(
            samples=big.astype(np.uint16),
            notes=("is read as big-endian, because its heights are far smoother that way",),
        )
    return Decoded(samples=little.astype(np.uint16))
