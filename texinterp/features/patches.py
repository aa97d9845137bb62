"""Square patches and their projections.

A patch is named by its top left pixel, and its values run by row, then column, then channel.
"""

import numpy as np
from numpy.typing import NDArray

from texinterp.features.rows import NO_WRAP, Wrap, copy_row, inside
from texinterp.runtime.arrays import Floats
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import LANES, add_scaled, aligned_zeros, load, peek, splat, store
from texinterp.runtime.threads import in_strips

Places = NDArray[np.int64]

TOGETHER = 4  # Patches projected at once: enough independent sums to keep the multipliers busy.
GOLDEN = (np.sqrt(5) - 1) / 2


def patch_grid(shape: tuple[int, ...], size: int, wrap: Wrap = NO_WRAP) -> tuple[int, int]:
    """The rows and columns of patches in an image."""
    return shape[0] - (0 if wrap[0] else size - 1), shape[1] - (0 if wrap[1] else size - 1)


def spread_places(grid: tuple[int, int], most: int, phase: float = 0.0) -> Places:
    """All places of a grid, as flat indices, or `most` on a golden-ratio lattice, which no weave echoes."""
    if grid[0] * grid[1] <= most:
        return np.arange(grid[0] * grid[1])
    steps = np.arange(most)
    turns = steps * GOLDEN + phase
    return steps * grid[0] // most * grid[1] + ((turns - np.floor(turns)) * grid[1]).astype(np.int64)


def gather_patches(image: Floats, size: int, places: Places, wrap: Wrap = NO_WRAP) -> Floats:
    """The patches at flat indices of the patch grid, one a row."""
    length = size * size * image.shape[2]
    out = np.empty(len(places) * length + LANES, np.float32)
    _gather(image, size, places, patch_grid(image.shape, size, wrap)[1], out)
    return out[:-LANES].reshape(len(places), length)


def project_patches(image: Floats, size: int, axes: Floats) -> Floats:
    """Every patch that fits in the image, times `axes`, whose rows are whole vectors."""
    rows, columns = patch_grid(image.shape, size)
    out = aligned_zeros((rows * columns, axes.shape[1]))
    in_strips(_project, rows, columns, image, size, axes, out)
    return out


@kernel
def _gather(image: Floats, size: int, places: Places, grid_columns: int, out: Floats) -> None:
    rows, columns, channels = image.shape
    length = size * channels
    for index in range(len(places)):
        y = int((peek(places, index) + 0.5) / grid_columns)  # Quicker than a division of whole numbers.
        x = peek(places, index) - y * grid_columns
        for row in range(size):
            line, at = inside(y + row, rows, True) * columns, (index * size + row) * length
            start = (line + x) * channels
            if x + size <= columns and start + length + LANES <= image.size:
                for lane in range((length + LANES - 1) // LANES):
                    store(out, at + lane * LANES, load(image, start + lane * LANES))
            else:
                for value in range(length):
                    pixel = line + (x + value // channels) % columns
                    out[at + value] = peek(image, pixel * channels + value % channels)


@inline
def band_pitch(image: Floats, size: int) -> int:
    """The row length of a band: an image row, and room for whole vectors to run past its last patch."""
    return (image.shape[1] + size + 4 * TOGETHER) * image.shape[2] + LANES


@inline
def project_row(
    image: Floats, y: int, size: int, wrap: Wrap, axes: Floats, start: int, gap: int, band: Floats, out: Floats
) -> None:
    """Project the patches of row `y` into `out`, which has room for TOGETHER more.

    They are `gap` apart, which is at most 4, and the first is at the column `start`, which is 0 or less.
    """
    _, columns, channels = image.shape
    pitch, width, step = band_pitch(image, size), axes.shape[1], gap * channels
    for row in range(size):
        copy_row(image, y + row, -start, size - 1, wrap, band, row * pitch)
    for block in range(width // LANES):
        for group in range(((columns - start + gap - 1) // gap + TOGETHER - 1) // TOGETHER):
            x, axis_at = group * TOGETHER, block * LANES
            first = second = third = fourth = splat(0.0)
            for row in range(size):
                corner = row * pitch + x * step
                for at in range(corner, corner + size * channels):
                    axis = load(axes, axis_at)
                    first = first + splat(peek(band, at)) * axis
                    second = second + splat(peek(band, at + step)) * axis
                    third = third + splat(peek(band, at + 2 * step)) * axis
                    fourth = fourth + splat(peek(band, at + 3 * step)) * axis
                    axis_at += width
            at = x * width + block * LANES
            store(out, at, first)
            store(out, at + width, second)
            store(out, at + 2 * width, third)
            store(out, at + 3 * width, fourth)


@kernel
def _project(top: int, bottom: int, image: Floats, size: int, axes: Floats, out: Floats) -> None:
    length = (image.shape[1] - size + 1) * axes.shape[1]
    band = np.zeros(size * band_pitch(image, size), np.float32)
    row = np.zeros((image.shape[1] + TOGETHER, axes.shape[1]), np.float32)
    for y in range(top, bottom):
        project_row(image, y, size, NO_WRAP, axes, 0, 1, band, row)
        add_scaled(out, y * length, row, 0, length, 1.0)


@inline
def _coverage(index: int, count: int, size: int, wraps: bool) -> int:
    """The patches that lie over a row or column."""
    return size if wraps else min(index, count - size) - max(0, index - size + 1) + 1


@inline
def add_averaged_row(sums: Floats, at: int, y: int, size: int, wrap: Wrap, out: Floats) -> None:
    """Add to `out[y]` the band row `sums[at:]`, divided by the patches over each pixel, and clear that row."""
    rows, columns, channels = out.shape
    length = columns * channels
    for x in range(columns, columns + size - 1):  # Only patches that wrap have written here.
        add_scaled(sums, at + x % columns * channels, sums, at + x * channels, channels, 1.0)
    if not wrap[1]:
        for x in range(columns):
            count = _coverage(x, columns, size, wrap[1])
            if count < size:
                for channel in range(channels):
                    sums[at + x * channels + channel] *= size / count
    add_scaled(out, y * length, sums, at, length, 1 / (size * _coverage(y, rows, size, wrap[0])))
    for value in range(at, at + band_pitch(out, size)):
        sums[np.uint64(value)] = 0
