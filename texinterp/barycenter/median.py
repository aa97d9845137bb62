"""Geometric medians by Weiszfeld's algorithm, each with a certificate of its accuracy.

A median is a weighted mean of its points. The kernels return those weights, called shares, so
that whatever rides along with the points, such as a patch's full colour, can be averaged alike.
"""

import numpy as np
from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import Indices
from texinterp.runtime.threads import in_strips
from texinterp.transport.measure import Doubles, Measure, Points

DEFAULT_ACCURACY = 1e-6
FINEST_ACCURACY = 1e-12  # The certificate itself is rounded at about 1e-16 a term.
MAX_STEPS = 100_000
COINCIDENT = 1e-13  # Of the points' extent: nearer than this to a point or a line counts as on it.
TIE = 1e-12


def check_accuracy(accuracy: float) -> None:
    """Refuse an ε that cannot be certified."""
    if not FINEST_ACCURACY <= accuracy <= 1:
        raise SettingError(f"accuracy: {accuracy} cannot be certified; give a number from {FINEST_ACCURACY} to 1.")


def geometric_median(
    points: ArrayLike, weights: ArrayLike | None = None, *, accuracy: float = DEFAULT_ACCURACY
) -> Doubles:
    """The point m that minimises Σ wᵢ |m − xᵢ|, up to a factor 1 + `accuracy`.

    Where the points lie on a line and a whole segment is optimal, its midpoint is returned.
    """
    check_accuracy(accuracy)
    measure = Measure(points, weights)
    count = len(measure)
    starts, members = np.array([0, count], np.int32), np.arange(count, dtype=np.int32)
    return median_shares(measure.points, starts, members, measure.masses, accuracy)[0] @ measure.points


def median_shares(
    points: Points, starts: Indices, members: Indices, weights: Doubles, accuracy: float
) -> tuple[Doubles, float]:
    """Many medians at once: group g is the entries from `starts[g]` up to `starts[g + 1]`.

    Returns each entry's share in its group's median, and the largest ε that any group is left with.
    """
    shares, excess = np.zeros(len(members)), np.zeros(len(starts) - 1)
    in_strips(_medians, len(excess), 8, points, starts, members, weights, accuracy, shares, excess)
    return shares, float(excess.max())


@inline
def _distances(points: Doubles, weights: Doubles, count: int, centre: Doubles, out: Doubles) -> float:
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
def _median(points: Doubles, weights: Doubles, count: int, accuracy: float, shares: Doubles, scratch: Doubles) -> float:
    """Fill `shares` for one group whose first point is 0 and whose weights sum to 1. Returns its ε."""
    width = points.shape[1]
    centre, trial, pull, distances = scratch[0, :width], scratch[1, :width], scratch[2, :width], scratch[3]
    _distances(points, weights, count, points[0], distances)
    far = 0
    for member in range(count):
        far = member if distances[member] > distances[far] else far
        shares[member] = weights[member]
    near = COINCIDENT * distances[far]
    if near == 0 or _median_on_line(points, weights, count, far, distances, shares):
        return 0.0
    for member in range(count):
        shares[member] = weights[member]
    floor, excess, tested = 0.0, np.inf, -1
    for step in range(MAX_STEPS):
        for axis in range(width):
            trial[axis] = 0.0
            for member in range(count):
                trial[axis] += shares[member] * points[member, axis]
            pull[axis], centre[axis] = trial[axis] - centre[axis], trial[axis]
        cost = _distances(points, weights, count, centre, distances)
        # In a long, flat valley the steps are tiny: every third one is doubled for as long as that helps.
        while step % 3 == 2:
            for axis in range(width):
                trial[axis] = centre[axis] + pull[axis]
            if _distances(points, weights, count, trial, distances) >= cost:
                _distances(points, weights, count, centre, distances)
                break
            for axis in range(width):
                centre[axis], pull[axis] = trial[axis], 2 * pull[axis]
            cost = _distances(points, weights, count, centre, distances)
        nearest, reach = 0, 0.0
        for member in range(count):
            nearest = member if distances[member] < distances[nearest] else nearest
            reach = max(reach, distances[member])
        if nearest != tested:  # The iteration only creeps towards an optimum on a point, so test the point.
            tested = nearest
            _distances(points, weights, count, points[nearest], distances)
            if _weiszfeld_step(points, weights, count, points[nearest], distances, near, shares, pull) == 0:
                return 0.0
            _distances(points, weights, count, centre, distances)
        slope = _weiszfeld_step(points, weights, count, centre, distances, near, shares, pull)
        # The cost is convex, and the optimum lies in the points' hull, so within `reach`.
        floor = max(floor, cost - slope * reach)
        excess = cost / floor - 1 if floor > 0 else np.inf
        if excess <= accuracy:
            break
    return excess


@kernel
def _medians(
    first: int, last: int, points: Points, starts: Indices, members: Indices, weights: Doubles, accuracy: float,
    shares: Doubles, excess: Doubles,
) -> None:  # fmt: skip
    width, longest = points.shape[1], 1
    for group in range(first, last):
        longest = max(longest, starts[group + 1] - starts[group])
    local, local_weights, local_shares = np.empty((longest, width)), np.empty(longest), np.empty(longest)
    entries, scratch = np.empty(longest, np.int32), np.zeros((4, max(longest, width)))
    for group in range(first, last):
        count, weight = 0, 0.0
        for entry in range(starts[group], starts[group + 1]):
            if weights[entry] > 0:
                entries[count] = entry
                weight += weights[entry]
                count += 1
        for member in range(count):
            local_weights[member] = weights[entries[member]] / weight
            for axis in range(width):
                local[member, axis] = (
                    np.float64(points[members[entries[member]], axis]) - points[members[entries[0]], axis]
                )
        if count:
            excess[group] = _median(local, local_weights, count, accuracy, local_shares, scratch)
        for member in range(count):
            shares[entries[member]] = local_shares[member]
