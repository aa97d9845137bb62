"""From the costs between the measures to a value that no barycenter's objective undercuts."""

from collections.abc import Mapping

import numpy as np

from texinterp.runtime.arrays import Doubles
from texinterp.runtime.checks import check_choice
from texinterp.transport.ascent import tight_bound
from texinterp.transport.certificate import LowerBound
from texinterp.transport.exact import EXACT
from texinterp.transport.lower_bounds import lower_bound
from texinterp.transport.measure import ROUNDING, Measure


def is_tight(bounds: str) -> bool:
    check_choice("bounds", bounds, ("quick", "tight"))
    return bounds == "tight"


def cost_lower_bound(source: Measure, target: Measure, p: float, is_tight: bool) -> LowerBound:
    """At most W_p^p, with no plan."""
    quick = lower_bound(source, target, p)
    return max(quick, tight_bound(source, target, p)) if is_tight else quick


def least_split_cost(first: float, second: float, p: float) -> float:
    """The least of first·s^p + second·t^p with s + t = 1."""
    low, high = sorted((first, second))
    return low if p == 1 else low / (1 + (low / high) ** (1 / (p - 1))) ** (p - 1)


def objective_lower_bound(costs: Mapping[tuple[int, int], LowerBound], weights: Doubles, p: float) -> LowerBound:
    """`costs` bound W_p^p from below, for any of the pairs.

    It is the better of Bounds A and B in docs/paper.md. For p = 2 that is always A, the paper's Proposition 4.2.
    """
    methods = " and ".join(sorted({each.method for each in costs.values()})) or EXACT
    spread = float(sum(weights[i] * weights[j] * each.value for (i, j), each in costs.items()))
    if p == 2:
        return LowerBound(spread, methods)
    partners = np.zeros(len(weights))
    for i, j in costs:
        partners[[i, j]] += weights[[j, i]]
    by_pairs = sum(
        least_split_cost(weights[i] * weights[j] / partners[i], weights[i] * weights[j] / partners[j], p) * each.value
        for (i, j), each in costs.items()
    )
    rounding = 8 * (p + len(weights)) * ROUNDING
    return LowerBound(float(max(min(1, 2.0 ** (2 - p)) * spread, by_pairs) * (1 - rounding)), methods)
