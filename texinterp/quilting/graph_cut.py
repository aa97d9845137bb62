"""The minimum cut of a grid, by the algorithm of Boykov and Kolmogorov (2004).

Two trees of unsaturated arcs grow from the source and the sink. Where they touch, flow is pushed along the path, and
the nodes that this cuts off look for new parents in their tree.
"""

import numpy as np
from numpy.typing import NDArray

from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import Floats, Indices

ROOT, ORPHAN = 4, 5  # In place of the direction in which a node's parent lies.
FAR = 1 << 30


def minimum_cut(gains: Floats, borders: Floats) -> NDArray[np.bool_]:
    """The cells that make the sum of their `gains`, less the cost of their border, greatest.

    `borders` is rows × columns × 4: the cost of taking a cell without the one below, above, to the right and to the
    left. None is negative. Past the grid's edge nothing costs.
    """
    rows, columns = gains.shape
    terminals, arcs = np.zeros((rows + 2, columns + 2), np.float32), np.zeros((rows + 2, columns + 2, 4), np.float32)
    terminals[1:-1, 1:-1], arcs[1:-1, 1:-1] = gains, borders
    arcs[-2, :, 0] = arcs[1, :, 1] = arcs[:, -2, 2] = arcs[:, 1, 3] = 0
    work = np.zeros((7, terminals.size), np.int32)
    _maximum_flow(terminals.ravel(), arcs.ravel(), np.array([columns + 2, -columns - 2, 1, -1], np.int32), *work)
    return work[0].reshape(terminals.shape)[1:-1, 1:-1] > 0


@inline
def _arc(node: int, way: int, steps: Indices, tree: int) -> int:
    """Between a node and its neighbour, in the direction of flow: outwards in the source's tree, else inwards."""
    return 4 * node + way if tree > 0 else 4 * (node + steps[way]) + (way ^ 1)


@inline
def _depth(node: int, steps: Indices, parents: Indices, stamps: Indices, depths: Indices, now: int) -> int:
    """The steps to its tree's root, or `FAR` if an orphan lies on the way. The path is stamped as sound."""
    depth, at = 0, node
    while stamps[at] != now and parents[at] < ROOT:
        depth, at = depth + 1, at + steps[parents[at]]
    if parents[at] == ORPHAN:
        return FAR
    depth += depths[at] if stamps[at] == now else 1
    left, at = depth, node
    while stamps[at] != now:
        stamps[at], depths[at], left = now, left, left - 1
        at += steps[parents[at]] if parents[at] < ROOT else 0
    return depth


@kernel
def _maximum_flow(
    terminals: Floats, arcs: Floats, steps: Indices, trees: Indices, parents: Indices, stamps: Indices, depths: Indices,
    queue: Indices, is_queued: Indices, orphans: Indices,
) -> None:  # fmt: skip
    """It leaves 1 in `trees` for the nodes that the source still reaches."""
    count, head, waiting, now = len(terminals), 0, 0, 0
    for node in range(count):
        if terminals[node] != 0:
            trees[node], parents[node], depths[node] = 1 if terminals[node] > 0 else -1, ROOT, 1
            queue[waiting], is_queued[node], waiting = node, 1, waiting + 1
    while waiting:
        node, bridge = queue[head], -1
        tree = trees[node]
        for way in range(4 if tree else 0):
            other = node + steps[way]
            if arcs[_arc(node, way, steps, tree)] > 0:
                if trees[other] == -tree:
                    bridge = _arc(node, way, steps, tree)
                    break
                if trees[other] == 0 or (stamps[other] <= stamps[node] and depths[other] > depths[node] + 1):
                    trees[other], parents[other], stamps[other], depths[other] = (
                        tree,
                        way ^ 1,
                        stamps[node],
                        depths[node] + 1,
                    )
                    if not is_queued[other]:
                        queue[(head + waiting) % count], is_queued[other], waiting = other, 1, waiting + 1
        if bridge < 0:
            is_queued[node], head, waiting = 0, (head + 1) % count, waiting - 1
            continue
        first, last, flow, lost, now = bridge >> 2, (bridge >> 2) + steps[bridge & 3], arcs[bridge], 0, now + 1
        for turn in range(4):  # Along both halves of the path, to find the bottleneck; and again, to push that much.
            tree, at = (1, first) if turn % 2 == 0 else (-1, last)
            while True:
                way = parents[at]
                arc = _arc(at, way, steps, -tree) if way < ROOT else 0
                left = arcs[arc] if way < ROOT else tree * terminals[at]
                if turn < 2:
                    flow = min(flow, left)
                else:
                    if way < ROOT:
                        arcs[arc] -= flow
                        arcs[_arc(at, way, steps, tree)] += flow
                    else:
                        terminals[at] -= tree * flow
                    if left == flow:
                        parents[at], orphans[lost], lost = ORPHAN, at, lost + 1
                if way == ROOT:
                    break
                at += steps[way]
        arcs[bridge] -= flow
        arcs[4 * last + ((bridge & 3) ^ 1)] += flow
        while lost:
            lost -= 1
            node, nearest = orphans[lost], FAR
            tree, parent = trees[node], ORPHAN
            for way in range(4):
                if trees[node + steps[way]] == tree and arcs[_arc(node, way, steps, -tree)] > 0:
                    depth = _depth(node + steps[way], steps, parents, stamps, depths, now)
                    nearest, parent = (depth, way) if depth < nearest else (nearest, parent)
            if parent != ORPHAN:
                parents[node], stamps[node], depths[node] = parent, now, nearest + 1
                continue
            trees[node] = 0
            for way in range(4):
                other = node + steps[way]
                if trees[other] == tree:
                    if arcs[_arc(node, way, steps, -tree)] > 0 and not is_queued[other]:
                        queue[(head + waiting) % count], is_queued[other], waiting = other, 1, waiting + 1
                    if parents[other] == way ^ 1:
                        parents[other], orphans[lost], lost = ORPHAN, other, lost + 1
