"""True lower bounds on the transport cost W_p^p, for when no exact plan is in hand.

Each works on points that rounding has moved a little. By the triangle inequality, W_p of the true
points is smaller by at most that move, so it is taken off.
"""

import numpy as np

from texinterp.transport.certificate import LowerBound
from texinterp.transport.gaussian import squared_bures
from texinterp.transport.measure import (
    CHUNK,
    LEAST_COST,
    MASS_ROUNDING,
    ROUNDING,
    Measure,
    central,
    is_uniform,
    mean_of,
    moments,
)
from texinterp.transport.plan import monotone_entries

ROOT_ROUNDING = 1e-7  # Of the total variance, times √dimension: more than the root of a singular covariance loses.
MAX_SORTED_POINTS = 5000  # Above this, p = 2 makes do with the Gaussian bound, which needs no sort.
MAX_DIMENSIONS = 2048  # Above this, a covariance costs too much.
CENTRE_SAMPLE = 1000


def _sum_rounding(terms: int) -> float:
    """The most that a sum of products with masses is off by, as a share of its terms' sizes."""
    return MASS_ROUNDING + (terms + 4) * ROUNDING


def _means(source: Measure, target: Measure, p: float) -> LowerBound:
    """No plan moves less than the mean does."""
    slips = (_sum_rounding(sum(each.points.shape)) * (each.masses @ np.abs(each.points)) for each in (source, target))
    distance = np.linalg.norm(np.maximum(np.abs(mean_of(source) - mean_of(target)) - sum(slips), 0))
    return LowerBound(float(distance**p), "distance of the means")


def _gelbrich(source: Measure, target: Measure) -> LowerBound:
    """No two measures are closer in W₂ than the Gaussians with their means and covariances."""
    (source_mean, source_spread), (target_mean, target_spread) = moments(source), moments(target)
    dimension, variance = len(source_mean), np.trace(source_spread + target_spread)
    shape = squared_bures(source_spread, target_spread) - ROOT_ROUNDING * np.sqrt(dimension) * variance
    distance = np.sqrt(np.sum((source_mean - target_mean) ** 2) + max(shape, 0))
    count = max(len(source), len(target))
    size = np.sqrt(source_mean @ source_mean + target_mean @ target_mean + variance)
    slip = 4 * _sum_rounding(min(count, CHUNK) + count // CHUNK + dimension) * size
    return LowerBound(float(max(distance - slip, 0) ** 2), "Gaussian (Gelbrich) bound")


def _projected(source: Measure, target: Measure, p: float) -> LowerBound:
    """A plan costs at least the optimum along each of a set of orthogonal axes.

    From p = 2 up those optima add up. Below, the Euclidean norm of their p-th roots counts, by the
    reverse Minkowski inequality.
    """
    (source_mean, source_spread), (target_mean, target_spread) = moments(source), moments(target)
    shift, sample = source_mean - target_mean, slice(None, None, 1 + len(source) // CENTRE_SAMPLE)
    centre = central(source.points[sample], source.masses[sample])
    moved = [each.points - centre for each in (source, target)]
    unsure = 2 * _sum_rounding(len(source) + len(target))  # Of each entry's mass: its two ends are rounded sums.
    axes = np.linalg.eigh(source_spread - target_spread + np.outer(shift, shift))[1].T
    is_even, costs = is_uniform(source) and is_uniform(target), []
    rows, columns, masses = monotone_entries(source.masses, target.masses)  # If even, it holds for any order.
    for here, there in zip(*(axes @ points.T for points in moved), strict=True):
        if not is_even:
            rows, columns, masses = monotone_entries(source.masses[np.argsort(here)], target.masses[np.argsort(there)])
        costs.append(np.maximum(masses - unsure, 0) @ np.abs(np.sort(here)[rows] - np.sort(there)[columns]) ** p)
    sizes = (
        (each.masses @ np.linalg.norm(points, axis=1) ** p) ** (1 / p)
        for each, points in zip((source, target), moved, strict=True)
    )
    slip = 4 * len(shift) * _sum_rounding(len(shift)) * sum(sizes)  # The axes, too, are orthogonal only to rounding.
    distance = np.sum(costs) ** (1 / p) if p >= 2 else np.linalg.norm(np.power(costs, 1 / p))
    return LowerBound(float(max(distance - slip, 0) ** p), "exact costs along orthogonal axes")


def lower_bound(source: Measure, target: Measure, p: float) -> LowerBound:
    """The best bound that needs no plan."""
    if source.points.shape[1] > MAX_DIMENSIONS:
        return _means(source, target, p)
    bounds = [_gelbrich(source, target)] if p == 2 else []
    if p > 2:  # W_p grows with p.
        squared = lower_bound(source, target, 2)
        bounds.append(squared._replace(value=squared.value ** (p / 2)))
    if p != 2 or max(len(source), len(target)) <= MAX_SORTED_POINTS:
        bounds.append(_projected(source, target, p))
    best = max(bounds)
    return best._replace(value=best.value * (best.value > LEAST_COST))
