"""PNG and WebP. Their chunks are read here, as Pillow cuts 16 bits to 8, and refuses long text and large WebP files."""

import io
import struct
import zlib
from pathlib import Path
from typing import cast

import numpy as np

from texinterp.images.formats.decoded import Decoded, check_dimensions
from texinterp.images.formats.pillow import orientation_in

PNG_CHANNELS = {0: 1, 2: 3, 3: 3, 4: 2, 6: 4}  # By colour type.
PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND")
PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
UP_FILTER = 2  # Each byte is stored less the one above it.
MAX_CHUNK = 1 << 20
MAX_PROFILE = 1 << 26


def decode_png(content: bytes, path: Path) -> Decoded:
    import imagecodecs

    view, at, chunks = memoryview(content), 8, dict[bytes, memoryview]()
    kept = [view[:at]]
    while b"IEND" not in chunks:
        if at + 12 > len(content):
            raise EOFError("its end is missing")
        length, kind = struct.unpack_from(">I4s", content, at)
        chunks.setdefault(kind, view[at + 8 : at + 8 + length])
        if kind in PIXEL_CHUNKS:
            kept.append(view[at : at + 12 + length])
        at += 12 + length
    width, height, depth, colour_type = struct.unpack_from(">IIBB", chunks[b"IHDR"])
    check_dimensions(path, width, height, PNG_CHANNELS[colour_type], 1 + (depth == 16))
    packed = bytes(chunks.get(b"iCCP", b"")).partition(b"\0")[2][1:]  # After its name and method.
    try:
        profile = zlib.decompressobj().decompress(packed, MAX_PROFILE)
    except zlib.error:
        profile = None
    return Decoded(
        samples=np.atleast_3d(imagecodecs.png_decode(b"".join(kept))),
        profile=profile,
        orientation=orientation_in(bytes(chunks.get(b"eXIf", b""))),
    )


def encode_png(samples: np.ndarray) -> bytes:
    """Of 8 or 16 bits. libdeflate packs it nearly as small as libpng does, in a third of the time."""
    import imagecodecs

    rows, columns, channels = np.atleast_3d(samples).shape
    lines = samples.astype(samples.dtype.newbyteorder(">"), order="C", copy=False).reshape(rows, -1).view(np.uint8)
    filtered = np.empty((rows, 1 + lines.shape[1]), np.uint8)
    filtered[:, 0], filtered[0, 1:] = UP_FILTER, lines[0]
    np.subtract(lines[1:], lines[:-1], out=filtered[1:, 1:])
    packed = memoryview(imagecodecs.deflate_encode(cast(bytes, filtered), level=1))
    colour_type = next(kind for kind, count in PNG_CHANNELS.items() if count == channels)
    chunks: list[tuple[bytes, bytes | memoryview]] = [
        (b"IHDR", struct.pack(">IIBB3x", columns, rows, 8 * samples.itemsize, colour_type)),
        *((b"IDAT", packed[start : start + MAX_CHUNK]) for start in range(0, len(packed), MAX_CHUNK)),
        (b"IEND", b""),
    ]
    file = io.BytesIO()
    file.write(PNG_SIGNATURE)
    for kind, data in chunks:
        file.writelines(
            [struct.pack(">I", len(data)), kind, data, struct.pack(">I", zlib.crc32(data, zlib.crc32(kind)))]
        )
    return file.getvalue()


def decode_webp(content: bytes, path: Path) -> Decoded:
    import imagecodecs

    at, chunks = 12, dict[bytes, memoryview]()
    end = 8 + int.from_bytes(content[4:8], "little")
    if end > len(content):
        raise EOFError("its end is missing")
    while at + 8 <= end:
        kind, length = struct.unpack_from("<4sI", content, at)
        chunks.setdefault(kind, memoryview(content)[at + 8 : at + 8 + length])
        at += 8 + length + length % 2
    if b"VP8X" in chunks:
        width, height = (1 + int.from_bytes(chunks[b"VP8X"][at : at + 3], "little") for at in (4, 7))
    elif b"VP8L" in chunks:
        width, height = (1 + (int.from_bytes(chunks[b"VP8L"][1:5], "little") >> shift & 0x3FFF) for shift in (0, 14))
    else:
        width, height = (side & 0x3FFF for side in struct.unpack_from("<HH", chunks[b"VP8 "], 6))
    check_dimensions(path, width, height, 4, 1)
    profile, exif = (bytes(chunks.get(kind, b"")) for kind in (b"ICCP", b"EXIF"))
    return Decoded(samples=imagecodecs.webp_decode(content, index=0), profile=profile, orientation=orientation_in(exif))
