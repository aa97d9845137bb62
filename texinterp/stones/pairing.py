"""Which stone goes with which.

Each paving is a measure whose atoms are its stones. An optimal plan gives each stone of the finer paving a parent in
the next coarser one. One child of each parent is its heir, which it turns into, and the others are born on the way.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from texinterp.barycenter.pairs import Pairs
from texinterp.features.rows import TORUS, Region
from texinterp.runtime.arrays import Doubles, Indices
from texinterp.stones.labels import determinants, nearest_offsets
from texinterp.stones.laying import Placed, Shape
from texinterp.stones.means import Pairing, Role
from texinterp.stones.paving import Paving
from texinterp.stones.shapes import of_matrices
from texinterp.transport.auction import Auction
from texinterp.transport.measure import Measure

PIXELS_A_STONE, LEAST_SIDE = 900, 256  # Of the grid that stones are laid on, unless their own labels are coarser.
LIKENESS = 0.5  # In stones' widths: how far a stone would go for a partner that is more like it by a factor of e.
BIDS = 8  # A stone bids for about so many of a parent's places. They are all alike, so more only prolong the auction.
DRIFT = 0.05  # In widths too. Of two bricks that are equally near, all take the one on the same side.


def _across_courses(stones: Placed, is_bond: bool) -> Doubles:
    """For each, the projection onto the way in which its course holds it. It is 0 in a heap, and in a herringbone."""
    thinnest = np.linalg.eigh(stones.stretches * (1 + np.diag([-0.2, 0.2])))[1][..., 0]  # For a square one, down.
    projections = thinnest[:, :, None] * thinnest[:, None]
    return projections * is_bond * np.clip(2 * np.ptp(np.linalg.eigvalsh(projections.mean(axis=0))) - 0.8, 0, 1)


def _measure(stones: Placed, shape: Shape, width: float, drift: float) -> Measure:
    """Each axis is bent into a circle, so that stones which are near round the edge are near."""
    radii = np.array(shape) / 2 / np.pi
    places = [radii * each((stones.centres + drift * width) / radii) for each in (np.cos, np.sin)]
    logarithms = of_matrices(np.log, stones.stretches).reshape(-1, 4)[:, [0, 1, 3]]
    return Measure(np.column_stack([*places, LIKENESS * width * (logarithms - logarithms.mean(axis=0))]))


def _near(here: Doubles, there: Doubles, shape: Shape) -> tuple[Indices, Indices]:
    """The pairs that lie within about two of the second stones' widths. The last give each of the first a partner."""
    count = len(np.unique(there, axis=0))
    grid = np.maximum(np.rint(np.array(shape) * np.sqrt(count / np.prod(shape))).astype(int), 1)
    own, others = (np.floor(each * grid / shape).astype(int) % grid for each in (here, there))
    order = np.argsort(codes := others @ (grid[1], 1), kind="stable")
    starts = np.searchsorted(codes[order], np.arange(grid.prod() + 1))
    squares = ((own[:, None] + np.indices((5, 5)).reshape(2, -1).T - 2) % grid @ (grid[1], 1)).ravel()
    counts = np.diff(starts)[squares]
    columns = order[np.arange(counts.sum()) + np.repeat(starts[squares] - counts.cumsum() + counts, counts)]
    rows = np.repeat(np.arange(len(squares)) // 25, counts)
    # Two lists in the grid's order make a permutation, so that an auction is sure to end.
    firsts, seconds = np.argsort(own @ (grid[1], 1), kind="stable"), np.resize(order, len(here))
    return np.append(rows, firsts), np.append(columns, seconds)


class _Family(NamedTuple):
    parents: Indices
    are_heirs: Region
    births: Doubles  # From 0 to 1, for those that are not heirs.


def _families(fine: Placed, coarse: Placed, shape: Shape, random: np.random.Generator) -> _Family:
    width, count = float(np.sqrt(np.prod(shape) / len(fine.areas))), len(fine.areas)
    measures = [_measure(fine, shape, width, 0), _measure(coarse, shape, width, DRIFT)]
    # Each parent is there once for each child that it is due, so that the plan is a permutation.
    due = np.cumsum(coarse.areas) / coarse.areas.sum() * (count - len(coarse.areas))
    children = 1 + np.diff(np.floor(due + 0.5), prepend=0)
    copies = np.repeat(np.arange(len(children)), children.astype(int))
    rows, columns = _near(fine.centres, coarse.centres[copies], shape)
    is_bid = np.random.default_rng(0).random(len(rows)) * children[copies[columns]] < BIDS
    is_bid[-count:] = True
    solver = Auction(rows[is_bid], columns[is_bid])
    pairs = Pairs([measures[0], Measure(measures[1].points[copies])], 2, 2, solver)
    pairs.solve([(0, 1)])
    parents = copies[pairs.plan(0, 1).columns].astype(np.int32)
    distances = np.linalg.norm(measures[0].points - measures[1].points[parents], axis=1)
    order, turns = np.lexsort((distances, parents)), np.zeros(count)
    turns[order] = np.arange(count) - np.searchsorted(parents[order], parents[order])
    # Families take turns, so that stones are born evenly all over.
    phases = random.random(len(children))[parents]
    times = np.where(turns > 0, (turns - phases) / np.maximum(children - 1, 1)[parents], -1)
    counts = times.argsort(kind="stable").argsort() + 0.5
    return _Family(parents, turns == 0, np.log(counts / len(children)) / max(np.log(count / len(children)), 1e-9))


def _before_birth(
    fine: Placed, coarse: Placed, family: _Family, looks: Indices, shape: Shape, courses: Doubles
) -> Placed:
    """What the fine stones are in the coarse paving. A new one waits in its parent's joint, at the end of a brick."""
    own = Placed(*(each[looks] for each in coarse))
    offsets = nearest_offsets(fine.centres - coarse.centres[family.parents], np.array(shape, float), TORUS)
    stretches = coarse.stretches[family.parents]
    whitened = np.einsum("sij,sj->si", np.linalg.inv(stretches) @ (np.eye(2) - courses[family.parents]), offsets + 1e-6)
    whitened /= np.linalg.norm(whitened, axis=1, keepdims=True)
    reach = np.sqrt(coarse.areas[family.parents] / np.pi / determinants(stretches)) * ~family.are_heirs
    centres = fine.centres - offsets + reach[:, None] * np.einsum("sij,sj->si", stretches, whitened)
    return own._replace(centres=centres, potentials=own.potentials * family.are_heirs)


def _following(leader: Role, own: Placed, shape: Shape) -> Role:
    """For a bond with the leader's courses. Two courses need not have as many stones, so each takes the nearest one."""
    centres, width = leader.placed.centres, np.sqrt(np.prod(shape) / len(own.areas))
    rows, columns = _near(centres, own.centres, shape)
    offsets = nearest_offsets(own.centres[columns] - centres[rows], np.array(shape, float), TORUS)
    across = np.einsum("sij,sj->si", leader.courses[rows], offsets)
    order = np.lexsort((np.linalg.norm(offsets + 3 * across + DRIFT * width, axis=1), rows))
    nearest = order[np.searchsorted(rows[order], np.arange(len(centres)))]
    outlines = {name: getattr(own, name)[columns[nearest]] for name in ("supports", "joints", "gaps")}
    placed = leader.placed._replace(centres=centres + (offsets - across)[nearest], **outlines)
    return Role(placed, columns[nearest], np.zeros(len(centres), bool), leader.courses)


def paired(pavings: Sequence[Paving], coursed: Sequence[int], axis: int, random: np.random.Generator) -> Pairing:
    """Those that are `coursed` all have the courses of the first of them, which are stacked along this `axis`."""
    leader, *followers = coursed or [0]
    counts = [len(pavings[leader if number in followers else number].originals) for number in range(len(pavings))]
    first, *others = sorted((at for at in range(len(pavings)) if at not in followers), key=lambda at: -counts[at])
    finest, count = max((each.shape for each in pavings), key=np.prod), counts[first]
    factor = min(1, max(np.sqrt(PIXELS_A_STONE * count / np.prod(finest)), LEAST_SIDE / min(finest)))
    shape = round(factor * finest[0]), round(factor * finest[1])
    placed = [each.placed.scaled(np.divide(shape, each.shape)) for each in pavings]
    courses = [_across_courses(own, each.is_bond) for own, each in zip(placed, pavings, strict=True)]
    if coursed:
        courses[leader][:] = np.diag(np.arange(2) == axis)
    hosts = np.arange(count, dtype=np.int32)
    roles = {first: Role(placed[first], hosts, np.ones(count, bool), courses[first])}
    spans, births = np.zeros((count, 2)), np.full(count, -1.0)
    for fine, coarse in pairwise([first, *others]):
        family, last = _families(placed[fine], placed[coarse], shape, random), roles[fine]
        # A stone that is not yet born in the finer paving goes with its host, in whose joint it waits.
        own = _Family(family.parents[hosts], family.are_heirs[hosts] & last.are_own, family.births[hosts])
        hosts, is_new = own.parents, last.are_own & ~own.are_heirs
        looks = np.where(own.are_heirs, hosts, random.integers(counts[coarse], size=count, dtype=np.int32))
        spans[is_new], births[is_new] = np.log([counts[coarse], counts[fine]]), own.births[is_new]
        waiting = _before_birth(last.placed, placed[coarse], own, looks, shape, courses[coarse])
        roles[coarse] = Role(waiting, looks, own.are_heirs, courses[coarse][hosts])
    for number in followers:
        roles[number] = _following(roles[leader], placed[number], shape)
    return Pairing(shape, pavings, [roles[each] for each in range(len(pavings))], np.log(counts), spans, births)
