"""The paper's reference algorithm (Algorithms 1 and 2) and pairwise algorithm (3 and 4)."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.barycenter.barycentric_map import Moved, WeightedPlan, barycentric_map
from texinterp.barycenter.centres import DEFAULT_ACCURACY, check_accuracy
from texinterp.barycenter.couplings import Couplings, Transport
from texinterp.barycenter.displacement import displacement_interpolation
from texinterp.barycenter.multimarginal import linear_program
from texinterp.barycenter.pairs import Pairs
from texinterp.barycenter.problem import as_measures, checked_measures
from texinterp.barycenter.result import Barycenter, Problem, as_asked, carrying, fingerprint, proved, ratio
from texinterp.errors import SettingError
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.lanes import aligned_zeros
from texinterp.runtime.threads import check_threads, in_parallel, using_threads
from texinterp.transport.automatic import solver_for
from texinterp.transport.exact import Exact
from texinterp.transport.measure import Measure, Points, normalised
from texinterp.transport.plan import Plan
from texinterp.transport.solver import Solver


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
            measures' points and the positive weights, with the plans held fixed.

    Raises:
        SettingError: The measures differ in dimension, or another argument cannot be used.

    Examples:
        >>> plans = Plans([Measure([0]), Measure([4])])
        >>> [float(plans.pairwise([1 - t, t]).points[0, 0]) for t in (0, 0.25, 0.5)]
        [0.0, 1.0, 2.0]
    """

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
    ) -> None:
        self._given, self._is_differentiable = as_measures(measures), differentiable
        plan_p = p if plan_p is None else plan_p
        check_accuracy(accuracy)
        check_threads(threads)
        self._pairs = Pairs(checked_measures(self._given), p, plan_p, solver_for(solver), bounds)
        self._accuracy, self._threads = accuracy, threads
        is_exact = isinstance(self._pairs.solver, Exact) and plan_p == p
        self._optimal = self._pairs if is_exact else Pairs(self._pairs.measures, p, p, Exact())
        self._fingerprint = fingerprint(self._pairs.measures)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """One that an earlier release has pickled lacks some attributes."""
        measures = state["_pairs"].measures
        vars(self).update(
            {"_given": measures, "_is_differentiable": False, "_fingerprint": fingerprint(measures)} | state
        )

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
        shares = self._weights(weights)
        with using_threads(self._threads):
            found, used = pairwise_algorithm(self._pairs, shares, self._accuracy)[0], np.flatnonzero(shares).tolist()
        return self._proved(found, Couplings({j: [self._pairs.plan(i, j) for i in used] for j in used}, used), weights)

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
        shares = self._weights(weights)
        index = choose_reference(reference, shares, seed)
        with using_threads(self._threads):
            found = reference_algorithm(self._pairs, shares, index, self._accuracy)[0]
        plans = Couplings({j: [self._pairs.plan(index, j)] for j in np.flatnonzero(shares).tolist()})
        return self._proved(found, plans, weights)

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
        return self._proved(found, plans, weights)

    def _proved(self, found: Barycenter, plans: Couplings, weights: ArrayLike | None) -> Barycenter:
        shares, p = self._weights(weights), self._pairs.p
        carrying(found, Transport(found.measure, self._given, shares, p, plans, plans))
        proved(found, Problem(self._fingerprint, tuple(shares), p), self._pairs.is_tight)
        return as_asked(found, weights, self._is_differentiable)

    def _weights(self, weights: ArrayLike | None) -> Doubles:
        return normalised(weights, len(self._pairs.measures), "weights", "measure")


def choose_reference(choice: int | str, weights: Doubles, seed: int) -> int:
    """The index given, the first of the heaviest, or one drawn with the weights as probabilities."""
    if choice == "heaviest":
        return int(weights.argmax())
    if choice == "random":
        return int(np.random.default_rng(seed).choice(len(weights), p=weights))
    if isinstance(choice, int | np.integer) and 0 <= choice < len(weights):
        return int(choice)
    raise SettingError(f"reference: {choice!r} is not possible; give heaviest, random, or 0 to {len(weights) - 1}.")


def _move_atoms(pairs: Pairs, weights: Doubles, anchors: Sequence[int], accuracy: float) -> tuple[Points, list[Moved]]:
    """Apply the barycentric map to the atoms of each anchor measure, along its plans to all weighted ones."""
    measures, used = pairs.measures, np.flatnonzero(weights).tolist()
    pairs.solve(product(anchors, used))
    ends = np.cumsum([len(measures[i]) for i in anchors])
    points = aligned_zeros((ends[-1], measures[0].points.shape[1]), measures[0].points.dtype)

    def move(job: tuple[int, Points]) -> Moved:
        i, out = job
        plans = [WeightedPlan(weights[j], pairs.plan(i, j), measures[j].points) for j in used]
        return barycentric_map(measures[i], plans, pairs.p, accuracy, out)

    return points, in_parallel(move, zip(anchors, np.split(points, ends[:-1]), strict=True))


def reference_algorithm(pairs: Pairs, weights: Doubles, r: int, accuracy: float) -> tuple[Barycenter, list[Moved]]:
    """Algorithms 1 and 2: ν = Σₖ μʳₖ δ(mₖ), with mₖ the barycenter of the targets of atom k of μʳ.

    For p = 2, Ψ(ν) ≤ Σᵢ λᵢ ⟨c, πʳⁱ⟩ and Ψ(optimum) ≥ λᵣ Σᵢ λᵢ W(μʳ, μⁱ). With exact plans their
    ratio is the paper's 1 / λᵣ. Other plans add the factor by which they may miss the optimum.
    For another p, or tight bounds, the cost after the move counts, which is never more.
    """
    points, moves = _move_atoms(pairs, weights, [r], accuracy)
    upper, lower = moves[0].cost, pairs.lower_bound(weights, around=r)
    if pairs.is_tight or pairs.p != 2:
        bound, method = ratio(upper, lower.value), "plan costs over"
    elif weights[r] > 0:
        unmoved = sum(weights[i] * pairs.pair(r, i).cost for i in np.flatnonzero(weights).tolist() if i != r)
        bound = ratio(max(unmoved, upper), lower.value)  # Far from the origin, rounding moves the atoms too.
        method = "worst case 1/λ of the reference, times plan costs over"
    else:
        bound, method = ratio(upper, lower.value), "the reference has no weight, so plan costs over"
    found = Barycenter(
        points=points, masses=pairs.measures[r].masses, bound=float(bound), bound_method=f"{method} {lower.method}",
        upper=float(upper), lower=lower.value, reference=r,
    )  # fmt: skip
    return found, moves


def pairwise_algorithm(pairs: Pairs, weights: Doubles, accuracy: float) -> tuple[Barycenter, list[Moved]]:
    """Algorithms 3 and 4: ν = Σᵢ λᵢ νⁱ, with νⁱ the reference barycenter from μⁱ.

    For p = 2 the bound is η = Σᵢⱼ λᵢλⱼ ⟨c, πⁱʲ moved⟩ / Σ_{i<j} λᵢλⱼ W(μⁱ, μʲ). The paper's shorter
    "2 − …" equals it for exact plans, and is no bound for others. Other p may have a larger denominator.
    """
    used = np.flatnonzero(weights)
    points, moves = _move_atoms(pairs, weights, used.tolist(), accuracy)
    masses = np.concatenate([weights[i] * pairs.measures[i].masses for i in used])
    upper, lower = float(weights[used] @ [move.cost for move in moves]), pairs.lower_bound(weights)
    found = Barycenter(
        points=points, masses=masses, bound=ratio(upper, lower.value),
        bound_method=f"problem-adapted η: plan costs over {lower.method}", upper=upper, lower=lower.value,
    )  # fmt: skip
    return found, moves
