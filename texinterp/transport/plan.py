"""Sparse transport plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from texinterp.runtime.arrays import Doubles, Indices
from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import LANES, is_vectors, peek, prefetch, squared_distance
from texinterp.transport.measure import LEAST_COST, MASS_ROUNDING, Points

Integers = NDArray[np.integer]
Entries = tuple[Integers, Integers, Doubles]  # Rows, columns and the masses moved between them.

LOOKAHEAD = 12  # Entries between asking for a target point and using it.
SINGLE_RANGE = 1e-30, 1e38  # Squared distances that float32 holds to its full precision.
SINGLE_ROUNDING = 2.0**-24


@lru_cache(maxsize=16)
def _one_entry_a_row(count: int) -> Indices:
    return np.arange(count + 1, dtype=np.int32)


@dataclass(frozen=True, eq=False)
class Plan:
    """A coupling with exact marginals, in compressed rows.

    Source point k sends `masses[e]` to target point `columns[e]`, for e from `starts[k]` up to
    `starts[k + 1]`.
    """

    starts: Indices
    columns: Indices
    masses: Doubles
    targets: int
    slopes: Doubles | None = None  # Entries × weights: the masses' derivatives, where gradients are wanted.

    @classmethod
    def from_entries(cls, entries: Entries, sources: int, targets: int) -> "Plan":
        rows, columns, masses = entries
        order = np.argsort(rows, kind="stable")
        starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=sources))])
        return cls(starts.astype(np.int32), columns[order].astype(np.int32), masses[order], targets)

    @classmethod
    def from_partners(cls, partners: Integers, masses: Doubles) -> "Plan":
        """The plan of a permutation. It stores nothing of its own but the partners."""
        return cls(_one_entry_a_row(len(partners)), partners.astype(np.int32, copy=False), masses, len(partners))

    @classmethod
    def identity(cls, masses: Doubles) -> "Plan":
        return cls.from_partners(_one_entry_a_row(len(masses))[:-1], masses)

    def rows(self) -> Integers:
        """The source point of each entry."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def transposed(self) -> "Plan":
        sources = len(self.starts) - 1
        if len(self.columns) == sources == self.targets and self.masses.min() == self.masses.max():
            owners = np.empty_like(self.columns)
            owners[self.columns] = np.arange(sources)
            return Plan.from_partners(owners, self.masses)
        return Plan.from_entries((self.columns, self.rows(), self.masses), self.targets, sources)

    def cost(self, source: Points, target: Points, p: float) -> float:
        """Σ mass · |source point − target point|^p. What is summed in float32 is rounded upward."""
        return _cost(self.starts, self.columns, self.masses, source, target, float(p))


@kernel
def _cost(starts: Indices, columns: Indices, masses: Doubles, source: Points, target: Points, p: float) -> float:
    width, cost, moves = source.shape[1], 0.0, False
    upward = 1 + (width // LANES + 8) * SINGLE_ROUNDING
    for row in range(len(source)):
        for entry in range(starts[row], starts[row + 1]):
            prefetch(target, columns[min(entry + LOOKAHEAD, len(columns) - 1)] * width)
            squares, column = 0.0, columns[entry]
            if is_vectors(source):
                squares = upward * squared_distance(source, row, target, column, width)
            if not SINGLE_RANGE[0] < squares < SINGLE_RANGE[1]:
                squares = 0.0
                for axis in range(width):
                    squares += (np.float64(peek(source, row * width + axis)) - peek(target, column * width + axis)) ** 2
            cost += masses[entry] * (squares if p == 2 else np.sqrt(squares) if p == 1 else squares ** (p / 2))
            moves |= squares > 0
    return max(cost, LEAST_COST * moves)


def monotone_entries(source_masses: Doubles, target_masses: Doubles) -> Entries:
    """The north-west corner rule: pair two lists of masses in their order, until the lighter list ends."""
    source_ends, target_ends = np.cumsum(source_masses), np.cumsum(target_masses)
    cuts = np.union1d(source_ends, target_ends)
    masses = np.diff(cuts, prepend=0.0)
    kept = (masses > 0) & (cuts <= min(source_ends[-1], target_ends[-1]))
    return np.searchsorted(source_ends, cuts[kept]), np.searchsorted(target_ends, cuts[kept]), masses[kept]


def fitted(entries: Entries, source_masses: Doubles, target_masses: Doubles) -> tuple[Entries, Doubles, Doubles]:
    """Scale entries down to fit under both marginals. Returns them, and the mass left on each side."""
    rows, columns, masses = entries
    sides = (rows, source_masses), (columns, target_masses)
    for indices, wanted in sides:
        held = np.maximum(np.bincount(indices, masses, len(wanted)), wanted)
        masses = masses * np.divide(wanted, held, out=np.zeros_like(wanted), where=held > 0)[indices]
    left = [np.maximum(wanted - np.bincount(indices, masses, len(wanted)), 0) for indices, wanted in sides]
    return (rows, columns, masses), left[0], left[1]


def completed(entries: Entries, supply: Doubles, demand: Doubles, tolerance: float = MASS_ROUNDING) -> Entries:
    """Make a partial plan whole, until no point is off by more than `tolerance` of its own mass.

    However light a point is, it may lie far enough away to matter. What the sums' rounding leaves
    over at light points goes to the heaviest point of the other side, where it is rounding again.
    """

    def lacking(left: Doubles, masses: Doubles) -> Doubles:
        return np.where(left > tolerance * masses, left, 0)

    entries, unsent, unmet = fitted(entries, supply, demand)
    unsent, unmet = lacking(unsent, supply), lacking(unmet, demand)
    paired, unsent, unmet = fitted(monotone_entries(unsent, unmet), unsent, unmet)
    senders, receivers = np.flatnonzero(lacking(unsent, supply)), np.flatnonzero(lacking(unmet, demand))
    sent = senders, np.full(len(senders), demand.argmax()), unsent[senders]
    fetched = np.full(len(receivers), supply.argmax()), receivers, unmet[receivers]
    return joined([entries, paired, sent, fetched])


def joined(parts: Sequence[Entries]) -> Entries:
    """All the entries of several partial plans."""
    rows, columns, masses = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return rows, columns, masses
