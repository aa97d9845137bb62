"""The point m that minimises Σ wᵢ |m − xᵢ|^p, for many groups of points at once.

It is a weighted mean of its points. The kernels return those weights, called shares, so that
whatever the points carry, such as a patch's full colour, can be averaged alike.
"""

import numpy as np
from numpy.typing import ArrayLike

from texinterp.barycenter.median import median
from texinterp.barycenter.power_mean import power_mean
from texinterp.errors import SettingError
from texinterp.runtime.arrays import Doubles, Indices
from texinterp.runtime.compiler import kernel
from texinterp.runtime.threads import in_strips
from texinterp.transport.measure import Measure, Points

DEFAULT_ACCURACY = 1e-6
FINEST_ACCURACY = 1e-12  # The certificate itself is rounded at about 1e-16 a term.


def check_accuracy(accuracy: float) -> None:
    """Refuse an ε that cannot be certified."""
    if not FINEST_ACCURACY <= accuracy <= 1:
        raise SettingError(f"accuracy: {accuracy} cannot be certified; give a number from {FINEST_ACCURACY} to 1.")


def geometric_median(
    points: ArrayLike, weights: ArrayLike | None = None, *, accuracy: float = DEFAULT_ACCURACY
) -> Doubles:
    """Find the point m that minimises Σ wᵢ |m − xᵢ|, which is the barycentric map for p = 1.

    Args:
        points: An array with one row for each point xᵢ.
        weights: The wᵢ. They must not be negative, and are equal by default.
        accuracy: The sum at m is within a factor 1 + `accuracy` of the least. A smaller value takes longer.

    Returns:
        The median's coordinates. If the points lie on a line and a whole segment is optimal, it is that segment's
        midpoint.

    Raises:
        SettingError: An argument cannot be used.

    Examples:
        >>> geometric_median([[0, 0], [1, 0], [100, 0]]).round(3).tolist()
        [1.0, 0.0]
    """
    check_accuracy(accuracy)
    measure = Measure(points, weights)
    count = len(measure)
    starts, members = np.array([0, count], np.int32), np.arange(count, dtype=np.int32)
    return centre_shares(measure.points, starts, members, measure.masses, 1, accuracy)[0] @ measure.points


def centre_shares(
    points: Points, starts: Indices, members: Indices, weights: Doubles, p: float, accuracy: float
) -> tuple[Doubles, float]:
    """Group g is the entries from `starts[g]` up to `starts[g + 1]`.

    Returns each entry's share in its group's centre, and the largest ε that any group is left with.
    """
    shares, excess = np.zeros(len(members)), np.zeros(len(starts) - 1)
    in_strips(_centres, len(excess), 8, points, starts, members, weights, accuracy, float(p), shares, excess)
    return shares, float(excess.max())


@kernel
def _centres(
    first: int, last: int, points: Points, starts: Indices, members: Indices, weights: Doubles, accuracy: float,
    p: float, shares: Doubles, excess: Doubles,
) -> None:  # fmt: skip
    width, longest = points.shape[1], 1
    for group in range(first, last):
        longest = max(longest, starts[group + 1] - starts[group])
    local, local_weights, local_shares = np.empty((longest, width)), np.empty(longest), np.empty(longest)
    entries, scratch = np.empty(longest, np.int32), np.zeros((6, max(longest, width)))
    for group in range(first, last):
        count, weight, origin = 0, 0.0, 0
        for entry in range(starts[group], starts[group + 1]):
            if weights[entry] > 0:
                entries[count] = entry
                weight += weights[entry]
                origin = count if p > 1 and weights[entry] > weights[entries[origin]] else origin
                count += 1
        for member in range(count):
            local_weights[member] = weights[entries[member]] / weight
            for axis in range(width):
                local[member, axis] = (
                    np.float64(points[members[entries[member]], axis]) - points[members[entries[origin]], axis]
                )
        if count and p == 1:
            excess[group] = median(local, local_weights, count, accuracy, local_shares, scratch)
        elif count:
            excess[group] = power_mean(local, local_weights, count, p, accuracy, local_shares, scratch)
        for member in range(count):
            shares[entries[member]] = local_shares[member]
