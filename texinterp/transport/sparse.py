"""The optimal squared cost between large clouds, to a proved accuracy, by column generation.

The simplex runs on a few pairs for each point. Its potentials then say which other pairs would help.
"""

import numpy as np

from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.threads import check_cancelled, in_parallel
from texinterp.transport.approximate import Approximate
from texinterp.transport.exact import Exact, sparse_simplex
from texinterp.transport.measure import Measure, mean_of
from texinterp.transport.plan import Integers

FEW_PAIRS = 1000**2  # The simplex is as quick on all of these.
GAP = 0.01  # It ends once a lower bound is this near to the plan's cost,
ROUNDS = 30  # or after so many rounds.
OFFERS = 6  # Each point offers its best partner in so many parts of the other cloud.
ROWS = 128  # Compared at once.


def _offers(here: Floats, there: Floats, potential: Doubles) -> tuple[Integers, Doubles]:
    """Each point's best partners, and the c-transform of the partners' potential."""
    filling = -len(there) % OFFERS
    order = np.arange(len(there) + filling).reshape(-1, OFFERS).T.ravel() % len(there)  # Each part is spread over all.
    others = np.vstack([-2 * there.T, np.square(there).sum(axis=1) - potential], dtype=np.float32)[:, order]

    def best(top: int) -> tuple[Integers, Doubles]:
        check_cancelled()
        own = here[top : top + ROWS]
        costs = (np.pad(own, [(0, 0), (0, 1)], constant_values=1) @ others).reshape(len(own), OFFERS, -1)
        least = np.take_along_axis(costs, (places := costs.argmin(axis=2))[..., None], 2).min(axis=(1, 2))
        return order[places + costs.shape[2] * np.arange(OFFERS)], least + np.square(own).sum(axis=1, dtype=np.float64)

    partners, transform = zip(*in_parallel(best, range(0, len(here), ROWS)), strict=True)
    return np.concatenate(partners), np.concatenate(transform)


def squared_distance(source: Measure, target: Measure) -> float:
    """W₂², as the cost of a plan that is within `GAP` of the optimum."""
    if len(source) * len(target) <= FEW_PAIRS:
        return Exact()(source, target, 2).plan.cost(source.points, target.points, 2)
    means = mean_of(source), mean_of(target)  # They add to the cost of every plan alike.
    here, there = ((each.points - mean).astype(np.float32) for each, mean in zip((source, target), means, strict=True))
    apart, plan = float(np.square(means[0] - means[1]).sum()), Approximate()(source, target, 2).plan
    pairs, upper, lower = plan.rows() * len(there) + plan.columns, plan.cost(here, there, 2), 0.0
    potential = np.square(there).sum(axis=1, dtype=np.float64) * max(0, 1 - here.std() / (there.std() + 1e-30))
    noise = 1e-6 * here.var(axis=0).sum()  # Of costs in float32.
    for _ in range(ROUNDS):
        columns, transform = _offers(here, there, potential)
        rows, potential = _offers(there, here, transform)
        lower = max(lower, float(source.masses @ transform + target.masses @ potential))
        if upper - lower <= GAP * (upper + apart) + noise:
            break
        offered = (
            np.arange(len(here))[:, None] * len(there) + columns,
            rows * len(there) + np.arange(len(there))[:, None],
        )
        rows, columns = np.divmod(pairs := np.unique(np.concatenate([pairs, *map(np.ravel, offered)])), len(there))
        costs = np.square(here[rows] - there[columns]).sum(axis=1, dtype=np.float64)
        cost, potential = sparse_simplex(source.masses, target.masses, (rows, columns, costs))
        upper = min(upper, cost)
    return upper + apart
