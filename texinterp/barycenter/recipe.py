"""An algorithm together with the steps that follow it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from texinterp.barycenter.algorithms import Plans
from texinterp.barycenter.fixed_point import check_steps, check_support, refine
from texinterp.barycenter.problem import as_measures, checked_measures
from texinterp.barycenter.result import Barycenter, Problem, as_asked, fingerprint, proved
from texinterp.barycenter.trimming import check_mass, trimmed
from texinterp.runtime.threads import using_threads
from texinterp.transport.measure import Measure, normalised

Algorithm = Callable[[Plans, Any], Barycenter]  # Is given the weights.

USUAL_STEPS = 2  # For the options that work by steps.


class Recipe:
    """It checks all options at once, and keeps the plans for any weights. See `refine` and `Plans`."""

    def __init__(
        self, measures: Iterable[Measure], p: float, steps: int, *, split: bool = False, points: int | None = None,
        mass: float | None = None, differentiable: bool = False, **options: Any,
    ) -> None:  # fmt: skip
        check_steps(steps)
        check_support(split, points)
        is_plain = options.get("plan_p") in (None, p) and options.get("bounds") != "tight"
        check_mass(mass, options.get("solver", "auto"), is_plain)
        self._measures, self._p, self._options, self._mass = as_measures(measures), p, options, float(mass or 1)
        self._stepping: dict[str, Any] = {"split": split, "points": points, "mass": mass}
        self._is_differentiable = differentiable
        self.steps = steps or USUAL_STEPS * bool(split or points or self._mass < 1)
        self.plans = Plans(self._measures, p, **options)

    def found(self, algorithm: Algorithm, weights: ArrayLike | None) -> Barycenter:
        found = algorithm(self.plans, weights) if self._mass == 1 else self._of_parts(algorithm, weights)
        found = self.refined(found, weights, self.steps) if self.steps else found
        return as_asked(found, weights, self._is_differentiable)

    def refined(self, start: Measure | Barycenter, weights: ArrayLike | None, steps: int) -> Barycenter:
        return refine(start, self._measures, weights, self._p, steps=steps, **self._options | self._stepping)

    def _of_parts(self, algorithm: Algorithm, weights: ArrayLike | None) -> Barycenter:
        """A start for the partial problem, with its lower bound."""
        measures = checked_measures(self._measures)
        shares = normalised(weights, len(measures), "weights", "measure")
        with using_threads(self._options.get("threads")):
            parts, lower = trimmed(measures, shares, self._p, self._mass)
        found = replace(
            algorithm(Plans(parts, self._p, **self._options), weights), lower=lower.value, bound_method=lower.method
        )
        return proved(found, Problem(fingerprint(measures), tuple(shares), self._p, self._mass), is_tight=True)
