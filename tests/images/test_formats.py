"""The rarer formats, mostly written here by their specifications."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np
import OpenEXR
import pillow_heif
import pytest
import tifffile
from PIL import Image, PngImagePlugin
from support import relief, texture

from texinterp import LimitError, ReadError
from texinterp.images import read
from texinterp.images.colour import linear_light
from texinterp.images.reading import decode

pytestmark = pytest.mark.usefixtures("here")

PICTURE = texture(2, (24, 40))
BYTES = np.rint(PICTURE * 255).astype(np.uint8)
WITH_ALPHA = np.dstack([BYTES, BYTES[::-1, :, 0]])
P3_ORANGE, SRGB_ORANGE = (200, 120, 60), (213, 115, 42)  # By the matrices in CSS Color 4.


def stored(content, name="x"):
    Path(name).write_bytes(content)
    return name


def dds(format, data):
    pixel_format = struct.pack("<II4s5I", 32, 4, b"DX10", 0, 0, 0, 0, 0)
    header = struct.pack("<4s7I44x32s20x", b"DDS ", 124, 0x1007, 24, 40, 0, 0, 1, pixel_format)
    return header + struct.pack("<5I", format, 3, 0, 1, 0) + data


def psd(samples, is_packed=False, layers=0, mode=3):
    planes = np.moveaxis(samples, 2, 0).astype(samples.dtype.newbyteorder(">"), order="C")
    rows = [row.tobytes() for plane in planes for row in plane]
    if is_packed:
        rows = [imagecodecs.packbits_encode(row) for row in rows]
        rows.insert(0, struct.pack(f">{len(rows)}H", *map(len, rows)))
    header = struct.pack(">4sH6xHIIHH", b"8BPS", 1, *planes.shape, 8 * samples.itemsize, mode)
    resource = b"8BIM" + struct.pack(">HB2sxI", 1000, 2, b"ab", 3) + b"odd\0"
    sections = struct.pack(">II", 0, len(resource)) + resource + struct.pack(">IIh", 6, 2, layers)
    return header + sections + struct.pack(">H", is_packed) + b"".join(rows)


@pytest.mark.parametrize(
    ("mode", "options"),
    [("L", {}), ("RGB", {}), ("RGBA", {}), ("RGB", {"pixel_format": "DXT1"}), ("RGBA", {"pixel_format": "BC3"})],
)
def test_dds_as_pillow_reads_it(mode, options):
    Image.fromarray(WITH_ALPHA).convert(mode).save("x.dds", **options)
    with Image.open("x.dds") as image:
        np.testing.assert_allclose(read("x.dds"), np.atleast_3d(image.convert(mode)) / 255, atol=1e-6)


def test_dds_that_pillow_does_not_read():
    np.testing.assert_allclose(
        read(stored(dds(91, WITH_ALPHA[..., [2, 1, 0, 3]].tobytes()))), WITH_ALPHA / 255, atol=1e-6
    )
    np.testing.assert_array_equal(read(stored(dds(41, (PICTURE[..., 0] * 900).tobytes()))), PICTURE[..., :1] * 900)
    red = struct.pack("<HHI", 0xF800, 0xF800, 0) * 60
    assert (read(stored(dds(72, red))) == [1, 0, 0]).all()
    blocks = np.random.default_rng(0).bytes(24 * 40)
    assert read(stored(dds(96, blocks))).min() < -1  # Signed BC6H.
    found = read(stored(dds(95, blocks)))
    with Image.open("x") as image:  # Pillow clips it.
        np.testing.assert_allclose(np.clip(found, 0, 1), np.asarray(image) / 255, atol=0.01)
    assert found.max() > 1
    with pytest.raises(ReadError, match="DDS format 24 is not read"):
        read(stored(dds(24, bytes(4000))))


@pytest.mark.parametrize("bits", [8, 10, 12, 16])
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("codec", ["avif", "jpegxl"])
def test_avif_and_jpeg_xl_of_every_depth(codec, channels, bits):
    bits = min(bits, 12) if codec == "avif" else bits
    samples = np.rint(WITH_ALPHA[..., :channels] / 255 * (2**bits - 1)).astype(np.uint8 if bits == 8 else np.uint16)
    content = getattr(imagecodecs, f"{codec}_encode")(samples.squeeze(), level=100, bitspersample=bits)
    np.testing.assert_allclose(
        read(stored(content)) + 0 * samples[..., :1], samples / (2**bits - 1) + 0 * read("x"), atol=0.005
    )


def test_jpeg_xl_of_floats_and_in_boxes():
    content = imagecodecs.jpegxl_encode(3 * PICTURE, lossless=True, usecontainer=True)
    np.testing.assert_array_equal(read(stored(content)), 3 * PICTURE)


@pytest.mark.parametrize("is_packed", [False, True])
def test_psd(is_packed):
    for samples in BYTES, BYTES.astype(np.uint16) * 257, PICTURE:
        np.testing.assert_allclose(read(stored(psd(samples, is_packed))), PICTURE, atol=1e-6)
    with Image.open(stored(psd(BYTES, is_packed))) as image:
        np.testing.assert_array_equal(image, BYTES)
    assert read(stored(psd(WITH_ALPHA, is_packed, layers=2))).shape[2] == 3  # A saved selection.
    alpha = WITH_ALPHA[..., 3:] / np.float32(255)
    on_white = np.dstack([PICTURE * alpha + 1 - alpha, alpha])
    np.testing.assert_allclose(read(stored(psd(on_white, is_packed, layers=-1))), WITH_ALPHA / 255, atol=1e-5)


def test_radiance():
    content = imagecodecs.rgbe_encode(7 * PICTURE).replace(b"RADIANCE\n", b"RGBE\n# note\nEXPOSURE=1\n")
    np.testing.assert_allclose(read(stored(content)), 7 * PICTURE, atol=0.04)
    np.testing.assert_allclose(read(stored(content.replace(b"-Y", b"+Y", 1))), 7 * PICTURE[::-1], atol=0.04)


@pytest.mark.parametrize(("name", "order"), [("x.r16", "<"), ("x.RAW", "<"), ("x.raw", ">")])
def test_raw_heights(name, order):
    words = (65535 * relief(2)[0]).astype(f"{order}u2")
    np.testing.assert_allclose(read(stored(words.tobytes(), name)), words / 65535, atol=1e-7)
    with pytest.raises(ReadError, match="no square"):
        read(stored(words[1:].tobytes(), name))


def test_exr_layers():
    def layered(*layers):
        planes = {
            f"{layer}.{name}": PICTURE[..., at] + number
            for number, layer in enumerate(layers)
            for at, name in enumerate("RGB")
        }
        OpenEXR.File({}, planes | {"View.Depth.Z": 9 * PICTURE[..., 0]}).write("x.exr")
        return read("x.exr")

    np.testing.assert_array_equal(layered("anything"), PICTURE)
    np.testing.assert_array_equal(layered("View.AO", "View.Combined"), PICTURE + 1)
    with pytest.raises(ReadError, match=r"has .*left, right"):
        layered("left", "right")


# The published matrices from linear sRGB: ITU-R BT.2087, IEC 61966-2-1, and ACES with Bradford's adaptation.
REC2020 = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]]
XYZ = [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
AP1 = [[0.6131, 0.3395, 0.0474], [0.0702, 0.9164, 0.0134], [0.0206, 0.1096, 0.8698]]
AP0 = [[0.4397, 0.3830, 0.1773], [0.0898, 0.8134, 0.0968], [0.0175, 0.1115, 0.8709]]


@pytest.mark.parametrize(
    ("header", "matrix"),
    [
        ({"chromaticities": (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329)}, REC2020),
        ({"chromaticities": (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)}, XYZ),
        ({"chromaticities": (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767)}, AP1),
        ({"chromaticities": (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329)}, np.eye(3)),
        ({"colorInteropID": "lin_ap1_scene"}, AP1),
        ({"colorInteropID": "data"}, np.eye(3)),
        ({"acesImageContainerFlag": 1}, AP0),
    ],
)
def test_an_exrs_primaries_are_honoured_for_colour_alone(header, matrix):
    light = 3 * texture(0)
    stored = (light @ np.transpose(matrix)).astype(np.float32)
    for name in "x.exr", "x_normal.exr":
        OpenEXR.File(dict(header), {"RGB": stored}).write(name)
    np.testing.assert_allclose(read("x.exr"), light, atol=0.002)
    np.testing.assert_array_equal(read("x_normal.exr"), stored)


BLENDER = {"Software": "Blender 5.0.1", "colorInteropID": "srgb_rec709_display"}


@pytest.mark.parametrize(
    ("header", "stored", "light"),
    [
        (BLENDER, np.float32([0.5371, 1.35326, 0.34919, 0.5]), [0.5, 4, 0.2]),  # As Blender saved these pixels.
        (BLENDER, np.float16([0.737, 0.538, 0.3525, 1]), [0.502, 0.251, 0.102]),
        (BLENDER, np.float16([0.2158, 1, 0.01033, 0.502]), [0.2158, 1, 0.0103]),
        (BLENDER | {"colorInteropID": "lin_rec709_scene"}, np.float32([0.5, 0.25, 0.1, 1]), [0.5, 0.25, 0.1]),
        ({"colorInteropID": "srgb_rec709_scene"}, np.float16([0.737, 0.538, 0.3525, 1]), [0.502, 0.251, 0.102]),
    ],
)
def test_an_exr_with_a_curve_gives_the_light_that_was_saved(header, stored, light):
    OpenEXR.File(dict(header), {"RGBA": np.tile(stored, (4, 4, 1))}).write("x.exr")
    found = decode("x.exr", "")
    assert (found.samples if found.is_linear else linear_light(found.samples))[0, 0, :3] == pytest.approx(
        light, abs=1e-3
    )


def test_colours_beyond_srgb_are_clipped_so_that_a_png_can_hold_them():
    OpenEXR.File({"colorInteropID": "lin_rec2020_scene"}, {"RGB": np.eye(3, dtype=np.float32)[None]}).write("x.exr")
    np.testing.assert_allclose(read("x.exr")[0], np.eye(3), atol=1e-6)


def test_long_text_and_pillows_size_limit_do_no_harm(monkeypatch):
    notes = PngImagePlugin.PngInfo()
    notes.add_text("workflow", "node " * 2_000_000, zip=True)
    Image.fromarray(BYTES).save("x.png", pnginfo=notes)
    Image.fromarray(BYTES).save("x.webp", lossless=True)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    for name in "x.png", "x.webp":
        np.testing.assert_array_equal(read(name), PICTURE)


@pytest.mark.parametrize(("name", "tags"), [("x.nef", []), ("x.tif", [(50706, "B", 4, (1, 4, 0, 0))])])
def test_a_cameras_raw_file_is_not_taken_for_its_thumbnail(name, tags):
    tifffile.imwrite(name, BYTES, subfiletype=1, extratags=tags)
    with pytest.raises(ReadError, match="camera's raw file"):
        read(name)


def test_tiff_thumbnails_and_extra_samples():
    with tifffile.TiffWriter("x.tif") as file:
        file.write(BYTES[::4, ::4], subfiletype=1)
        file.write(WITH_ALPHA, photometric="rgb", extrasamples=["unspecified"])
    np.testing.assert_array_equal(read("x.tif"), PICTURE)


@pytest.mark.parametrize("compression", [None, "jpeg"])
def test_planar_ycbcr(compression):
    planes = np.moveaxis(np.asarray(Image.fromarray(BYTES).convert("YCbCr")), 2, 0)
    options = {"compression": compression, "compressionargs": {"level": 100}} if compression else {}
    tifffile.imwrite("x.tif", planes, photometric="ycbcr", planarconfig="separate", subsampling=(1, 1), **options)
    assert np.abs(read("x.tif") - PICTURE).mean() < 0.008


def test_heic_with_premultiplied_alpha():
    pillow_heif.from_bytes("RGBa", (40, 24), Image.fromarray(WITH_ALPHA).convert("RGBa").tobytes()).save(
        "x.heic", quality=-1, chroma=444
    )
    assert np.abs(read("x.heic") - WITH_ALPHA / 255).mean() < 0.01


def test_display_p3_is_converted():
    image = Image.new("RGB", (16, 16), P3_ORANGE)
    pillow_heif.from_pillow(image).save(
        "x.heic", quality=-1, chroma=444, color_primaries=12, transfer_characteristics=13
    )
    stored(imagecodecs.avif_encode(np.asarray(image), level=100, primaries=12, transfer=13), "x.avif")
    for name in "x.heic", "x.avif":
        np.testing.assert_allclose(255 * read(name)[0, 0], SRGB_ORANGE, atol=3)


@pytest.mark.parametrize("kept", [0.02, 0.5, 0.9])
@pytest.mark.parametrize(
    "encode",
    [
        lambda: dds(28, WITH_ALPHA.tobytes()),
        lambda: dds(77, bytes(960)),
        lambda: psd(BYTES, True),
        lambda: imagecodecs.rgbe_encode(PICTURE),
        lambda: imagecodecs.avif_encode(BYTES),
        lambda: imagecodecs.jpegxl_encode(BYTES),
    ],
)
def test_a_cut_file_is_reported(encode, kept, capfd):
    content = encode()
    with pytest.raises(ReadError, match=r"^x: "):
        read(stored(content[: int(kept * len(content))]))
    assert capfd.readouterr() == ("", "")


def test_huge_headers_are_refused_unread():
    side = struct.pack("<II", 60_000, 60_000)
    for content in (
        dds(28, b"").replace(struct.pack("<II", 24, 40), side),
        psd(BYTES).replace(struct.pack(">II", 24, 40), side[::-1]),
        b"#?RADIANCE\n\n-Y 60000 +X 60000\n",
        b"\xff\x0a" + (2 << 1 | 59_999 << 3 | 1 << 21 | 1 << 24).to_bytes(8, "little"),
    ):
        with pytest.raises(LimitError, match="60000×60000"):
            read(stored(content))
