"""Approximate nearest neighbours within one cloud."""

from dataclasses import dataclass

import numpy as np

from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import aligned_zeros, peek, prefetch, squared_distance
from texinterp.transport.tree import Tree, grow_tree

NEIGHBOURS = 8
TREES = 3
FOLLOWED = 3  # Of a point's nearest neighbours, so many offer it theirs.


@dataclass(frozen=True, eq=False)
class Graph:
    """For each point, `NEIGHBOURS` near points, nearest first. A cloud too small repeats the point itself."""

    neighbours: Indices
    spacing: Floats  # The squared distance to the last of them.
    tree: Tree


def neighbour_graph(points: Floats, seed: int = 0, quick: bool = False) -> Graph:
    """Compare all pairs within the leaves of a few trees, then try the neighbours' neighbours.

    A `quick` graph stops at the leaves of one tree, in a fifth of the time.
    """
    neighbours = aligned_zeros((len(points), NEIGHBOURS), np.int32)
    neighbours[:] = np.arange(len(points), dtype=np.int32)[:, None]
    distances = aligned_zeros(neighbours.shape)
    distances[:] = np.inf
    for tree_seed in np.random.default_rng(seed).integers(1 << 62, size=1 if quick else TREES):
        tree = grow_tree(points, int(tree_seed))
        _join_leaves(points, tree.order, tree.leaf_count, neighbours, distances)
    if not quick:
        _follow_neighbours(points, tree.order, neighbours, distances)
    return Graph(neighbours, np.nan_to_num(distances[:, -1], posinf=0), tree)


@inline
def _offer(neighbours: Indices, distances: Floats, point: int, other: int, distance: float) -> None:
    if distance >= peek(distances, point * NEIGHBOURS + NEIGHBOURS - 1):
        return
    known = False
    for slot in range(NEIGHBOURS):
        known |= peek(neighbours, point * NEIGHBOURS + slot) == other
    if known:
        return
    row = np.uint64(point)
    for slot in range(NEIGHBOURS):  # Insertion by selects: the place is unpredictable, so branches are slow.
        held, held_distance = neighbours[row, slot], distances[row, slot]
        nearer = distance < held_distance
        neighbours[row, slot], other = (other, held) if nearer else (held, other)
        distances[row, slot], distance = min(distance, held_distance), max(distance, held_distance)


@kernel
def _join_leaves(points: Floats, order: Indices, leaves: int, neighbours: Indices, distances: Floats) -> None:
    count, width = points.shape
    for leaf in range(leaves):
        low, high = leaf * count // leaves, (leaf + 1) * count // leaves
        for index in range(low, high):
            coming = order[min(index + high - low, count - 1)]
            prefetch(points, coming * width)
            prefetch(neighbours, coming * NEIGHBOURS)
            prefetch(distances, coming * NEIGHBOURS)
            point = peek(order, index)
            for earlier in range(low, index):
                other = peek(order, earlier)
                distance = squared_distance(points, point, points, other, width)
                _offer(neighbours, distances, point, other, distance)
                _offer(neighbours, distances, other, point, distance)


@kernel
def _follow_neighbours(points: Floats, order: Indices, neighbours: Indices, distances: Floats) -> None:
    count, width = points.shape
    for index in range(count):
        for slot in range(FOLLOWED):
            prefetch(neighbours, neighbours[order[min(index + 4, count - 1)], slot] * NEIGHBOURS)
            via = neighbours[order[min(index + 2, count - 1)], slot]
            for onward in range(NEIGHBOURS):
                prefetch(points, peek(neighbours, via * NEIGHBOURS + onward) * width)
        point = order[index]
        for slot in range(FOLLOWED):
            via = neighbours[point, slot]
            for onward in range(NEIGHBOURS):
                other = peek(neighbours, via * NEIGHBOURS + onward)
                if other != point:
                    _offer(neighbours, distances, point, other, squared_distance(points, point, points, other, width))
