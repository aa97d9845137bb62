"""What a plan solver is."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from texinterp.runtime.arrays import Doubles
from texinterp.transport.certificate import LowerBound
from texinterp.transport.measure import Measure, mean_of
from texinterp.transport.plan import Plan


@dataclass(frozen=True)
class Solution:
    """A plan with exact marginals, a checked bound on the optimal cost, and whether the two meet."""

    plan: Plan
    optimal: bool = False
    dual: LowerBound | None = None


class Solver(Protocol):
    """Settings that, called on two measures of positive masses, give a plan for the cost |x − y|^p."""

    def __call__(self, source: Measure, target: Measure, p: float) -> Solution: ...

    def memory(self, sources: int, targets: int) -> float:
        """Bytes that one call needs."""


class Centred(NamedTuple):
    """Two point sets near the origin. Add `tilt` to a source potential of theirs to get one of the originals."""

    source: Doubles
    target: Doubles
    tilt: Doubles


def centred_pair(source: Measure, target: Measure, p: float) -> Centred:
    """Both point sets moved near the origin.

    For p = 2 each set is centred on its own mean, which leaves optimal plans as they are. For another p
    that would change them, so both move together.
    """
    source_mean, target_mean = mean_of(source), mean_of(target if p == 2 else source)
    here = source.points - source_mean
    return Centred(here, target.points - target_mean, 2 * (here * (source_mean - target_mean)).sum(axis=1))
