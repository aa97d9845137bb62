"""Plans between two clouds of equal masses, among given pairs, by the auction algorithm (Bertsekas 1988).

Swaps cannot undo a shift of a whole row, which an auction can. Its time grows about as the number of pairs.
"""

from dataclasses import dataclass

import numpy as np

from texinterp.runtime.arrays import Doubles, Indices
from texinterp.runtime.compiler import kernel
from texinterp.transport.measure import Measure
from texinterp.transport.plan import Plan
from texinterp.transport.solver import Solution

RAISES = 4.0 ** -np.arange(8)  # The least raise of a bid in each round, over the mean cost of the pairs.


@dataclass(frozen=True, eq=False)
class Auction:
    """The pairs must hold a permutation. The mean cost exceeds the least among them by at most the last raise."""

    rows: Indices
    columns: Indices

    def memory(self, sources: int, targets: int) -> float:
        return 100 * len(self.rows)

    def __call__(self, source: Measure, target: Measure, p: float) -> Solution:
        count = len(source)
        rows, columns = np.divmod(np.unique(self.rows.astype(np.int64) * count + self.columns), count)
        costs = np.linalg.norm(source.points[rows] - target.points[columns], axis=1).astype(np.float64) ** p
        starts, prices, owners = np.searchsorted(rows, np.arange(count + 1)), np.zeros(count), np.empty(count, np.int32)
        for least in RAISES:
            _bid(starts, columns, costs / (costs.mean() or 1), least, prices, owners)
        return Solution(Plan.from_partners(owners.argsort().astype(np.int32), source.masses))


@kernel
def _bid(
    starts: np.ndarray, columns: np.ndarray, costs: Doubles, least: float, prices: Doubles, owners: Indices
) -> None:
    """Each takes its cheapest partner, and raises the price to that of its next choice. Whom it ousts bids next."""
    for column in range(len(owners)):
        owners[column] = -1
    for first in range(len(owners)):
        bidder = first
        while bidder >= 0:
            best, cheapest, second = 0, np.inf, np.inf
            for at in range(starts[bidder], starts[bidder + 1]):
                price = costs[at] + prices[columns[at]]
                second = min(second, max(price, cheapest))
                if price < cheapest:
                    best, cheapest = columns[at], price
            prices[best] += min(second - cheapest, len(owners)) + least
            owners[best], bidder = bidder, owners[best]
