"""The multi-marginal program by a dual simplex whose masses are exact, for when a float solver falls short.

The potentials start at zero and move only to mend a marginal that is off by more than rounding.
So a far point makes only its own potential large, and the lightest points are served like any other.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from texinterp.runtime.arrays import Doubles
from texinterp.transport.measure import MARGINAL_ROUNDING, MASS_ROUNDING
from texinterp.transport.plan import Integers

MAX_POINTS = 1000  # The inverse of the basis is dense.
PIVOTS_A_POINT = 100  # Several times what is needed, unless ties lead in a circle.
OPEN = -1  # In the basis: no tuple, but what is left of one point's mass.


class _Basis:
    """The basic tuples, their flows as fractions, and the inverse as rows of integers over `divisors`."""

    def __init__(self, masses: Doubles) -> None:
        self.masses, self.tuples = masses, np.full(len(masses), OPEN)
        self.inverse: NDArray[np.object_] = np.eye(len(masses), dtype=int).astype(object)
        self.divisors = np.ones(len(masses), object)
        self.flows = np.array([Fraction(mass) for mass in masses], object)
        self.summed, self.lightest = masses.copy(), masses.copy()  # In each flow's sum, and its tuple's least.

    def errors(self) -> Doubles:
        """How far each flow is from being allowed, as a multiple of its rounding."""
        flows = self.flows.astype(np.float64)
        rounding = np.minimum(MASS_ROUNDING * self.summed, MARGINAL_ROUNDING * self.lightest)
        return np.where(self.tuples == OPEN, np.abs(flows), -flows) / np.maximum(rounding, np.finfo(float).tiny)

    def exchange(self, row: int, entering: int, points: Integers) -> None:
        """Put the tuple of these points in the place of `row`."""
        column = self.inverse[:, points].sum(axis=1)
        pivot, leaving, touched = column[row], self.inverse[row].copy(), np.flatnonzero(column)
        amount = self.flows[row] * self.divisors[row] / pivot
        self.flows[touched] -= amount * column[touched] / self.divisors[touched]
        self.inverse[touched] = self.inverse[touched] * pivot - column[touched, None] * leaving
        self.divisors[touched] *= pivot
        self.inverse[row], self.divisors[row], self.flows[row] = leaving, pivot, amount
        for each in touched[self.divisors[touched] != 1]:
            common = np.gcd.reduce(self.inverse[each], initial=self.divisors[each]) * np.sign(self.divisors[each])
            self.inverse[each] //= common
            self.divisors[each] //= common
        self.summed[touched] = np.abs(self.inverse[touched].astype(float)) @ self.masses / self.divisors[touched]
        self.tuples[row], self.lightest[row] = entering, self.masses[points].min()


def dual_simplex(costs: Doubles, tuples: Integers, marginals: Sequence[Doubles]) -> tuple[Doubles, Doubles] | None:
    """The flow of each tuple and the potential of each point, or None if they are out of reach."""
    masses = np.concatenate(marginals)
    if len(masses) > MAX_POINTS:
        return None
    basis, potentials, members = _Basis(masses), np.zeros(len(masses)), np.ascontiguousarray(tuples.T)
    # All marginals have one total, so each after the first has a constraint too many: its heaviest point's.
    starts = np.cumsum([len(each) for each in marginals[:-1]], dtype=int)
    spare = starts + np.array([each.argmax() for each in marginals[1:]], int)
    for _ in range(PIVOTS_A_POINT * len(masses)):
        errors = basis.errors()
        errors[spare] = 0
        if (wrong := np.flatnonzero(errors > 1)).size == 0:
            flows, placed = np.zeros(len(costs)), basis.tuples != OPEN
            flows[basis.tuples[placed]] = np.where(errors[placed] < -1, basis.flows[placed].astype(float), 0)
            return flows, potentials
        # Light points go first, so that the rounding that is left in the end rests on heavy ones.
        row = wrong[(np.abs(basis.flows[wrong].astype(float)) / basis.lightest[wrong] / basis.summed[wrong]).argmax()]
        direction = basis.inverse[row].astype(float) * (1 if basis.flows[row] > 0 else -1)
        slopes = direction[members].sum(axis=0)
        if (rising := np.flatnonzero(slopes > 0)).size == 0:
            return None
        steps = np.maximum(costs[rising] - potentials[members[:, rising]].sum(axis=0), 0) / slopes[rising]
        potentials += steps.min() * direction
        entering = rising[steps.argmin()]
        basis.exchange(row, entering, tuples[entering])
    return None
