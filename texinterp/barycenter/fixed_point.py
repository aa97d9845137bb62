"""The objective of any measure, and fixed-point steps that lower it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from texinterp.barycenter.barycentric_map import WeightedPlan
from texinterp.barycenter.bounds import cost_lower_bound, is_tight, objective_lower_bound
from texinterp.barycenter.centres import DEFAULT_ACCURACY, check_accuracy
from texinterp.barycenter.couplings import Couplings, Transport
from texinterp.barycenter.problem import as_measures, checked_measures, checked_power
from texinterp.barycenter.result import Barycenter, Problem, as_asked, carrying, fingerprint, proof_of, proved, ratio
from texinterp.barycenter.slopes import atom_slopes
from texinterp.barycenter.stepping import Stepping, cost_of, plans_from
from texinterp.barycenter.trimming import check_mass, trimmed
from texinterp.errors import SettingError
from texinterp.runtime.checks import check_whole, refusing_unknown
from texinterp.runtime.threads import using_threads
from texinterp.transport.automatic import solver_for
from texinterp.transport.measure import Measure, normalised
from texinterp.transport.partial import Partial
from texinterp.transport.solver import Solver

MOST_POINTS = 2**31 - 1


def _checked(candidate: Measure | Barycenter, measures: Iterable[Measure]) -> tuple[Measure, list[Measure]]:
    *targets, atoms = checked_measures(
        [*checked_measures(measures), candidate.measure if isinstance(candidate, Barycenter) else candidate]
    )
    return atoms, targets


def check_steps(steps: int) -> None:
    """Refuse a number of steps that cannot be taken."""
    if not isinstance(steps, int | np.integer) or steps < 0:
        raise SettingError(f"steps: {steps} is not possible; give a whole number of 0 or more.")


def check_support(split: bool, points: int | None) -> None:
    if not isinstance(split, bool | np.bool_):
        raise SettingError(f"split: {split!r:.40} is not possible; give true or false.")
    if points is not None:
        check_whole("points", points, 1, MOST_POINTS)


@refusing_unknown
def objective(
    candidate: Measure | Barycenter,
    measures: Iterable[Measure],
    weights: ArrayLike | None = None,
    p: float = 2,
    *,
    solver: str | Solver = "exact",
    threads: int | None = None,
    mass: float | None = None,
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
        mass: Only this share of each measure is matched, as in `refine`, and ν is scaled to that mass. By default it is
            all, or the share for which a barycenter was found.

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
    if mass is None and isinstance(candidate, Barycenter) and candidate._transport:
        mass = candidate._transport.mass
    check_mass(mass, solver, is_plain=True)
    mass = float(mass or 1)
    with using_threads(threads):
        plans = plans_from(atoms, targets, shares, p, Partial(mass) if mass < 1 else solver_for(solver))
    return mass * cost_of(atoms, plans, p)


@refusing_unknown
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
    split: bool = False,
    points: int | None = None,
    mass: float | None = None,
    differentiable: bool = False,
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
        split: If true, each step first splits every point into parts that have one partner in each measure. For
            p = 2 it then finds each part's best partner in one measure after the other, given its others. That reaches
            a lower objective, with more points, and a step takes about three times as long.
        points: The most points that the result may have. Near ones are merged before the first step and after each
            split. The bound still compares the result with the best barycenter of any size.
        mass: Only this share of each measure is matched, by exact partial plans, so outliers are left out. The result
            then has this mass in all, and its bounds are about that partial problem.
        differentiable: If true, the result's `points` and `upper` are PyTorch tensors; see `Plans`.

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
    measures = checked_measures(given := as_measures(measures))
    start = start.measure if isinstance(start, Barycenter) and hasattr(start.points, "detach") else start
    atoms, targets = _checked(start, measures)
    p, tightens = checked_power("p", p, [atoms, *targets]), is_tight(bounds)
    shares = normalised(weights, len(targets), "weights", "measure")
    plan_p = p if plan_p is None else checked_power("plan_p", plan_p, [atoms, *targets])
    check_steps(steps)
    check_accuracy(accuracy)
    check_support(split, points)
    check_mass(mass, solver, plan_p == p and not tightens)
    mass, used = float(mass or 1), np.flatnonzero(shares).tolist()
    solver = Partial(mass) if mass < 1 else solver_for(solver)
    with using_threads(threads):
        problem = Problem(fingerprint(measures), tuple(shares), p, mass)
        start = _with_bounds(start, targets, problem, tightens)
        known, own, slopes = start._transport, None, start._slopes if differentiable else None
        if known:
            plan_to = known.plans.sloped if differentiable else known.plans.plan
            own = [WeightedPlan(shares[each], plan_to(each, shares), targets[each].points) for each in used]
            slopes = atom_slopes(own[0].plan) if differentiable else None
        stepping = Stepping(
            [targets[each] for each in used], shares[used], solver, p, plan_p, accuracy, split, points or np.inf, mass
        )
        state, history = stepping.run(atoms, own, slopes, steps)
    history, taken = [mass * each for each in history], len(history) - 1
    found = replace(
        start, points=state.atoms.points, masses=mass * state.atoms.masses, upper=history[-1], history=tuple(history),
        bound=ratio(history[-1], start.lower),
        bound_method=f"cost after {taken} further steps over the lower bound of: {start.bound_method}",
    )  # fmt: skip
    plans, origins = (
        Couplings({at: [each.plan] for at, each in zip(used, plans, strict=True)})
        for plans in (state.plans, state.origins or state.plans)
    )
    if state.origins or (steps and not known):  # A start that no step improves lies at the centres already.
        carrying(found, Transport(state.atoms, given, shares, p, plans, origins, mass))
    else:
        carrying(found, Transport(state.atoms, given, shares, p, plans, known.origins if known else None, mass))
    return as_asked(proved(found, problem, tightens), weights, differentiable)


def _with_bounds(
    start: Measure | Barycenter, targets: Sequence[Measure], problem: Problem, tightens: bool
) -> Barycenter:
    """The start with what is known of it for this problem: its own bounds, or else those that need no plan."""
    known = start if isinstance(start, Barycenter) else None
    proof = known and proof_of(known, problem)
    if known and proof and (proof.is_tight or not tightens):
        return known
    weights = np.array(problem.weights)
    if problem.mass < 1:
        lower = trimmed(targets, weights, problem.p, problem.mass).lower
    else:
        pairs = combinations(np.flatnonzero(weights).tolist(), 2)
        costs = {(i, j): cost_lower_bound(targets[i], targets[j], problem.p, tightens) for i, j in pairs}
        lower = objective_lower_bound(costs, weights, problem.p)
    if known and proof:
        better = known if known.lower >= lower.value else replace(known, lower=lower.value, bound_method=lower.method)
        return carrying(better, known._transport) if known._transport else better
    return Barycenter(
        points=start.points, masses=start.masses, bound=np.inf, upper=np.inf, lower=lower.value,
        bound_method=lower.method if tightens or problem.mass < 1 else "moments and projections of the inputs",
    )  # fmt: skip
