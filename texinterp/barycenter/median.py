"""Geometric medians by Weiszfeld's algorithm, each with a certificate of its accuracy."""

import numpy as np

from texinterp.runtime.arrays import Doubles
from texinterp.runtime.compiler import inline

MAX_STEPS = 100_000
COINCIDENT = 1e-13  # Of the points' extent: nearer than this to a point or a line counts as on it.
TIE = 1e-12


@inline
def distances_from(points: Doubles, weights: Doubles, count: int, centre: Doubles, out: Doubles) -> float:
    """Fill `out` with the distances from `centre`, and return their weighted sum."""
    cost = 0.0
    for member in range(count):
        squares = 0.0
        for axis in range(len(centre)):
            squares += (points[member, axis] - centre[axis]) ** 2
        out[member] = np.sqrt(squares)
        cost += weights[member] * out[member]
    return cost


@inline
def _weiszfeld_step(
    points: Doubles, weights: Doubles, count: int, centre: Doubles, distances: Doubles, near: float,
    shares: Doubles, pull: Doubles,
) -> float:  # fmt: skip
    """Fill `shares` with the next iterate's, and return the length of the least subgradient here.

    Weight that lies on `centre` resists the pull of the rest, as in Vardi and Zhang (2000).
    """
    resting, stiffness, strength = 0.0, 0.0, 0.0
    for axis in range(len(centre)):
        pull[axis] = 0.0
    for member in range(count):
        if distances[member] <= near:
            resting += weights[member]
        else:
            shares[member] = weights[member] / distances[member]
            stiffness += shares[member]
            for axis in range(len(centre)):
                pull[axis] += shares[member] * (points[member, axis] - centre[axis])
    for axis in range(len(centre)):
        strength += pull[axis] ** 2
    strength = np.sqrt(strength)
    stay = 0.0 if resting == 0 else 1.0 if strength <= resting else resting / strength
    for member in range(count):
        if distances[member] <= near:
            shares[member] = stay * weights[member] / resting
        else:
            shares[member] *= (1 - stay) / stiffness
    return max(strength - resting, 0.0)


@inline
def _median_on_line(points: Doubles, weights: Doubles, count: int, far: int, heights: Doubles, shares: Doubles) -> bool:
    """If all points lie on the line from 0 through point `far`, fill in their median's shares."""
    length = 0.0
    for axis in range(points.shape[1]):
        length += points[far, axis] ** 2
    for member in range(count):
        height, astray = 0.0, 0.0
        for axis in range(points.shape[1]):
            height += points[member, axis] * points[far, axis] / length
        for axis in range(points.shape[1]):
            astray += (points[member, axis] - height * points[far, axis]) ** 2
        if astray > COINCIDENT**2 * length:
            return False
        heights[member], shares[member] = height, 0.0
    for side in (1.0, -1.0):  # The two ends of the optimal segment, often the same point.
        end, low, high = 0, -np.inf, np.inf
        for member in range(count):
            if low < side * heights[member] < high:
                reached = 0.0
                for other in range(count):
                    reached += weights[other] * (side * heights[other] <= side * heights[member])
                if reached >= 0.5 - TIE:
                    end, high = member, side * heights[member]
                else:
                    low = side * heights[member]
        shares[end] += 0.5
    return True


@inline
def median(points: Doubles, weights: Doubles, count: int, accuracy: float, shares: Doubles, scratch: Doubles) -> float:
    """Fill `shares` for one group whose first point is 0 and whose weights sum to 1. Returns its ε."""
    width = points.shape[1]
    centre, trial, pull, distances = scratch[0, :width], scratch[1, :width], scratch[2, :width], scratch[3]
    distances_from(points, weights, count, points[0], distances)
    far = 0
    for member in range(count):
        far = member if distances[member] > distances[far] else far
        shares[member] = weights[member]
    near = COINCIDENT * distances[far]
    if near == 0 or _median_on_line(points, weights, count, far, distances, shares):
        return 0.0
    for member in range(count):
        shares[member] = weights[member]
    lower, excess, tested = 0.0, np.inf, -1
    for step in range(MAX_STEPS):
        for axis in range(width):
            trial[axis] = 0.0
            for member in range(count):
                trial[axis] += shares[member] * points[member, axis]
            pull[axis], centre[axis] = trial[axis] - centre[axis], trial[axis]
        cost = distances_from(points, weights, count, centre, distances)
        # In a long, flat valley the steps are tiny: every third one is doubled for as long as that helps.
        while step % 3 == 2:
            for axis in range(width):
                trial[axis] = centre[axis] + pull[axis]
            if distances_from(points, weights, count, trial, distances) >= cost:
                distances_from(points, weights, count, centre, distances)
                break
            for axis in range(width):
                centre[axis], pull[axis] = trial[axis], 2 * pull[axis]
            cost = distances_from(points, weights, count, centre, distances)
        nearest, radius = 0, 0.0
        for member in range(count):
            nearest = member if distances[member] < distances[nearest] else nearest
            radius = max(radius, distances[member])
        if nearest != tested:  # The iteration only creeps towards an optimum on a point, so test the point.
            tested = nearest
            distances_from(points, weights, count, points[nearest], distances)
            if _weiszfeld_step(points, weights, count, points[nearest], distances, near, shares, pull) == 0:
                return 0.0
            distances_from(points, weights, count, centre, distances)
        slope = _weiszfeld_step(points, weights, count, centre, distances, near, shares, pull)
        # The cost is convex, and the optimum lies in the points' hull, so within `radius`.
        lower = max(lower, cost - slope * radius)
        excess = cost / lower - 1 if lower > 0 else np.inf
        if excess <= accuracy:
            break
    return excess
