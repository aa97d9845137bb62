"""Exact plans: from POT's network simplex, and solved again where its answer cannot be proved."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texinterp.errors import LimitError
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.memory import require_memory
from texinterp.transport.augmenting import augmenting_paths
from texinterp.transport.certificate import CLOSED_GAP, certified, cost_matrix, eased, is_closed
from texinterp.transport.measure import MARGINAL_ROUNDING, Measure, is_uniform
from texinterp.transport.plan import Entries, Plan, completed
from texinterp.transport.solver import Solution, centred_pair

BYTES_A_PAIR = 50  # The cost matrix, the dense plan, and the simplex's arcs.
MAX_PIVOTS = 2**62  # POT's default of 100,000 stops short of the optimum, with only a warning.
SOLVED = 1  # POT's status.
REFINEMENTS = 2  # One to see past far points, and one to sharpen that.
CAP = 10  # A pair is not worth using if a tenth of a point's mass would lose the whole gap on it.
EXACT = "exact costs"


@dataclass(frozen=True, kw_only=True)
class Exact:
    """The solver of optimal plans, by POT's network simplex. Each plan comes with a checked certificate.

    Its memory grows with the product of two measures' sizes, and 4,000 points in each take seconds.

    Examples:
        >>> found = pairwise([Measure([0, 2]), Measure([4, 8])], solver=Exact())
    """

    def memory(self, sources: int, targets: int) -> float:
        return BYTES_A_PAIR * sources * targets

    def __call__(self, source: Measure, target: Measure, p: float) -> Solution:
        subject = f"An exact plan between {len(source):,} and {len(target):,} points"
        require_memory(self.memory(len(source), len(target)), subject, "use the approximate solver, or fewer points")
        problem = _Problem(source, target, p)
        if not np.isfinite(4 * problem.dearest):
            raise LimitError(f"{subject} has costs that overflow; scale the points down.")
        here, there, tilt = centred_pair(source, target, p)
        attempt = problem.by_simplex(cost_matrix(here, there, p), tilt)
        for _ in range(REFINEMENTS):
            if not attempt.solution.optimal:
                attempt = problem.refined(attempt)
        return attempt.solution if attempt.solution.optimal else problem.by_paths().solution


class Flows(NamedTuple):
    masses: Doubles  # Rows × columns.
    row_potential: Doubles
    column_potential: Doubles
    is_solved: bool


def simplex(supply: Doubles, demand: Doubles, costs: Doubles) -> Flows:
    """POT's dense plan. The costs are used up."""
    # `ot.emd` is this call plus conversions and checks that hold the GIL, and so stall the other pairs.
    from ot.lp.emd_wrap import emd_c

    costs /= (largest := costs.max() or 1)
    masses, _, rows, columns, status = emd_c(supply, demand * (supply.sum() / demand.sum()), costs, MAX_PIVOTS, 1)
    return Flows(masses, rows * largest, columns * largest, status == SOLVED)


class _Attempt(NamedTuple):
    solution: Solution
    potential: Doubles
    lower: float
    upper: float


class _Problem:
    """Three ways to an optimal plan, each more careful than the last."""

    def __init__(self, source: Measure, target: Measure, p: float) -> None:
        self.source, self.target, self.p = source, target, p
        self.here, self.there = np.asarray(source.points, np.float64), np.asarray(target.points, np.float64)
        with np.errstate(over="ignore"):
            self.dearest = float(np.linalg.norm(np.ptp(np.vstack([self.here, self.there]), axis=0)) ** p)
        self.is_assignment = len(source) == len(target) and is_uniform(source) and is_uniform(target)
        # Whole masses keep the arithmetic exact, so that an assignment comes out as a permutation.
        self.supply, self.demand = (np.ones(len(source)),) * 2 if self.is_assignment else (source.masses, target.masses)

    def by_simplex(self, costs: Doubles, taken: Doubles) -> _Attempt:
        """POT's answer for costs from whose rows `taken` was subtracted. Its tolerances are absolute."""
        supply, demand = self.supply, self.demand
        flows, potential, *_ = simplex(supply, demand, costs)  # Whatever its status, the certificate decides.
        rows, columns = np.divmod(np.flatnonzero(flows > 0), len(demand))
        entries, masses = (rows, columns, flows[rows, columns]), np.concatenate([supply, demand])
        errors = np.abs(np.concatenate([flows.sum(axis=1), flows.sum(axis=0)]) - masses)
        if missed := errors[errors > MARGINAL_ROUNDING * masses].sum():  # The simplex may lose the lightest points.
            entries = completed(entries, supply, demand, CLOSED_GAP)
        return self._checked(entries, taken + potential, missed * self.dearest)

    def refined(self, last: _Attempt) -> _Attempt:
        """The simplex again, on what the last potentials leave of the costs, with hopeless pairs capped."""
        taken = eased(last.potential, self.supply) if last.lower > last.upper / 2 else np.zeros(len(self.supply))
        costs = cost_matrix(self.here, self.there, self.p) - taken[:, None]
        costs -= costs.min(axis=0)
        return self.by_simplex(np.minimum(costs, CAP * max(costs.shape) * (last.upper - last.lower), out=costs), taken)

    def by_paths(self) -> _Attempt:
        return self._checked(*augmenting_paths(cost_matrix(self.here, self.there, self.p), self.supply, self.demand))

    def _checked(self, entries: Entries, potential: Doubles, doubt: float = 0.0) -> _Attempt:
        """The plan with its certificate. `doubt` is the most that mending its marginals could cost."""
        if self.is_assignment:
            plan = Plan.from_partners(entries[1][np.argsort(entries[0])], self.source.masses)
        else:
            plan = Plan.from_entries(entries, len(self.source), len(self.target))
        lower = certified(self.source, self.target, self.p, potential)
        upper = plan.cost(self.here, self.there, self.p) + doubt
        optimal = is_closed(lower.value, upper)
        solution = Solution(plan, optimal, lower._replace(method=EXACT) if optimal else lower)
        return _Attempt(solution, potential, lower.value, upper)
