"""Reading an input stone by stone: face goes to face and joint to joint, along the rays from each stone's centre."""

from typing import NamedTuple

import numpy as np

from texinterp.features.rows import Wrap, inside
from texinterp.features.source_map import SourceMap
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import peek
from texinterp.runtime.portable import weighted_quantiles
from texinterp.runtime.threads import in_strips
from texinterp.stones.laying import Laid, Shape
from texinterp.stones.shapes import RAYS, Radii

WORK = 8  # Placing a pixel costs about so many plain pixel operations, and strips are cut by their work.
FOLD = 0.65  # Of a joint's half. A wider gap is read to and fro over so much of it, from the middle of the joint.
WANDER = 1.5  # Rays. That reading also wanders along the joint, as one place would be drawn out into streaks.


class Originals(NamedTuple):
    """For each laid stone, the one in an input that it is read from. Lengths are in the pixels that are read."""

    centres: Doubles
    stretches: Doubles
    radii: Radii
    copying: Doubles  # 1 for a stone that is copied as it is, and 0 for one that is warped into its cell.
    scale: Doubles  # For those that are copied: the step down and the one across, for a pixel of the result.
    wrap: Wrap


class Warp(NamedTuple):
    """For each pixel of a result: where it is read from, and its stone."""

    places: SourceMap
    stones: Indices

    def turned(self, tilts: Floats) -> Floats:
        """Slopes down and across, turned as the surface is at each pixel. They stay as steep, as a rim stays a rim."""
        out = np.empty_like(tilts)
        in_strips(_turn, *self.stones.shape, self.places.rows, self.places.columns, self.stones, tilts, out)
        return out


def warp_of(laid: Laid, originals: Originals, whole: Doubles, shape: Shape) -> Warp:
    """For the top left corner, of this `shape`, of a result in which all the stones have the sides `whole`."""
    rows, columns, stones = np.empty(shape, np.float32), np.empty(shape, np.float32), np.empty(shape, np.int32)
    factors, zooms = whole / laid.labels.shape, originals.radii.faces.mean(axis=1) / laid.radii.faces.mean(axis=1)
    centres, inverses = laid.centres * factors, np.linalg.inv(factors[:, None] * laid.stretches)
    apart = originals.centres - centres  # A copy is read at whole pixels, so that it stays sharp.
    starts = (
        originals.centres + np.outer(originals.copying, originals.scale == 1) * (np.floor(apart + 0.503) - apart) - 0.5
    )
    own = laid.labels, whole, centres, inverses, *laid.radii
    theirs = starts, originals.stretches, *originals.radii, zooms, originals.copying, originals.scale
    in_strips(_places, shape[0], WORK * shape[1], *map(np.ascontiguousarray, own + theirs), rows, columns, stones)
    shrinking = np.linalg.norm(zooms[:, None, None] * originals.stretches @ inverses, axis=2)
    shrinking += originals.copying[:, None] * (originals.scale - shrinking)
    areas = laid.radii.cells.mean(axis=1) ** 2 / np.linalg.det(inverses)
    return Warp(SourceMap(rows, columns, originals.wrap, filter_for(shrinking, areas)), stones)


def filter_for(shrinking: Doubles, areas: Doubles) -> Doubles:
    """One for all stones, which are shrunk so much down and across. It suits those that are shrunk least.

    In a painting those are where the input shows most, and a wider filter would blur them.
    """
    least = [weighted_quantiles(factors, 0.1, areas) for factors in shrinking.T]
    return np.diag((np.floor(4 * np.array(least)) / 4).clip(1, 4))


@inline
def _along(radii: Floats, stone: int, ray: float) -> float:
    """For a ray from 0 up to `RAYS`."""
    before = min(int(ray), RAYS - 1)
    first, second = peek(radii, stone * RAYS + before), peek(radii, stone * RAYS + (before + 1) * (before < RAYS - 1))
    return first + (ray - before) * (second - first)


@inline
def _ray(down: float, across: float) -> float:
    """The number of the ray in this direction. The arctangent is a standard polynomial, within 1.2e-5 radians."""
    slope = min(abs(down), abs(across)) / (max(abs(down), abs(across)) + 1e-30)
    square = slope * slope
    turn = slope * (0.999866 + square * (-0.3302995 + square * (0.180141 + square * (-0.085133 + square * 0.0208351))))
    turn = np.pi / 2 - turn if abs(down) > abs(across) else turn
    turn = np.pi - turn if across < 0 else turn
    return (2 * np.pi - turn if down < 0 else turn) * (RAYS / 2 / np.pi)


@inline
def _times(matrices: Doubles, stone: int, down: float, across: float) -> tuple[float, float]:
    return (
        peek(matrices, 4 * stone) * down + peek(matrices, 4 * stone + 1) * across,
        peek(matrices, 4 * stone + 2) * down + peek(matrices, 4 * stone + 3) * across,
    )


@kernel
def _places(
    top: int, bottom: int, labels: Indices, whole: Doubles, centres: Doubles, inverses: Doubles, faces: Floats,
    cells: Floats, starts: Doubles, stretches: Doubles, their_faces: Floats, their_cells: Floats, zooms: Floats,
    copying: Doubles, scale: Doubles, rows: Floats, columns: Floats, stones: Indices,
) -> None:  # fmt: skip
    tall, wide = labels.shape
    per_height, per_width = 1 / whole[0], 1 / whole[1]
    for y in range(top, bottom):
        row = int((y + 0.5) * tall / whole[0] + 0.5)
        for x in range(rows.shape[1]):
            column = int((x + 0.5) * wide * per_width + 0.5)
            stone, least, down, across, white_y, white_x, ray, radius = -1, np.inf, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
            for corner in range(4):  # Of the cells round it, the one that it lies furthest inside.
                other = peek(
                    labels, inside(row - corner // 2, tall, True) * wide + inside(column - corner % 2, wide, True)
                )
                if other != stone:
                    step_y, step_x = y + 0.5 - peek(centres, 2 * other), x + 0.5 - peek(centres, 2 * other + 1)
                    step_y -= whole[0] * np.floor(step_y * per_height + 0.5)
                    step_x -= whole[1] * np.floor(step_x * per_width + 0.5)
                    own_y, own_x = _times(inverses, other, step_y, step_x)
                    length, turn = np.sqrt(own_y**2 + own_x**2) + 1e-9, _ray(own_y, own_x)
                    outwards = length / _along(cells, other, turn)
                    if outwards < least:
                        stone, least, down, across = other, outwards, step_y, step_x
                        white_y, white_x, ray, radius = own_y, own_x, turn, length
            face, its_face = _along(faces, stone, ray), _along(their_faces, stone, ray)
            if radius < face:  # The same in all directions in the middle, which would else be pinched.
                zoom = zooms[stone] + (its_face / face - zooms[stone]) * (radius / face) ** 2
            else:
                half = _along(their_cells, stone, ray) - its_face
                outwards = (radius - face) / min(_along(cells, stone, ray) - face, half * face / its_face)
                if outwards > 1:
                    high, far = down * tall * per_height, across * wide * per_width
                    swirl = np.sin(0.7 * high + 2 * np.sin(0.43 * far)) + np.sin(0.61 * far + 2 * np.sin(0.53 * high))
                    ray = (ray + WANDER * min(outwards - 1, 1.5) * swirl) % RAYS
                    outwards = 1 - FOLD + abs((outwards - 1) % (2 * FOLD) - FOLD)
                    its_face = _along(their_faces, stone, ray)
                    half = _along(their_cells, stone, ray) - its_face
                    white_y, white_x = radius * np.sin(ray * 2 * np.pi / RAYS), radius * np.cos(ray * 2 * np.pi / RAYS)
                zoom = (its_face + outwards * half) / radius
            warped_y, warped_x = _times(stretches, stone, zoom * white_y, zoom * white_x)
            copied = peek(copying, stone)
            rows[y, x] = peek(starts, 2 * stone) + warped_y + copied * (down * scale[0] - warped_y)
            columns[y, x] = peek(starts, 2 * stone + 1) + warped_x + copied * (across * scale[1] - warped_x)
            stones[y, x] = stone


@kernel
def _turn(top: int, bottom: int, rows: Floats, columns: Floats, stones: Indices, tilts: Floats, out: Floats) -> None:
    tall, wide = stones.shape
    for y in range(top, bottom):
        for x in range(wide):
            down, across = tilts[y, x, 0], tilts[y, x, 1]
            for axis in range(2):
                slope = tilts[y, x, axis]
                for step in range(-1, 2, 2):  # The chain rule, with a neighbour in the same stone.
                    row, column = y + step * (1 - axis), x + step * axis
                    if 0 <= row < tall and 0 <= column < wide and stones[row, column] == stones[y, x]:
                        apart = (rows[row, column] - rows[y, x]) * step, (columns[row, column] - columns[y, x]) * step
                        if abs(apart[0]) + abs(apart[1]) < 8:
                            slope = np.float32(apart[0] * down + apart[1] * across)
                out[y, x, axis] = slope
            factor = np.sqrt((down**2 + across**2) / (out[y, x, 0] ** 2 + out[y, x, 1] ** 2 + 1e-20))
            out[y, x, 0] *= factor
            out[y, x, 1] *= factor
