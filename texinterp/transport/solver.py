"""What a plan solver is."""

from dataclasses import dataclass
from typing import Protocol

from texinterp.transport.lower_bounds import LowerBound
from texinterp.transport.measure import Doubles, Measure, Points, mean_of
from texinterp.transport.plan import Plan


@dataclass(frozen=True)
class Solution:
    """A plan with exact marginals, and what its solver can prove about the optimal cost."""

    plan: Plan
    optimal: bool = False
    dual: LowerBound | None = None


class Solver(Protocol):
    """Settings that, called on two measures of positive masses, give a plan for the cost |x − y|^p."""

    def __call__(self, source: Measure, target: Measure, p: int) -> Solution: ...

    def memory(self, sources: int, targets: int) -> float:
        """Bytes that one call needs."""


def centred_pair(source: Measure, target: Measure, p: int) -> tuple[Doubles, Doubles, float]:
    """Both point sets moved near the origin, and the cost that the move takes from every plan.

    For p = 2 each set is centred on its own mean, which leaves optimal plans as they are. For p = 1
    that would change them, so both move together.
    """
    source_mean, target_mean = mean_of(source), mean_of(target if p == 2 else source)
    return source.points - source_mean, target.points - target_mean, float(((source_mean - target_mean) ** 2).sum())


def cost_matrix(source: Points, target: Points, p: int) -> Doubles:
    """|x − y|^p for every pair, in float64."""
    from scipy.spatial.distance import cdist

    return cdist(source, target, "sqeuclidean" if p == 2 else "euclidean")
