"""Sparse transport plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from texinterp.runtime.compiler import kernel
from texinterp.runtime.lanes import Indices, is_vectors, peek, prefetch, squared_distance
from texinterp.transport.measure import Doubles, Points

Integers = NDArray[np.integer]
Entries = tuple[Integers, Integers, Doubles]  # Rows, columns and the masses moved between them.

LOOKAHEAD = 12  # Entries between asking for a target point and using it.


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

    def cost(self, source: Points, target: Points, p: int) -> float:
        """Σ mass · |source point − target point|^p."""
        return _cost(self.starts, self.columns, self.masses, source, target, p)


@kernel
def _cost(starts: Indices, columns: Indices, masses: Doubles, source: Points, target: Points, p: int) -> float:
    width, cost = source.shape[1], 0.0
    for row in range(len(source)):
        for entry in range(starts[row], starts[row + 1]):
            prefetch(target, columns[min(entry + LOOKAHEAD, len(columns) - 1)] * width)
            squares, column = 0.0, columns[entry]
            if is_vectors(source):
                squares += squared_distance(source, row, target, column, width)
            else:
                for axis in range(width):
                    squares += (np.float64(peek(source, row * width + axis)) - peek(target, column * width + axis)) ** 2
            cost += masses[entry] * (squares if p == 2 else np.sqrt(squares))
    return cost


def monotone_entries(source_masses: Doubles, target_masses: Doubles) -> Entries:
    """The north-west corner rule: pair two lists of masses, of one total, in their order."""
    source_ends, target_ends = np.cumsum(source_masses), np.cumsum(target_masses)
    cuts = np.union1d(source_ends, target_ends)
    masses = np.diff(cuts, prepend=0.0)
    cuts, masses = cuts[masses > 0], masses[masses > 0]
    rows = np.minimum(np.searchsorted(source_ends, cuts), len(source_ends) - 1)
    return rows, np.minimum(np.searchsorted(target_ends, cuts), len(target_ends) - 1), masses


def fitted(entries: Entries, source_masses: Doubles, target_masses: Doubles) -> tuple[Entries, Doubles, Doubles]:
    """Scale entries down to fit under both marginals. Returns them, and the mass left on each side."""
    rows, columns, masses = entries
    sides = (rows, source_masses), (columns, target_masses)
    for indices, wanted in sides:
        held = np.maximum(np.bincount(indices, masses, len(wanted)), wanted)
        masses = masses * np.divide(wanted, held, out=np.zeros_like(wanted), where=held > 0)[indices]
    left = [np.maximum(wanted - np.bincount(indices, masses, len(wanted)), 0) for indices, wanted in sides]
    return (rows, columns, masses), left[0], left[1]


def joined(parts: Sequence[Entries]) -> Entries:
    """All the entries of several partial plans."""
    rows, columns, masses = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return rows, columns, masses
