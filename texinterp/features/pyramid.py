"""Halving and doubling images."""

from collections.abc import Sequence

import numpy as np

from texinterp.features.rows import Wrap, copy_row, inside
from texinterp.runtime.arrays import Floats
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import LANES, add_scaled, load, peek, poke, splat, store
from texinterp.runtime.threads import in_strips

# A Gaussian of σ = 1, at 0.5 and 1.5 pixels from the centre.
INNER_TAP = 0.5 / (1 + np.exp(-1.0))
OUTER_TAP = 0.5 - INNER_TAP


def stacked(maps: Sequence[Floats]) -> Floats:
    """Their channels as one image."""
    return maps[0] if len(maps) == 1 else np.concatenate(maps, axis=2)


def halved_shape(shape: tuple[int, ...], times: int = 1) -> tuple[int, int]:
    """Rows and columns after halving so many times."""
    return -(-shape[0] >> times), -(-shape[1] >> times)


def halve(image: Floats, wrap: Wrap) -> Floats:
    """Blur with four taps and keep every second pixel."""
    out = np.zeros((*halved_shape(image.shape), image.shape[2]), np.float32)
    in_strips(_halve, out.shape[0], out.shape[1], image, wrap, out)
    return out


def pyramid(image: Floats, scales: int, wrap: Wrap) -> list[Floats]:
    """The image and its halvings, finest first."""
    levels = [np.ascontiguousarray(image, np.float32)]
    while len(levels) < scales:
        levels.append(halve(levels[-1], wrap))
    return levels


def add_doubled(image: Floats, coarse: Floats, factor: float, wrap: Wrap) -> None:
    """image += factor × `coarse`, enlarged bilinearly to the image's size."""
    in_strips(_add_doubled, image.shape[0], image.shape[1] // 2, image, coarse, float(factor), wrap)


def lay_on(image: Floats, coarse: Floats, wrap: Wrap, share: float = 1.0) -> None:
    """Keep the image's finest detail, and move all else by this share towards `coarse`."""
    halved = halve(image, wrap)
    add_doubled(image, np.subtract(coarse, halved, out=halved), share, wrap)


@kernel
def _halve(top: int, bottom: int, image: Floats, wrap: Wrap, out: Floats) -> None:
    (rows, width, channels), columns = image.shape, out.shape[1]
    length = width * channels
    row, halved = np.zeros(length + 3 * channels + LANES, np.float32), np.zeros(length + LANES, np.float32)
    for y in range(top, bottom):
        a, b = inside(2 * y - 1, rows, wrap[0]) * length, 2 * y * length
        c, d = inside(2 * y + 1, rows, wrap[0]) * length, inside(2 * y + 2, rows, wrap[0]) * length
        for at in range(0, length - length % LANES, LANES):
            outer, inner = load(image, a + at) + load(image, d + at), load(image, b + at) + load(image, c + at)
            store(row, channels + at, splat(OUTER_TAP) * outer + splat(INNER_TAP) * inner)
        for at in range(length - length % LANES, length):
            ends, middle = peek(image, a + at) + peek(image, d + at), peek(image, b + at) + peek(image, c + at)
            poke(row, channels + at, OUTER_TAP * ends + INNER_TAP * middle)
        for x in (-1, width, width + 1):
            for channel in range(channels):
                poke(row, (x + 1) * channels + channel, peek(row, (inside(x, width, wrap[1]) + 1) * channels + channel))
        for x in range(columns):  # Each store runs on into later pixels, which then overwrite it.
            for vector in range((channels + LANES - 1) // LANES):
                at = 2 * x * channels + vector * LANES
                outer = load(row, at) + load(row, at + 3 * channels)
                inner = load(row, at + channels) + load(row, at + 2 * channels)
                store(halved, at - x * channels, splat(OUTER_TAP) * outer + splat(INNER_TAP) * inner)
        add_scaled(out, y * columns * channels, halved, 0, columns * channels, 1.0)


@kernel
def _add_doubled(top: int, bottom: int, image: Floats, coarse: Floats, factor: float, wrap: Wrap) -> None:
    _, columns, channels = image.shape
    length = (coarse.shape[1] + 2) * channels
    row, mixed = np.zeros(2 * length + LANES, np.float32), np.zeros(length + LANES, np.float32)
    for y in range(top, bottom):
        mixed[:] = 0
        for far in range(2):
            copy_row(coarse, y // 2 + far * (2 * (y % 2) - 1), 1, 1, wrap, row, 0)
            add_scaled(mixed, 0, row, 0, length, 0.25 if far else 0.75)
        for x in range(columns):
            for vector in range((channels + LANES - 1) // LANES):
                near = (x // 2 + 1) * channels + vector * LANES
                beyond = load(mixed, near + (2 * (x % 2) - 1) * channels)
                store(row, x * channels + vector * LANES, splat(0.75) * load(mixed, near) + splat(0.25) * beyond)
        add_scaled(image, y * columns * channels, row, 0, columns * channels, factor)
