"""The paper's map G: move each atom to the mean, median or other centre of where its plans send it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texinterp.barycenter.centres import centre_shares
from texinterp.runtime.arrays import Doubles, Indices
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import LANES, is_vectors, load, peek, prefetch, splat, store
from texinterp.transport.measure import Measure, Points
from texinterp.transport.plan import LOOKAHEAD, Plan


class WeightedPlan(NamedTuple):
    """One term λⱼ W(ν, μʲ) of the objective, with the plan from ν to μʲ."""

    weight: float
    plan: Plan
    target: Points


class Moved(NamedTuple):
    """What moving the atoms gave, besides their new points."""

    cost: float  # Σⱼ λⱼ ⟨c, πʲ⟩ from the new points.
    shares: list[Doubles] | None  # Unless p = 2: plan by plan, each plan entry's share in its atom's centre.


def barycentric_map(atoms: Measure, plans: Sequence[WeightedPlan], p: float, accuracy: float, out: Points) -> Moved:
    """Write mₖ = argmin_m Σⱼ λⱼ Σₗ πʲₖₗ |m − xʲₗ|^p to `out[k]`, for each atom k."""
    shares = None if p == 2 else _shares(plans, len(atoms), p, accuracy)
    # Summing steps from the old point keeps an atom exactly in place when all its targets lie on it.
    out[:] = 0
    pulled = np.zeros(len(atoms))
    for index, (weight, plan, target) in enumerate(plans):
        factor, masses = (weight, plan.masses) if shares is None else (1.0, shares[index])
        _add_steps(out, pulled, atoms.points, target, plan.starts, plan.columns, masses, factor, atoms.masses)
    _finish(out, pulled, atoms.points)
    return Moved(sum(each.weight * each.plan.cost(out, each.target, p) for each in plans), shares)


def _shares(plans: Sequence[WeightedPlan], count: int, p: float, accuracy: float) -> list[Doubles]:
    """Group the entries of all plans by atom, and find each group's centre."""
    starts = np.stack([each.plan.starts for each in plans]).sum(axis=0, dtype=np.int32)
    members, weights = np.empty(starts[-1], np.int32), np.empty(starts[-1])
    places, filled, offset = [], starts[:count].astype(np.int64), 0
    for weight, plan, target in plans:
        place = (filled - plan.starts[:-1])[plan.rows()] + np.arange(len(plan.columns))
        members[place], weights[place] = plan.columns + offset, weight * plan.masses
        places.append(place)
        filled += np.diff(plan.starts)
        offset += len(target)
    targets = np.concatenate([each.target for each in plans])
    shares = centre_shares(targets, starts, members, weights, p, accuracy)[0]
    return [shares[place] for place in places]


@kernel
def _add_steps(
    out: Points, pulled: Doubles, source: Points, target: Points, starts: Indices, columns: Indices,
    masses: Doubles, factor: float, atom_masses: Doubles,
) -> None:  # fmt: skip
    width = out.shape[1]
    for atom in range(len(out)):
        for entry in range(starts[atom], starts[atom + 1]):
            prefetch(target, columns[min(entry + LOOKAHEAD, len(columns) - 1)] * width)
            pull = factor * masses[entry] / atom_masses[atom]  # Near 1, so that float32 does not underflow.
            pulled[atom] += pull
            rounded, column = out.dtype.type(pull), columns[entry]
            if is_vectors(out):
                for vector in range(width // LANES):
                    at = atom * width + vector * LANES
                    step = load(target, column * width + vector * LANES) - load(source, at)
                    store(out, at, load(out, at) + splat(np.float32(pull)) * step)
            else:
                for axis in range(width):
                    out[atom, axis] += rounded * (peek(target, column * width + axis) - source[atom, axis])


@kernel
def _finish(out: Points, pulled: Doubles, source: Points) -> None:
    for atom in range(len(out)):
        scale = out.dtype.type(1 / pulled[atom] if pulled[atom] > 0 else 0)
        for axis in range(out.shape[1]):
            out[atom, axis] = source[atom, axis] + scale * out[atom, axis]
