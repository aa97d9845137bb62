"""The objective of any measure, and fixed-point steps that lower it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from texinterp.barycenter.barycentric_map import WeightedPlan, barycentric_map
from texinterp.barycenter.bounds import cost_lower_bound, is_tight, objective_lower_bound
from texinterp.barycenter.centres import DEFAULT_ACCURACY, check_accuracy
from texinterp.barycenter.problem import checked_measures, checked_power, solve_in_parallel
from texinterp.barycenter.result import Barycenter, Problem, fingerprint, proof_of, proved, ratio
from texinterp.errors import SettingError
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.threads import using_threads
from texinterp.transport.automatic import solver_for
from texinterp.transport.measure import Measure, normalised
from texinterp.transport.solver import Solver

STALLED = 1e-12  # A smaller relative gain is rounding.


def _plans(
    atoms: Measure, measures: Sequence[Measure], weights: Doubles, plan_p: float, solver: Solver
) -> list[WeightedPlan]:
    def solve(index: int) -> WeightedPlan:
        return WeightedPlan(weights[index], solver(atoms, measures[index], plan_p).plan, measures[index].points)

    return solve_in_parallel(solve, np.flatnonzero(weights).tolist(), solver, [atoms, *measures])


def _cost(atoms: Measure, plans: Sequence[WeightedPlan], p: float) -> float:
    return float(sum(each.weight * each.plan.cost(atoms.points, each.target, p) for each in plans))


def _checked(candidate: Measure | Barycenter, measures: Iterable[Measure]) -> tuple[Measure, list[Measure]]:
    *targets, atoms = checked_measures(
        [*checked_measures(measures), candidate.measure if isinstance(candidate, Barycenter) else candidate]
    )
    return atoms, targets


def check_steps(steps: int) -> None:
    """Refuse a number of steps that cannot be taken."""
    if not isinstance(steps, int | np.integer) or steps < 0:
        raise SettingError(f"steps: {steps} is not possible; give a whole number of 0 or more.")


def objective(
    candidate: Measure | Barycenter,
    measures: Iterable[Measure],
    weights: ArrayLike | None = None,
    p: float = 2,
    *,
    solver: str | Solver = "exact",
    threads: int | None = None,
) -> float:
    """Compute the objective Ψ(ν) = Σ λᵢ W_p^p(ν, μⁱ) of any measure ν, to compare it with others.

    It solves one plan from ν to each measure.

    Args:
        candidate: The measure ν, or a barycenter.
        measures: The measures μⁱ. They must all have the same dimension, and may differ in size.
        weights: The weights λᵢ, one for each measure. They must not be negative, are scaled to add up to 1, and are
            equal by default.
        p: The exponent of the cost |x − y|^p, from 1 to 500.
        solver: How transport plans are solved: "exact", "approximate", "sinkhorn", or one of `Exact`, `Approximate` and
            `Sinkhorn` with settings of your own. Use "approximate" above a few thousand points.
        threads: The most threads to use, by default one for each core. The result does not depend on it.

    Returns:
        The objective, or an upper bound on it if the solver is not exact.

    Raises:
        SettingError: The measures differ in dimension, or another argument cannot be used.
        LimitError: A transport plan does not fit the memory.

    Examples:
        >>> objective(Measure([1]), [Measure([0]), Measure([4])])
        5.0
    """
    atoms, targets = _checked(candidate, measures)
    p = checked_power("p", p, [atoms, *targets])
    shares = normalised(weights, len(targets), "weights", "measure")
    with using_threads(threads):
        return _cost(atoms, _plans(atoms, targets, shares, p, solver_for(solver)), p)


def refine(
    start: Measure | Barycenter,
    measures: Iterable[Measure],
    weights: ArrayLike | None = None,
    p: float = 2,
    *,
    steps: int = 1,
    solver: str | Solver = "auto",
    plan_p: float | None = None,
    accuracy: float = DEFAULT_ACCURACY,
    threads: int | None = None,
    bounds: str = "quick",
) -> Barycenter:
    """Improve a barycenter by the paper's fixed-point steps ν ← G(ν).

    Each step solves a plan from ν to every measure, and moves each point to the centre of its partners. The first step
    that does not lower the cost is undone, and ends the iteration.

    Args:
        start: Any measure, or a barycenter. If that was found for the same measures, weights and p, its bounds
            are carried on. Otherwise only its points and masses count, and the bounds are proved anew.
        measures: The measures μⁱ. They must all have the same dimension, and may differ in size.
        weights: The weights λᵢ, one for each measure. They must not be negative, are scaled to add up to 1, and are
            equal by default.
        p: The exponent of the cost |x − y|^p, from 1 to 500. At 2, points move to means. At 1, they move to geometric
            medians, which resist an outlying measure.
        steps: The most steps to take. The first few gain nearly everything.
        solver: How transport plans are solved: "exact", "approximate", "sinkhorn", or one of `Exact`, `Approximate` and
            `Sinkhorn` with settings of your own. "auto" is exact for up to 3,000 points in each measure, and
            approximate above that.
        plan_p: The exponent of the cost that plans are solved for, which is `p` by default. `p=1, plan_p=2` is the
            variant of the paper's Section 5.2, which keeps shapes better.
        accuracy: Unless p is 2, each point is placed within a factor 1 + `accuracy` of its least cost.
        threads: The most threads to use, by default one for each core. Results do not depend on it.
        bounds: "tight" proves a closer bound than "quick" for plans that are not exact, in a time that grows with the
            product of two measures' sizes. The points do not depend on it.

    Returns:
        The barycenter, whose `history` has the cost before the first step and after each. With exact plans for the cost
        |x − y|^p those are the objective itself, and otherwise they are upper bounds on it.

    Raises:
        SettingError: The measures differ in dimension, or another argument cannot be used.
        LimitError: A transport plan does not fit the memory.

    Examples:
        >>> refine(Measure([1]), [Measure([0]), Measure([4])]).history
        (5.0, 4.0)
    """
    measures = checked_measures(measures)
    atoms, targets = _checked(start, measures)
    p, tightens = checked_power("p", p, [atoms, *targets]), is_tight(bounds)
    shares = normalised(weights, len(targets), "weights", "measure")
    plan_p = p if plan_p is None else checked_power("plan_p", plan_p, [atoms, *targets])
    check_steps(steps)
    check_accuracy(accuracy)
    with using_threads(threads):
        problem = Problem(fingerprint(measures), tuple(shares), p)
        start = _with_bounds(start, targets, problem, tightens)
        plans = _plans(atoms, targets, shares, plan_p, solver_for(solver))
        history = [min(start.upper, _cost(atoms, plans, p))]
        for _ in range(steps):
            points = np.empty_like(atoms.points)
            cost = barycentric_map(atoms, plans, p, accuracy, points).cost
            moved = Measure(points, atoms.masses)
            fresh = _plans(moved, targets, shares, plan_p, solver_for(solver))
            if (fresh_cost := _cost(moved, fresh, p)) < cost:
                plans, cost = fresh, fresh_cost
            if cost >= history[-1] * (1 - STALLED):
                break
            atoms = moved
            history.append(float(cost))
    found = replace(
        start, points=atoms.points, masses=atoms.masses, upper=history[-1], history=tuple(history),
        bound=ratio(history[-1], start.lower),
        bound_method=f"cost after {len(history) - 1} further steps over the lower bound of: {start.bound_method}",
    )  # fmt: skip
    return proved(found, problem, tightens)


def _with_bounds(
    start: Measure | Barycenter, targets: Sequence[Measure], problem: Problem, tightens: bool
) -> Barycenter:
    """The start with what is known of it for this problem: its own bounds, or else those that need no plan."""
    known = start if isinstance(start, Barycenter) else None
    proof = known and proof_of(known, problem)
    if known and proof and (proof.is_tight or not tightens):
        return known
    weights = np.array(problem.weights)
    pairs = combinations(np.flatnonzero(weights).tolist(), 2)
    costs = {(i, j): cost_lower_bound(targets[i], targets[j], problem.p, tightens) for i, j in pairs}
    lower = objective_lower_bound(costs, weights, problem.p)
    if known and proof:
        return known if known.lower >= lower.value else replace(known, lower=lower.value, bound_method=lower.method)
    return Barycenter(
        points=start.points, masses=start.masses, bound=np.inf, upper=np.inf, lower=lower.value,
        bound_method=lower.method if tightens else "moments and projections of the inputs",
    )  # fmt: skip
