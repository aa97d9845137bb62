"""The exact barycenter of a tiny problem, as a multi-marginal linear program."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from texinterp.barycenter.median import median_shares
from texinterp.barycenter.problem import check_power, checked_measures
from texinterp.barycenter.result import Barycenter, ratio
from texinterp.errors import LimitError
from texinterp.runtime.memory import require_memory
from texinterp.transport.measure import Measure, normalised

MAX_TUPLES = 200_000
MEDIAN_ACCURACY = 1e-10


def multimarginal(measures: Iterable[Measure], weights: ArrayLike | None = None, p: int = 2) -> Barycenter:
    """An optimal barycenter, on at most Σ nᵢ − N + 1 points.

    There is one unknown for each tuple of one point from every measure, so problems with more
    than 200,000 tuples are refused. A tuple costs what its own mean or median does.
    """
    from scipy import optimize, sparse

    check_power(p)
    checked = checked_measures(measures)
    shares = normalised(weights, len(checked), "weights", "measure")
    used, shares = [checked[index] for index in np.flatnonzero(shares)], shares[shares > 0]
    sizes = [len(measure) for measure in used]
    if (count := math.prod(sizes)) > MAX_TUPLES:
        raise LimitError(
            f"multimarginal: about 10^{math.log10(count):.1f} tuples of points, and the limit is {MAX_TUPLES:,}; "
            "use pairwise, with further steps."
        )
    points = np.concatenate([measure.points for measure in used], dtype=np.float64)
    require_memory(32 * count * len(used) * points.shape[1], "This linear program", "use pairwise")
    strides = np.cumprod([1, *sizes[:-1]])
    tuples = (np.arange(count)[:, None] // strides % sizes + np.cumsum([0, *sizes[:-1]])).astype(np.int32)
    pulls, excess = np.tile(shares, count), 0.0
    if p == 1:
        starts = np.arange(count + 1, dtype=np.int32) * len(used)
        pulls, excess = median_shares(points, starts, tuples.ravel(), pulls, MEDIAN_ACCURACY)
    centres = np.einsum("tn,tnd->td", pulls.reshape(tuples.shape), points[tuples])
    costs = np.linalg.norm(points[tuples] - centres[:, None], axis=2) ** p @ shares
    marginals = sparse.csc_array((np.ones(tuples.size), (tuples.ravel(), np.repeat(np.arange(count), len(used)))))
    solution = optimize.linprog(
        costs / (costs.max() or 1), A_eq=marginals, b_eq=np.concatenate([measure.masses for measure in used]),
        method="highs-ds", options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )  # fmt: skip
    if not solution.success:
        raise LimitError(f"multimarginal: the linear program was not solved ({solution.message}); use pairwise.")
    kept, value = solution.x > 0, float(costs @ solution.x)
    lower = value / (1 + excess)
    return Barycenter(
        points=centres[kept], masses=solution.x[kept] / solution.x[kept].sum(), bound=ratio(value, lower),
        bound_method="multi-marginal linear program", upper=value, lower=lower,
    )  # fmt: skip
