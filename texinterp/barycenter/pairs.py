"""The plans between pairs of measures, each solved once."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from texinterp.barycenter.bounds import cost_lower_bound, is_tight, objective_lower_bound
from texinterp.barycenter.problem import checked_power, solve_in_parallel
from texinterp.runtime.arrays import Doubles
from texinterp.transport.certificate import LowerBound, consistent
from texinterp.transport.exact import EXACT
from texinterp.transport.measure import Measure
from texinterp.transport.plan import Plan
from texinterp.transport.solver import Solver


@dataclass(frozen=True)
class Pair:
    """A plan in both directions, its cost, and a value that is at most the optimal cost."""

    forward: Plan
    backward: Plan
    cost: float
    lower: LowerBound


class Pairs:
    """Solves plans for the cost |x − y|^plan_p on demand, and prices them by |x − y|^p."""

    def __init__(self, measures: list[Measure], p: float, plan_p: float, solver: Solver, bounds: str = "quick") -> None:
        self.measures, self.solver, self.is_tight = measures, solver, is_tight(bounds)
        self.p, self.plan_p = checked_power("p", p, measures), checked_power("plan_p", plan_p, measures)
        self._solved: dict[tuple[int, int], Pair] = {}
        self._unsolved: dict[tuple[int, int], LowerBound] = {}

    def solve(self, wanted: Iterable[tuple[int, int]]) -> None:
        """Solve, in threads, those of the wanted pairs that are new."""
        if missing := sorted({(min(pair), max(pair)) for pair in wanted if not self.has(*pair)}):
            solved = solve_in_parallel(self._solve, missing, self.solver, self.measures)
            self._solved.update(zip(missing, solved, strict=True))

    def has(self, i: int, j: int) -> bool:
        """Whether the plan between two measures is in hand."""
        return i == j or (min(i, j), max(i, j)) in self._solved

    def _solve(self, indices: tuple[int, int]) -> Pair:
        source, target = (self.measures[index] for index in indices)
        if np.array_equal(source.masses, target.masses) and np.array_equal(source.points, target.points):
            same = Plan.identity(source.masses)
            return Pair(same, same, 0.0, LowerBound(0.0, EXACT))
        solution = self.solver(source, target, self.plan_p)
        cost = solution.plan.cost(source.points, target.points, self.p)
        lower = solution.dual if self.plan_p == self.p else None
        if lower is None or not solution.optimal:
            lower = max(filter(None, [lower, cost_lower_bound(source, target, self.p, self.is_tight)]))
        return Pair(
            solution.plan, solution.plan.transposed(), cost, lower._replace(value=consistent(lower.value, cost))
        )

    def pair(self, i: int, j: int) -> Pair:
        """The solved pair of two different measures."""
        return self._solved[min(i, j), max(i, j)]

    def plan(self, i: int, j: int) -> Plan:
        """The solved plan πⁱʲ."""
        if i == j:
            return Plan.identity(self.measures[i].masses)
        return self.pair(i, j).forward if i < j else self.pair(i, j).backward

    def lower_bound(self, weights: Doubles, around: int | None = None) -> LowerBound:
        """A value that no measure's objective undercuts; see `objective_lower_bound`.

        With `around`, only the plans from that measure are taken as solved. If it has weight, its
        terms alone are summed; if not, every term is bounded without a plan.
        """
        costs = {}
        for i, j in combinations(np.flatnonzero(weights).tolist(), 2):
            if around is None or around in (i, j):
                costs[i, j] = self.pair(i, j).lower
            elif weights[around] == 0:
                if (i, j) not in self._unsolved:
                    self._unsolved[i, j] = cost_lower_bound(self.measures[i], self.measures[j], self.p, self.is_tight)
                costs[i, j] = self._unsolved[i, j]
        return objective_lower_bound(costs, weights, self.p)
