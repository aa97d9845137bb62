"""The paper's reference algorithm (Algorithms 1 and 2) and pairwise algorithm (3 and 4)."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from texinterp.barycenter.barycentric_map import Moved, WeightedPlan, barycentric_map
from texinterp.barycenter.pairs import Pairs
from texinterp.barycenter.result import Barycenter, ratio
from texinterp.errors import SettingError
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.lanes import aligned_zeros
from texinterp.runtime.threads import in_parallel
from texinterp.transport.measure import Points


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
