"""JPEG XL. The library gives bare numbers, so the header is read here for their size, depth and colour."""

import struct
from pathlib import Path

import numpy as np

from texinterp.images.formats.decoded import PRIMARIES, Decoded, check_dimensions, full_range, is_linear_curve
from texinterp.images.samples import unpremultiplied

HEADER_BYTES = 4096
RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
ALPHA, SPOT, FILTER_ARRAY = 0, 2, 5  # Kinds of extra channel.
RGB, XYB, CUSTOM = 0, 2, 2
H273_NUMBERS = {9: 9, 11: 12}  # Its numbers to those of H.273.

# A number starts with two bits that choose one of four forms: a least value, and so many more bits.
Forms = tuple[tuple[int, int], ...]
SIDE: Forms = (1, 9), (1, 13), (1, 18), (1, 30)
CHOICE: Forms = (0, 0), (1, 0), (2, 4), (18, 6)
CHROMATICITY: Forms = (0, 19), (0, 19), (0, 20), (0, 21)


class _Header:
    """The fields of ISO/IEC 18181-1's image header, in their order."""

    def __init__(self, stream: bytes) -> None:
        self._bits = int.from_bytes(stream[2:HEADER_BYTES], "little")
        self.size = self._size()
        self.depth, self.extras, self.is_premultiplied, self.primaries, self.curve = 8, list[int](), False, 1, 0
        if self._take(1):  # All as by default.
            return
        if self._take(1):
            self._skip_presentation()
        self.depth = self._depth()
        self._take(1)
        for _ in range(self._number((0, 0), (1, 0), (2, 4), (1, 12))):
            self.extras.append(ALPHA if self._take(1) else self._extra_channel())
        self._take(1)
        if not self._take(1):
            self._colour()

    def _take(self, count: int) -> int:
        value, self._bits = self._bits & (1 << count) - 1, self._bits >> count
        return value

    def _number(self, *forms: tuple[int, int]) -> int:
        least, bits = forms[self._take(2)]
        return least + self._take(bits)

    def _size(self) -> tuple[int, int]:
        is_small = self._take(1)
        height = 8 + 8 * self._take(5) if is_small else self._number(*SIDE)
        if ratio := self._take(3):
            return height * RATIOS[ratio - 1][0] // RATIOS[ratio - 1][1], height
        return 8 + 8 * self._take(5) if is_small else self._number(*SIDE), height

    def _skip_presentation(self) -> None:
        """Orientation, which the library applies; a size to show it at; a preview; an animation."""
        self._take(3)
        if self._take(1):
            self._size()
        if self._take(1):
            side = ((16, 0), (32, 0), (1, 5), (33, 9)) if self._take(1) else ((1, 6), (65, 8), (321, 10), (1345, 12))
            self._number(*side)
            if not self._take(3):
                self._number(*side)
        if self._take(1):
            for bits in (0, 0, 10, 30), (0, 0, 8, 10), (0, 3, 16, 32):
                self._take(bits[self._take(2)])
            self._take(1)

    def _depth(self) -> int:
        if not self._take(1):
            return self._number((8, 0), (10, 0), (12, 0), (1, 6))
        self._take((0, 0, 0, 6)[self._take(2)] + 4)
        return 32

    def _extra_channel(self) -> int:
        kind = self._number(*CHOICE)
        self._depth()
        self._take((0, 0, 0, 3)[self._take(2)])
        self._take(8 * self._number((0, 0), (0, 4), (16, 5), (48, 10)))  # Its name.
        if kind == ALPHA:
            self.is_premultiplied = bool(self._take(1))
        self._take(64 if kind == SPOT else (0, 2, 4, 8)[self._take(2)] if kind == FILTER_ARRAY else 0)
        return kind

    def _colour(self) -> None:
        has_profile, space = self._take(1), self._number(*CHOICE)
        if has_profile or space == XYB:
            return
        for _ in range(2 * (self._number(*CHOICE) == CUSTOM)):  # The white point.
            self._number(*CHROMATICITY)
        primaries = self._number(*CHOICE) if space == RGB else 1
        for _ in range(6 * (primaries == CUSTOM)):
            self._number(*CHROMATICITY)
        self.primaries, self.curve = H273_NUMBERS.get(primaries, 1), 0 if self._take(1) else self._number(*CHOICE)


def _codestream(content: bytes) -> bytes:
    """Its start, which may lie in a box."""
    at = 0
    while content[at : at + 2] != b"\xff\x0a":
        length, kind = struct.unpack_from(">I4s", content, at)
        start = 16 if length == 1 else 8
        length = struct.unpack_from(">Q", content, at + 8)[0] if length == 1 else length
        at += {b"jxlc": start, b"jxlp": start + 4}.get(kind, max(length, 8))
    return content[at : at + HEADER_BYTES]


def decode_jxl(content: bytes, path: Path) -> Decoded:
    import imagecodecs

    header = _Header(_codestream(content))
    check_dimensions(path, *header.size, 3 + len(header.extras), -(-header.depth // 8))
    samples = np.atleast_3d(imagecodecs.jpegxl_decode(content, index=0, numthreads=1))
    if sorted(samples.shape[:2]) != sorted(header.size):  # Extra channels make it planar.
        samples = np.moveaxis(samples, 0, 2)
    colours = 3 if samples.shape[2] - len(header.extras) >= 3 else 1
    samples = full_range(samples[..., : colours + bool(header.extras)], header.depth)
    return Decoded(
        samples=unpremultiplied(samples) if header.is_premultiplied else samples,
        primaries=PRIMARIES.get(header.primaries),
        is_linear=is_linear_curve(path, header.curve),
        has_spare=header.extras[:1] not in ([], [ALPHA]),
    )
