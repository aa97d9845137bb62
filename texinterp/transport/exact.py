"""Exact plans, from POT's network simplex."""

from dataclasses import dataclass

import numpy as np

from texinterp.errors import LimitError
from texinterp.runtime.memory import require_memory
from texinterp.transport.measure import Measure, is_uniform
from texinterp.transport.plan import Plan
from texinterp.transport.solver import Solution, centred_pair, cost_matrix

BYTES_A_PAIR = 50  # The cost matrix, the dense plan, and the simplex's arcs.
MAX_PIVOTS = 2**62  # POT's default of 100,000 stops short of the optimum, with only a warning.
OPTIMAL = 1  # POT's status code.


@dataclass(frozen=True, kw_only=True)
class Exact:
    """Optimal plans, with at most n + m − 1 entries. Memory grows as n·m; 4,000 points take seconds."""

    def memory(self, sources: int, targets: int) -> float:
        return BYTES_A_PAIR * sources * targets

    def __call__(self, source: Measure, target: Measure, p: int) -> Solution:
        subject = f"An exact plan between {len(source):,} and {len(target):,} points"
        remedy = "use the approximate solver, or fewer points"
        require_memory(self.memory(len(source), len(target)), subject, remedy)
        # `ot.emd` is this call plus conversions and checks that hold the GIL, and so stall the other pairs.
        from ot.lp.emd_wrap import emd_c

        costs = cost_matrix(*centred_pair(source, target, p)[:2], p)
        if not np.isfinite(largest := costs.max()):
            raise LimitError(f"{subject} has costs that overflow; scale the points down.")
        costs /= largest or 1  # The simplex's tolerances are absolute.
        is_assignment = len(source) == len(target) and is_uniform(source) and is_uniform(target)
        # Whole masses keep the arithmetic exact, so that an assignment comes out as a permutation.
        supply, demand = (np.ones(len(source)),) * 2 if is_assignment else (source.masses, target.masses)
        flows, _, _, _, status = emd_c(supply, demand * (supply.sum() / demand.sum()), costs, MAX_PIVOTS, 1)
        if status != OPTIMAL:
            raise LimitError(f"{subject} was not found (POT status {status}); {remedy}.")
        if is_assignment:
            return Solution(Plan.from_partners(flows.argmax(axis=1), source.masses), optimal=True)
        rows, columns = np.divmod(np.flatnonzero(flows > 0), len(target))
        return Solution(Plan.from_entries((rows, columns, flows[rows, columns]), *flows.shape), optimal=True)
