"""Which stone goes with which, and what each is like at any weights.

Each paving is a measure whose atoms are its stones. An optimal plan gives each stone of the finer paving a parent in
the next coarser one. One child of each parent is its heir, which it turns into, and the others are born on the way.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy import fft

from texinterp.barycenter.pairs import Pairs
from texinterp.features.filters import gaussian_blurred
from texinterp.features.rows import Region
from texinterp.runtime.arrays import Doubles, Indices
from texinterp.runtime.memo import Recent
from texinterp.stones.cells import determinants, nearest_offsets, sums_by
from texinterp.stones.laying import TORUS, Laid, Placed, Shape, laid, relaxed
from texinterp.stones.paving import Paving
from texinterp.stones.shapes import of_matrices
from texinterp.transport.auction import Auction
from texinterp.transport.measure import Measure

PIXELS_A_STONE, LEAST_SIDE = 900, 256  # Of the grid that stones are laid on, unless their own labels are coarser.
LIKENESS = 0.5  # In stones' widths: how far a stone would go for a partner that is more like it by a factor of e.
DRIFT = 0.05  # In widths too. Of two bricks that are equally near, all take the one on the same side.
GROWTH = 0.14  # A new stone grows to its size over this much of the way,
BORN = 0.03  # and has a cell once it has this share of its area.
CROWDED = (
    0.35,
    0.8,
)  # Logarithms: a course takes half as many stones again, and breaks up before it has twice as many.
KEPT_KEYS = 32
LOOSENING = 0.12  # A stone stays as its input has it, less and less, until the other inputs have so much weight.


class Role(NamedTuple):
    """What each stone is in one input."""

    placed: Placed
    stones: Indices  # Of that input's paving. One that is not yet born there takes its look from any.
    are_own: Region
    courses: Doubles  # See `_across_courses`.


@dataclass(frozen=True, eq=False)
class Pairing:
    """All stones of the finest paving, on one grid of pixels."""

    shape: Shape
    pavings: Sequence[Paving]
    roles: Sequence[Role]
    counts: Doubles  # The logarithm of the count of stones in each input.
    spans: Doubles  # Stones × 2: each is born between these logarithms of the count of stones,
    births: Doubles  # and at this share of the way.
    _moves: Recent[Doubles] = field(default_factory=lambda: Recent(KEPT_KEYS), init=False)

    def donors(self, weights: Doubles, number: int) -> tuple[Indices, Doubles]:
        """For stones × inputs weights: the stone of this input that each is read from, and how far it is copied."""
        stones, paving = self.roles[number].stones, self.pavings[number]
        pins = self.roles[number].are_own * paving.are_intact[stones] * (1 - _looseness(weights[:, number]) ** 0.5) ** 2
        # An unsound brick is copied for a while, and then replaced. Each has its own moment, so that nothing jumps.
        is_unsound, is_kept = paving.is_bond & (paving.donors[stones] != stones), pins > 0.2 + stones % 7 / 10
        return np.where(is_unsound & is_kept, stones, paving.donors[stones]), np.where(is_unsound, is_kept, pins)

    def grown(self, weights: Doubles) -> Doubles:
        """The share of its area that each stone has. The count of stones is the weighted geometric mean."""
        counts, (start, end) = weights @ self.counts, self.spans.T
        along = np.clip((counts - start) / np.maximum(end - start, 1e-9), 0, 1)
        shares = (along - np.clip(self.births - GROWTH / 2, 0, 1 - GROWTH)) / GROWTH
        return np.where(self.births < 0, 1, np.clip(shares, 0, 1))

    def at(self, weights: Doubles, keys: Sequence[tuple[Doubles, float]] = ()) -> tuple[Indices, Laid]:
        """The stones that have been born, and how they lie. The weights are stones × inputs.

        Relaxing them spreads each birth far round it. So where all have the same weights, they are relaxed only at
        `keys`, which come with their shares in those weights, and move evenly in between.
        """
        living, stones = self._means(weights)
        if not keys:
            return living, laid(relaxed(stones, self.shape), self.shape)
        moves = sum(share * self._moves.get(key.tolist(), partial(self._moves_at, key))[living] for key, share in keys)
        down, across, swellings, factors = np.transpose(moves)
        stones = stones.grown_by(np.exp(factors))
        stones = stones._replace(centres=stones.centres + np.c_[down, across], potentials=stones.potentials + swellings)
        return living, laid(stones, self.shape)

    def _moves_at(self, key: Doubles) -> Doubles:
        """For each stone, how relaxing changes its centre, its potential and the logarithm of its area."""
        (living, old), moves = self._means(np.tile(key, (len(self.births), 1))), np.zeros((len(self.births), 4))
        new = relaxed(old, self.shape)
        moves[living] = np.c_[new.centres - old.centres, new.potentials - old.potentials, np.log(new.areas / old.areas)]
        return moves

    def _means(self, weights: Doubles) -> tuple[Indices, Placed]:
        living = np.flatnonzero((grown := self.grown(weights)) > BORN).astype(np.int32)
        weights, grown = weights[living], grown[living]
        roles = Placed(
            *map(np.array, zip(*([each[living] for each in role.placed] for role in self.roles), strict=True))
        )
        are_bonds = np.array([each.is_bond for each in self.pavings])
        eased = _eased(weights, are_bonds)

        def mean(values: Doubles, shares: Doubles = eased) -> Doubles:
            return np.einsum("is...,si->s...", values, shares)

        logarithms = of_matrices(np.log, roles.stretches.reshape(-1, 2, 2)).reshape(roles.stretches.shape)
        crowding = np.abs(weights @ self.counts - self.counts[:, None]).T
        loose = np.eye(2) - mean(
            np.array([each.courses[living] for each in self.roles]), eased * np.interp(crowding, CROWDED, (1, 0))
        )
        stones = Placed(
            mean(roles.centres),
            of_matrices(np.exp, mean(logarithms)),
            mean(roles.supports),
            np.exp(mean(np.log(roles.areas))),
            mean(roles.joints, weights),
            mean(roles.gaps),
            mean(roles.potentials),
            _looseness(weights.max(axis=1))[:, None, None] * (loose @ loose),
        )
        return living, stones.grown_by(grown * np.exp(mean(np.log(roles.areas), weights - eased)))


def _eased(weights: Doubles, are_bonds: Region) -> Doubles:
    """The eye sees the first stone out of line far more than the next. So disorder sets in slowly."""
    heaps = weights[:, ~are_bonds].sum(axis=1, keepdims=True)
    return weights * np.where(are_bonds, 1 + heaps - heaps**2, heaps * (2 - heaps))


def _across_courses(stones: Placed, is_bond: bool) -> Doubles:
    """For each, the projection onto the way in which its course holds it. It is 0 in a heap, and in a herringbone."""
    thinnest = np.linalg.eigh(stones.stretches * (1 + np.diag([-0.2, 0.2])))[1][..., 0]  # For a square one, down.
    projections = thinnest[:, :, None] * thinnest[:, None]
    return projections * is_bond * np.clip(2 * np.ptp(np.linalg.eigvalsh(projections.mean(axis=0))) - 0.8, 0, 1)


def _looseness(weights: Doubles) -> Doubles:
    return np.clip((1 - weights) / LOOSENING, 0, 1) ** 2


def _in_step(stones: Placed, others: Placed, shape: Shape) -> Placed:
    """Shifted by at most a stone, so that they lie as near to the others as they can. Courses then meet courses."""
    widths = 2 * np.median(np.linalg.norm(stones.stretches, axis=2), axis=0)
    grid = np.minimum(np.ceil(8 * np.array(shape) / widths).astype(int), shape)

    def density(centres: Doubles) -> np.ndarray:
        cells = np.floor(centres * grid / shape).astype(int) % grid
        return fft.rfft2(
            gaussian_blurred(
                sums_by(cells @ (grid[1], 1), None, grid.prod()).reshape(grid).astype(np.float32), 2, TORUS
            )
        )

    sums = fft.irfft2(density(others.centres) * density(stones.centres).conj(), grid.tolist())
    down, across = (np.arange(-most, most + 1) for most in np.minimum(12, grid // 2))
    row, column = np.unravel_index(sums[np.ix_(down, across)].argmax(), (len(down), len(across)))
    return stones._replace(centres=stones.centres + np.array([down[row], across[column]]) * shape / grid)


def _measure(stones: Placed, shape: Shape, width: float, drift: float) -> Measure:
    """Each axis is bent into a circle, so that stones which are near round the edge are near."""
    radii = np.array(shape) / 2 / np.pi
    places = [radii * each((stones.centres + drift * width) / radii) for each in (np.cos, np.sin)]
    logarithms = of_matrices(np.log, stones.stretches).reshape(-1, 4)[:, [0, 1, 3]]
    return Measure(np.column_stack([*places, LIKENESS * width * (logarithms - logarithms.mean(axis=0))]))


def _near(here: Doubles, there: Doubles, shape: Shape) -> tuple[Indices, Indices]:
    """The pairs that lie within about two of the second stones' widths. Some more give each of the first a partner."""
    count = len(np.unique(there, axis=0))
    grid = np.maximum(np.rint(np.array(shape) * np.sqrt(count / np.prod(shape))).astype(int), 1)
    own, others = (np.floor(each * grid / shape).astype(int) % grid for each in (here, there))
    order = np.argsort(codes := others @ (grid[1], 1), kind="stable")
    starts = np.searchsorted(codes[order], np.arange(grid.prod() + 1))
    squares = ((own[:, None] + np.indices((5, 5)).reshape(2, -1).T - 2) % grid @ (grid[1], 1)).ravel()
    counts = np.diff(starts)[squares]
    columns = order[np.arange(counts.sum()) + np.repeat(starts[squares] - counts.cumsum() + counts, counts)]
    rows = np.repeat(np.arange(len(squares)) // 25, counts)
    return np.append(rows, np.argsort(own @ (grid[1], 1), kind="stable")), np.append(
        columns, np.resize(order, len(here))
    )


class _Family(NamedTuple):
    parents: Indices
    are_heirs: Region
    births: Doubles  # From 0 to 1, for those that are not heirs.


def _families(fine: Placed, coarse: Placed, shape: Shape, random: np.random.Generator) -> _Family:
    width, count = float(np.sqrt(np.prod(shape) / len(fine.areas))), len(fine.areas)
    measures = [_measure(fine, shape, width, 0), _measure(coarse, shape, width, DRIFT)]
    # Each parent is there once for each child that it is due, so that the plan is a permutation.
    children = 1 + np.diff(
        np.floor(np.cumsum(coarse.areas) / coarse.areas.sum() * (count - len(coarse.areas)) + 0.5), prepend=0
    )
    copies = np.repeat(np.arange(len(children)), children.astype(int))
    pairs = Pairs(
        [measures[0], Measure(measures[1].points[copies])],
        2,
        2,
        Auction(*_near(fine.centres, coarse.centres[copies], shape)),
    )
    pairs.solve([(0, 1)])
    parents = copies[pairs.plan(0, 1).columns].astype(np.int32)
    distances = np.linalg.norm(measures[0].points - measures[1].points[parents], axis=1)
    order, turns = np.lexsort((distances, parents)), np.zeros(count)
    turns[order] = np.arange(count) - np.searchsorted(parents[order], parents[order])
    # Families take turns, so that stones are born evenly all over.
    times = np.where(
        turns > 0, (turns - random.random(len(children))[parents]) / np.maximum(children - 1, 1)[parents], -1
    )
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


def paired(pavings: Sequence[Paving], leader: int | None, axis: int, random: np.random.Generator) -> Pairing:
    """If there are several bonds, all have the courses of the `leader`, which are stacked along this `axis`."""
    follows = [each.is_bond and leader not in (None, number) for number, each in enumerate(pavings)]
    counts = [
        len(pavings[leader or 0 if is_following else number].donors) for number, is_following in enumerate(follows)
    ]
    first, *others = sorted((each for each in range(len(pavings)) if not follows[each]), key=lambda each: -counts[each])
    finest, count = max((each.shape for each in pavings), key=np.prod), counts[first]
    factor = min(1, max(np.sqrt(PIXELS_A_STONE * count / np.prod(finest)), LEAST_SIDE / min(finest)))
    shape = round(factor * finest[0]), round(factor * finest[1])
    placed = [each.placed.scaled(np.divide(shape, each.shape)) for each in pavings]
    courses = [_across_courses(own, each.is_bond) for own, each in zip(placed, pavings, strict=True)]
    if leader is not None:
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
    for number in np.flatnonzero(follows).tolist():
        roles[number] = _following(roles[leader or 0], _in_step(placed[number], placed[leader or 0], shape), shape)
    return Pairing(shape, pavings, [roles[each] for each in range(len(pavings))], np.log(counts), spans, births)
