"""True lower bounds on the transport cost W_p^p, for when no exact plan is in hand."""

from typing import NamedTuple

import numpy as np

from texinterp.transport.gaussian import squared_bures
from texinterp.transport.measure import Measure, mean_of, moments
from texinterp.transport.plan import monotone_entries

ROUNDING = 1e-7  # Of the total variance: more than a matrix root of a singular covariance can lose.
MAX_SORTED_POINTS = 5000  # Above this, p = 2 makes do with the Gaussian bound, which needs no sort.
MAX_DIMENSIONS = 2048  # Above this, a covariance costs too much.


class LowerBound(NamedTuple):
    """A value that is at most W_p^p, and the argument that says so."""

    value: float
    method: str


def _gelbrich(source: Measure, target: Measure) -> LowerBound:
    """No two measures are closer in W₂ than the Gaussians with their means and covariances."""
    (source_mean, source_spread), (target_mean, target_spread) = moments(source), moments(target)
    shape = squared_bures(source_spread, target_spread) - ROUNDING * np.trace(source_spread + target_spread)
    return LowerBound(float(np.sum((source_mean - target_mean) ** 2) + max(shape, 0)), "Gaussian (Gelbrich) bound")


def _projected(source: Measure, target: Measure, p: int) -> LowerBound:
    """A plan costs at least the optimum along each of a set of orthogonal axes.

    For p = 2 those optima add up. For p = 1 their Euclidean norm counts, by Jensen's inequality.
    """
    (source_mean, source_spread), (target_mean, target_spread) = moments(source), moments(target)
    shift = source_mean - target_mean
    costs = []
    for axis in np.linalg.eigh(source_spread - target_spread + np.outer(shift, shift))[1].T:
        here, there = source.points @ axis, target.points @ axis
        here_order, there_order = np.argsort(here), np.argsort(there)
        rows, columns, masses = monotone_entries(source.masses[here_order], target.masses[there_order])
        costs.append(masses @ np.abs(here[here_order[rows]] - there[there_order[columns]]) ** p)
    return LowerBound(float(np.sum(costs) if p == 2 else np.linalg.norm(costs)), "exact costs along orthogonal axes")


def lower_bound(source: Measure, target: Measure, p: int) -> LowerBound:
    """The best bound that needs no plan."""
    if source.points.shape[1] > MAX_DIMENSIONS:
        return LowerBound(float(np.linalg.norm(mean_of(source) - mean_of(target)) ** p), "distance of the means")
    bounds = [_gelbrich(source, target)] if p == 2 else []
    if p == 1 or max(len(source), len(target)) <= MAX_SORTED_POINTS:
        bounds.append(_projected(source, target, p))
    return max(bounds)
