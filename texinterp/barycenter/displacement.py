"""The exact barycenter of two measures: the displacement interpolation of their optimal plan (McCann 1997)."""

import numpy as np

from texinterp.barycenter.bounds import least_split_cost
from texinterp.barycenter.couplings import Couplings
from texinterp.barycenter.pairs import Pairs
from texinterp.barycenter.result import Barycenter, ratio
from texinterp.runtime.arrays import Doubles
from texinterp.transport.certificate import consistent
from texinterp.transport.measure import LEAST_COST, ROUNDING


def _share_of_the_way(light: float, heavy: float, p: float) -> float:
    """The t that makes heavy·t^p + light·(1 − t)^p least: how far a point moves from the heavier measure."""
    if p == 1:
        return 0.5 if light == heavy else 0.0  # At equal weights, any t is as good.
    odds = (light / heavy) ** (1 / (p - 1))
    return odds / (1 + odds)


def displacement_interpolation(pairs: Pairs, weights: Doubles) -> tuple[Barycenter, Couplings]:
    """For each pair (x, y) that the plan joins, an atom of that mass at x + t (y − x). Two weights are positive.

    No measure does better: by the triangle inequality, its distances to the two add up to at least theirs.
    """
    light, heavy = sorted(np.flatnonzero(weights).tolist(), key=lambda index: weights[index])
    pairs.solve([(heavy, light)])
    plan, p = pairs.plan(heavy, light), pairs.p
    starts = pairs.measures[heavy].points[plan.rows()].astype(np.float64)
    ends = pairs.measures[light].points[plan.columns].astype(np.float64)
    points = starts + _share_of_the_way(weights[light], weights[heavy], p) * (ends - starts)
    costs = sum(weights[i] * np.linalg.norm(points - each, axis=1) ** p for i, each in ((heavy, starts), (light, ends)))
    upper = max(float(plan.masses @ costs), LEAST_COST * bool((starts != ends).any()))
    known = pairs.pair(heavy, light).lower
    lower = float(least_split_cost(weights[light], weights[heavy], p) * known.value * (1 - 8 * (p + 2) * ROUNDING))
    found = Barycenter(
        points=points, masses=plan.masses / plan.masses.sum(), bound=ratio(upper, lower), upper=upper,
        bound_method=f"displacement interpolation: its cost over {known.method}", lower=consistent(lower, upper),
    )  # fmt: skip
    return found, Couplings.of_tuples({heavy: plan.rows(), light: plan.columns}, found.masses, pairs.measures)
