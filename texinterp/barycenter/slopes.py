"""How the masses in a barycenter's plans change with the weights, while each plan keeps its pairs.

The pairwise algorithm's atoms have masses in proportion to the weights, and every plan that is solved from them passes
that on. Column k of any slopes is the derivative along eₖ − λ, which keeps the weights' sum.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texinterp.runtime.arrays import Doubles
from texinterp.transport.measure import Measure
from texinterp.transport.plan import Integers, Plan

TOLERANCE = 1e-12
FULL = 1 - 1e-9  # A partial plan that takes so much of a point's mass is held by it.


def weight_slopes(weights: Doubles) -> Doubles:
    return np.eye(len(weights)) - weights[:, None]


def summed(owners: Integers, slopes: Doubles, count: int = 0) -> Doubles:
    """For each owner, the sum of its rows."""
    return np.column_stack([np.bincount(owners, column, count) for column in slopes.T])


def atom_slopes(plan: Plan) -> Doubles | None:
    return None if plan.slopes is None else summed(plan.rows(), plan.slopes, len(plan.starts) - 1)


def shared_out(owners: Sequence[Integers], totals: Doubles, is_held: np.ndarray | None = None) -> Doubles:
    """The slopes of some masses, each of which is a part of several sums. An optimal plan leaves only one answer.

    Each of `owners` names one sum for every mass, and `totals` are the sums' slopes. Only the sums that are held count.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import lsqr

    parts = np.tile(np.arange(len(owners[0])), len(owners))
    sums = csr_array((np.ones(len(parts)), (np.concatenate(owners), parts)), (len(totals), len(owners[0])))
    if is_held is not None:
        sums, totals = sums[is_held], totals[is_held]
    options = {"atol": TOLERANCE, "btol": TOLERANCE, "iter_lim": 10 * len(totals)}
    return np.column_stack([lsqr(sums, column, **options)[0] for column in totals.T])


def with_slopes(plan: Plan, sources: Doubles | None, target: Measure, mass: float) -> Plan:
    """A plan into a share `mass` of a measure, from atoms whose masses have these slopes."""
    if sources is None:
        return plan
    is_full = mass * np.bincount(plan.columns, plan.masses, len(target)) > FULL * target.masses
    totals = np.vstack([sources, np.zeros((len(target), sources.shape[1]))])
    is_held = np.append(np.ones(len(sources), bool), is_full | (mass == 1))
    return replace(plan, slopes=shared_out([plan.rows(), len(sources) + plan.columns], totals, is_held))
