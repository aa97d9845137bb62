"""Writing an image to a file."""

import io
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from texinterp.errors import SettingError
from texinterp.images.formats.chunked import encode_png
from texinterp.images.formats.exr import encode_exr
from texinterp.images.names import is_data_map
from texinterp.images.reading import PathLike
from texinterp.images.samples import Samples, to_floats, to_integers
from texinterp.runtime.files import write_atomically


class Format(NamedTuple):
    depths: tuple[int, ...]
    has_alpha: bool = True
    longest_side: int = 1 << 30


FORMATS = {
    "png": Format((8, 16)),
    "jpg": Format((8,), has_alpha=False, longest_side=65_500),
    "webp": Format((8,), longest_side=16_383),
    "tiff": Format((8, 16, 32)),
    "tga": Format((8,), longest_side=65_535),
    "exr": Format((32,)),
}
OTHER_SPELLINGS = {"jpeg": "jpg", "tif": "tiff"}
JPEG_QUALITY = 95
RANGE_SLACK = 0.5 / 255  # Values that round to black or white are not out of range.


def format_named(name: str) -> str:
    """The format of this name or extension, in any case."""
    plain = name.lower().lstrip(".")
    if (plain := OTHER_SPELLINGS.get(plain, plain)) not in FORMATS:
        raise SettingError(f"format: {name!r} cannot be written; choose from {', '.join(FORMATS)}.")
    return plain


def nearest_depth(format: str, wanted: int) -> int:
    """The least depth of a format that holds so many bits, or else its greatest."""
    return min((depth for depth in FORMATS[format].depths if depth >= wanted), default=FORMATS[format].depths[-1])


def is_out_of_range(extremes: tuple[float, float]) -> bool:
    return extremes[0] < -RANGE_SLACK or extremes[1] > 1 + RANGE_SLACK


def check_writable(
    format: str, depth: int, shape: tuple[int, ...], extremes: tuple[float, float], subject: str
) -> None:
    """Refuse a format that would lose alpha, clip values, or cannot hold this depth or size."""
    known = FORMATS[format]
    if depth not in known.depths:
        raise SettingError(
            f"depth: {format} has no {depth}-bit form; give {' or '.join(map(str, known.depths))}, or another format."
        )
    if shape[2] % 2 == 0 and not known.has_alpha:
        raise SettingError(f"format: {format} cannot hold the alpha of {subject}; choose png, or set alpha=ignore.")
    if max(shape[:2]) > known.longest_side:
        raise SettingError(f"format: {format} holds at most {known.longest_side:,} pixels a side; choose png or tiff.")
    if depth < 32 and is_out_of_range(extremes):
        raise SettingError(
            f"{subject}: values from {extremes[0]:.4g} to {extremes[1]:.4g} would be clipped to 0..1 in "
            f"{depth}-bit {format}; use format=exr, or format=tiff at depth 32."
        )


def encode(image: Samples, format: str, depth: int, is_alpha_data: bool = False) -> bytes:
    """The bytes of a file. All formats but JPEG are lossless at their depth."""
    if format == "exr":
        return encode_exr(image, is_alpha_data)
    samples, channels = image if depth == 32 else to_integers(image, depth), image.shape[2]
    samples, file = np.ascontiguousarray(samples[..., 0] if channels == 1 else samples), io.BytesIO()
    if format == "png":
        return encode_png(samples)
    if format == "tiff":
        import tifffile

        model, extra = "minisblack" if channels < 3 else "rgb", None if channels % 2 else ["unassalpha"]
        tifffile.imwrite(
            file, samples, photometric=model, extrasamples=extra, compression="zlib", metadata=None, maxworkers=1
        )
    elif format == "jpg":
        Image.fromarray(samples).save(file, "JPEG", quality=JPEG_QUALITY, subsampling=0)
    elif format == "webp":
        Image.fromarray(samples).save(file, "WEBP", lossless=True, exact=True, method=2)
    else:
        Image.fromarray(samples).save(file, "TGA")
    return file.getvalue()


def write(path: PathLike, image: ArrayLike, *, depth: int | None = None) -> None:
    """Write an image file, so that it is either whole or absent. No colour is converted.

    Args:
        path: The file, whose extension chooses the format: png, jpg, webp, tiff, tga or exr. Its folder is made if it
            is not there.
        image: An array of rows × columns, with up to four channels last. It holds floats from 0 to 1, or uint8 or
            uint16.
        depth: The bits in each channel: 8, 16, or 32 for floats. By default it is the least that the format has. Use 16
            for heights, which show steps at 8.

    Raises:
        SettingError: The array is no finite image, or the format cannot hold its depth, its alpha or its values. Values
            beyond 0 to 1 need a depth of 32.
        OutputError: The file cannot be written.

    Examples:
        >>> texinterp.images.write("ramp.png", [[0.0, 0.5, 1.0]], depth=16)
    """
    pixels, format = to_floats(np.atleast_3d(image)), format_named(Path(path).suffix)
    if pixels.ndim != 3 or pixels.shape[2] > 4 or pixels.size == 0 or not np.isfinite(pixels).all():
        raise SettingError(f"{path}: the image is not finite rows × columns × 1 to 4 channels; give such an array.")
    depth = nearest_depth(format, 8) if depth is None else depth
    check_writable(format, depth, pixels.shape, (float(pixels.min()), float(pixels.max())), str(path))
    write_atomically(Path(path), encode(pixels, format, depth, is_data_map(Path(path))))
