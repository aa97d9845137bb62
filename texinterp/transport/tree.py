"""Balanced trees that halve a cloud again and again, so that near points share a leaf."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.compiler import draw, inline, kernel
from texinterp.runtime.lanes import add_scaled, dot, peek, prefetch

LEAF_SIZE = 24  # At most; at least half of it.
SAMPLES = 12  # Point pairs that choose a cut's direction: few, so that trees of different seeds differ.
LOOKAHEAD = 16


class Tree(NamedTuple):
    """Leaf l of L holds the points `order[l * n // L : (l + 1) * n // L]`, and L is a power of two."""

    order: Indices
    directions: Floats  # The normal of each cut. Node 1 is the root; node i has children 2i and 2i + 1.

    @property
    def leaf_count(self) -> int:
        return len(self.directions)

    def leaves(self) -> Indices:
        """The leaf of each point."""
        ends = np.arange(self.leaf_count + 1) * len(self.order) // self.leaf_count
        leaves = np.empty_like(self.order)
        leaves[self.order] = np.repeat(np.arange(self.leaf_count, dtype=np.int32), np.diff(ends))
        return leaves


def grow_tree(points: Floats, seed: int) -> Tree:
    """Halve `points` (rows of whole vectors) along roughly the widest direction of each part."""
    leaf_count = 1 << ((len(points) - 1) // LEAF_SIZE).bit_length()
    directions = np.zeros((leaf_count, points.shape[1]), np.float32)
    return Tree(_bisect(points, directions, True, seed), directions)


def order_like(tree: Tree, points: Floats) -> Indices:
    """The order of another cloud, halved along the same directions."""
    return _bisect(points, tree.directions, False, 0)


@inline
def _select(keys: NDArray[np.int64], low: int, high: int, middle: int) -> None:
    """Quickselect on distinct keys, without a branch that depends on them."""
    while high - low > 1:
        pick = low + draw(low, high, high - low)
        pivot = keys[pick]
        keys[pick] = keys[high - 1]
        smaller = low
        for index in range(low, high - 1):
            key = peek(keys, index)
            keys[np.uint64(index)] = peek(keys, smaller)
            keys[np.uint64(smaller)] = key
            smaller += key < pivot
        keys[high - 1] = keys[smaller]
        keys[smaller] = pivot
        if smaller == middle:
            return
        low, high = (smaller + 1, high) if smaller < middle else (low, smaller)


@inline
def _choose_direction(points: Floats, order: Indices, low: int, high: int, out: Floats, node: int, seed: int) -> None:
    """Sum differences of random points, each turned to agree with the sum so far."""
    width = points.shape[1]
    for sample in range(SAMPLES):
        first = order[low + draw(seed, 2 * (node * SAMPLES + sample), high - low)]
        second = order[low + draw(seed, 2 * (node * SAMPLES + sample) + 1, high - low)]
        sign = 1.0 if dot(points, first, out, node, width) >= dot(points, second, out, node, width) else -1.0
        add_scaled(out, node * width, points, first * width, width, sign)
        add_scaled(out, node * width, points, second * width, width, -sign)


@kernel
def _bisect(points: Floats, directions: Floats, learn: bool, seed: int) -> Indices:
    count, width = points.shape
    leaves = len(directions)
    order = np.empty(count, np.int32)
    for index in range(count):
        order[index] = index
    keys = np.empty(count, np.int64)
    for first_leaf in range(leaves):  # Depth first, so that a small part stays in the cache.
        span = first_leaf & -first_leaf if first_leaf else leaves
        while span > 1:
            node = (leaves + first_leaf) // span
            low, high = first_leaf * count // leaves, (first_leaf + span) * count // leaves
            if learn:
                _choose_direction(points, order, low, high, directions, node, seed)
            for index in range(low, high):
                prefetch(points, peek(order, min(index + LOOKAHEAD, high - 1)) * width)
                point = peek(order, index)
                # The height's bits, made to sort as the float does, with the point to break ties.
                bits = np.int64(np.float32(dot(points, point, directions, node, width)).view(np.int32))
                keys[index] = (bits ^ ((bits >> 31) & 0x7FFFFFFF)) << 32 | point
            span //= 2
            _select(keys, low, high, (first_leaf + span) * count // leaves)
            for index in range(low, high):
                order[index] = keys[index] & 0x7FFFFFFF
    return order
