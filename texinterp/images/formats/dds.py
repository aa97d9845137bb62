"""DirectDraw surfaces: the largest level of the first image."""

import struct
from pathlib import Path

import numpy as np
from PIL import Image

from texinterp.errors import ReadError
from texinterp.images.formats.decoded import Decoded, check_dimensions, full_range
from texinterp.images.samples import Samples

HAS_ALPHA, HAS_CODE, IS_GREY = 0x1, 0x4, 0x20000
HEADER, LONGER_HEADER = 128, 148

# Older codes, and Direct3D 9's numbers, as DXGI formats.
CODES = {b"DXT1": 71, b"DXT3": 74, b"DXT5": 77, b"ATI1": 80, b"BC4U": 80, b"ATI2": 83, b"BC5U": 83, b"BC5S": 84}
CODES |= {
    struct.pack("<I", old): new for old, new in {36: 11, 111: 54, 112: 34, 113: 10, 114: 41, 115: 16, 116: 2}.items()
}
# DXGI formats. Those in blocks have their BC number, and Pillow's mode and name for them.
BLOCKS = {
    (70, 71, 72): (1, "RGBA", "BC1"),
    (73, 74, 75): (2, "RGBA", "BC2"),
    (76, 77, 78): (3, "RGBA", "BC3"),
    (79, 80): (4, "L", "BC4"),
    (82, 83): (5, "RGB", "BC5"),
    (84,): (5, "RGB", "BC5S"),
    (97, 98, 99): (7, "RGBA", "BC7"),
}
HALF_BLOCKS = {95: 6, 96: -6}  # BC6H, which Pillow would cut to 8 bits. imagecodecs calls the signed one −6.
PLAIN = {
    (2,): ("<f4", "RGBA"),
    (6,): ("<f4", "RGB"),
    (10,): ("<f2", "RGBA"),
    (11,): ("<u2", "RGBA"),
    (16,): ("<f4", "RG"),
    (27, 28, 29): ("u1", "RGBA"),
    (34,): ("<f2", "RG"),
    (35,): ("<u2", "RG"),
    (41,): ("<f4", "R"),
    (49,): ("u1", "RG"),
    (54,): ("<f2", "R"),
    (56,): ("<u2", "R"),
    (61, 65): ("u1", "R"),
    (87, 90, 91): ("u1", "BGRA"),
    (88, 92, 93): ("u1", "BGRX"),
}


def _masked(data: memoryview, shape: tuple[int, int], bits: int, masks: list[int]) -> Samples:
    """Channels that are bit fields of a pixel."""
    octets = np.frombuffer(data, np.uint8, shape[0] * shape[1] * bits // 8).reshape(*shape, -1)
    pixels = np.pad(octets, [(0, 0), (0, 0), (0, 4 - bits // 8)]).view("<u4")
    depth = 16 if max(mask.bit_count() for mask in masks) > 8 else 8
    planes = [np.rint((pixels & mask) * ((2**depth - 1) / max(mask, 1))).astype(f"uint{depth}") for mask in masks]
    return np.concatenate(planes, axis=2)


def _numbered(data: memoryview, shape: tuple[int, int], format: int) -> Samples | None:
    if format in HALF_BLOCKS:
        import imagecodecs

        rows, columns = (-(-side // 4) * 4 for side in shape)
        blocks = imagecodecs.bcn_decode(bytes(data[: rows * columns]), HALF_BLOCKS[format], shape=(rows, columns, 3))
        return np.asarray(blocks)[: shape[0], : shape[1]].astype(np.float32)
    for formats, (number, mode, name) in BLOCKS.items():
        if format in formats:
            return np.atleast_3d(np.asarray(Image.frombytes(mode, shape[::-1], bytes(data), "bcn", (number, name))))
    for formats, (kind, order) in PLAIN.items():
        if format in formats:
            values = np.frombuffer(data, kind, shape[0] * shape[1] * len(order)).reshape(*shape, -1)
            values = values[..., [order.index(name) for name in "RGBA" if name in order]]
            return full_range(np.pad(values, [(0, 0), (0, 0), (0, int(order == "RG"))]), 8 * values.itemsize)
    return None


def decode_dds(content: bytes, path: Path) -> Decoded:
    height, width = struct.unpack_from("<II", content, 12)
    flags, code, bits, *masks = struct.unpack_from("<I4s5I", content, 80)
    check_dimensions(path, width, height, 4, 4)
    if not flags & HAS_CODE:
        if flags & IS_GREY:  # Some writers give it the masks of a colour format.
            grey = bits // 2 if flags & HAS_ALPHA else bits
            masks = [(1 << grey) - 1, 0, 0, (1 << bits) - (1 << grey)]
        colours = [] if not any(masks[:3]) else masks[:3] if masks[1] else masks[:1]
        fields = colours + masks[3:] * bool(flags & HAS_ALPHA or not colours)
        return Decoded(samples=_masked(memoryview(content)[HEADER:], (height, width), bits, fields))
    is_longer = code == b"DX10"
    format = struct.unpack_from("<I", content, HEADER)[0] if is_longer else CODES.get(code, 0)
    samples = _numbered(memoryview(content)[LONGER_HEADER if is_longer else HEADER :], (height, width), format)
    if samples is None:
        name = format if is_longer else code.decode(errors="replace")
        raise ReadError(f"{path}: DDS format {name!r} is not read; save it as BC1 to BC7, or uncompressed.")
    return Decoded(samples=samples, is_linear=samples.dtype.kind == "f")
