"""The barycentric map for p = ∞."""

import numpy as np
from numpy.typing import ArrayLike

from texinterp.barycenter.centres import DEFAULT_ACCURACY, check_accuracy
from texinterp.errors import LimitError
from texinterp.runtime.arrays import Doubles
from texinterp.transport.measure import Measure, without_empty_points

DEPENDENT = 1e-13  # A singular value below this share of the largest counts as zero.
PIVOTS_A_DIMENSION = 200


def enclosing_centre(
    points: ArrayLike, weights: ArrayLike | None = None, *, accuracy: float = DEFAULT_ACCURACY
) -> Doubles:
    """Find the centre of the smallest ball that holds some points.

    It is the limit of the minimiser of Σ wᵢ |m − xᵢ|^p as p grows, and so the barycentric map for p = ∞.

    Args:
        points: An array with one row for each point.
        weights: One for each point. Points of weight zero are left out, and the other weights' sizes do not count.
        accuracy: The ball's radius is within a factor 1 + `accuracy` of the least.

    Returns:
        The centre's coordinates.

    Raises:
        SettingError: An argument cannot be used.
        LimitError: The accuracy could not be certified for these points.

    Examples:
        >>> enclosing_centre([[0, 0], [1, 0], [4, 0]]).round(6).tolist()
        [2.0, 0.0]
    """
    check_accuracy(accuracy)
    given = without_empty_points(Measure(points, weights)).points.astype(np.float64)
    size = np.abs(given - given[0]).max() or 1
    local, support, shares = (given - given[0]) / size, np.array([0]), np.ones(1)
    for _ in range(PIVOTS_A_DIMENSION * (1 + local.shape[1])):
        squares = np.square(local - (centre := shares @ local[support])).sum(axis=1)
        # No ball around the points is smaller than their spread under any shares.
        if squares.max() <= (1 + accuracy) ** 2 * (shares @ squares[support]):
            return given[0] + size * centre
        support, shares = _settled(local, np.append(support, squares.argmax()), np.append(shares, 0))
    raise LimitError(f"accuracy: {accuracy} could not be certified for these points; give a larger one.")


def _settled(points: Doubles, support: np.ndarray, shares: Doubles) -> tuple[np.ndarray, Doubles]:
    """Move the shares towards those of the support's circumcentre, and drop each point whose share reaches zero."""
    while len(support) > 1:
        sides = points[support[1:]] - points[support[0]]
        turn, lengths, _ = np.linalg.svd(sides, full_matrices=len(sides) > sides.shape[1])
        halves = np.square(sides).sum(axis=1) / 2
        if is_flat := len(lengths) < len(sides) or lengths[-1] <= DEPENDENT * lengths[0]:
            way = turn[:, -1] * np.copysign(1, turn[:, -1] @ halves)  # The centre stays, and the spread grows.
        else:
            way = turn @ (halves @ turn / lengths**2) - shares[1:]
        way = np.append(-way.sum(), way)
        room = np.divide(shares, -way, out=np.full(len(way), np.inf), where=way < 0)
        if room.min() >= 1 and not is_flat:
            return support, np.maximum(shares + way, 0)
        is_kept = np.arange(len(way)) != room.argmin()
        support, shares = support[is_kept], np.maximum(shares + room.min() * way, 0)[is_kept]
    return support, np.ones(1)
