"""Reading an image from a file, or taking one that is in memory."""

import logging
import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from texinterp.errors import LimitError, ReadError, TexinterpError
from texinterp.images.colour import to_srgb
from texinterp.images.formats.decoded import Decoded
from texinterp.images.formats.pillow import from_pillow
from texinterp.images.formats.registry import FORMAT_NAMES, START_BYTES, decoder_for
from texinterp.images.formats.tiff import CAMERA_SUFFIXES, camera_error
from texinterp.images.names import is_data_map
from texinterp.images.samples import Pixels, Samples, split_alpha, to_floats, to_integers, unpremultiplied, white
from texinterp.runtime.memory import require_memory

PathLike = str | os.PathLike[str]

# Without a handler, Python would print these libraries' remarks on odd files.
for _library in ("imagecodecs", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


class Member(NamedTuple):
    """A file inside another, such as a zip."""

    path: Path  # As if that were a folder.
    home: Path
    size: int
    content: Callable[[], bytes]


def read(path: PathLike, *, data: bool | None = None) -> Pixels:
    """Read an image file of any format that texinterp knows. The format is found from the content.

    Args:
        path: The file.
        data: Give True for a map of measurements, which no ICC profile may change, and False for a picture, which is
            converted to sRGB. By default a name such as `rock_normal.png` marks data.

    Returns:
        The image, turned upright, and without its alpha if that is opaque everywhere. Floats and signed heights keep
        their values, so linear light stays linear.

    Raises:
        ReadError: The file is missing, damaged or no image.
        LimitError: The image has over 400 million pixels, or does not fit the memory.

    Examples:
        >>> texinterp.images.read("examples/grass/grass_height.jpg").shape
        (512, 512, 1)
    """
    return to_floats(decode(Path(path), "", data).samples)


def _content(path: Path) -> bytes:
    """Only its start, if that shows it to be no image."""
    try:
        with path.open("rb") as file:
            if decoder_for(start := file.read(START_BYTES), path) is None:
                return start
        require_memory(path.stat().st_size, f"{path}: this file", "crop or shrink it")
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise ReadError(f"{path}: there is no such file; check the name and the working folder.") from None
    except OSError as error:
        raise ReadError(f"{path}: cannot be opened ({error.strerror}); give a readable image file.") from None


def _decode_file(content: bytes, path: Path) -> Decoded:
    if (known := decoder_for(content[:START_BYTES], path)) is None:
        if content and path.suffix.lower() in CAMERA_SUFFIXES:
            raise camera_error(path)
        cause = "is not an image that texinterp reads" if content else "is empty"
        raise ReadError(f"{path}: {cause}; give a {FORMAT_NAMES} file.")
    try:
        with warnings.catch_warnings(action="ignore"):  # Pillow warns of flaws in metadata that we do not use.
            decoded = known[1](content, path)
        if not decoded.samples.size:
            raise ValueError("it has no pixels")
    except TexinterpError:
        raise
    except MemoryError:
        raise LimitError(f"{path}: there is not enough memory to decode it; crop or shrink it.") from None
    except Exception as error:  # Each library has its own errors for a bad file, and some leak those of its parser.
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise ReadError(
            f"{path}: this {known[0]} file is damaged or cut short ({cause}); save or download it again."
        ) from error
    return decoded


def _finished(decoded: Decoded, name: str, is_data: bool, is_packed: bool) -> Decoded:
    if (values := decoded.samples).dtype.kind == "f":
        values = values if decoded.voids is None else values[~decoded.voids]
        if not np.isfinite(values).all():
            raise ReadError(f"{name}: has NaN or infinite pixels; replace them with numbers.")
    try:
        samples = to_srgb(decoded, not is_data)
    except (RuntimeError, ValueError) as error:
        cause = "its ICC profile is" if decoded.profile else "its primaries are"
        raise ReadError(f"{name}: {cause} damaged; save it again as sRGB, or without a profile.") from error
    colour, alpha = split_alpha(samples)
    if alpha is not None and not is_packed:
        if decoded.has_spare or alpha.min() >= white(alpha):
            samples = colour
        elif decoded.is_premultiplied and not is_data:
            samples = unpremultiplied(samples)

    def upright(image: Samples) -> Samples:
        rows, columns = (-1 if decoded.orientation in flipped else 1 for flipped in ((3, 4, 7, 8), (2, 3, 6, 7)))
        return (image.swapaxes(0, 1) if decoded.orientation in (5, 6, 7, 8) else image)[::rows, ::columns]

    voids = None if decoded.voids is None else upright(decoded.voids)
    return replace(decoded, samples=upright(samples), voids=voids, is_linear=decoded.is_linear and not is_data)


def samples_of(source: Any, name: str, data: bool | None = None, is_packed: bool = False) -> Samples:
    """See `decode`."""
    return decode(source, name, data, is_packed).samples


def decode(source: Any, name: str, data: bool | None = None, is_packed: bool = False) -> Decoded:
    """A file, a PIL image, an array or a tensor, as `read` gives it but at its own depth.

    Channels come last, or for a tensor first. `name` is for what has none. If it `is_packed`, a
    fourth channel is data, and is kept whatever it holds.
    """
    if isinstance(source, str | os.PathLike | Member):
        path = source.path if isinstance(source, Member) else Path(source)
        decoded = _decode_file(source.content() if isinstance(source, Member) else _content(path), path)
        return _finished(decoded, str(path), is_data_map(path) if data is None else data, is_packed)
    if isinstance(source, Image.Image):
        try:
            source.load()  # This turns a TIFF upright, and must come before its orientation is read.
        except (OSError, ValueError) as error:
            raise ReadError(f"{name}: Pillow cannot load it ({error}); give a whole, open image.") from error
        if source.mode == "I" and (np.asarray(source) >> 16).any():
            raise ReadError(f"{name}: has values beyond 16 bits; give it as floats from 0 to 1.")
        return _finished(from_pillow(source), name, bool(data), is_packed)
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
    return _finished(Decoded(samples=array), name, True, is_packed)
