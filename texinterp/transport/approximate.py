"""Fast approximate plans: pair two clouds along a tree, then swap partners while that is cheaper."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texinterp.errors import SettingError
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.compiler import draw, inline, kernel
from texinterp.runtime.lanes import aligned_zeros, padded, peek, prefetch, squared_distance, swap_rows
from texinterp.transport.gaussian import gaussian_map, regularised
from texinterp.transport.measure import Measure, is_uniform, mean_of
from texinterp.transport.neighbours import NEIGHBOURS, Graph, neighbour_graph
from texinterp.transport.plan import Entries, Plan, completed, fitted, joined
from texinterp.transport.solver import Solution
from texinterp.transport.tree import order_like

CANDIDATES = 8  # Swaps tried for a point in a sweep, besides the one from the point before it.
BATCH = 64  # Points whose candidates are fetched from memory together.
PARTICLES_A_POINT = 2  # Unequal masses are cut into equal particles, so many for each point.
PARTICLE_ROUNDS = 4  # Each couples most of the mass that is left.
COVARIANCE_SAMPLE = 20_000
BYTES_A_POINT = 600


class Cloud(NamedTuple):
    """Equal masses on rows of whole vectors. Patches of an image also give its row length."""

    points: Floats
    graph: Graph
    columns: int = 0


@dataclass(frozen=True, kw_only=True)
class Approximate:
    """The solver for large clouds. It swaps partners, in time and memory about in proportion to the points.

    Its plans have exact marginals, so bounds hold. They are looser than with exact plans, unless `bounds` is "tight".

    Args:
        sweeps: The number of passes over all points. More come closer to the optimum, and take longer in proportion.
        seed: Decides the random choices.

    Raises:
        SettingError: An argument is negative.

    Examples:
        >>> found = pairwise([Measure([0, 2]), Measure([4, 8])], solver=Approximate(sweeps=60))
    """

    sweeps: int = 30
    seed: int = 0

    def __post_init__(self) -> None:
        if self.sweeps < 0 or self.seed < 0:
            raise SettingError(f"sweeps, seed: got {self.sweeps} and {self.seed}; give numbers of 0 or more.")

    def memory(self, sources: int, targets: int) -> float:
        return BYTES_A_POINT * (sources + targets)

    def __call__(self, source: Measure, target: Measure, p: float) -> Solution:
        here, there = _as_vectors(source, target)
        if len(source) == len(target) and is_uniform(source) and is_uniform(target):
            return Solution(Plan.from_partners(self._pair(here, there, p), source.masses))
        parts: list[Entries] = []
        supply, demand = source.masses, target.masses
        count = PARTICLES_A_POINT * max(len(source), len(target))
        for _ in range(PARTICLE_ROUNDS):
            if min(supply.sum(), demand.sum()) < 1e-12:
                break
            rows, columns = _particles(supply, count), _particles(demand, count)
            columns = columns[self._pair(here[rows], there[columns], p)]
            part, supply, demand = fitted((rows, columns, np.full(count, supply.sum() / count)), supply, demand)
            parts.append(part)
            count = max(1, count // 2)
        senders, receivers, masses = completed(joined(parts), source.masses, target.masses)
        pairs, places = np.unique(senders * len(target) + receivers, return_inverse=True)
        merged = pairs // len(target), pairs % len(target), np.bincount(places, masses).astype(np.float64)
        return Solution(Plan.from_entries(merged, len(source), len(target)))

    def _pair(self, here: Floats, there: Floats, p: float) -> Indices:
        source, target = (Cloud(points, neighbour_graph(points, self.seed)) for points in (here, there))
        return pair_clouds(source, target, p, self.sweeps, self.seed)


def _as_vectors(source: Measure, target: Measure) -> list[Floats]:
    """Both point sets as padded float32, moved and scaled together so that no precision is wasted."""
    centre = (mean_of(source) + mean_of(target)) / 2
    moved = [measure.points - centre for measure in (source, target)]
    scale = max(np.abs(points).max() for points in moved) or 1
    vectors = [aligned_zeros((len(points), padded(len(centre)))) for points in moved]
    for out, points in zip(vectors, moved, strict=True):
        out[:, : len(centre)] = points / scale
    return vectors


def _particles(masses: Doubles, count: int) -> Indices:
    """The points of `count` equal particles that share out `masses` evenly."""
    ends = np.cumsum(masses)
    return np.searchsorted(ends, (np.arange(count) + 0.5) * (ends[-1] / count))


def pair_clouds(source: Cloud, target: Cloud, p: float, sweeps: int, seed: int = 0) -> Indices:
    """A cheap permutation between two clouds of one size: the target partner of each source point."""
    samples = [cloud.points[:: 1 + len(cloud.points) // COVARIANCE_SAMPLE] for cloud in (source, target)]
    source_spread, target_spread = regularised(np.array([np.cov(rows.T, bias=True) for rows in samples]))
    # Cut the target as the source was cut, once it has the source's covariance.
    tree = source.graph.tree
    directions = (tree.directions @ gaussian_map(target_spread, source_spread)).astype(np.float32)
    partners, owners = np.empty_like(tree.order), np.empty_like(tree.order)
    partners[tree.order] = order_like(tree._replace(directions=directions), target.points)
    owners[partners] = np.arange(len(partners))
    held = aligned_zeros(target.points.shape)
    np.take(target.points, partners, axis=0, out=held, mode="clip")
    _swap_within_leaves(source.points, held, partners, owners, tree.order, tree.leaf_count, float(p))
    for sweep, sweep_seed in enumerate(np.random.default_rng(seed).integers(1 << 62, size=sweeps)):
        _swap_sweep(
            source.points, held, partners, owners, source.graph.neighbours, target.graph.neighbours,
            source.columns, target.columns, -1 if sweep % 2 else 1, float(p), int(sweep_seed),
        )  # fmt: skip
    return partners


@inline
def _try_swap(points: Floats, held: Floats, partners: Indices, owners: Indices, one: int, other: int, p: float) -> None:
    width = points.shape[1]
    one_now = squared_distance(points, one, held, one, width)
    other_now = squared_distance(points, other, held, other, width)
    one_then = squared_distance(points, one, held, other, width)
    other_then = squared_distance(points, other, held, one, width)
    if p == 1:
        one_now, other_now = np.sqrt(one_now), np.sqrt(other_now)
        one_then, other_then = np.sqrt(one_then), np.sqrt(other_then)
    elif p != 2 and (max(one_then, other_then) < max(one_now, other_now)) != (
        min(one_then, other_then) < min(one_now, other_now)
    ):  # Else every p decides alike. Powers of ratios cannot overflow.
        largest, half = max(max(one_now, other_now), max(one_then, other_then)), p / 2
        one_now, other_now = (one_now / largest) ** half, (other_now / largest) ** half
        one_then, other_then = (one_then / largest) ** half, (other_then / largest) ** half
    if one_then + other_then < one_now + other_now:
        partners[one], partners[other] = partners[other], partners[one]
        owners[partners[one]], owners[partners[other]] = one, other
        swap_rows(held, one, other, width)


@kernel
def _swap_within_leaves(
    points: Floats, held: Floats, partners: Indices, owners: Indices, order: Indices, leaves: int, p: float
) -> None:
    """The tree pairs leaves with leaves, and their points by chance: try every swap in each."""
    count, width = points.shape
    for leaf in range(leaves):
        low, high = leaf * count // leaves, (leaf + 1) * count // leaves
        for index in range(low, high):
            coming = order[min(index + high - low, count - 1)]
            prefetch(points, coming * width)
            prefetch(held, coming * width)
            prefetch(partners, coming)
            for other in range(low, high):
                if other != index:
                    _try_swap(points, held, partners, owners, peek(order, index), peek(order, other), p)


@kernel
def _swap_sweep(
    points: Floats,
    held: Floats,
    partners: Indices,
    owners: Indices,
    source_neighbours: Indices,
    target_neighbours: Indices,
    source_columns: int,
    target_columns: int,
    direction: int,
    p: float,
    seed: int,
) -> None:
    """Each source point tries a few candidates to swap with. `held[k]` is the point of `partners[k]`."""
    count, width = points.shape
    candidates = np.empty((BATCH, CANDIDATES), np.int32)
    first = 0 if direction > 0 else count - 1
    for done in range(0, count, BATCH):
        size = min(BATCH, count - done)
        for slot in range(size):  # Each pass asks for what the next one reads.
            point = first + direction * (done + slot)
            turn = draw(seed, point, NEIGHBOURS)
            prefetch(target_neighbours, partners[min(max(point + direction * BATCH, 0), count - 1)] * NEIGHBOURS)
            for choice in range(3):
                near = (turn + choice) % NEIGHBOURS
                candidates[slot, choice] = peek(source_neighbours, point * NEIGHBOURS + near)
                candidates[slot, 3 + choice] = peek(target_neighbours, partners[point] * NEIGHBOURS + near)
                prefetch(owners, candidates[slot, 3 + choice])
        for slot in range(size):
            for choice in range(3, 6):
                candidates[slot, choice] = peek(owners, candidates[slot, choice])
            prefetch(source_neighbours, candidates[slot, 3] * NEIGHBOURS)
        for slot in range(size):
            point = first + direction * (done + slot)
            # Two steps away, one in each cloud, so that the search does not stall among the same few.
            candidates[slot, 6] = peek(
                source_neighbours, candidates[slot, 3] * NEIGHBOURS + draw(seed, point, NEIGHBOURS)
            )
            candidates[slot, 7] = draw(seed, count + point, count)
            above = point - direction * source_columns
            if source_columns and 0 <= above < count:  # In images, the patch below the partner of the one above.
                candidates[slot, 7] = owners[min(max(partners[above] + direction * target_columns, 0), count - 1)]
        for slot in range(size):
            point = first + direction * (done + slot)
            for choice in range(CANDIDATES):
                coming = candidates[min(slot + 3, size - 1), choice]
                prefetch(points, coming * width)
                prefetch(held, coming * width)
                prefetch(partners, coming)
                _try_swap(points, held, partners, owners, point, candidates[slot, choice], p)
            if source_columns and point != first:
                beside = min(max(partners[point - direction] + direction, 0), count - 1)
                _try_swap(points, held, partners, owners, point, owners[beside], p)
