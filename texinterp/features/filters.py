"""Blurs, along one axis after the other, and the smooth fill that is made of them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np

from texinterp.features.pyramid import add_doubled, halve
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import LANES, add_scaled, load, peek, poke, splat, store
from texinterp.runtime.threads import in_strips

Padding = Literal["edge", "symmetric"]  # What lies past an edge that does not wrap, in the words of `np.pad`.

GAUSSIAN_RADIUS = 4.0  # In standard deviations.
NEAR = (3.0, 1.2, 0.6)
BLOCK = 4 * LANES  # Values summed at once: enough independent sums to keep the multipliers busy.


def blurred(image: Floats, widths: tuple[float, float], wrap: Wrap, passes: int = 1) -> Floats:
    """Box filters of about these widths, down and across."""
    if max(widths) < 2:
        return image
    down, across = (_boxes(int(width) | 1, passes) for width in widths)
    return _filtered(image, down, across, wrap, "symmetric")


def gaussian_blurred(image: Floats, deviation: float, wrap: Wrap) -> Floats:
    radius = int(GAUSSIAN_RADIUS * deviation + 0.5)
    bell = np.exp(-0.5 * (np.arange(-radius, radius + 1) / deviation) ** 2)
    taps = (bell / bell.sum()).astype(np.float32)
    return _filtered(image, taps, taps, wrap, "edge")


def widely_blurred(image: Floats, deviation: float, wrap: Wrap) -> Floats:
    """Nearly a Gaussian blur, at a cost that does not grow with its width."""
    if deviation < 4 or min(image.shape[:2]) < 4:
        return gaussian_blurred(image, deviation, wrap)
    out = np.zeros(image.shape, np.float32)
    add_doubled(out, widely_blurred(halve(np.ascontiguousarray(image), wrap), deviation / 2, wrap), 1, wrap)
    return out


class Membrane:
    """It is pinned where `known` is 1, and fades beyond: within a few pixels, or over the `wider` radii."""

    def __init__(self, known: Floats, wrap: Wrap, wider: Sequence[float] = (), near: Sequence[float] = NEAR) -> None:
        self._known, self._wrap = known, wrap
        self._factors = {
            radius: 1 / (widely_blurred(known, radius, wrap) + np.float32(min(0.1 * radius, 0.1, 0.3 / radius)))
            for radius in (*wider, *near)
        }

    def near(self, values: Floats) -> Floats:
        """A smooth image that follows the known values."""
        found, known = np.zeros_like(values), np.repeat(self._known, values.shape[2], axis=2)
        for radius, factor in self._factors.items():  # Each carries on what the wider ones missed.
            found += widely_blurred(known * (values - found), radius, self._wrap) * factor
        return found

    def through(self, values: Floats) -> Floats:
        """The same, but exactly them where they are known."""
        found = self.near(values)
        return found + self._known * (values - found)


def smooth_fill(values: Floats, known: Floats, wrap: Wrap) -> Floats:
    """The values where `known` is positive, carried on smoothly into where it is 0, however far that is."""
    if (is_known := known > 0).all() or not is_known.any():
        return values
    step = 1 + len(values) // 256
    some = values[::step][is_known[::step, :, 0]] if is_known[::step].any() else values[is_known[..., 0]]
    mean, sides = some.mean(axis=0, dtype=np.float64).astype(np.float32), max(values.shape[:2])
    membrane = Membrane(known, wrap, (sides / 4.0 ** np.arange(1, np.log2(sides) / 2 - 0.5)).tolist(), NEAR[1:])
    filled = membrane.near(np.where(is_known, values - mean, np.float32(0))) + mean
    return np.where(is_known, values, np.clip(filled, some.min(axis=0), some.max(axis=0), out=filled))


@lru_cache(256)
def _boxes(width: int, passes: int) -> Floats:
    taps = np.ones(1)
    for _ in range(passes):
        taps = np.convolve(taps, np.full(width, 1 / width))
    return taps.astype(np.float32)


@lru_cache(1024)
def _continued(count: int, margin: int, wraps: bool, padding: Padding) -> Indices:
    """The row or column that stands for each from −margin to count + margin."""
    return np.pad(np.arange(count, dtype=np.int32), margin, "wrap" if wraps else padding)


def _filtered(image: Floats, down: Floats, across: Floats, wrap: Wrap, padding: Padding) -> Floats:
    """Of a plane or an image, with an odd number of taps each way."""
    rows, columns = image.shape[:2]
    source = np.require(image, np.float32, ["C", "W"]).reshape(rows, columns, -1)
    lines = _continued(rows, len(down) // 2, wrap[0], padding)
    pixels = _continued(columns, len(across) // 2, wrap[1], padding)
    out = np.zeros(source.shape, np.float32)
    in_strips(_filter, rows, columns // 4, source, down, across, lines, pixels, out)
    return out.reshape(image.shape)


@kernel
def _filter(
    top: int, bottom: int, image: Floats, down: Floats, across: Floats, lines: Indices, pixels: Indices, out: Floats
) -> None:
    _, columns, channels = image.shape
    length, margin = columns * channels, len(across) // 2
    row = np.zeros(len(pixels) * channels + BLOCK, np.float32)
    for y in range(top, bottom):
        for at in range(len(row)):
            poke(row, at, 0)
        for tap in range(len(down)):
            add_scaled(row, margin * channels, image, lines[y + tap] * length, length, down[tap])
        for beyond in range(2 * margin):
            x = beyond if beyond < margin else beyond + columns
            for channel in range(channels):
                poke(row, x * channels + channel, peek(row, (margin + pixels[x]) * channels + channel))
        for block in range((length + BLOCK - 1) // BLOCK):  # In place: each sum reads only what lies ahead.
            at = block * BLOCK
            first = second = third = fourth = splat(0.0)
            for tap in range(len(across)):
                weight, start = splat(peek(across, tap)), at + tap * channels
                first = first + weight * load(row, start)
                second = second + weight * load(row, start + LANES)
                third = third + weight * load(row, start + 2 * LANES)
                fourth = fourth + weight * load(row, start + 3 * LANES)
            store(row, at, first)
            store(row, at + LANES, second)
            store(row, at + 2 * LANES, third)
            store(row, at + 3 * LANES, fourth)
        add_scaled(out, y * length, row, 0, length, 1.0)
