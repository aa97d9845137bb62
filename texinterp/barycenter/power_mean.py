"""The minimiser of Σ wᵢ |m − xᵢ|^p for p > 1, with a certificate of its accuracy.

Each step goes towards the mean with weights wᵢ |m − xᵢ|^(p − 2), as far as is best. The certificate
is Hölder's inequality; see docs/paper.md. All powers are of ratios up to 1, so none overflows.
"""

import numpy as np

from texinterp.barycenter.median import MAX_STEPS, distances_from
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.compiler import inline
from texinterp.transport.measure import ROUNDING

NEAREST = 1e-100  # Of the largest distance: a point on the centre pulls as if it were this far.
LINE_STEPS = 60
LINE_ACCURACY = 0.02
IDLE_STEPS = 200  # Without a better certificate, rounding has the last word.


@inline
def _reweigh(weights: Doubles, count: int, distances: Doubles, radius: float, p: float, out: Doubles) -> float:
    """Fill `out` with the next mean's shares, and return the p-th root of the cost."""
    total, cost = 0.0, 0.0
    for member in range(count):
        near = max(distances[member] / radius, NEAREST)
        out[member] = weights[member] * near ** (p - 2)
        total += out[member]
        cost += out[member] * near * near
    for member in range(count):
        out[member] /= total
    return radius * cost ** (1 / p)


@inline
def _mean_from(points: Doubles, shares: Doubles, count: int, origin: int, out: Doubles) -> None:
    for axis in range(points.shape[1]):
        out[axis] = 0.0
        for member in range(count):
            out[axis] += shares[member] * (points[member, axis] - points[origin, axis])


@inline
def _lower_bound(
    points: Doubles, weights: Doubles, count: int, p: float, shares: Doubles, mean: Doubles, forces: Doubles
) -> float:
    """At most the p-th root of the least cost. The forces sᵢ (xᵢ − mean) sum to zero for any shares s."""
    stiffest, work, strongest, norm = 0, 0.0, 0.0, 0.0
    for member in range(count):
        stiffest = member if shares[member] > shares[stiffest] else stiffest
    _mean_from(points, shares, count, stiffest, mean)  # From there, its own tiny distance keeps its digits.
    for member in range(count):
        squares = 0.0
        for axis in range(len(mean)):
            squares += (points[member, axis] - points[stiffest, axis] - mean[axis]) ** 2
        work += shares[member] * squares
        forces[member] = shares[member] * np.sqrt(squares) / weights[member]
        strongest = max(strongest, forces[member])
    for member in range(count):
        norm += weights[member] * (forces[member] / strongest) ** (p / (p - 1))
    return work / strongest / norm ** (1 - 1 / p) if strongest > 0 else 0.0


@inline
def _best_step(weights: Doubles, count: int, p: float, along: Doubles, aside: Doubles, most: float) -> float:
    """The t up to `most` that minimises Σ wᵢ ((t − alongᵢ)² + asideᵢ)^(p/2), by Newton's method and bisection."""
    low, high, t, last = 0.0, most, min(1 / (p - 1), 1.0, most), np.inf
    for _ in range(LINE_STEPS):
        largest, slope, bend = 0.0, 0.0, 0.0
        for member in range(count):
            largest = max(largest, (t - along[member]) ** 2 + aside[member])
        for member in range(count):
            squares = max((t - along[member]) ** 2 + aside[member], NEAREST**2 * largest)
            pull = weights[member] * (squares / largest) ** (p / 2 - 1)
            slope += pull * (t - along[member])
            bend += pull * (1 + (p - 2) * (t - along[member]) ** 2 / squares)
        low, high = (t, high) if slope < 0 else (low, t)
        change = -slope / bend
        if high - low <= LINE_ACCURACY * t or (abs(change) <= LINE_ACCURACY * t / p and low <= t + change <= high):
            break
        if not (low < t + change < high and abs(change) < last / 2):
            change = min((low + high) / 2, 4 * t) - t
        t, last = t + change, abs(change)
    return t


@inline
def power_mean(
    points: Doubles, weights: Doubles, count: int, p: float, accuracy: float, shares: Doubles, scratch: Doubles
) -> float:
    """Fill `shares` for one group whose heaviest point is 0 and whose weights sum to 1. Returns its ε."""
    width = points.shape[1]
    centre, step, distances, goal = scratch[0, :width], scratch[1, :width], scratch[2], scratch[3]
    along, aside = scratch[4], scratch[5]
    heaviest, total, size = 0, 0.0, 0.0
    for member in range(count):
        heaviest = member if weights[member] > weights[heaviest] else heaviest
        for axis in range(width):
            size = max(size, abs(points[member, axis]))
    for member in range(count):  # This start is the answer for two points.
        shares[member] = (weights[member] / weights[heaviest]) ** (1 / (p - 1) if count == 2 or p > 2 else 1.0)
        total += shares[member]
    for member in range(count):
        shares[member] /= total
        for axis in range(width):
            points[member, axis] /= size if size > 0 else 1.0
    rounding = 4 * p * (count + width + 16) * ROUNDING
    if size == 0 or count == 2:
        return rounding
    lower, excess, least, idle = 0.0, np.inf, np.inf, 0
    for _ in range(MAX_STEPS):
        _mean_from(points, shares, count, heaviest, centre)
        distances_from(points, weights, count, centre, distances)
        radius = 0.0
        for member in range(count):
            radius = max(radius, distances[member])
        cost = _reweigh(weights, count, distances, radius, p, goal)
        lower = max(lower, _lower_bound(points, weights, count, p, goal, step, along))
        excess = max((cost / lower) ** p - 1, 0.0) + rounding
        least, idle = min(least, cost / lower), 0 if cost / lower < least else idle + 1
        is_done = excess <= max(accuracy, 2 * rounding) or idle > IDLE_STEPS
        _mean_from(points, goal, count, heaviest, step)
        length, most = 0.0, 1.0
        for axis in range(width):
            step[axis] -= centre[axis]
            length += step[axis] ** 2
        for member in range(count):
            along[member], aside[member] = 0.0, 0.0
            for axis in range(width):
                along[member] += (points[member, axis] - centre[axis]) * step[axis] / length
            for axis in range(width):
                aside[member] += (points[member, axis] - centre[axis] - along[member] * step[axis]) ** 2 / length
            most = max(most, along[member]) if p < 2 else 1.0
        # Below p = 2 the whole step never costs more, and leaves no negative share from longer ones.
        t = (
            (1.0 if p < 2 else 0.0)
            if is_done or length < NEAREST**2
            else _best_step(weights, count, p, along, aside, most)
        )
        for member in range(count):
            shares[member] = goal[member] if t == 1 else shares[member] + t * (goal[member] - shares[member])
        if is_done:
            break
    return excess
