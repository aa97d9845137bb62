"""Laying stones: each pixel goes to the stone that it lies deepest in, and the stones shift until each has its room.

That is a power diagram of convex shapes. Lloyd's steps centre the stones in their cells, and dual ascent on their
potentials gives each cell its area. All steps change smoothly with the stones, so that a slight change stays slight.
Stones are always laid so that they tile. A result that need not is cut from a larger one.
"""

from typing import NamedTuple

import numpy as np

from texinterp.features.bilinear import sampled
from texinterp.features.filters import widely_blurred
from texinterp.features.rows import TORUS, inside
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import LANES, lesser, load, peek, poke, splat, store
from texinterp.runtime.threads import in_strips
from texinterp.stones.labels import grown
from texinterp.stones.shapes import NORMALS, Radii, of_matrices, radii_of

Shape = tuple[int, int]

STEPS = 14
PIXELS_A_STONE = 70  # While they are shifted.
REACH = 0.7  # Of a usual stone's radius: how far beyond its face a cell may go.
ASCENT = 0.2  # Of the miss of the root of a cell's area. At more than 0.28, a square cell would overshoot.
NEIGHBOURHOOD = 2.5  # In usual stones' widths: within about this, the stones share the room that there is.
SWELLINGS = np.linspace(-0.2, 0.35, 56)  # Of the root of its area: how far a face may grow beyond its shape.
UNCOVERED = np.float32(-1e4)


class Placed(NamedTuple):
    """Stones on a grid of pixels. See `Shapes`."""

    centres: Doubles
    stretches: Doubles
    supports: Doubles
    areas: Doubles
    joints: Doubles
    gaps: Doubles
    potentials: Doubles  # By so many pixels each stone counts as deeper.
    mobility: Doubles  # Stones × 2 × 2: 0 for one that stays where it is, and the identity for one that is free.

    def scaled(self, factors: Doubles) -> "Placed":
        """On a grid that is so many times as fine, down and across."""
        mean, scaled = float(np.sqrt(factors.prod())), factors[:, None] * self.stretches
        return self._replace(
            centres=self.centres * factors,
            stretches=of_matrices(np.sqrt, scaled @ scaled.swapaxes(1, 2)),
            areas=self.areas * mean**2,
            joints=self.joints * mean,
            potentials=self.potentials * mean,
        )

    def grown_by(self, factors: Doubles) -> "Placed":
        """With so many times their areas. Each grows the way in which it may move, so a brick keeps its height."""
        ways = self.mobility + 1e-9 * np.eye(2)
        change = ways * (np.log(factors) / np.trace(ways, axis1=1, axis2=2))[:, None, None]
        stretches = of_matrices(np.exp, of_matrices(np.log, self.stretches) + change)
        return self._replace(areas=self.areas * factors, stretches=stretches)


class Laid(NamedTuple):
    """Stones that fill a grid of pixels."""

    labels: Indices
    centres: Doubles
    stretches: Doubles
    radii: Radii


class _Cut(NamedTuple):
    """For each pixel, the two stones that it lies deepest in, and its depths in them."""

    labels: Indices
    depths: Floats

    @property
    def margins(self) -> Floats:
        """How far each pixel lies from its cell's border."""
        return (self.depths[0] - self.depths[1]) / 2


def _cut(stones: Placed, shape: Shape) -> _Cut:
    normals = NORMALS @ np.linalg.inv(stones.stretches)
    lengths = np.linalg.norm(normals, axis=2)
    lines = np.dstack([normals / lengths[..., None], stones.supports / lengths + stones.potentials[:, None]])
    beyond = REACH * np.sqrt(np.average(stones.areas, weights=stones.areas) / np.pi) + 2
    reaches = np.linalg.norm(stones.stretches, axis=2) * stones.supports.max(axis=1, keepdims=True) * 0.9
    reaches = np.minimum(reaches + beyond + np.maximum(stones.potentials, 0)[:, None], (np.array(shape) - 2) / 2)
    found = _Cut(np.full((2, *shape), -1, np.int32), np.full((2, *shape), UNCOVERED))
    in_strips(_deepest, *shape, np.ascontiguousarray(stones.centres), reaches, lines.astype(np.float32), *found)
    if (found.labels[0] < 0).any():
        found.labels[0] = grown(found.labels[0], TORUS)
    return found


@kernel
def _deepest(
    top: int, bottom: int, centres: Doubles, reaches: Doubles, lines: Floats, labels: Indices, depths: Floats
) -> None:
    """A stone's depth is the least of its `lines`' offsets, less the step along their normals."""
    (_, rows, columns), count = depths.shape, lines.shape[1]
    row, steps = np.zeros(LANES, np.float32), np.zeros(LANES, np.float32)
    for lane in range(LANES):
        poke(steps, lane, lane)
    for stone in range(len(centres)):
        down, across = centres[stone, 0], centres[stone, 1]
        left, right = int(np.floor(across - reaches[stone, 1])), int(np.floor(across + reaches[stone, 1])) + 1
        for y in range(int(np.floor(down - reaches[stone, 0])), int(np.floor(down + reaches[stone, 0])) + 1):
            if not top <= inside(y, rows, True) < bottom:
                continue
            for block in range((right - left + LANES - 1) // LANES):
                first, least = left + block * LANES, splat(1e9)
                offsets = load(steps, 0) + splat(first + 0.5 - across)
                for line in range(stone * count, (stone + 1) * count):
                    start = peek(lines, 3 * line + 2) - peek(lines, 3 * line) * np.float32(y + 0.5 - down)
                    least = lesser(least, splat(start) - splat(peek(lines, 3 * line + 1)) * offsets)
                store(row, 0, least)
                for x in range(first, min(first + LANES, right)):
                    at, depth = inside(y, rows, True) * columns + inside(x, columns, True), peek(row, x - first)
                    if depth > peek(depths, at):
                        poke(depths, rows * columns + at, peek(depths, at))
                        poke(labels, rows * columns + at, peek(labels, at))
                        poke(depths, at, depth)
                        poke(labels, at, stone)
                    elif depth > peek(depths, rows * columns + at):
                        poke(depths, rows * columns + at, depth)
                        poke(labels, rows * columns + at, stone)


@kernel
def _cell_sums(labels: Indices, depths: Floats, centres: Doubles, sums: Doubles) -> None:
    """For each cell: its area, and the sums of its pixels' offsets. A pixel on a border counts for both sides."""
    _, rows, columns = labels.shape
    for y in range(rows):
        for x in range(columns):
            own = min(0.5 + (depths[0, y, x] - depths[1, y, x]) / 2, 1) if labels[1, y, x] >= 0 else 1
            for rank in range(1 + (own < 1)):
                stone, share = labels[rank, y, x], 1 - own if rank else own
                down, across = y + 0.5 - centres[stone, 0], x + 0.5 - centres[stone, 1]
                sums[stone, 0] += share
                sums[stone, 1] += share * (down - rows * np.floor(down / rows + 0.5))
                sums[stone, 2] += share * (across - columns * np.floor(across / columns + 0.5))


def _crowding(stones: Placed, shape: Shape) -> Doubles:
    """Round each stone: the stones' areas, over the room that there is."""
    width = np.sqrt(np.average(stones.areas, weights=stones.areas))
    grid, sides = np.maximum(np.rint(np.array(shape) / width * 2), 1).astype(int), np.array(shape, float)
    places, crowding = stones.centres * grid / sides - 0.5, np.zeros(grid.prod())
    for corner in np.ndindex(2, 2):
        cells = np.floor(places).astype(int) + corner
        shares = (1 - np.abs(places - cells)).prod(axis=1)
        crowding += np.bincount(cells % grid @ (grid[1], 1), shares * stones.areas, len(crowding))
    image = (crowding * grid.prod() / sides.prod()).reshape(*grid, 1).astype(np.float32)
    found = sampled(widely_blurred(image, 2 * NEIGHBOURHOOD, TORUS), stones.centres, sides, TORUS)
    return found[:, 0].astype(np.float64).clip(0.2, 5)


def relaxed(stones: Placed, shape: Shape) -> Placed:
    """Shifted and swollen, as far as they are mobile, until each has its area."""
    if not stones.mobility.any():
        return stones
    factor = min(1, np.sqrt(PIXELS_A_STONE * len(stones.areas) / np.prod(shape)))
    small = (max(4, round(shape[0] * factor)), max(4, round(shape[1] * factor)))
    least, most = np.linalg.eigvalsh(stones.mobility).T
    # Once those of each neighbourhood just fill it, none needs to move far.
    stones = stones.grown_by(_crowding(stones, shape) ** -most).scaled(np.divide(small, shape))
    wanted = np.sqrt(stones.areas)
    for _ in range(STEPS):
        _cell_sums(*_cut(stones, small), stones.centres, sums := np.zeros((len(wanted), 3)))
        steps = np.einsum("sij,sj->si", stones.mobility, sums[:, 1:] / (sums[:, :1] + 1))
        # A potential moves all of a cell's borders, so a stone that is held in its course has none.
        potentials = stones.potentials + ASCENT * np.sqrt(least.clip(0)) * (wanted - np.sqrt(sums[:, 0] + 0.25))
        stones = stones._replace(centres=stones.centres + steps, potentials=potentials)
    return stones.scaled(np.divide(shape, small))


@kernel
def _add_rings(labels: Indices, depths: Floats, room: Floats, scales: Doubles, rings: Doubles) -> None:
    """Each pixel that is no joint counts for the two `SWELLINGS` between which its stone's face would reach it."""
    count = rings.shape[1]
    for at in range(labels.size):
        stone, share = peek(labels, at), min(max(peek(room, at) + 0.5, 0), 1)
        along = (-peek(depths, at) * peek(scales, stone) - SWELLINGS[0]) / (SWELLINGS[-1] - SWELLINGS[0])
        step = min(max(along, 0), 1) * (count - 1.001)
        rings[stone, int(step)] += share * (1 + int(step) - step)
        rings[stone, int(step) + 1] += share * (step - int(step))


def laid(stones: Placed, shape: Shape) -> Laid:
    """A face is its stone's shape, swollen or shrunk to leave its gap. It keeps half a joint from each border."""
    cut, count = _cut(stones, shape), len(stones.areas)
    labels, margins = cut.labels[0], cut.margins
    _cell_sums(*cut, stones.centres, sums := np.zeros((count, 3)))
    room = margins - (stones.joints / 2).astype(np.float32).take(labels)
    depths = cut.depths[0] - stones.potentials.astype(np.float32).take(labels)
    areas = np.bincount(labels.ravel(), minlength=count) + 1.0
    _add_rings(labels, depths, room, areas**-0.5, rings := np.zeros((count, len(SWELLINGS))))
    left = rings[:, ::-1].cumsum(axis=1)[:, ::-1]  # For each swelling, the area between the face and the joints.
    over = left - (stones.gaps * areas + 0.5)[:, None]
    passed = np.clip(over[:, :-1] / np.maximum(-np.diff(left), 1e-9), 0, 1).sum(axis=1)
    swellings = np.interp(passed, np.arange(len(SWELLINGS)), SWELLINGS) * np.sqrt(areas)
    faces = np.minimum(depths + swellings.astype(np.float32).take(labels), room)
    freedom = np.linalg.eigvalsh(stones.mobility)[:, 1:]
    centres = stones.centres + freedom * sums[:, 1:] / (sums[:, :1] + 1)  # Every ray must start inside its cell.
    return Laid(labels, centres, stones.stretches, radii_of(labels, margins, faces, centres, stones.stretches, TORUS))
