"""Partial transport: only a share of the mass is matched (Caffarelli and McCann 2010).

To match the share m of μ is to choose a probability measure below μ / m. What is left over goes to one more point, at
no cost, and that makes it an ordinary problem.
"""

from dataclasses import dataclass

import numpy as np

from texinterp.errors import LimitError
from texinterp.runtime.memory import require_memory
from texinterp.transport.certificate import GIVE, LowerBound, cost_matrix, dual_value
from texinterp.transport.exact import Exact, simplex
from texinterp.transport.measure import MARGINAL_ROUNDING, Measure
from texinterp.transport.plan import Plan
from texinterp.transport.solver import Solution

METHOD = "partial costs"
# Of the dearest pair that an optimal plan may need. A far outlier would hide all other costs from the simplex.
CAP = 1e6


@dataclass(frozen=True)
class Partial:
    """Plans of mass 1, into a target whose masses are divided by `mass`. With `is_mutual`, the source's are too."""

    mass: float
    is_mutual: bool = False

    def memory(self, sources: int, targets: int) -> float:
        return 1.5 * Exact().memory(sources, targets)

    def __call__(self, source: Measure, target: Measure, p: float) -> Solution:
        subject = f"mass: a partial plan between {len(source):,} and {len(target):,} points"
        require_memory(self.memory(len(source), len(target)), subject, "give fewer points")
        # No point can give more than the plan's whole mass. That keeps a tiny share within the simplex's tolerance.
        supply = np.minimum(source.masses / self.mass, 1) if self.is_mutual else source.masses
        demand, costs = np.minimum(target.masses / self.mass, 1), cost_matrix(source.points, target.points, p)
        # The cheapest columns can take all the mass, from all but the dearest rows.
        rows = _cheapest(costs.min(axis=1), supply)
        needed = costs[rows][:, _cheapest(costs[rows].max(axis=0), demand)].max() or 1.0
        # The targets are the simplex's rows: it is several times as quick if the spare source is a column.
        capped = np.pad(np.minimum(costs.T, CAP * needed), [(0, int(self.is_mutual)), (0, 1)])
        capped[len(demand) :, -1] = 2 * capped.max() + needed  # Else the spare points would match each other.
        spares = [max(supply.sum() - 1, 0)] if self.is_mutual else []
        flows = simplex(
            np.append(demand, spares), np.append(supply, max(demand.sum() - 1, 0)), np.ascontiguousarray(capped)
        )
        if not flows.is_solved:
            raise LimitError(f"{subject} could not be solved for a share of {self.mass:g}; give another share.")
        matched = flows.masses.T[: len(supply), : len(demand)]
        if not self.is_mutual:  # The simplex may lose the lightest points.
            lost = np.flatnonzero((left := supply - matched.sum(axis=1)) > MARGINAL_ROUNDING * supply)
            matched[lost, costs[lost].argmin(axis=1)] += left[lost]
        senders, receivers = np.nonzero(matched)
        plan = Plan.from_entries((senders, receivers, matched[senders, receivers]), len(source), len(target))
        # For any f, g ≤ 0 and t with f + g + t ≤ c, no plan costs less than Σ f·supply + Σ g·demand + t.
        own = flows.column_potential[:-1] - flows.column_potential[-1]
        level = own.max()
        own = (own - level) * (1 + GIVE)
        others = np.minimum((costs - own[:, None]).min(axis=0) - level, 0)
        value = dual_value([own, np.array([level]), others], [supply, np.ones(1), demand], source.points.shape[1], p)
        return Solution(plan, dual=LowerBound(value, METHOD))


def _cheapest(costs: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """The fewest points that have a mass of 1 together."""
    order = np.argsort(costs, kind="stable")
    return order[: np.searchsorted(np.cumsum(masses[order]), 1) + 1]
