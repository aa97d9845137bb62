"""One barycenter in one call."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from texinterp.barycenter.plans import Plans
from texinterp.barycenter.result import Barycenter
from texinterp.runtime.checks import refusing_unknown
from texinterp.transport.measure import Measure


def pairwise(
    measures: Iterable[Measure], weights: ArrayLike | None = None, p: float = 2, *, steps: int = 0, **options: Any
) -> Barycenter:
    """Find a barycenter by the pairwise algorithm, which is the paper's Algorithm 3 for p = 2 and 4 for p = 1.

    It solves a plan between each of the N(N − 1)/2 pairs of measures, and moves every point to the centre of its
    partners. Choose it when you want a close bound. Choose `reference` for many measures, or for fewer points.

    Args:
        measures: The measures μⁱ. They must all have the same dimension, and may differ in size.
        weights: The weights λᵢ, one for each measure. They must not be negative, are scaled to add up to 1, and are
            equal by default.
        p: The exponent of the cost |x − y|^p, from 1 to 500. At 2, points move to means. At 1, they move to geometric
            medians, which resist an outlying measure.
        steps: The number of fixed-point steps to take afterwards; see `refine`. Each lowers the objective a little
            more, and solves N further plans.
        **options: Any of `solver`, `plan_p`, `accuracy`, `threads`, `bounds` and `differentiable`, for which see
            `Plans`. Also `split`, `points` and `mass`, for which see `refine`. With any of those three, `steps` is 2
            unless you set it.

    Returns:
        A barycenter with at most as many points as all the measures have together. With exact plans its `bound` is at
        most max(2, 2^(p − 1)), times 1 + `accuracy` unless p is 2. For p = 2 it is usually within a few percent of
        1.

    Raises:
        SettingError: The measures differ in dimension, or another argument cannot be used.
        LimitError: A transport plan does not fit the memory.

    Examples:
        >>> measures = [Measure([0, 2]), Measure([4, 8])]
        >>> found = pairwise(measures)
        >>> found.points.ravel().tolist(), round(found.bound, 6)
        ([2.0, 5.0, 2.0, 5.0], 1.0)
    """
    return Plans(measures, p, steps=steps, **options).pairwise(weights)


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
    """Find a barycenter by the reference algorithm, which is the paper's Algorithm 1 for p = 2 and 2 for p = 1.

    It solves N − 1 plans from one reference measure, and moves each of that measure's points to the centre of its
    partners. It is quicker than `pairwise` and often nearly as good, but it proves less.

    Args:
        measures: The measures μⁱ. They must all have the same dimension, and may differ in size.
        weights: The weights λᵢ, one for each measure. They must not be negative, are scaled to add up to 1, and are
            equal by default.
        p: The exponent of the cost |x − y|^p, from 1 to 500. At 2, points move to means. At 1, they move to geometric
            medians, which resist an outlying measure.
        reference: The measure to start from: its index, "heaviest" for the one with the most weight, or "random" to
            draw one with the weights as probabilities. The bound holds for the measure that was drawn.
        seed: Decides the draw for "random".
        steps: The number of fixed-point steps to take afterwards; see `refine`. Each lowers the objective a little
            more, and solves N further plans.
        **options: Any of `solver`, `plan_p`, `accuracy`, `threads`, `bounds` and `differentiable`, for which see
            `Plans`. Also `split`, `points` and `mass`, for which see `refine`. With any of those three, `steps` is 2
            unless you set it.

    Returns:
        A barycenter with as many points as the reference has. With exact plans and p = 2, its `bound` is 1 over the
        reference's weight.

    Raises:
        SettingError: The measures differ in dimension, or another argument cannot be used.
        LimitError: A transport plan does not fit the memory.

    Examples:
        >>> measures = [Measure([0, 2]), Measure([4, 8])]
        >>> found = reference(measures, [3, 1])
        >>> found.points.ravel().tolist(), found.reference, round(found.bound, 3)
        ([1.0, 3.5], 0, 1.333)
    """
    return Plans(measures, p, steps=steps, **options).reference(weights, reference=reference, seed=seed)


@refusing_unknown
def exact(
    measures: Iterable[Measure], weights: ArrayLike | None = None, p: float = 2, *, differentiable: bool = False
) -> Barycenter:
    """Find an optimal barycenter, of two measures or of several tiny ones.

    If two measures have weight, it is the displacement interpolation of their optimal plan. That takes one exact plan,
    whose memory grows with the product of their sizes. For more measures it is `multimarginal`.

    Args:
        measures: The measures μⁱ. They must all have the same dimension, and may differ in size.
        weights: The weights λᵢ, one for each measure. They must not be negative, are scaled to add up to 1, and are
            equal by default.
        p: The exponent of the cost |x − y|^p, from 1 to 500. At 2, points move to means. At 1, they move to geometric
            medians, which resist an outlying measure.
        differentiable: If true, the result's `points` and `upper` are PyTorch tensors; see `Plans`.

    Returns:
        A barycenter with at most Σ nᵢ − N + 1 points. Its `bound` is checked as any other is, and is 1 up to rounding.

    Raises:
        SettingError: The measures differ in dimension, or another argument cannot be used.
        LimitError: The plan does not fit the memory, or three or more measures have over 200,000 tuples of points.

    Examples:
        >>> measures = [Measure([0, 2]), Measure([4, 8])]
        >>> exact(measures).points.ravel().tolist()
        [2.0, 5.0]
    """
    return Plans(measures, p, differentiable=differentiable).exact(weights)
