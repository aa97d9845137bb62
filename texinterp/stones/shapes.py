"""The shapes of stones, in forms that can be averaged.

A stone's *stretch* is the symmetric matrix that takes a round stone of size 1 to it. Undoing that *whitens* it, so that
a brick becomes a square. Its outline is then described along rays from its centre, and by the lines that touch it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from texinterp.analysis.distances import signed_distances
from texinterp.features.rows import Wrap, inside
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import peek
from texinterp.runtime.threads import in_strips
from texinterp.stones.labels import Stones, borders_of, depths_of, moments_of

RAYS, RAYS_A_LINE = 144, 3
DIRECTIONS = np.stack([each(np.arange(RAYS) * 2 * np.pi / RAYS) for each in (np.sin, np.cos)], axis=1)  # Down, across.
NORMALS = DIRECTIONS[::RAYS_A_LINE]  # Of the lines.
HEAD_START = 0.85  # Of the way that the last ray went. The next starts there, if that is still in the cell.
LEAST_FACE = 0.4  # Of the way to its cell's border, so that a hole in a face is not blown up.


class Radii(NamedTuple):
    """Stones × rays, whitened: how far each stone's face and its cell reach from its centre."""

    faces: Floats
    cells: Floats


class Shapes(NamedTuple):
    """Of the stones of one image, in its pixels."""

    centres: Doubles
    stretches: Doubles
    supports: Doubles  # Stones × lines, whitened: how far out the line lies that touches the face from each direction.
    areas: Doubles  # Of their cells.
    joints: Doubles  # The usual width of each one's.
    gaps: Doubles  # The share of its cell that is neither face nor such a joint, as at a round corner.
    radii: Radii


def of_matrices(function: Callable[[Doubles], Doubles], matrices: Doubles) -> Doubles:
    """The function of each symmetric matrix, which acts on its eigenvalues."""
    values, vectors = np.linalg.eigh(matrices)
    return vectors * function(values)[:, None] @ vectors.swapaxes(1, 2)


def radii_of(
    labels: Indices, margins: Floats, depths: Floats, centres: Doubles, stretches: Doubles, wrap: Wrap
) -> Radii:
    """`margins` say how far each pixel lies inside its cell, and `depths` how far inside its face."""
    steps = np.ascontiguousarray(DIRECTIONS @ stretches)
    faces, cells = np.empty((2, len(centres), RAYS), np.float32)
    labels, centres, planes = np.ascontiguousarray(labels), np.ascontiguousarray(centres), np.stack([margins, depths])
    in_strips(_walk_rays, len(centres), 8 * RAYS, labels, planes, centres, steps, wrap, faces, cells)
    return Radii(np.clip(faces, LEAST_FACE * cells, 0.999 * cells), cells)


@inline
def _depth(labels: Indices, planes: Floats, plane: int, stone: int, y: float, x: float, wrap: Wrap) -> float:
    """Bilinear, in this stone's cell (plane 0) or face (plane 1). Another's pixel is outside by its own margin."""
    (rows, columns), top, left, total = labels.shape, int(np.floor(y - 0.5)), int(np.floor(x - 0.5)), 0.0
    for corner in range(4):
        down, across = top + corner // 2, left + corner % 2
        row, column = inside(down, rows, wrap[0]), inside(across, columns, wrap[1])
        value, margin = peek(planes, (plane * rows + row) * columns + column), peek(planes, row * columns + column)
        is_beyond = not ((wrap[0] or row == down) and (wrap[1] or column == across))
        if is_beyond or peek(labels, row * columns + column) != stone:
            value = min(value - margin, 0) - margin
        total += value * (1 - abs(y - 0.5 - down)) * (1 - abs(x - 0.5 - across))
    return total


@kernel
def _walk_rays(
    first: int, end: int, labels: Indices, planes: Floats, centres: Doubles, steps: Doubles, wrap: Wrap, faces: Floats,
    cells: Floats,
) -> None:  # fmt: skip
    """Outwards to the cell's border, and from there back to the face."""
    for stone in range(first, end):
        reach = 0.0
        for ray in range(RAYS):
            length = np.sqrt(steps[stone, ray, 0] ** 2 + steps[stone, ray, 1] ** 2)
            down, across = steps[stone, ray, 0] / length, steps[stone, ray, 1] / length
            y, x = centres[stone, 0] + reach * down, centres[stone, 1] + reach * across
            radius = 0.0 if _depth(labels, planes, 0, stone, y, x, wrap) <= 0 else reach
            for plane in range(2):
                sign, last, step = 1 - 2 * plane, 0.0, 0.0
                while 0 <= radius < len(labels) + labels.shape[1]:
                    y, x = centres[stone, 0] + radius * down, centres[stone, 1] + radius * across
                    left = sign * _depth(labels, planes, plane, stone, y, x, wrap)
                    if left <= 0:
                        radius += step * left / (last - left + 1e-12)
                        break
                    last, step = left, sign * min(max(left, 0.7), 2)
                    radius += step
                radius = max(radius, 0.2)
                if plane:
                    faces[stone, ray] = radius / length
                else:
                    cells[stone, ray], reach = radius / length, HEAD_START * radius


def _smoothed(radii: Floats) -> Floats:
    """Without the steps of the pixels."""
    return np.mean([np.roll(radii, step, 1) for step in (-1, 0, 1)], axis=0)


def shapes_of(stones: Stones) -> Shapes:
    """Every cell must have some face."""
    labels, is_face, wrap = stones.labels, stones.faces > 0.5, stones.wrap
    _, centres, covariances = moments_of(labels, wrap, is_face)
    stretches, areas = of_matrices(np.sqrt, covariances), np.bincount(labels.ravel()).astype(np.float64)
    margins, depths = depths_of(labels, wrap), signed_distances(is_face, wrap)
    radii = Radii(*map(_smoothed, radii_of(labels, margins, depths, centres, stretches, wrap)))
    supports = np.column_stack([(radii.faces * (DIRECTIONS @ each)).max(axis=1) for each in NORMALS])
    # The two pixels beside a border lie half a pixel from it, one nearer to its face and one further.
    widths = 1 - 2 * depths[borders_of(labels, wrap)]
    joint = max(float(widths[widths <= np.quantile(widths, 0.6)].mean()), 0.7) if widths.size else 1
    beyond = np.clip(margins - joint / 2 + 0.5, 0, 1) - is_face
    gaps = np.maximum(np.bincount(labels.ravel(), beyond.ravel()) / areas, 0)
    return Shapes(centres, stretches, supports, areas, np.full(len(areas), joint), gaps, radii)
