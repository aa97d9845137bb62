"""The weights of a grid's cells: variations, a row, a triangle, a square or a polygon."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texinterp.runtime.arrays import Doubles
from texinterp.runtime.checks import check_whole

MAX_STEPS = 64
NUMBERS_A_LINE = 6
POLYGON_MARGIN = 0.3  # Cells this far outside the polygon, in cell widths, still belong to it.


class Cell(NamedTuple):
    """One place of a grid. `x` is where it is drawn: the rows of a triangle are centred."""

    row: int
    column: int
    x: float
    weights: Doubles

    @property
    def name(self) -> str:
        return f"r{self.row}_c{self.column}"


def weights_label(weights: Sequence[float]) -> str:
    """Two decimals each, on as many lines as they need."""
    numbers = [f"{weight:.2f}" for weight in weights]
    return "\n".join("  ".join(numbers[at : at + NUMBERS_A_LINE]) for at in range(0, len(numbers), NUMBERS_A_LINE))


def grid_cells(inputs: int, steps: int) -> list[Cell]:
    """`steps` cells along each side. A polygon takes more where its corners need them."""
    check_whole("grid.steps", steps, 2, MAX_STEPS)
    along = np.linspace(0, 1, steps)
    ends = np.column_stack([along[::-1], along])
    square = [(row, column) for row in range(steps) for column in range(steps)]
    if inputs == 1:
        return [Cell(row, column, column, np.ones(1)) for row, column in square]
    if inputs == 2:
        return [Cell(0, column, column, ends[column]) for column in range(steps)]
    if inputs == 3:
        return [
            Cell(row, column, column + (steps - 1 - row) / 2, along[[steps - 1 - row, row - column, column]])
            for row, column in square
            if column <= row
        ]
    if inputs == 4:
        return [Cell(row, column, column, np.outer(ends[row], ends[column]).ravel()) for row, column in square]
    return _polygon(inputs, steps)


def _polygon(inputs: int, steps: int) -> list[Cell]:
    """Wachspress coordinates in a regular polygon, whose corners run clockwise from the top."""

    def clockwise(turns: Doubles) -> Doubles:
        return np.column_stack([-np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])

    radius = (steps - 1) / 2
    corners = np.floor(radius * (1 + clockwise(np.arange(inputs) / inputs)) + 0.5 + 1e-9).astype(int).tolist()
    if len(set(map(tuple, corners))) < inputs:
        return _polygon(inputs, steps + 1)
    normals, cells = clockwise((np.arange(inputs) + 0.5) / inputs), []
    for row, column in np.ndindex(steps, steps):
        inside = radius * np.cos(np.pi / inputs) - normals @ (row - radius, column - radius)  # From each side.
        if [row, column] in corners:
            cells.append(Cell(row, column, column, np.eye(inputs)[corners.index([row, column])]))
        elif inside.min() > -POLYGON_MARGIN:
            nearness = 1 / np.maximum(inside, 1e-12)
            weights = nearness * np.roll(nearness, 1)
            weights[weights < 1e-6 * weights.max()] = 0
            cells.append(Cell(row, column, column, weights / weights.sum()))
    return cells
