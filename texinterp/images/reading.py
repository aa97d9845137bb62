"""Reading an image from a file, or taking one that is in memory."""

import logging
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from texinterp.errors import LimitError, ReadError, TexinterpError
from texinterp.images.colour import to_srgb
from texinterp.images.decoders import from_pillow, identify
from texinterp.images.roles import is_data_map
from texinterp.images.samples import Decoded, Pixels, Samples, split_alpha, to_floats, to_integers, white

PathLike = str | os.PathLike[str]
FORMAT_NAMES = "PNG, JPEG, TIFF, TGA, BMP, WebP, GIF, EXR or HEIC"

# Without a handler, Python would print these libraries' remarks on odd files.
for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


def read(path: PathLike, *, data: bool | None = None) -> Pixels:
    """The image in a file: float32, rows × columns × channels, 0 to 1.

    The format is found from the content. The image comes upright, and without alpha that is opaque
    everywhere. Float files keep their values, also those above 1.

    Args:
        data: True for a map of measurements, which no ICC profile may change; False for a picture,
            which is converted to sRGB. By default, names like `rock_normal.png` mark data.

    Raises:
        ReadError: The file is missing, damaged or no image.
        LimitError: The image is too large.
    """
    return to_floats(read_samples(Path(path), data))


def read_samples(path: Path, data: bool | None = None, keep_alpha: bool = False) -> Samples:
    """As `read`, at the file's own depth. `keep_alpha` keeps even an opaque one."""
    try:
        known = identify(path)
    except FileNotFoundError:
        raise ReadError(f"{path}: there is no such file; check the name and the working folder.") from None
    except OSError as error:
        raise ReadError(f"{path}: cannot be opened ({error.strerror}); give a readable image file.") from None
    if known is None:
        cause = "is not an image that texinterp reads" if path.stat().st_size else "is empty"
        raise ReadError(f"{path}: {cause}; give a {FORMAT_NAMES} file.")
    try:
        with warnings.catch_warnings(action="ignore"):  # Pillow warns of flaws in metadata that we do not use.
            decoded = known[1](path)
    except TexinterpError:
        raise
    except MemoryError:
        raise LimitError(f"{path}: there is not enough memory to decode it; crop or shrink it.") from None
    except Exception as error:  # Each library has its own errors for a bad file, and some leak those of its parser.
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise ReadError(
            f"{path}: this {known[0]} file is damaged or cut short ({cause}); save or download it again."
        ) from error
    return _finished(decoded, str(path), not (is_data_map(path) if data is None else data), keep_alpha)


def _finished(decoded: Decoded, name: str, use_profile: bool, keep_alpha: bool) -> Samples:
    if decoded.samples.dtype.kind == "f" and not np.isfinite(decoded.samples).all():
        raise ReadError(f"{name}: has NaN or infinite pixels; replace them with numbers.")
    try:
        samples = to_srgb(decoded, use_profile)
    except (RuntimeError, ValueError) as error:
        raise ReadError(f"{name}: its ICC profile is damaged; save it again as sRGB, or without a profile.") from error
    colour, alpha = split_alpha(samples)
    if alpha is not None and not keep_alpha and alpha.min() >= white(alpha):
        samples = colour
    if decoded.orientation in (5, 6, 7, 8):
        samples = samples.swapaxes(0, 1)
    rows, columns = (-1 if decoded.orientation in flipped else 1 for flipped in ((3, 4, 7, 8), (2, 3, 6, 7)))
    return samples[::rows, ::columns]


def samples_of(source: Any, name: str, data: bool | None = None, keep_alpha: bool = False) -> Samples:
    """The samples of a path, a PIL image, an array or a tensor. Channels come last, or for a tensor first."""
    if isinstance(source, str | os.PathLike):
        return read_samples(Path(source), data, keep_alpha)
    if isinstance(source, Image.Image):
        try:
            source.load()  # This turns a TIFF upright, and must come before its orientation is read.
        except (OSError, ValueError) as error:
            raise ReadError(f"{name}: Pillow cannot load it ({error}); give a whole, open image.") from error
        if source.mode == "I" and (np.asarray(source) >> 16).any():
            raise ReadError(f"{name}: has values beyond 16 bits; give it as floats from 0 to 1.")
        return _finished(from_pillow(source), name, not data, keep_alpha)
    if is_tensor := hasattr(source, "detach"):
        source = source.detach().cpu()
        source = (source.float() if source.is_floating_point() else source).numpy()
        source = source[0] if source.ndim == 4 and len(source) == 1 else source
    try:
        array = np.array(source)
    except ValueError:
        raise ReadError(f"{name}: its rows differ in length; give a path, a PIL image, an array or a tensor.") from None
    array = array[..., None] if array.ndim == 2 else array
    if array.ndim == 3 and len(array) <= 4 and (array.shape[2] > 4 and is_tensor):
        array = np.moveaxis(array, 0, 2)
    if array.ndim != 3 or array.shape[2] > 4 or array.size == 0:
        raise ReadError(f"{name}: the shape is {array.shape}; give rows × columns, with up to 4 channels last.")
    if array.dtype.kind in "fb":
        array = array.astype(np.float32, copy=False)
        if np.isfinite(array).all() and np.abs(to_floats(rounded := to_integers(array, 8)) - array).max() < 1e-7:
            array = rounded  # An 8-bit picture that was divided by 255 is saved with 8 bits again.
    elif array.dtype not in (np.uint8, np.uint16):
        raise ReadError(
            f"{name}: values of type {array.dtype} have no known white; give uint8, uint16, or floats from 0 to 1."
        )
    return _finished(Decoded(array), name, False, keep_alpha)
