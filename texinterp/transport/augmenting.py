"""Optimal plans by shortest augmenting paths: slower than a simplex, but with no absolute tolerance.

Potentials start at zero and grow only when mass has to move, so a far point makes only its own
potential large, and every other keeps its precision. Points are nodes: the source's, then the
target's. The arcs that carry mass always form a forest.
"""

import numpy as np
from numpy.typing import NDArray

from texinterp.runtime.arrays import Doubles
from texinterp.runtime.compiler import inline, kernel
from texinterp.transport.measure import MASS_ROUNDING
from texinterp.transport.plan import Entries

Nodes = NDArray[np.int64]
NONE = -1
BEARABLE = 1e-10  # Of its own mass: the most of other points' rounding that a point takes.


def augmenting_paths(costs: Doubles, supply: Doubles, demand: Doubles) -> tuple[Entries, Doubles]:
    """An optimal plan's entries, and the source's potential."""
    masses = np.concatenate([supply, demand])
    potentials, ends, flows = np.zeros(len(masses)), np.zeros((2 * len(masses), 2), np.int64), np.zeros(2 * len(masses))
    # Light points go first, so that the rounding that is left in the end rests on heavy ones.
    count = _serve(costs, costs.T.copy(), masses, np.argsort(masses, kind="stable"), potentials, ends, flows)
    return (ends[:count, 0], ends[:count, 1] - len(supply), flows[:count]), potentials[: len(supply)]


@inline
def _link(ends: Nodes, count: int, first: Nodes, following: Nodes) -> None:
    """Chain the arcs at each node. Link 2a is the source's end of arc a, and 2a + 1 the target's."""
    for node in range(len(first)):
        first[node] = NONE
    for link in range(2 * count):
        node = ends[link // 2, link % 2]
        following[link], first[node] = first[node], link


@inline
def _grow(
    costs: Doubles, own: int, across: int, potentials: Doubles, fresh: Nodes, seen: Nodes, waiting: Nodes,
    slack: Doubles, parents: Nodes, is_light: bool,
) -> int:  # fmt: skip
    """Shift the potentials until an arc to a waiting node is tight, and return that node.

    `costs` has a row for each node from `own` on, and a column for each from `across` on.
    """
    for node in fresh:
        if 0 <= node - own < len(costs):
            for other in waiting:
                reduced = costs[node - own, other - across] - potentials[node] - potentials[other]
                if reduced < slack[other]:
                    slack[other], parents[other] = reduced, node
    nearest = waiting[0]
    for other in waiting:
        nearest = other if slack[other] < slack[nearest] else nearest
    step = max(slack[nearest], 0.0)
    for other in waiting:
        slack[other] -= step
    for node in range(len(seen)):  # The seen or the unseen may move. The lighter do, as a large step costs precision.
        if seen[node] == is_light:
            potentials[node] += step if (0 <= node - own < len(costs)) == is_light else -step
    return nearest


@inline
def _augment(
    start: int, end: int, amount: float, parents: Nodes, arcs: Nodes, left: Doubles, ends: Nodes, flows: Doubles,
    count: int,
) -> int:  # fmt: skip
    """Move at most `amount` along the path of parents, and return the new number of arcs."""
    node = parents[end]
    while node != start:  # Every second arc is walked backwards, and can give up only what it carries.
        amount, node = min(amount, flows[arcs[node]]), parents[parents[node]]
    left[start] -= amount
    left[end] -= amount
    node = end
    while node != start:
        if arcs[node] == NONE:
            ends[count, 0], ends[count, 1], flows[count] = min(node, parents[node]), max(node, parents[node]), amount
            count += 1
        else:
            flows[arcs[node]] += amount
        node, amount = parents[node], -amount
    for arc in range(count - 1, -1, -1):
        if flows[arc] <= 0:
            count -= 1
            ends[arc, 0], ends[arc, 1], flows[arc] = ends[count, 0], ends[count, 1], flows[count]
    return count


@kernel
def _serve(
    costs: Doubles, transposed: Doubles, masses: Doubles, order: Nodes, potentials: Doubles, ends: Nodes, flows: Doubles
) -> int:
    """Find partners for the whole mass of each node in turn, and return the number of arcs."""
    sources, nodes, half, left, count = len(costs), len(masses), masses.sum() / 2, masses.copy(), 0
    first, following = np.empty(nodes, np.int64), np.empty(2 * nodes, np.int64)
    queue, waiting, seen = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    parents, arcs, slack = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes)
    for start in order:
        facing, own, across = (costs, 0, sources) if start < sources else (transposed, sources, 0)
        while left[start] > 0:
            _link(ends, count, first, following)
            for node in range(nodes):
                seen[node], slack[node], arcs[node], waiting[node] = node == start, np.inf, NONE, across + node
            queue[0], size, done, scanned, unseen = start, 1, 0, 0, facing.shape[1]
            reached, heaviest, end, amount, surplus = 0.0, NONE, NONE, left[start], left[start]
            while end == NONE:
                if done < size:  # Follow the arcs that carry mass: they are tight.
                    node, done = queue[done], done + 1
                    reached += masses[node]
                    is_across = (node < sources) != (start < sources)
                    surplus += min(left[node], 0.0) * (-1 if is_across else 1)  # Rounding that was put down earlier.
                    if is_across and left[node] > 0:
                        end, amount = node, min(amount, left[node])
                    elif is_across and (heaviest == NONE or masses[node] > masses[heaviest]):
                        heaviest = node
                    link = first[node]
                    while link != NONE:
                        other = ends[link // 2, 1 - link % 2]
                        if not seen[other]:
                            seen[other], parents[other], arcs[other], queue[size] = 1, node, link // 2, other
                            size += 1
                        link = following[link]
                    continue
                candidates, unseen = unseen, 0
                for other in waiting[:candidates]:
                    waiting[unseen] = other
                    unseen += 1 - seen[other]
                is_bearable = heaviest != NONE and amount <= BEARABLE * masses[heaviest]
                if unseen == 0 or (is_bearable and min(amount, surplus) <= MASS_ROUNDING * reached):
                    end = heaviest  # What is left is rounding, which is not carried off to far points.
                else:
                    nearest = _grow(
                        facing, own, across, potentials, queue[scanned:size], seen, waiting[:unseen], slack, parents,
                        reached < half,
                    )  # fmt: skip
                    seen[nearest], queue[size], scanned, size = 1, nearest, size, size + 1
            count = _augment(start, end, amount, parents, arcs, left, ends, flows, count)
    return count
