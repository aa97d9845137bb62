"""One decoder for each family of formats, chosen by a file's first bytes.

Each checks the size in the header before it allocates. Pillow's plugins are called directly, as
`Image.open` has a lower size limit that only a global setting can lift.
"""

import importlib
import io
import os
import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType

import numpy as np
from PIL import BmpImagePlugin, GifImagePlugin, Image, JpegImagePlugin, PngImagePlugin, TgaImagePlugin, WebPImagePlugin

from texinterp.errors import ReadError, TexinterpError, missing_extra
from texinterp.images.samples import Decoded, check_dimensions, unpremultiplied
from texinterp.images.tiff import decode_tiff

ORIENTATION_TAG = 274
PNG_DEPTH_AT = 24
PNG_END = b"IEND"
HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")

_SILENCE = threading.Lock()


def import_extra(module: str, extra: str, subject: str, error: type[TexinterpError]) -> ModuleType:
    """An optional dependency, or an error that names the extra which brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise error(missing_extra(subject, extra)) from None


def from_pillow(image: Image.Image) -> Decoded:
    """The pixels of an image that Pillow holds, without the loss of `convert("RGB")`."""
    profile, orientation = image.info.get("icc_profile"), image.getexif().get(ORIENTATION_TAG, 1)
    if image.mode.startswith("I"):
        samples = np.asarray(image).astype(np.uint16)
    elif image.mode in ("F", "CMYK"):
        samples = np.asarray(image)
    else:
        mode = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
        samples = np.asarray(image.convert(mode + "A" * image.has_transparency_data))
    return Decoded(np.atleast_3d(samples), image.mode == "CMYK", profile, orientation)


def _with_pillow(plugin: Callable[..., Image.Image], blank_alpha_is_padding: bool = False) -> Callable[[Path], Decoded]:
    def decode(path: Path) -> Decoded:
        with path.open("rb") as file:
            image = plugin(file)
            check_dimensions(path, *image.size, 1 if image.mode == "L" else 4, 1)
            image.load()
            if blank_alpha_is_padding and image.mode == "RGBA" and image.getchannel("A").getbbox() is None:
                image = image.convert("RGB")
            return from_pillow(image)

    return decode


def _decode_png(path: Path) -> Decoded:
    """Pillow reads the chunks. libpng reads the pixels, as Pillow would cut 16-bit colour to 8."""
    import imagecodecs

    content = path.read_bytes()
    image = PngImagePlugin.PngImageFile(io.BytesIO(content))
    check_dimensions(path, *image.size, len(image.getbands()), 1 + (content[PNG_DEPTH_AT] == 16))
    if PNG_END not in content:
        raise EOFError("its end is missing")
    samples = np.atleast_3d(imagecodecs.png_decode(content))
    # Reading EXIF makes Pillow decode the whole image, so only where there is some.
    orientation = image.getexif().get(ORIENTATION_TAG, 1) if b"eXIf" in content else 1
    return Decoded(samples, False, image.info.get("icc_profile"), orientation)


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


@_silenced()
def _decode_exr(path: Path) -> Decoded:
    exr = import_extra("OpenEXR", "exr", f"{path}: reading EXR", ReadError)
    low, high = exr.File(str(path), header_only=True).header()["dataWindow"]
    check_dimensions(path, int(high[0]) - int(low[0]) + 1, int(high[1]) - int(low[1]) + 1, 4, 4)
    channels = {
        name: channel.pixels for name, channel in exr.File(str(path), separate_channels=True).channels().items()
    }
    colours = [name for name in channels if name != "A"]
    if set("RGB") <= set(colours):
        colours = list("RGB")
    elif len(colours) != 1:
        raise ReadError(
            f"{path}: has the channels {', '.join(channels)}; save it with R, G and B, or with one channel."
        )
    names = [*colours, "A"] if "A" in channels else colours
    samples = np.stack([channels[name] for name in names], axis=2).astype(np.float32)
    return Decoded(unpremultiplied(samples) if "A" in channels else samples)


def _decode_heif(path: Path) -> Decoded:
    """libheif applies the orientation itself."""
    heif = import_extra("pillow_heif", "heic", f"{path}: reading HEIC", ReadError)
    file = heif.open_heif(path, convert_hdr_to_8bit=False)
    check_dimensions(path, file.size[0], file.size[1], 4, 2)
    return Decoded(np.atleast_3d(np.array(file)), False, file.info.get("icc_profile"))


def _is_tga(start: bytes) -> bool:
    """TGA has no signature, only a header whose fields take few values."""
    if len(start) < 18:
        return False
    mapped, kind, width, height, bits = struct.unpack("<xBB9xHHB", start[:17])
    return mapped < 2 and kind in (1, 2, 3, 9, 10, 11) and width * height > 0 and bits in (1, 8, 15, 16, 24, 32)


def identify(path: Path) -> tuple[str, Callable[[Path], Decoded]] | None:
    """The name of a file's format and its decoder, by content."""
    with path.open("rb") as file:
        start = file.read(32)
    known: list[tuple[bool, str, Callable[[Path], Decoded]]] = [
        (start.startswith(b"\x89PNG"), "PNG", _decode_png),
        (start.startswith(b"\xff\xd8\xff"), "JPEG", _with_pillow(JpegImagePlugin.JpegImageFile)),
        (start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "TIFF", decode_tiff),
        (start[:4] == b"RIFF" and start[8:12] == b"WEBP", "WebP", _with_pillow(WebPImagePlugin.WebPImageFile)),
        (start[:6] in (b"GIF87a", b"GIF89a"), "GIF", _with_pillow(GifImagePlugin.GifImageFile)),
        (start[:2] == b"BM" and start[15:18] == bytes(3), "BMP", _with_pillow(BmpImagePlugin.BmpImageFile, True)),
        (start.startswith(b"v/1\x01"), "EXR", _decode_exr),
        (start[4:8] == b"ftyp" and start[8:12] in HEIF_BRANDS, "HEIC", _decode_heif),
        (_is_tga(start), "TGA", _with_pillow(TgaImagePlugin.TgaImageFile, True)),
    ]
    return next(((name, decoder) for matches, name, decoder in known if matches), None)
