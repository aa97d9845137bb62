import struct
import sys
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageOps
from support import texture

from texinterp import LimitError, ReadError
from texinterp.images import read, write
from texinterp.images.folders import expand

PICTURE = texture(2, (24, 40))
BYTES = np.rint(PICTURE * 255).astype(np.uint8)
WORDS = np.random.default_rng(0).integers(0, 65536, (24, 40, 4), dtype=np.uint16)
ADAM7 = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1)]

pytestmark = pytest.mark.usefixtures("here")


def chunk(kind, content):
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))


def png(samples, depth, kind, interlaced=False, extra=b"", size=None):
    """A PNG written by the specification, with no library."""
    lines = b""
    for top, left, down, across in ADAM7 if interlaced else [(0, 0, 1, 1)]:
        for row in samples[top::down, left::across]:
            bits = np.unpackbits(row.astype(">u2").reshape(-1, 1).view(np.uint8), axis=1)[:, -depth:]
            lines += b"\0" + np.packbits(bits).tobytes()
    header = struct.pack(">IIBBBBB", *(size or samples.shape[1::-1]), depth, kind, 0, 0, interlaced)
    body = chunk(b"IHDR", header) + extra + chunk(b"IDAT", zlib.compress(lines)) + chunk(b"IEND", b"")
    Path("x.png").write_bytes(b"\x89PNG\r\n\x1a\n" + body)
    return "x.png"


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(
    ("kind", "channels", "depth"),
    [(0, 1, depth) for depth in (1, 2, 4)]
    + [(*each, depth) for each in ((0, 1), (4, 2), (2, 3), (6, 4)) for depth in (8, 16)],
)
def test_png_of_every_type_and_depth(kind, channels, depth, interlaced):
    samples = WORDS[..., :channels] >> (16 - depth)
    image = read(png(samples, depth, kind, interlaced))
    assert image.dtype == np.float32
    np.testing.assert_allclose(image, samples / (2**depth - 1), atol=1e-7)


@pytest.mark.parametrize("depth", [1, 2, 4, 8])
def test_png_palettes_and_transparent_colours(depth):
    indices, palette = WORDS[..., 0] >> (16 - depth), BYTES.reshape(-1, 3)[: 2**depth]
    image = read(png(indices, depth, 3, extra=chunk(b"PLTE", palette.tobytes()) + chunk(b"tRNS", b"\0")))
    np.testing.assert_allclose(image, np.dstack([palette[indices] / 255, indices > 0]), atol=1e-7)
    keyed = read(png(indices, depth, 0, extra=chunk(b"tRNS", b"\0\1")))
    np.testing.assert_array_equal(keyed[..., 1], indices != 1)


@pytest.mark.parametrize(
    ("format", "mode", "options", "error"),
    [
        ("BMP", "RGB", {}, 0),
        ("TGA", "RGB", {"compression": "tga_rle"}, 0),
        ("TGA", "RGBA", {"orientation": 1}, 0),
        ("PNG", "RGBA", {}, 0),
        ("WEBP", "RGB", {"lossless": True}, 0),
        ("TIFF", "RGB", {"compression": "tiff_lzw"}, 0),
        ("TIFF", "CMYK", {}, 0),
        ("TIFF", "RGB", {"compression": "jpeg", "quality": 100}, 0.01),
        ("JPEG", "RGB", {"quality": 100, "subsampling": 0, "progressive": True}, 0.004),
        ("JPEG", "CMYK", {"quality": 100}, 0.004),
        ("GIF", "RGB", {}, 0.02),
    ],
)
def test_the_same_picture_in_any_format_and_under_any_name(format, mode, options, error):
    Image.fromarray(BYTES).convert(mode).save("wrong.EXR", format, **options)
    assert np.abs(read("wrong.EXR") - PICTURE).mean() <= error + 1e-7


def test_heic():
    pillow_heif.from_pillow(Image.fromarray(BYTES)).save("x.heic", quality=-1, chroma=444)
    assert np.abs(read("x.heic") - PICTURE).mean() < 0.01


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("kind", [np.uint8, np.uint16, np.float16, np.float32, np.float64])
def test_tiff_of_every_depth(kind, planar):
    white = np.iinfo(kind).max if np.issubdtype(kind, np.integer) else 1
    samples = (WORDS[..., :3] / 65535 * white).astype(kind)
    layout = "separate" if planar else "contig"
    tifffile.imwrite(
        "x.tif",
        np.moveaxis(samples, 2, 0) if planar else samples,
        photometric="rgb",
        planarconfig=layout,
        compression="zlib",
        byteorder=">",
    )
    np.testing.assert_allclose(read("x.tif"), samples / white, atol=1e-7)


def test_tiff_colour_models():
    tifffile.imwrite("white.tif", BYTES[..., 0], photometric="miniswhite")
    np.testing.assert_allclose(read("white.tif"), 1 - PICTURE[..., :1], atol=1e-6)
    for mode in "P", "1":
        (image := Image.fromarray(BYTES).convert(mode)).save("x.tif")
        np.testing.assert_allclose(read("x.tif") * np.ones(3), np.asarray(image.convert("RGB")) / 255, atol=1e-7)
    tifffile.imwrite(
        "x.tif", np.dstack([PICTURE, np.ones((24, 40))]) / 2, photometric="rgb", extrasamples=["assocalpha"]
    )
    np.testing.assert_allclose(read("x.tif")[..., :3], PICTURE, atol=1e-6)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["png", "jpeg", "tiff", "webp"])
def test_orientation_is_applied_once(format, orientation):
    image = Image.fromarray(BYTES)
    image.getexif()[274] = orientation
    image.save(
        f"x.{format}", exif=image.getexif(), quality=100, lossless=True, subsampling=0
    ) if format != "tiff" else tifffile.imwrite("x.tiff", BYTES, extratags=[(274, "H", 1, orientation)])
    np.testing.assert_allclose(read(f"x.{format}"), np.asarray(ImageOps.exif_transpose(image)) / 255, atol=0.02)


@pytest.mark.parametrize("depth", [8, 16])
def test_a_profile_converts_pictures_and_never_data(depth):
    primaries = [0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1]
    linear = imagecodecs.cms_profile("rgb", whitepoint=[0.3127, 0.329, 1], primaries=primaries, gamma=1.0)
    samples = np.rint(PICTURE * (2**depth - 1)).astype(f"uint{depth}")
    file = Path(png(samples, depth, 2, extra=chunk(b"iCCP", b"linear\0\0" + zlib.compress(linear))))
    np.testing.assert_allclose(read(file), 1.055 * PICTURE ** (1 / 2.4) - 0.055, atol=0.01)
    np.testing.assert_allclose(read(file, data=True), PICTURE, atol=1e-6)
    np.testing.assert_allclose(read(file.rename("rock_normal.png")), PICTURE, atol=1e-6)
    Image.fromarray(BYTES).save("srgb.png", icc_profile=imagecodecs.cms_profile("srgb"))
    np.testing.assert_array_equal(read("srgb.png"), PICTURE)


def test_blank_alpha_in_a_tga_is_padding():
    Image.fromarray(np.dstack([BYTES, np.zeros((24, 40), np.uint8)])).save("x.tga")
    np.testing.assert_array_equal(read("x.tga"), PICTURE)


@pytest.mark.parametrize("format", ["png", "jpg", "webp", "tiff", "tga", "exr"])
@pytest.mark.parametrize("kept", [0, 0.02, 0.5, 0.95])
def test_a_cut_file_is_reported_as_such_and_nothing_else_is_printed(format, kept, capfd):
    write(file := Path(f"x.{format}"), PICTURE)
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    with pytest.raises(ReadError, match=rf"x\.{format}: .*(empty|damaged|not an image)"):
        read(file)
    assert capfd.readouterr() == ("", "")


def test_a_huge_header_is_refused_unread():
    with pytest.raises(LimitError, match="60000×60000"):
        read(png(BYTES, 8, 2, size=(60_000, 60_000)))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    Path("x").write_bytes(b"\0\0\0\x18ftypheic")
    with pytest.raises(ReadError, match=r"\[heic\]"):
        read("x")


def test_folders_and_globs_give_images_in_natural_order():
    Path("set [1]").mkdir()
    for name in "t10.png", "T2.PNG", "t1.jpg", "._t1.png", ".DS_Store", "Thumbs.db", "LICENSE.txt":
        Path("set [1]", name).write_text("some bytes")
    Path("a.png").rename("set [1]/u")
    assert [path.name for path in expand("set [1]")] == ["t1.jpg", "T2.PNG", "t10.png", "u"]
    assert [path.name for path in expand("set [1]/t1*")] == ["t1.jpg", "t10.png"]


def test_public_samples(shared):
    formats = shared / "formats"
    for plain in formats.glob("png/basn*"):
        np.testing.assert_array_equal(read(plain), read(plain.with_name(plain.name.replace("basn", "basi"))))
    srgb = read(formats / "jpeg/pizza-rgb8-srgb.jpg")
    for name in "rgb8-adobergb", "cmyk8-usswop", "progressive":
        assert np.abs(read(formats / f"jpeg/pizza-{name}.jpg") - srgb).mean() < 1.5 / 255
    assert np.abs(read(formats / "exif/Landscape_6.jpg") - read(formats / "exif/Landscape_1.jpg")).mean() < 0.02
    assert read(formats / "exr/Rec709.exr").max() > 6
