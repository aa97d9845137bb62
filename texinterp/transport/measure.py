"""Discrete probability measures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from texinterp.errors import SettingError
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.portable import weighted_quantiles

Points = NDArray[np.floating[Any]]

MOST_TENSORS = 1000  # A list of weights may hold tensors. A longer list is not searched for them.
CHUNK = 1 << 15  # Rows converted to float64 at a time.
ROUNDING = 2.0**-53  # The most that one float64 operation is off by, as a share of its result.
MASS_ROUNDING = 16 * ROUNDING  # Masses were scaled to sum to 1, so they are known to this share only.
LEAST_COST = 1e-305  # Float64 loses digits below this. Upper bounds are raised to it, and lower ones dropped.
MARGINAL_ROUNDING = 1e-12  # Of its own mass: what a point in a plan may be off by, after many sums.


def as_numbers(values: Any, name: str) -> Points:
    """A finite float32 or float64 array from a list, array or tensor."""
    if isinstance(values, list | tuple) and any(hasattr(each, "detach") for each in values[:MOST_TENSORS]):
        values = [as_numbers(each, name) for each in values]
    if hasattr(values, "detach"):
        values = values.detach().cpu()
        values = values.float() if values.element_size() < 4 else values
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise TypeError
        array = array if array.dtype == np.float32 else array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise SettingError(f"{name}: not an array of real numbers; give rows of equal length.") from None
    if not np.isfinite(array).all():
        raise SettingError(f"{name}: NaN or infinity among the values; give finite numbers.")
    return array


def normalised(values: ArrayLike | None, count: int, name: str, each: str) -> Doubles:
    """`count` non-negative shares that sum to 1, equal ones for None. `each` names what has a share."""
    if values is None:
        return np.full(count, 1 / count)
    shares = np.atleast_1d(as_numbers(values, name)).astype(np.float64)
    if shares.shape != (count,):
        raise SettingError(f"{name}: {shares.size} given for {count} {each}s; give one for each {each}.")
    if (shares < 0).any():
        raise SettingError(f"{name}: {shares.min():g} is negative; give values of 0 or more.")
    if not shares.any():
        raise SettingError(f"{name}: all are zero; make at least one positive.")
    shares /= shares.max()  # The sum cannot overflow.
    return shares / shares.sum()


@dataclass(frozen=True, init=False, eq=False)
class Measure:
    """A probability measure on finitely many points, which is a point cloud with a mass for each point.

    Args:
        points: A list, an array or a tensor with one row for each point. A flat list is points on a line. float32 stays
            float32, and all else becomes float64. Do not change the array afterwards. Gradients reach a tensor
            through a barycenter that is `differentiable`.
        masses: One value for each point. They must not be negative, are scaled to add up to 1, and are equal by
            default.

    Raises:
        SettingError: There are no points, a value is not finite, or the masses do not fit the points.

    Examples:
        >>> Measure([[0, 0], [1, 2]], [1, 3]).masses.tolist()
        [0.25, 0.75]
    """

    points: Points
    masses: Doubles

    def __init__(self, points: ArrayLike, masses: ArrayLike | None = None) -> None:
        array = as_numbers(points, "points")
        array = array[:, None] if array.ndim == 1 else array
        if array.ndim != 2 or array.size == 0:
            raise SettingError(f"points: the shape is {array.shape}; give one row for each of 1 or more points.")
        object.__setattr__(self, "points", np.ascontiguousarray(array))
        object.__setattr__(self, "masses", normalised(masses, len(array), "masses", "point"))
        vars(self).update({"_tensor": points} if hasattr(points, "detach") else {})

    def __getstate__(self) -> dict[str, Any]:
        """A tensor's graph cannot be copied or sent."""
        return {name: value for name, value in vars(self).items() if name != "_tensor"}

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def _moments(self) -> tuple[Doubles, Doubles]:
        chunks = [slice(start, start + CHUNK) for start in range(0, len(self), CHUNK)]
        mean = np.sum([self.masses[rows] @ self.points[rows] for rows in chunks], axis=0)
        deviations = ((self.points[rows] - mean) * np.sqrt(self.masses[rows, None]) for rows in chunks)
        return mean, np.asarray(sum(block.T @ block for block in deviations))


def tensor_of(measure: Measure) -> Any:
    """The tensor that its points came from, or None."""
    return vars(measure).get("_tensor")


def moments(measure: Measure) -> tuple[Doubles, Doubles]:
    """The mean and covariance, computed once for each measure."""
    return measure._moments


def mean_of(measure: Measure) -> Doubles:
    """The mean alone, which needs no dimension × dimension matrix."""
    return np.einsum("k,kd->d", measure.masses, measure.points)


def central(values: Points, masses: Doubles) -> Doubles:
    """The weighted median along the first axis: a centre that no light outlier moves."""
    return np.apply_along_axis(weighted_quantiles, 0, values, 0.5, masses).astype(np.float64)


def is_uniform(measure: Measure) -> bool:
    """Whether all points have the same mass."""
    return bool(measure.masses.min() == measure.masses.max())


def without_empty_points(measure: Measure) -> Measure:
    """The same measure on its points of positive mass."""
    kept = measure.masses > 0
    return measure if kept.all() else Measure(measure.points[kept], measure.masses[kept])
