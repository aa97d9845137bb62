"""What paired stones are like at any weights: which have been born, and the means of their places and shapes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from texinterp.features.rows import Region
from texinterp.runtime.arrays import Doubles, Indices
from texinterp.runtime.memo import Recent
from texinterp.stones.laying import Laid, Placed, Shape, laid, relaxed
from texinterp.stones.paving import Paving
from texinterp.stones.shapes import of_matrices

GROWTH = 0.14  # A new stone grows to its size over this much of the way,
BORN = 0.03  # and has a cell once it has this share of its area.
# Logarithms of the counts' ratio: a course takes half as many stones again, and breaks up at about twice as many.
CROWDED = (0.35, 0.8)
KEPT_KEYS = 32
LOOSENING = 0.12  # A stone stays as its input has it, less and less, until the other inputs have so much weight.


class Role(NamedTuple):
    """What each stone is in one input."""

    placed: Placed
    stones: Indices  # Of that input's paving. One that is not yet born there takes its look from any.
    are_own: Region
    courses: Doubles  # Stones × 2 × 2: the projection onto the way in which its course holds it, if it lies in one.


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

    def originals(self, weights: Doubles, number: int) -> tuple[Indices, Doubles]:
        """For stones × inputs weights: the stone of this input that each is read from, and how far it is copied."""
        stones, paving = self.roles[number].stones, self.pavings[number]
        copying = (
            self.roles[number].are_own * paving.are_intact[stones] * (1 - _looseness(weights[:, number]) ** 0.5) ** 2
        )
        # An unsound brick is copied for a while, and then replaced. Each has its own moment, so that nothing jumps.
        is_unsound, is_kept = paving.is_bond & (paving.originals[stones] != stones), copying > 0.2 + stones % 7 / 10
        return np.where(is_unsound & is_kept, stones, paving.originals[stones]), np.where(is_unsound, is_kept, copying)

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
        by_field = zip(*(role.placed for role in self.roles), strict=True)
        roles = Placed(*(np.array(each)[:, living] for each in by_field))  # Each is inputs × stones.
        are_bonds = np.array([each.is_bond for each in self.pavings])
        eased = _eased(weights, are_bonds)

        def mean(values: Doubles, shares: Doubles = eased) -> Doubles:
            return np.einsum("is...,si->s...", values, shares)

        logarithms = of_matrices(np.log, roles.stretches.reshape(-1, 2, 2)).reshape(roles.stretches.shape)
        crowding = weights @ self.counts - self.counts[:, None]
        holds = eased * np.interp(np.abs(crowding.T), CROWDED, (1, 0))
        loose = np.eye(2) - mean(np.array([each.courses[living] for each in self.roles]), holds)
        stones = Placed(
            mean(roles.centres),
            of_matrices(np.exp, mean(logarithms)),
            mean(roles.supports),
            np.exp(mean(np.log(roles.areas))),
            mean(roles.joints * np.exp(-crowding / 2), weights),  # It is their share of the area that lies between.
            mean(roles.gaps),
            mean(roles.potentials),
            _looseness(weights.max(axis=1))[:, None, None] * (loose @ loose),
        )
        return living, stones.grown_by(grown * np.exp(mean(np.log(roles.areas), weights - eased)))


def _eased(weights: Doubles, are_bonds: Region) -> Doubles:
    """The eye sees the first stone out of line far more than the next. So disorder sets in slowly."""
    heaps = weights[:, ~are_bonds].sum(axis=1, keepdims=True)
    return weights * np.where(are_bonds, 1 + heaps - heaps**2, heaps * (2 - heaps))


def _looseness(weights: Doubles) -> Doubles:
    return np.clip((1 - weights) / LOOSENING, 0, 1) ** 2
