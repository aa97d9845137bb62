"""The minimum cut of a grid, by the push-relabel algorithm of Goldberg and Tarjan (1988).

Each cell's gain starts as an excess of flow, which is pushed downhill towards the cells that lose. Many small gains
merge on the way, so this is about three times as quick on our windows as augmenting one path for each.
"""

import numpy as np
from numpy.typing import NDArray

from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import peek, poke

FAR = 1 << 30  # The label of a node from which no sink can be reached.
RELABELS = 5  # All labels are made exact again once one in so many has been raised.


def minimum_cut(gains: Floats, borders: Floats) -> NDArray[np.bool_]:
    """The cells that make the sum of their `gains`, less the cost of their border, greatest.

    `borders` is rows × columns × 4: the cost of taking a cell without the one below, above, to the right and to the
    left. None is negative. Past the grid's edge nothing costs.
    """
    rows, columns = gains.shape
    excess, arcs = np.zeros((rows + 2, columns + 2), np.float32), np.zeros((rows + 2, columns + 2, 4), np.float32)
    excess[1:-1, 1:-1], arcs[1:-1, 1:-1] = gains, borders
    arcs[-2, :, 0] = arcs[1, :, 1] = arcs[:, -2, 2] = arcs[:, 1, 3] = 0
    labels, *queues = np.empty((3, excess.size), np.int32)
    _push_flow(excess.ravel(), arcs.ravel(), np.array([columns + 2, -columns - 2, 1, -1], np.int32), labels, *queues)
    return labels.reshape(excess.shape)[1:-1, 1:-1] == FAR


@inline
def _label_exactly(excess: Floats, arcs: Floats, steps: Indices, labels: Indices, order: Indices) -> int:
    """Each node's distance from a sink, along arcs with room. Returns the count of those in `order`, nearest first."""
    done, count = 0, 0
    for node in range(len(excess)):
        poke(labels, node, 0 if peek(excess, node) < 0 else FAR)
        poke(order, count, node)
        count += peek(excess, node) < 0
    while done < count:
        node, done = peek(order, done), done + 1
        for way in range(4):
            other = node + peek(steps, way)
            if peek(labels, other) == FAR and peek(arcs, 4 * other + (way ^ 1)) > 0:
                poke(labels, other, peek(labels, node) + 1)
                poke(order, count, other)
                count += 1
    return count


@kernel
def _push_flow(excess: Floats, arcs: Floats, steps: Indices, labels: Indices, order: Indices, active: Indices) -> None:
    """Until no excess can reach a sink. `active` is a ring of the nodes that have some, first in and first out."""
    size = len(excess)
    while True:
        count, head, tail = _label_exactly(excess, arcs, steps, labels, order), 0, 0
        for index in range(count):  # The furthest first, so that their flow joins that of the nearer ones.
            poke(active, tail, peek(order, count - 1 - index))
            tail += peek(excess, peek(active, tail)) > 0
        if tail == 0:
            return
        relabels = count // RELABELS + 1
        while head != tail and relabels:
            node, head = peek(active, head), head + 1 if head + 1 < size else 0
            left, lowest = peek(excess, node), FAR
            for way in range(4):
                other, room = node + peek(steps, way), peek(arcs, 4 * node + way)
                if room > 0 and peek(labels, other) >= peek(labels, node):
                    lowest = min(lowest, peek(labels, other))
                elif room > 0 and left > 0:
                    flow, held, back = min(room, left), peek(excess, other), 4 * other + (way ^ 1)
                    left -= flow
                    poke(arcs, 4 * node + way, room - flow)
                    poke(arcs, back, peek(arcs, back) + flow)
                    poke(excess, other, held + flow)
                    if held <= 0 < held + flow:
                        poke(active, tail, other)
                        tail = tail + 1 if tail + 1 < size else 0
            poke(excess, node, left)
            if left > 0:
                relabels -= 1
                poke(labels, node, min(lowest + 1, FAR))
                if lowest < size:
                    poke(active, tail, node)
                    tail = tail + 1 if tail + 1 < size else 0
