"""Outlines in between: each texture's are moved until its ground has the share that their barycenter has.

The barycenter is that of the signed distances to the outlines, as measures on the line. So thin joints and thick ones
meet at medium ones, and only then can a balanced plan between their patches pair joint with joint.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texinterp.analysis.distances import phases_of
from texinterp.analysis.edges import principal_colours, slopes_of, standardised
from texinterp.barycenter.algorithms import pairwise_algorithm
from texinterp.barycenter.pairs import Pairs
from texinterp.features.filters import gaussian_blurred
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.transport.measure import Measure
from texinterp.transport.plan import Plan
from texinterp.transport.solver import Solution

SIDE = 512  # Outlines are found with at most this shorter side.
CLEAR = 0.72  # What two tones must explain for their border to be an outline.
THIN = 0.35  # Light parts with less of the area than this are joints, if they run on; and a wall's joints have less.
SHARES = (np.arange(400) + 0.5) / 400
MOST_NARROWING, MOST_WIDENING = 0.75, 0.6  # Of the depth of the ground, and of that of the elements.


@dataclass(frozen=True, eq=False)
class Outlines:
    distances: Floats  # Positive inside the elements, and negative in the ground between them.
    quantiles: Doubles  # Of those, at `SHARES`.
    wrap: Wrap

    @property
    def ground(self) -> float:
        """Its share of the area."""
        return float(np.interp(0, self.quantiles, SHARES))

    def displacements(self, move: float, linear: Doubles) -> Floats:
        """Rows × columns × 2: where each pixel is read from, for the outlines to move so far into the elements.

        Edges move as they are, and so stay sharp. The middles of the ground and of the elements take up the change.
        Once it is read through `linear`, the ground is equally wide in all directions.
        """
        depth, height = np.interp([0.15 * self.ground, 0.85 + 0.15 * self.ground], SHARES, self.quantiles) * (-1, 1)
        slopes = np.dstack(slopes_of(gaussian_blurred(self.distances, 1, self.wrap), self.wrap)) / 2
        lengths = np.linalg.norm(slopes, axis=2) + 1e-6
        stretches = np.linalg.norm(slopes @ linear, axis=2) / lengths / np.sqrt(np.linalg.det(linear))
        moves = np.clip((depth + move) * stretches - depth, -MOST_NARROWING * depth, MOST_WIDENING * height)
        inner = (self.distances + depth) / np.where(
            moves > 0, moves, depth + moves
        )  # A wider ground repeats its middle.
        ramp = np.minimum(inner, (1.5 * height - self.distances) / (1.5 * height - moves)).clip(0, 1)
        return (slopes * (-moves * ramp / np.maximum(lengths, 0.3))[..., None]).astype(np.float32)


def outlines_of(image: Floats, wrap: Wrap, is_near_regular: bool) -> Outlines | None:
    """None unless its light and dark parts are clearly elements and ground."""
    distances, clarity = phases_of(standardised(principal_colours(image)[..., 0]), wrap, 0.7)
    light = (distances > 0).mean()
    if clarity < CLEAR or (is_near_regular and THIN < light < 1 - THIN):
        return None
    distances = -distances if light < THIN and is_near_regular else distances
    some = distances.ravel()[:: 1 + 2 * (distances.size // 60_000)]
    # Distances in whole pixels have steps, and each step stands for a range.
    return Outlines(distances, np.quantile(some + np.resize(np.linspace(-0.5, 0.5, 17), len(some)), SHARES), wrap)


class _InOrder:
    """On the line, the optimal plan between sorted points of equal mass pairs them in order."""

    def memory(self, sources: int, targets: int) -> float:
        return 0

    def __call__(self, source: Measure, target: Measure, p: float) -> Solution:
        return Solution(Plan.from_partners(np.arange(len(source), dtype=np.int32), source.masses))


def outline_moves(outlines: Sequence[Outlines], sizes: Sequence[float], weights: Doubles) -> list[float]:
    """For each, in its own pixels, which have these sizes in the common frame."""
    measures = [Measure(size * each.quantiles[:, None]) for each, size in zip(outlines, sizes, strict=True)]
    found = pairwise_algorithm(Pairs(measures, 2, 2, _InOrder(), "quick"), weights, 0)[0]
    ground = float(found.masses[found.points[:, 0] < 0].sum())
    return [float(np.interp(ground, SHARES, each.quantiles)) for each in outlines]
