"""One barycenter in one call."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from texinterp.barycenter.algorithms import Plans
from texinterp.barycenter.fixed_point import check_steps, refine
from texinterp.barycenter.result import Barycenter
from texinterp.transport.measure import Measure


def pairwise(
    measures: Iterable[Measure], weights: ArrayLike | None = None, p: float = 2, *, steps: int = 0, **options: Any
) -> Barycenter:
    """The pairwise algorithm: N(N − 1)/2 plans, at most Σ nᵢ points, and the problem-adapted bound η.

    With exact plans η ≤ max(2, 2^(p − 1)), times 1 + ε unless p = 2. For p = 2 it is usually within a few percent of 1.

    Args:
        measures: The μⁱ.
        weights: The λᵢ: non-negative, scaled to sum to 1, equal by default. Zeros are allowed.
        p: 2 for Algorithm 3, 1 for Algorithm 4, or any number from 1.
        steps: Further fixed-point steps; see `refine`.
        options: `solver`, `plan_p`, `accuracy`, `threads` and `bounds`, as for `Plans`.
    """
    check_steps(steps)
    measures = list(measures)
    found = Plans(measures, p, **options).pairwise(weights)
    return refine(found, measures, weights, p, steps=steps, **options) if steps else found


def reference(
    measures: Iterable[Measure],
    weights: ArrayLike | None = None,
    p: float = 2,
    *,
    reference: int | str = "heaviest",
    seed: int = 0,
    steps: int = 0,
    **options: Any,
) -> Barycenter:
    """The reference algorithm (Algorithms 1 and 2): N − 1 plans, nᵣ points, and the bound 1/λᵣ.

    `reference` is an index, "heaviest", or "random", which draws it from `seed` with probabilities
    λ. The bound holds for the measure that was drawn. Other arguments are those of `pairwise`.
    """
    check_steps(steps)
    measures = list(measures)
    found = Plans(measures, p, **options).reference(weights, reference=reference, seed=seed)
    return refine(found, measures, weights, p, steps=steps, **options) if steps else found


def exact(measures: Iterable[Measure], weights: ArrayLike | None = None, p: float = 2) -> Barycenter:
    """An optimal barycenter, on at most Σ nᵢ − N + 1 points.

    If two measures have weight, it is the displacement interpolation of their optimal plan. That takes one
    exact plan, whose memory grows as n·m. For more measures it is `multimarginal`, which takes only tiny ones.

    Args:
        measures: The μⁱ.
        weights: The λᵢ: non-negative, scaled to sum to 1, equal by default. Zeros are allowed.
        p: Any number from 1.

    Returns:
        The barycenter. Its `bound` is checked as any other is, and is 1 up to rounding.

    Raises:
        LimitError: The plan does not fit the memory, or three or more measures have over 200,000 tuples of points.
    """
    return Plans(measures, p).exact(weights)
