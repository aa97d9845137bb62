"""The exact barycenter of a tiny problem, as a multi-marginal linear program."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from texinterp.barycenter.centres import centre_shares
from texinterp.barycenter.couplings import Couplings, Transport
from texinterp.barycenter.median import COINCIDENT
from texinterp.barycenter.problem import as_measures, checked_measures, checked_power
from texinterp.barycenter.result import Barycenter, Problem, carrying, fingerprint, proved, ratio
from texinterp.barycenter.simplex import dual_simplex
from texinterp.errors import LimitError
from texinterp.runtime.arrays import Doubles, Indices
from texinterp.runtime.checks import refusing_unknown
from texinterp.runtime.memory import require_memory
from texinterp.transport.certificate import consistent, dual_value, eased, is_closed
from texinterp.transport.measure import LEAST_COST, ROUNDING, Measure, normalised

MAX_TUPLES = 200_000
ACCURACY = 1e-10
# The simplex needs about one pivot for each point, and each pivot looks at every tuple. Above so many points the
# interior-point method is quicker, as it takes some twenty steps however many there are.
SIMPLEX_POINTS = 2000


def checked_tuples(sizes: Sequence[int], subject: str) -> int:
    """How many tuples measures of these sizes have. Too many are refused."""
    if (count := math.prod(sizes)) > MAX_TUPLES:
        raise LimitError(
            f"{subject}: about 10^{math.log10(count):.1f} tuples of points, and the limit is {MAX_TUPLES:,}; "
            "use pairwise, with further steps."
        )
    return count


@refusing_unknown
def multimarginal(measures: Iterable[Measure], weights: ArrayLike | None = None, p: float = 2) -> Barycenter:
    """Find an optimal barycenter of a tiny problem by a linear program, as in the paper's Theorem 2.1.

    The program has one unknown for each tuple of one point from every measure. Use it to test other methods.

    Args:
        measures: The measures μⁱ. They must all have the same dimension, and may differ in size.
        weights: The weights λᵢ, one for each measure. They must not be negative, are scaled to add up to 1, and are
            equal by default.
        p: The exponent of the cost |x − y|^p, from 1 to 500. At 2, points move to means. At 1, they move to geometric
            medians, which resist an outlying measure.

    Returns:
        A barycenter with at most Σ nᵢ − N + 1 points. Its `lower` is a certificate that is checked here, so `bound`
        shows how near the optimum it is.

    Raises:
        SettingError: The measures differ in dimension, or another argument cannot be used.
        LimitError: There are over 200,000 tuples, or the program could not be solved.

    Examples:
        >>> multimarginal([Measure([0]), Measure([1]), Measure([5])]).points.round(6).tolist()
        [[2.0]]
    """
    checked = checked_measures(given := as_measures(measures))
    p = checked_power("p", p, checked)
    shares = normalised(weights, len(checked), "weights", "measure")
    found, plans = linear_program(checked, shares, p)
    carrying(found, Transport(found.measure, given, shares, p, plans, plans))
    return proved(found, Problem(fingerprint(checked), tuple(shares), p), is_tight=True)


def linear_program(measures: Sequence[Measure], weights: Doubles, p: float) -> tuple[Barycenter, Couplings]:
    """`multimarginal` for arguments that have been checked."""
    used, shares = [measures[index] for index in np.flatnonzero(weights).tolist()], weights[weights > 0]
    sizes = [len(measure) for measure in used]
    count = checked_tuples(sizes, "multimarginal")
    points = np.concatenate([measure.points for measure in used], dtype=np.float64)
    require_memory(32 * count * len(used) * points.shape[1], "This linear program", "use pairwise")
    strides = np.cumprod([1, *sizes[:-1]])
    tuples = (np.arange(count)[:, None] // strides % sizes + np.cumsum([0, *sizes[:-1]])).astype(np.int32)
    centres, least = _centres(points, tuples, shares, p)
    dearest = float(np.linalg.norm(np.ptp(points, axis=0)) ** p)
    marginals = [measure.masses for measure in used]
    flows, potentials = _solved(least, tuples, marginals)
    lower = _certified(least, marginals, potentials, points.shape[1])
    missed = np.abs(np.bincount(tuples.ravel(), flows.repeat(len(used))) - np.concatenate(marginals)).sum()
    doubt = 2 * missed * dearest  # The most that mending the marginals could cost.
    if not is_closed(lower, least @ flows + doubt) and (careful := dual_simplex(least, tuples, marginals)):
        flows, doubt = careful[0], 0.0
        lower = max(lower, _certified(least, marginals, careful[1], points.shape[1]))
    kept = flows > 0
    costs = np.linalg.norm(points[tuples[kept]] - centres[kept, None], axis=2) ** p @ shares
    upper = max(float(costs @ flows[kept] + doubt), LEAST_COST * bool(np.ptp(points[tuples[kept]], axis=1).any()))
    found = Barycenter(
        points=centres[kept], masses=flows[kept] / flows[kept].sum(), bound=ratio(upper, lower),
        bound_method="multi-marginal linear program", upper=upper, lower=consistent(lower, upper),
    )  # fmt: skip
    partners = dict(zip(np.flatnonzero(weights).tolist(), (tuples[kept] - np.cumsum([0, *sizes[:-1]])).T, strict=True))
    return found, Couplings.of_tuples(partners, found.masses, measures)


def _centres(points: Doubles, tuples: Indices, shares: Doubles, p: float) -> tuple[Doubles, Doubles]:
    """Each tuple's centre, and a value that is at most its cost from any point."""
    pulls, excess = np.tile(shares, len(tuples)), 0.0
    if p != 2:
        starts = np.arange(len(tuples) + 1, dtype=np.int32) * len(shares)
        pulls, excess = centre_shares(points, starts, tuples.ravel(), pulls, p, ACCURACY)
    origins = points[tuples[:, shares.argmax()]]  # Seen from one of its own points, a tuple loses no digits.
    local = points[tuples] - origins[:, None]
    steps = np.einsum("tn,tnd->td", pulls.reshape(tuples.shape), local)
    distances = np.linalg.norm(local - steps[:, None], axis=2)
    merged = 4 * COINCIDENT * distances.max(axis=1) if p == 1 else 0  # The median takes such points for one.
    least = np.maximum(distances**p @ shares - merged, 0) / (1 + excess + 2 * max(p, 2) * len(shares) * ROUNDING)
    return origins + steps, least


def _solved(costs: Doubles, tuples: Indices, marginals: Sequence[Doubles]) -> tuple[Doubles, Doubles]:
    """HiGHS's flow for each tuple and potential for each point. Its tolerances are absolute."""
    from scipy import optimize, sparse

    sums = sparse.csc_array((np.ones(tuples.size), (tuples.ravel(), np.arange(len(tuples)).repeat(len(marginals)))))
    largest = costs.max() or 1
    method = "highs-ds" if sums.shape[0] <= SIMPLEX_POINTS else "highs-ipm"
    solution = optimize.linprog(
        costs / largest, A_eq=sums, b_eq=np.concatenate(marginals), method=method,
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False},
    )  # fmt: skip
    if not solution.success:
        raise LimitError(f"multimarginal: the linear program was not solved ({solution.message}); use pairwise.")
    return np.maximum(solution.x, 0), solution.eqlin.marginals * largest


def _certified(costs: Doubles, marginals: Sequence[Doubles], potentials: Doubles, dimension: int) -> float:
    """The lower bound that any potentials give, once the last measure's is the c-transform of the others'."""
    parts = np.split(potentials, np.cumsum([len(each) for each in marginals]))
    others = [eased(part, masses) for part, masses in zip(parts, marginals[:-1], strict=False)]
    taken = np.zeros(1)
    for potential in others:
        taken = np.add.outer(potential, taken).ravel()  # The first measure's point changes fastest, as in the tuples.
        taken += 4 * ROUNDING * np.abs(taken)
    transform = (costs.reshape(len(marginals[-1]), -1) - taken).min(axis=1)
    return dual_value([*others, transform], marginals, dimension)
