"""Lower bounds from dual potentials, checked here and never taken on a solver's word.

If f(x) + g(y) ≤ c(x, y) for all pairs, no plan costs less than Σ f·a + Σ g·b. Any f has such a g,
its c-transform. So a poor f gives a poor bound, and never a false one.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from texinterp.runtime.arrays import Doubles
from texinterp.transport.measure import LEAST_COST, MASS_ROUNDING, ROUNDING, Measure, Points, central

CLOSED_GAP = 1e-9  # A plan is optimal if a certificate comes within this share of its cost.
CROSSING = 4 * CLOSED_GAP  # A plan's marginals are no more exact than that gap, so its cost may be a little too low.
CHUNK_ENTRIES = 1 << 21
GIVE = 1e-13  # Of each potential. The noise in a far point's huge one would else be charged to its partners.


class LowerBound(NamedTuple):
    """A value that is at most W_p^p, and the argument that says so."""

    value: float
    method: str


def cost_matrix(source: Points, target: Points, p: float) -> Doubles:
    """|x − y|^p for every pair, in float64."""
    from scipy.spatial.distance import cdist

    costs = cdist(source, target, "sqeuclidean" if p == 2 else "euclidean")
    return costs if p in (1, 2) else np.power(costs, p, out=costs)


def cost_chunks(source: Points, target: Points, p: float) -> Iterator[tuple[slice, Doubles]]:
    """The cost matrix, a few rows at a time."""
    step = max(1, CHUNK_ENTRIES // len(target))
    for top in range(0, len(source), step):
        yield slice(top, top + step), cost_matrix(source[top : top + step], target, p)


def eased(potential: Doubles, masses: Doubles) -> Doubles:
    """The potential shifted to be small where the mass is, and lowered by more than its rounding."""
    shifted = potential - central(potential, masses)
    return shifted - GIVE * np.abs(shifted)


def dual_value(potentials: Sequence[Doubles], masses: Sequence[Doubles], dimension: int, p: float = 2) -> float:
    """The value of potentials whose last is the c-transform of the others, less all that rounding can add.

    That is the rounding of the transform and of this sum, of the masses, and of costs in this dimension.
    """
    terms = np.concatenate(potentials) * np.concatenate(masses)
    if not np.isfinite(size := np.abs(terms).sum()):
        return 0.0
    value = math.fsum(terms) - (MASS_ROUNDING + 2 * len(potentials) * ROUNDING) * size
    return float(value * (1 - max(p / 2, 1) * (dimension + 16) * ROUNDING)) if value > LEAST_COST else 0.0


def certified(source: Measure, target: Measure, p: float, potential: Doubles) -> LowerBound:
    """The bound that any potential on the source's points gives."""
    potential, transform = eased(potential, source.masses), np.full(len(target), np.inf)
    for rows, costs in cost_chunks(source.points, target.points, p):
        costs -= potential[rows, None]
        np.minimum(transform, costs.min(axis=0), out=transform)
    value = dual_value([potential, transform], [source.masses, target.masses], source.points.shape[1], p)
    return LowerBound(value, "feasible dual value")


def consistent(lower: float, upper: float) -> float:
    """A lower bound that is at most the upper one. If it is above that by more than rounding, it is worthless."""
    return min(lower, upper) if lower <= upper * (1 + CROSSING) else 0.0


def is_closed(lower: float, upper: float) -> bool:
    """Whether a lower bound shows that a cost is optimal."""
    return bool(upper - lower <= CLOSED_GAP * upper)
