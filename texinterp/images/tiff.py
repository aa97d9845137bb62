"""TIFF, in its many layouts."""

from pathlib import Path
from typing import Any

import numpy as np

from texinterp.errors import ReadError
from texinterp.images.samples import Decoded, Samples, check_dimensions, to_integers, unpremultiplied, white

MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, INKS, YCBCR = 0, 1, 2, 3, 5, 6
COLOUR_CHANNELS = {MIN_IS_WHITE: 1, MIN_IS_BLACK: 1, PALETTE: 1, RGB: 3, YCBCR: 3, INKS: 4}
JPEG_COMPRESSIONS = (6, 7)  # Their decoder turns YCbCr into RGB.
PREMULTIPLIED = 1


def _full_range(samples: Samples, bits: int) -> Samples:
    """Any sample format as uint8, uint16 or float32."""
    if samples.dtype.kind == "f":
        return samples.astype(np.float32, copy=False)
    if samples.dtype.kind == "u" and bits in (8, 16):
        return samples
    lowest = -(2 ** (bits - 1)) if samples.dtype.kind == "i" else 0
    image = ((samples - float(lowest)) / (2**bits - 1)).astype(np.float32)
    return image if bits > 16 else to_integers(image, 8 if bits <= 8 else 16)


def decode_tiff(path: Path) -> Decoded:
    """The first page."""
    import tifffile

    with tifffile.TiffFile(path) as file:
        page: Any = file.pages.first
        check_dimensions(path, page.imagewidth, page.imagelength, page.samplesperpixel, page.dtype.itemsize)
        model = int(page.photometric)
        if model not in COLOUR_CHANNELS or (model == YCBCR and page.compression not in JPEG_COMPRESSIONS):
            raise ReadError(
                f"{path}: colour model {getattr(page.photometric, 'name', model)} is not read; save it as RGB or grey."
            )
        if np.add(page.dataoffsets, page.databytecounts).max() > file.filehandle.size:
            raise EOFError("its end is missing")
        planes = page.asarray(squeeze=False)[:, 0]  # Planes × rows × columns × samples in each.
        samples = np.moveaxis(planes, 0, 2).reshape(*planes.shape[1:3], -1)
        orientation, profile = int(page.tags.valueof("Orientation", 1)), page.tags.valueof("InterColorProfile")
        if model == PALETTE:
            colours = page.colormap.T
            is_8_bit = colours.max() < 256 or not (colours % 257).any() or not (colours % 256).any()
            colours = (colours >> (8 if colours.max() > 255 else 0)).astype(np.uint8) if is_8_bit else colours
            return Decoded(colours[samples[..., 0].astype(np.intp)], False, profile, orientation)
    # Some writers store three plain channels as grey with two extra samples.
    count = 3 if model == MIN_IS_BLACK and samples.shape[2] in (3, 4) else COLOUR_CHANNELS[model]
    samples = _full_range(samples[..., : count + 1], int(np.max(page.bitspersample)))
    if model == MIN_IS_WHITE:
        samples[..., 0] = white(samples) - samples[..., 0]
    if samples.shape[2] > count and page.extrasamples[:1] == (PREMULTIPLIED,):
        samples = unpremultiplied(samples)
    return Decoded(samples, model == INKS, profile, orientation)
