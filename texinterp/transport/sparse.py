"""The optimal squared cost between large clouds, to a proved accuracy, by column generation.

An approximate plan is improved by Sinkhorn's iteration on a few pairs for each point, in linear time. Its potentials
then say which other pairs would help, and give a lower bound.
"""

import numpy as np

from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.threads import check_cancelled, in_parallel
from texinterp.transport.approximate import Approximate
from texinterp.transport.exact import Exact
from texinterp.transport.measure import Measure, mean_of
from texinterp.transport.plan import Entries, Integers, Plan, completed

FEW_PAIRS = 500**2  # The simplex is as quick on all of these.
GAP = 0.02  # It ends once a lower bound is this near to the plan's cost,
ROUNDS = 30  # or after so many rounds.
SWEEPS = 10  # For the first plan, which only has to hold the marginals.
EPSILONS = (0.2, 0.06, 0.02, 0.007)  # Of the cost. The last one blurs a plan by far less than the gap.
STEPS = 80  # At each of those, in the first round. Each later round takes so many more.
OVERSHOOT = 0.8  # Of a step, which is added to it: plain steps crawl at a small epsilon.
LEAST_EXPONENT = -200  # No pair's weight may underflow, as the plan may need it.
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


def _scaled(
    pairs: Entries, supply: Doubles, demand: Doubles, potential: Doubles, cost: float, steps: int
) -> tuple[Doubles, Doubles]:
    """Sinkhorn's masses on these pairs, which come by rows and with their costs. Also the potential on the columns."""
    from scipy.sparse import csr_array

    rows, columns, costs = pairs
    starts = np.searchsorted(rows, np.arange(len(supply) + 1))
    for epsilon in cost * np.array(EPSILONS):
        left = costs - potential[columns]
        exponents = (np.minimum.reduceat(left, starts[:-1])[rows] - left) / epsilon
        kernel = csr_array((np.exp(exponents.clip(LEAST_EXPONENT)), columns, starts), (len(supply), len(demand)))
        backward, sent, taken = kernel.T.tocsr(), supply / kernel.sum(axis=1), np.ones(len(demand))
        for step in range(steps):
            overshoot = OVERSHOOT if step < steps - 3 else 0  # The last steps settle it.
            for own, other, matrix, wanted in (taken, sent, backward, demand), (sent, taken, kernel, supply):
                lack = wanted / (own * (matrix @ other))
                own *= lack * lack.clip(0.5, 2) ** overshoot
        potential = potential + epsilon * np.log(taken)
    return kernel.data * sent[rows] * taken[columns], potential


def squared_distance(source: Measure, target: Measure) -> float:
    """W₂², as the cost of a plan that is within `GAP` of the optimum."""
    if len(source) * len(target) <= FEW_PAIRS:
        return Exact()(source, target, 2).plan.cost(source.points, target.points, 2)
    means = mean_of(source), mean_of(target)  # They add to the cost of every plan alike.
    here, there = ((each.points - mean).astype(np.float32) for each, mean in zip((source, target), means, strict=True))
    apart, plan = float(np.square(means[0] - means[1]).sum()), Approximate(sweeps=SWEEPS)(source, target, 2).plan
    pairs, upper, lower = plan.rows() * len(there) + plan.columns, plan.cost(here, there, 2), 0.0
    potential = np.square(there).sum(axis=1, dtype=np.float64) * max(0, 1 - here.std() / (there.std() + 1e-30))
    noise = 1e-6 * here.var(axis=0).sum()  # Of costs in float32.

    def is_near() -> bool:
        return bool(upper - lower <= GAP * (lower + apart) + noise)

    for number in range(1, ROUNDS + 1):
        columns, transform = _offers(here, there, potential)
        rows, potential = _offers(there, here, transform)
        lower = max(lower, float(source.masses @ transform + target.masses @ potential))
        if is_near():
            break
        offered = (
            np.arange(len(here))[:, None] * len(there) + columns,
            rows * len(there) + np.arange(len(there))[:, None],
        )
        rows, columns = np.divmod(pairs := np.unique(np.concatenate([pairs, *map(np.ravel, offered)])), len(there))
        costs = np.square(here[rows] - there[columns]).sum(axis=1, dtype=np.float64)
        masses, potential = _scaled(
            (rows, columns, costs), source.masses, target.masses, potential, upper, number * STEPS
        )
        entries = completed((rows, columns, masses), source.masses, target.masses)
        upper = min(upper, Plan.from_entries(entries, len(here), len(there)).cost(here, there, 2))
        if is_near():
            break
    return upper + apart
