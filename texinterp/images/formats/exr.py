"""OpenEXR, in and out."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from texinterp.errors import OutputError, ReadError
from texinterp.images.colour import linear_light, srgb_values
from texinterp.images.formats.decoded import CIE_XYZ, D65, PRIMARIES, Decoded, Primaries, check_dimensions, hdr_error
from texinterp.images.samples import Pixels, Samples, split_alpha

PICTURE_LAYERS = ("", "combined", "composite", "beauty", "rgba", "rgb", "c", "image", "color", "basecolor", "albedo")
ORDERS = ("RGB", "XYZ", "RG", "XY")  # Two channels are those of a normal map.
LOSSY = ("DWA", "B44", "PXR24")
ACES_WHITE = (0.32168, 0.33767)
# By the second word of the Color Interop Forum's names, such as lin_ap1_scene, which Blender writes.
NAMED_PRIMARIES = {
    "rec709": PRIMARIES[1],
    "rec2020": PRIMARIES[9],
    "p3d65": PRIMARIES[12],
    "adobergb": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *D65),
    "ap0": (0.7347, 0.2653, 0, 1, 0.0001, -0.077, *ACES_WHITE),
    "ap1": (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, *ACES_WHITE),
    "ciexyzd65": CIE_XYZ,
}
# By the first word of those names. These curves are near enough to sRGB's.
PICTURE_CURVES, HDR_CURVES = ("srgb", "srgbe", "g18", "g22", "g24"), ("pq", "hlg")
HALF_ERROR = 0.1  # Of an 8-bit step: the most that a half float's rounding moves a value.

_SILENCE = threading.Lock()


@contextmanager
def _silenced() -> Iterator[None]:
    """OpenEXR prints its errors from C, besides failing."""
    with _SILENCE, open(os.devnull, "w") as void, redirect_stdout(void):
        kept = {stream: os.dup(stream) for stream in (1, 2)}
        try:
            for stream in kept:
                os.dup2(void.fileno(), stream)
            yield
        finally:
            for stream, copy in kept.items():
                os.dup2(copy, stream)
                os.close(copy)


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """The library takes only names of files."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder, "image.exr")
    except OSError as error:
        raise OutputError(
            f"{tempfile.gettempdir()}: a temporary EXR file cannot be written; make room there."
        ) from error


def _planes(layer: dict[str, Samples]) -> list[Samples] | None:
    """A layer's colours and alpha, if it is a picture."""
    colours = [name for name in layer if name != "A"]
    order = next((each for each in ORDERS if set(each) <= set(layer)), colours if len(colours) == 1 else "")
    planes = [layer[name] for name in order] + [np.zeros_like(layer[name]) for name in order[:1] if len(order) == 2]
    return planes + [layer[name] for name in layer if name == "A"] if planes else None


def _primaries(header: dict[str, Any]) -> Primaries | None:
    """The name of its colour space wins over the chromaticities, which programs often just copy."""
    if (name := str(header.get("colorInteropID", ""))) == "data":
        return None
    named = NAMED_PRIMARIES.get(name.partition("_")[2].partition("_")[0])
    stated = tuple(map(float, header["chromaticities"])) if "chromaticities" in header else None
    return named or stated or (NAMED_PRIMARIES["ap0"] if header.get("acesImageContainerFlag") else None)


def _is_from_bytes(samples: Samples) -> bool:
    """Whether it is the light of an 8-bit sRGB picture, in half floats."""
    codes = 255 * split_alpha(srgb_values(samples[:: 1 + len(samples) // 256].astype(np.float32)))[0]
    return samples.dtype == np.float16 and np.allclose(codes, np.rint(codes), 0, HALF_ERROR)


def _as_meant(samples: Samples, header: dict[str, Any], path: Path) -> Decoded:
    """Values are premultiplied light, unless the name of the colour space has a curve.

    Blender 5 names sRGB's curve whenever an image is saved from a script. It then applies that curve to a float image,
    even to a height, and takes it off a byte image, whose alpha stays straight.
    """
    curve, image = str(header.get("colorInteropID", "")).partition("_")[0], samples.astype(np.float32)
    if curve in HDR_CURVES:
        raise hdr_error(path)
    if curve != "srgb" or not str(header.get("Software", "")).startswith("Blender"):
        return Decoded(samples=image, is_linear=curve not in PICTURE_CURVES, is_premultiplied=True)
    if _is_from_bytes(samples):
        return Decoded(samples=image, is_linear=True)
    return Decoded(samples=linear_light(image), is_linear=True, is_premultiplied=True)


def decode_exr(content: bytes, path: Path) -> Decoded:
    """The unnamed layer, or the finished picture among a render's, or the only one in colour."""
    import OpenEXR

    layers: dict[str, dict[str, Samples]] = {}
    with _silenced(), _scratch_file() as copy:
        if not path.is_file():
            copy.write_bytes(content)
        file = str(path if path.is_file() else copy)
        for header in (part.header for part in OpenEXR.File(file, header_only=True).parts):
            width, height = (int(high) - int(low) + 1 for low, high in zip(*header["dataWindow"], strict=True))
            check_dimensions(path, width, height, max(4, len(header["channels"])), 4)
        parts = OpenEXR.File(file, separate_channels=True).parts
    for part in parts:
        for name, channel in part.channels.items():
            layer, _, letter = name.rpartition(".")
            layers.setdefault(layer or part.name() * (len(parts) > 1), {})[letter.upper()] = channel.pixels
    if not layers:
        raise EOFError("it has no pixels")
    pictures = {name: planes for name, layer in layers.items() if (planes := _planes(layer))}
    names = [name for name, planes in pictures.items() if len(planes) >= 3] or list(pictures)
    liked = [name for word in PICTURE_LAYERS for name in names if name.rpartition(".")[2].lower() == word]
    if not liked and len(names) != 1:
        found = ", ".join(layers if len(layers) > 1 else next(iter(layers.values())))
        raise ReadError(f"{path}: has {found}, and none is plainly the picture; save one layer of RGB, or one channel.")
    name = (liked or names)[0]
    called = f"named {name}" if name else "without a name"
    return replace(
        _as_meant(np.stack(pictures[name], axis=2), parts[0].header, path),
        primaries=_primaries(parts[0].header),
        is_lossy=any(word in str(parts[0].compression()) for word in LOSSY),
        notes=(f"has {len(layers)} layers, and the one {called} is read",) if len(layers) > 1 else (),
    )


def encode_exr(image: Pixels, is_alpha_data: bool) -> bytes:
    import OpenEXR

    colour, alpha = split_alpha(image)
    planes = image if alpha is None or is_alpha_data else np.concatenate([colour * alpha, alpha], axis=2)
    names = ("Y" if colour.shape[2] == 1 else "RGB") + "A" * (alpha is not None)
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    channels = {name: np.ascontiguousarray(planes[..., index]) for index, name in enumerate(names)}
    with _scratch_file() as path:
        try:
            OpenEXR.File(header, channels).write(str(path))
        except RuntimeError as error:
            raise OSError from error
        return path.read_bytes()
