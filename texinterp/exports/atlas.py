"""The tiles of a set side by side in one image."""

import colorsys
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texinterp.images.samples import Samples


class Place(NamedTuple):
    """Of one tile in the atlas."""

    row: int
    column: int
    corners: tuple[int, ...]


def atlas_places(inputs: int, variants: int, border_variants: int = 1) -> list[Place]:
    """Every choice of corners once, such that neighbours join. Then come the pure tiles' variants, and the others'.

    Down each line of corners runs a de Bruijn cycle, which has every pair once. Each line is shifted
    against the one before by another amount.
    """
    cycle = [each for a in range(inputs) for each in (a, *(c for b in range(a + 1, inputs) for c in (a, b)))]
    side = len(cycle)

    def corner(row: int, column: int) -> int:
        return cycle[(row + column * (column - 1) // 2) % side]

    tiles = [tuple(corner(y + dy, x + dx) for dy, dx in np.ndindex(2, 2)) for y, x in np.ndindex(side, side)]
    borders = [each for each in tiles if len(set(each)) > 1] * (border_variants - 1)
    tiles += [(index,) * 4 for index in range(inputs) for _ in range(1, variants)]
    width = side if inputs > 1 else math.ceil(variants / math.isqrt(variants))
    tiles, width = tiles + borders, max(width, math.isqrt(len(tiles + borders))) if borders else width
    # The first ones stay together at the top left, and the others fill the rows beside and below them.
    square = [row * width + column for row, column in np.ndindex(side, side)]
    numbers = square + sorted(set(range(len(tiles))) - set(square))
    return [Place(number // width, number % width, each) for number, each in zip(numbers, tiles, strict=False)]


def terrain_colour(index: int) -> tuple[float, float, float]:
    """By which an editor marks an input's corners."""
    return colorsys.hsv_to_rgb(index / 3, 1, 1)


@dataclass(frozen=True)
class Atlas:
    places: Sequence[Place]
    terrains: Sequence[str]  # The inputs' names.
    size: tuple[int, int]  # A tile's width and height.
    margin: int  # Pixels round each tile that repeat its edge, so that filtering does not reach its neighbour.

    @property
    def grid(self) -> tuple[int, int]:
        """Its rows and columns of tiles."""
        return max(each.row for each in self.places) + 1, max(each.column for each in self.places) + 1

    @property
    def shape(self) -> tuple[int, int]:
        """Its rows and columns of pixels."""
        (rows, columns), (width, height) = self.grid, self.size
        return rows * (height + 2 * self.margin), columns * (width + 2 * self.margin)

    def image(self, tile: Callable[[int], Samples]) -> Samples:
        """`tile` gives the image at a place's index. Empty places are zero."""

        def extended(index: int) -> Samples:
            return np.pad(tile(index), ((self.margin,) * 2, (self.margin,) * 2, (0, 0)), "edge")

        (rows, columns), first = self.grid, extended(0)
        whole = np.zeros((rows, first.shape[0], columns, *first.shape[1:]), first.dtype)
        for index, place in enumerate(self.places):
            whole[place.row, :, place.column] = extended(index) if index else first
        return whole.reshape(*self.shape, -1)
