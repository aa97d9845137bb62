"""The paper's fixed-point step ν ← G(ν), with atoms that may be split or merged on the way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texinterp.barycenter.barycentric_map import WeightedPlan, barycentric_map
from texinterp.barycenter.problem import solve_in_parallel
from texinterp.barycenter.slopes import atom_slopes, with_slopes
from texinterp.barycenter.support import merged, split_atoms
from texinterp.runtime.arrays import Doubles
from texinterp.transport.measure import Measure
from texinterp.transport.solver import Solver

STALLED = 1e-12  # A smaller relative gain is rounding.


def plans_from(
    atoms: Measure, measures: Sequence[Measure], weights: Doubles, plan_p: float, solver: Solver
) -> list[WeightedPlan]:
    def solve(index: int) -> WeightedPlan:
        return WeightedPlan(weights[index], solver(atoms, measures[index], plan_p).plan, measures[index].points)

    return solve_in_parallel(solve, np.flatnonzero(weights).tolist(), solver, [atoms, *measures])


def cost_of(atoms: Measure, plans: Sequence[WeightedPlan], p: float) -> float:
    return float(sum(each.weight * each.plan.cost(atoms.points, each.target, p) for each in plans))


class State(NamedTuple):
    atoms: Measure
    plans: list[WeightedPlan]
    cost: float
    origins: list[WeightedPlan] | None  # The plans along which the atoms were moved, if they were.


class Stepping(NamedTuple):
    targets: Sequence[Measure]  # Those that have weight.
    weights: Doubles
    solver: Solver
    p: float
    plan_p: float
    accuracy: float
    is_splitting: bool
    most_points: float
    mass: float

    def run(
        self, atoms: Measure, known: list[WeightedPlan] | None, slopes: Doubles | None, steps: int
    ) -> tuple[State, list[float]]:
        """The last state, and the cost before the first step and after each. `slopes` are the masses'."""
        if len(atoms) > self.most_points:
            state = self._after(*merged(atoms, known or self._solved(atoms, slopes), int(self.most_points)))
        else:
            state = self._best(atoms, known, None, slopes)
        history = [state.cost]
        for _ in range(steps):
            if (new := self._next(state)).cost >= state.cost * (1 - STALLED):
                break
            state = new
            history.append(state.cost)
        return state, history

    def _next(self, state: State) -> State:
        atoms, plans = split_atoms(state.plans) if self.is_splitting else (state.atoms, state.plans)
        if self.is_splitting and self.p == 2 and len(plans) > 1:
            for number in range(len(plans)):
                atoms, plans = self._rematched(atoms, plans, number)
        if len(atoms) > self.most_points:
            atoms, plans = merged(self._moved(atoms, plans), plans, int(self.most_points))
        return self._after(atoms, plans)

    def _rematched(self, atoms: Measure, plans: list[WeightedPlan], number: int) -> tuple[Measure, list[WeightedPlan]]:
        """For atoms with one partner in each measure: the best partners in this one, given those in the others.

        An atom's own place leans towards the partner that it has, so plans from there get stuck sooner.
        """
        others, own = self._moved(atoms, plans[:number] + plans[number + 1 :]), plans[number]
        new = own._replace(plan=self.solver(others, self.targets[number], self.plan_p).plan)
        if cost_of(others, [new], 2) >= cost_of(others, [own], 2) * (1 - STALLED):
            return atoms, plans
        new = new._replace(plan=with_slopes(new.plan, atom_slopes(own.plan), self.targets[number], self.mass))
        return split_atoms([*plans[:number], new, *plans[number + 1 :]])

    def _solved(self, atoms: Measure, slopes: Doubles | None) -> list[WeightedPlan]:
        plans = plans_from(atoms, self.targets, self.weights, self.plan_p, self.solver)
        return [
            each._replace(plan=with_slopes(each.plan, slopes, target, self.mass))
            for each, target in zip(plans, self.targets, strict=True)
        ]

    def _moved(self, atoms: Measure, plans: list[WeightedPlan]) -> Measure:
        barycentric_map(atoms, plans, self.p, self.accuracy, points := np.empty_like(atoms.points))
        return Measure(points, atoms.masses)

    def _after(self, atoms: Measure, plans: list[WeightedPlan]) -> State:
        return self._best(self._moved(atoms, plans), plans, plans, atom_slopes(plans[0].plan))

    def _best(
        self,
        atoms: Measure,
        known: list[WeightedPlan] | None,
        origins: list[WeightedPlan] | None,
        slopes: Doubles | None,
    ) -> State:
        """A solver that is not exact may find worse plans than those in hand."""
        offers = [each for each in (known, self._solved(atoms, slopes)) if each]
        return min(
            (State(atoms, each, cost_of(atoms, each, self.p), origins) for each in offers), key=lambda each: each.cost
        )
