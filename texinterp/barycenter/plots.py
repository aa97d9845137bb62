"""Scatter plots of measures, with mass as area."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from texinterp.runtime.arrays import Doubles
from texinterp.transport.measure import Measure

INK = "#1f4e9c"
FAINT = "#d9d9d9"
COVERED = 0.2  # Of a panel, by all the dots of one measure.
MOST_COVERED = 0.0008  # By one dot.
LARGEST_SHEET = 40  # Inches.
DPI = 120


class Panel(NamedTuple):
    row: int
    x: float
    title: str
    measure: Measure


def as_png(figure: Figure, dpi: int = DPI) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=dpi, metadata={"Software": None})
    return file.getvalue()


def _plane(points: Doubles) -> Doubles:
    """Dimension × 2: the coordinates themselves, or above two the leading principal axes."""
    dimension = points.shape[1]
    if dimension <= 2:
        return np.eye(dimension, 2)
    sample = points[:: 1 + len(points) // 2000]
    return np.resize(np.linalg.svd(sample - sample.mean(axis=0), full_matrices=False)[2], (2, dimension)).T


def panels_figure(panels: Sequence[Panel], inputs: Sequence[Measure], y_down: bool, spare_rows: int = 0) -> Figure:
    """All on the inputs' range. A single panel is larger, has axes, and shows the inputs in grey."""
    everything = np.concatenate([measure.points for measure in inputs], dtype=np.float64)
    plane, is_single = _plane(everything), len(panels) == 1
    low, high = (everything @ plane).min(axis=0), (everything @ plane).max(axis=0)
    centre, radius = (low + high) / 2, 0.54 * ((high - low).max() or 1)
    rows, columns = max(panel.row for panel in panels) + 1 + spare_rows, max(panel.x for panel in panels) + 1
    side = min(6 if is_single else 3 if len(panels) <= 12 else 2, LARGEST_SHEET / max(rows, columns))
    figure, margin = Figure((columns * side, rows * side)), 0.12 if is_single else 0.02
    for panel in panels:
        box = (
            (panel.x + margin + 0.05) / columns,
            (rows - 1 - panel.row + margin) / rows,
            (0.88 - margin) / columns,
            (0.88 - margin) / rows,
        )
        axes = figure.add_axes(
            box, xlim=(centre[0] - radius, centre[0] + radius), ylim=(centre[1] - radius, centre[1] + radius)
        )
        for measure, colour in [*((each, FAINT) for each in inputs if is_single), (panel.measure, INK)]:
            area = (72 * side) ** 2 * min(COVERED, MOST_COVERED / measure.masses.max())
            x, y = (measure.points @ plane).T
            axes.scatter(x, y, s=area * measure.masses, color=colour, linewidths=0)
        axes.set_title(panel.title, fontsize=min(11, 4 * side))
        axes.yaxis.set_inverted(y_down)
        if not is_single:
            axes.set_axis_off()
        elif len(plane) > 2:
            axes.set(xlabel="first principal axis", ylabel="second principal axis")
    return figure
