"""Close lower bounds on W_p^p between large clouds, by ascent on a dual potential.

It starts from the potential of the map between the clouds' Gaussians. Costs come from matrix
products in float32, lowered by more than they can be off, so every value on the way is a bound.
"""

import numpy as np

from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.threads import in_parallel
from texinterp.transport.certificate import LowerBound, dual_value
from texinterp.transport.gaussian import gaussian_map, regularised
from texinterp.transport.lower_bounds import MAX_DIMENSIONS
from texinterp.transport.measure import Measure, Points, mean_of, moments
from texinterp.transport.plan import SINGLE_ROUNDING

METHOD = "feasible dual value after ascent"
BLOCK = (256, 1024)  # Of costs at a time, which stay in the cache.
WORK = 3e9  # Costs to look at in all, within these numbers of steps:
LEAST_STEPS, MOST_STEPS = 1, 200
FIRST_STEP = 0.1  # Of the mean cost.
MOMENTUM = 0.9  # In few dimensions the potential must change over wide regions.
UNDERFLOW = 1e-30  # More than float32 loses of a squared distance or a cost, where the largest is about 1.


class _Costs:
    """At most |x − y|^p, for points within distance 1 of each other."""

    def __init__(self, source: Points, target: Points, p: float) -> None:
        self.p, self.slack = p, 4 * (source.shape[1] + 8) * SINGLE_ROUNDING
        here, there = ((1 - self.slack) * np.square(each).sum(axis=1) for each in (source, target))
        self.sides = [
            np.column_stack([source, here, np.ones_like(here)]).astype(np.float32),
            np.column_stack([-2 * target, np.ones_like(there), there]).astype(np.float32),
        ]

    def _block(self, rows: Floats, columns: Floats) -> Floats:
        costs = rows @ columns.T
        if self.p != 2:
            np.power(np.maximum(costs, 0, out=costs), np.float32(self.p / 2), out=costs)
        return costs

    def transform(self, potential: Doubles, side: int) -> tuple[Doubles, np.ndarray]:
        """For each point of the other side: at most its c-transform, and the point that gives it."""
        given, other, taken = self.sides[side], self.sides[1 - side], potential.astype(np.float32)

        def some(top: int) -> tuple[Floats, np.ndarray]:
            rows = other[top : top + BLOCK[0]]
            least, best, each = np.full(len(rows), np.inf, np.float32), np.zeros(len(rows), int), np.arange(len(rows))
            for left in range(0, len(given), BLOCK[1]):
                costs = self._block(rows, given[left : left + BLOCK[1]])
                costs -= taken[left : left + BLOCK[1]]
                found = costs[each, at := costs.argmin(axis=1)]
                best, least = np.where(found < least, left + at, best), np.minimum(found, least)
            return least, best

        least, best = map(np.concatenate, zip(*in_parallel(some, range(0, len(other), BLOCK[0])), strict=True))
        return least.astype(np.float64), best

    def value(self, potentials: list[Doubles], masses: list[Doubles]) -> float:
        """Of a potential and its transform. A cost that decides is at most the sum of their sizes."""
        doubt = 128 * self.p * SINGLE_ROUNDING  # Also of p/2 itself, times the logarithm of the least cost.
        return dual_value(
            [each - doubt * np.abs(each) - UNDERFLOW ** min(self.p / 2, 1) for each in potentials], masses, 0
        )


def _gaussian_potential(source: Measure, target: Measure, p: float) -> Doubles:
    """For another p, scaled to that cost's slope at the mean distance."""
    (source_mean, source_spread), (target_mean, target_spread) = moments(source), moments(target)
    matrix = gaussian_map(*regularised(np.array([source_spread, target_spread])))
    centred = source.points - source_mean
    bends, shift = centred - centred @ matrix, source_mean - target_mean
    squares = source.masses @ np.square(bends + shift).sum(axis=1) + 0.1 * np.trace(target_spread) + UNDERFLOW
    return (centred * (bends + 2 * shift)).sum(axis=1) * p / 2 * squares ** (p / 2 - 1)


def tight_bound(source: Measure, target: Measure, p: float) -> LowerBound:
    """Its time grows with the product of the clouds' sizes, and its memory with their sum."""
    centre = (mean_of(source) + mean_of(target)) / 2
    size = 2 * max(np.linalg.norm(each.points - centre, axis=1).max() for each in (source, target))
    if size == 0 or len(centre) > MAX_DIMENSIONS:
        return LowerBound(0.0, METHOD)
    source, target = (Measure((each.points - centre) / size, each.masses) for each in (source, target))
    costs, masses = _Costs(source.points, target.points, p), [source.masses, target.masses]
    potential, drift, best = _gaussian_potential(source, target, p), np.zeros(len(source)), 0.0
    steps = int(np.clip(WORK / len(source) / len(target) / (2 if p == 2 else 8), LEAST_STEPS, MOST_STEPS))
    for step in range(steps):
        answer, chosen = costs.transform(potential, 0)
        potential = costs.transform(answer, 1)[0]
        best = max(best, costs.value([answer, potential], masses[::-1]))
        # A point that too many have chosen gives way.
        crowding = np.bincount(chosen, target.masses, len(source)) / source.masses
        mean_cost = target.masses @ np.abs(answer + potential[chosen])
        drift = MOMENTUM * drift - FIRST_STEP * mean_cost * np.log((1 + crowding) / 2)
        potential += (1 - step / steps) * drift
        potential -= source.masses @ potential
    return LowerBound(best * float(size) ** p * (1 - SINGLE_ROUNDING), METHOD)
