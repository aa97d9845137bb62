"""What decoders return, and the checks that they share."""

import importlib
from dataclasses import dataclass
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from texinterp.errors import LimitError, ReadError, TexinterpError, missing_extra
from texinterp.images.samples import Samples, to_integers
from texinterp.runtime.memory import require_memory

MAX_PIXELS = 20_000**2  # Above a 16K texture or a 200-megapixel photograph.
LOSSY_SLACK = 0.1  # A lossy file's floats ring so far past 0 and 1. That much is clipped without a word.
LINEAR_CURVE, HDR_CURVES = 8, (16, 18)  # Transfer functions by their numbers in ITU-T H.273.

Primaries = tuple[float, ...]  # The chromaticities x and y of red, green, blue and white.
D65 = (0.3127, 0.329)
# By their numbers in H.273: sRGB, BT.2020 and Display P3.
PRIMARIES: dict[int, Primaries] = {
    1: (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, *D65),
    9: (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, *D65),
    12: (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, *D65),
}
CIE_XYZ = (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3)


@dataclass(frozen=True, eq=False, kw_only=True)
class Decoded:
    """What a decoder found, before orientation and colour management."""

    samples: Samples
    inks: bool = False  # The first four channels are CMYK.
    profile: bytes | None = None
    primaries: Primaries | None = None  # In place of a profile.
    orientation: int = 1  # As in EXIF.
    is_linear: bool = False  # If it is colour at all.
    is_lossy: bool = False  # Its floats may overshoot a little.
    is_premultiplied: bool = False  # By the format's custom alone, which packed data does not follow.
    has_spare: bool = False  # The last channel is not declared to be alpha.
    voids: NDArray[np.bool_] | None = None  # Rows × columns: where there is no data.
    notes: tuple[str, ...] = ()


def check_dimensions(name: object, width: int, height: int, channels: int, item_bytes: int) -> None:
    """Refuse, from its header alone, an image that is too large to decode and convert."""
    subject = f"{name}: an image of {width}×{height} pixels"
    if width * height > MAX_PIXELS:
        raise LimitError(f"{subject} is over the limit of {MAX_PIXELS // 10**6} megapixels; crop or shrink it.")
    require_memory(width * height * channels * (2 * item_bytes + 4), subject, "crop or shrink it")


def hdr_error(name: object) -> ReadError:
    return ReadError(
        f"{name}: is coded for HDR displays (PQ or HLG), which is not read; save it as sRGB, or as linear EXR."
    )


def is_linear_curve(name: object, curve: int) -> bool:
    """Other curves are near enough to sRGB's, but for those of HDR displays."""
    if curve in HDR_CURVES:
        raise hdr_error(name)
    return curve == LINEAR_CURVE


def full_range(samples: Samples, bits: int) -> Samples:
    """Numbers of so many bits, signed or not, as uint8, uint16 or float32."""
    if samples.dtype.kind == "f":
        with np.errstate(over="ignore"):  # What becomes infinite is refused later, or is a void.
            return samples.astype(np.float32, copy=False)
    if samples.dtype.kind == "u" and bits in (8, 16):
        return samples.astype(f"uint{bits}", copy=False)
    lowest = -(2 ** (bits - 1)) if samples.dtype.kind == "i" else 0
    image = ((samples - float(lowest)) / (2**bits - 1)).astype(np.float32)
    return image if bits > 16 else to_integers(image, 8 if bits <= 8 else 16)


def import_extra(module: str, extra: str, subject: str, error: type[TexinterpError]) -> ModuleType:
    """An optional dependency, or an error that names the extra which brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise error(missing_extra(subject, extra)) from None
