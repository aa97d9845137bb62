"""`Plans`: an algorithm together with the steps that follow it, at any weights."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.barycenter.algorithms import choose_reference, pairwise_algorithm, reference_algorithm
from texinterp.barycenter.centres import DEFAULT_ACCURACY, check_accuracy
from texinterp.barycenter.couplings import Couplings, Transport
from texinterp.barycenter.displacement import displacement_interpolation
from texinterp.barycenter.fixed_point import check_steps, check_support, refine
from texinterp.barycenter.multimarginal import linear_program
from texinterp.barycenter.pairs import Pairs
from texinterp.barycenter.problem import as_measures, checked_measures
from texinterp.barycenter.result import Barycenter, Problem, as_asked, carrying, fingerprint, proved
from texinterp.barycenter.trimming import check_mass, start_slopes, trimmed
from texinterp.errors import SettingError
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.checks import refusing_unknown
from texinterp.runtime.threads import check_threads, using_threads
from texinterp.transport.automatic import solver_for
from texinterp.transport.exact import Exact
from texinterp.transport.measure import Measure, normalised
from texinterp.transport.plan import Plan
from texinterp.transport.solver import Solver

USUAL_STEPS = 2  # For the options that work by steps.

Algorithm = Callable[[Pairs, Doubles], tuple[Barycenter, Couplings]]


class Plans:
    """The transport plans between some measures, for barycenters at many sets of weights.

    Plans do not depend on the weights, and solving them is nearly all of the work. So each is solved when a barycenter
    first needs it, and is then kept. Points without mass are left out.

    Args:
        measures: The measures μⁱ. They must all have the same dimension, and may differ in size.
        p: The exponent of the cost |x − y|^p, from 1 to 500. At 2, points move to means. At 1, they move to geometric
            medians, which resist an outlying measure.
        solver: How transport plans are solved: "exact", "approximate", "sinkhorn", or one of `Exact`, `Approximate` and
            `Sinkhorn` with settings of your own. "auto" is exact for up to 3,000 points in each measure, and
            approximate above that.
        plan_p: The exponent of the cost that plans are solved for, which is `p` by default. `p=1, plan_p=2` is the
            variant of the paper's Section 5.2, which keeps shapes better.
        accuracy: Unless p is 2, each point is placed within a factor 1 + `accuracy` of its least cost.
        threads: The most threads to use, by default one for each core. Results do not depend on it.
        bounds: "tight" proves a closer bound than "quick" for plans that are not exact, in a time that grows with the
            product of two measures' sizes. The points do not depend on it.
        differentiable: If true, each barycenter's `points` and `upper` are PyTorch tensors. Their gradients reach the
            measures' points and the positive weights, while each plan keeps its pairs.
        steps: The number of fixed-point steps that follow `pairwise` and `reference`; see `refine`. Their plans depend
            on the weights, so they are not kept. With `split`, `points` or `mass` it is 2 unless you set it.
        split: If true, the steps split the points' masses; see `refine`.
        points: The most points that a barycenter may have; see `refine`.
        mass: Only this share of each measure is matched; see `refine`. Then no plans are kept.

    Raises:
        SettingError: The measures differ in dimension, or another argument cannot be used.

    Examples:
        >>> plans = Plans([Measure([0]), Measure([4])])
        >>> [float(plans.pairwise([1 - t, t]).points[0, 0]) for t in (0, 0.25, 0.5)]
        [0.0, 1.0, 2.0]
    """

    @refusing_unknown
    def __init__(
        self,
        measures: Iterable[Measure],
        p: float = 2,
        *,
        solver: str | Solver = "auto",
        plan_p: float | None = None,
        accuracy: float = DEFAULT_ACCURACY,
        threads: int | None = None,
        bounds: str = "quick",
        differentiable: bool = False,
        steps: int = 0,
        split: bool = False,
        points: int | None = None,
        mass: float | None = None,
    ) -> None:
        self._given, self._is_differentiable = as_measures(measures), differentiable
        plan_p = p if plan_p is None else plan_p
        check_accuracy(accuracy)
        check_threads(threads)
        check_steps(steps)
        check_support(split, points)
        check_mass(mass, solver, plan_p == p and bounds != "tight")
        self._mass = float(mass or 1)
        self._steps = steps or (USUAL_STEPS if split or points or self._mass < 1 else 0)
        self._stepping: dict[str, Any] = {"solver": solver, "plan_p": plan_p, "accuracy": accuracy, "bounds": bounds}
        self._stepping |= {"threads": threads, "split": split, "points": points, "mass": mass}
        self._stepping["differentiable"] = differentiable
        self._pairs = Pairs(checked_measures(self._given), p, plan_p, solver_for(solver), bounds)
        self._accuracy, self._threads = accuracy, threads
        is_exact = isinstance(self._pairs.solver, Exact) and plan_p == p
        self._optimal = self._pairs if is_exact else Pairs(self._pairs.measures, p, p, Exact())
        self._fingerprint = fingerprint(self._pairs.measures)

    @refusing_unknown
    def pairwise(self, weights: ArrayLike | None = None) -> Barycenter:
        """Find the barycenter at these weights as the function `pairwise` does.

        Args:
            weights: The weights λᵢ, one for each measure. They must not be negative, are scaled to add up to 1, and are
                equal by default.

        Returns:
            The barycenter, with its bound.

        Raises:
            SettingError: An argument cannot be used.
            LimitError: The work does not fit the memory.

        Examples:
            >>> Plans([Measure([0]), Measure([4])]).pairwise([1, 3]).points.ravel().tolist()
            [3.0, 3.0]
        """
        return self._found(self._pairwise, weights)

    @refusing_unknown
    def reference(
        self, weights: ArrayLike | None = None, *, reference: int | str = "heaviest", seed: int = 0
    ) -> Barycenter:
        """Find the barycenter at these weights as the function `reference` does.

        Args:
            weights: The weights λᵢ, one for each measure. They must not be negative, are scaled to add up to 1, and are
                equal by default.
            reference: The measure to start from: its index, "heaviest" for the one with the most weight, or "random" to
                draw one with the weights as probabilities. The bound holds for the measure that was drawn.
            seed: Decides the draw for "random".

        Returns:
            The barycenter, with its bound.

        Raises:
            SettingError: An argument cannot be used.
            LimitError: The work does not fit the memory.

        Examples:
            >>> Plans([Measure([0]), Measure([4])]).reference([1, 3]).points.ravel().tolist()
            [3.0]
        """
        return self._found(partial(self._reference, choose_reference(reference, self._weights(weights), seed)), weights)

    @refusing_unknown
    def exact(self, weights: ArrayLike | None = None) -> Barycenter:
        """Find an optimal barycenter as the function `exact` does, whatever `solver` and `plan_p` are.

        Args:
            weights: The weights λᵢ, one for each measure. They must not be negative, are scaled to add up to 1, and are
                equal by default.

        Returns:
            The barycenter, with its bound.

        Raises:
            SettingError: An argument cannot be used.
            LimitError: The work does not fit the memory, or there are too many tuples of points.

        Examples:
            >>> Plans([Measure([0]), Measure([4])]).exact([1, 3]).points.ravel().tolist()
            [3.0]
        """
        if self._steps:
            raise SettingError("steps, split, points, mass: do not apply to exact; leave them out, or use pairwise.")
        shares, pairs = self._weights(weights), self._optimal
        with using_threads(self._threads):
            if (count := np.count_nonzero(shares)) > 2:
                found, plans = linear_program(pairs.measures, shares, pairs.p)
            elif count == 2:
                found, plans = displacement_interpolation(pairs, shares)
            else:
                alone = pairs.measures[shares.argmax()]
                found = Barycenter(
                    points=alone.points.copy(), masses=alone.masses, bound=1.0, upper=0.0, lower=0.0,
                    bound_method="one measure has all the weight",
                )  # fmt: skip
                plans = Couplings({int(shares.argmax()): [Plan.identity(alone.masses)]})
        return as_asked(self._proved(found, plans, shares), weights, self._is_differentiable)

    def _pairwise(self, pairs: Pairs, shares: Doubles) -> tuple[Barycenter, Couplings]:
        found, used = pairwise_algorithm(pairs, shares, self._accuracy)[0], np.flatnonzero(shares).tolist()
        return found, Couplings({j: [pairs.plan(i, j) for i in used] for j in used}, used)

    def _reference(self, index: int, pairs: Pairs, shares: Doubles) -> tuple[Barycenter, Couplings]:
        found = reference_algorithm(pairs, shares, index, self._accuracy)[0]
        return found, Couplings({j: [pairs.plan(index, j)] for j in np.flatnonzero(shares).tolist()})

    def _found(self, algorithm: Algorithm, weights: ArrayLike | None) -> Barycenter:
        shares = self._weights(weights)
        with using_threads(self._threads):
            if self._mass < 1:
                found = self._of_parts(algorithm, shares)
            else:
                found = self._proved(*algorithm(self._pairs, shares), shares)
        if self._steps:
            return refine(found, self._given, weights, self._pairs.p, steps=self._steps, **self._stepping)
        return as_asked(found, weights, self._is_differentiable)

    def _of_parts(self, algorithm: Algorithm, shares: Doubles) -> Barycenter:
        """A start for the partial problem, with its lower bound."""
        p = self._pairs.p
        parts = trimmed(self._pairs.measures, shares, p, self._mass)
        found = algorithm(Pairs(checked_measures(parts.measures), p, p, self._pairs.solver), shares)[0]
        found = replace(found, lower=parts.lower.value, bound_method=parts.lower.method)
        object.__setattr__(found, "_slopes", start_slopes(parts, shares, found.reference))
        return proved(found, Problem(self._fingerprint, tuple(shares), p, self._mass), is_tight=True)

    def _proved(self, found: Barycenter, plans: Couplings, shares: Doubles) -> Barycenter:
        carrying(found, Transport(found.measure, self._given, shares, self._pairs.p, plans, plans))
        return proved(found, Problem(self._fingerprint, tuple(shares), self._pairs.p), self._pairs.is_tight)

    def _weights(self, weights: ArrayLike | None) -> Doubles:
        return normalised(weights, len(self._pairs.measures), "weights", "measure")
