"""Barycenters of a share of each measure's mass (Kitagawa and Pass 2015)."""

from collections.abc import Sequence
from itertools import combinations
from numbers import Real
from typing import NamedTuple

import numpy as np

from texinterp.barycenter.bounds import objective_lower_bound
from texinterp.barycenter.problem import solve_in_parallel
from texinterp.barycenter.slopes import weight_slopes
from texinterp.errors import SettingError
from texinterp.runtime.arrays import Doubles
from texinterp.transport.certificate import LowerBound
from texinterp.transport.exact import Exact
from texinterp.transport.measure import ROUNDING, Measure
from texinterp.transport.partial import Partial


class Trimmed(NamedTuple):
    measures: list[Measure]
    slopes: list[Doubles]  # Of their masses; see `slopes.py`.
    lower: LowerBound  # On the objective of any measure of that mass, against any parts of that mass.


def check_mass(mass: float | None, solver: object, is_plain: bool) -> None:
    """It `is_plain` if neither `plan_p` nor `bounds` is set."""
    if mass is not None and (isinstance(mass, bool) or not isinstance(mass, Real) or not 0 < mass <= 1):
        raise SettingError(f"mass: {mass!r:.40} is not possible; give a share above 0 and up to 1, such as 0.9.")
    if mass not in (None, 1) and not (is_plain and solver in ("auto", "exact", Exact())):
        raise SettingError(
            "mass: partial plans are always exact, for the cost itself; leave out solver, plan_p and bounds."
        )


def trimmed(measures: Sequence[Measure], weights: Doubles, p: float, mass: float) -> Trimmed:
    """Each measure keeps the weighted mean of the parts that its partial plans with the others match."""
    pairs, solver = list(combinations(np.flatnonzero(weights).tolist(), 2)), Partial(mass, is_mutual=True)
    solved = solve_in_parallel(lambda pair: solver(measures[pair[0]], measures[pair[1]], p), pairs, solver, measures)
    matched = [np.zeros((len(each), len(weights))) for each in measures]  # By the plan with each other measure.
    for (i, j), solution in zip(pairs, solved, strict=True):
        matched[i][:, j] = np.bincount(solution.plan.rows(), solution.plan.masses, len(measures[i]))
        matched[j][:, i] = np.bincount(solution.plan.columns, solution.plan.masses, len(measures[j]))
    parts, slopes = [], []
    for measure, own in zip(measures, matched, strict=True):
        kept = own @ weights
        parts.append(Measure(measure.points, kept) if kept.any() else measure)
        slopes.append((own - np.outer(parts[-1].masses, own.sum(axis=0))) / (kept.sum() or 1))
    costs = {pair: each.dual for pair, each in zip(pairs, solved, strict=True) if each.dual}
    lower = objective_lower_bound(costs, weights, p)
    return Trimmed(parts, slopes, lower._replace(value=lower.value * mass * (1 - 8 * ROUNDING)))


def start_slopes(parts: Trimmed, weights: Doubles, reference: int | None) -> Doubles:
    """Of the masses of a barycenter of these parts: from a reference, or else by the pairwise algorithm."""
    blocks = []
    for index in np.flatnonzero(weights).tolist() if reference is None else [reference]:
        masses, slopes = parts.measures[index].masses, parts.slopes[index]
        if reference is None:
            slopes = weights[index] * slopes + np.outer(masses, weight_slopes(weights)[index])
        blocks.append(slopes[masses > 0])
    return np.vstack(blocks)
