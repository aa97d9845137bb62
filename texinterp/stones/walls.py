"""A wall: an input in courses, as an endless supply of rectangles. Its courses are taken as level, whichever they are.

Course 0 and stone 0 lie in the middle of a result, so each stone keeps its source as the counts change round it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.memo import Last, lazy
from texinterp.stones.courses import Courses
from texinterp.stones.structure import Structure

BANDS = 4  # A wall is shuffled in so many bands of courses. Within one, stains still run from stone to stone.
LAPS = 16  # So many shuffles follow each other before the first comes round again.
LAG = 0.25  # Of a stone's length: heads lie from so far before a band's anchor, so those of a half bond are 0 and ½.
AGREEING = 0.5  # A correlation from which stones count as being in order.


class Supply(NamedTuple):
    """A wall's courses in the order of one seed."""

    courses: Indices
    firsts: Indices  # In each, the stone that is number 0.
    phases: Doubles  # Where that begins, in usual lengths.


@dataclass(frozen=True, eq=False)
class Wall:
    """Places are shares of the input's sides: first across the courses, and then along them."""

    structure: Structure
    courses: Courses
    colour: Floats  # At the size of the structure's planes.
    motif: Doubles | None  # Down and across, if its stones form a larger pattern, as those of a mosaic do.
    _supply: Last[Supply] = field(default_factory=Last, init=False)

    def _level(self, plane: np.ndarray) -> np.ndarray:
        return plane.swapaxes(0, self.courses.axis)

    @property
    def _wraps_along(self) -> bool:
        return self.structure.stones.wrap[1 - self.courses.axis]

    @lazy
    def _edges(self) -> list[Doubles]:
        """Of each course's whole stones. A plank that crosses the picture is one."""
        return [edges if len(edges) > 1 else np.array([0.0, 1]) for edges in self.courses.heads]

    @lazy
    def has_ends(self) -> np.ndarray:
        return np.array([len(heads) > 1 for heads in self.courses.heads])

    @lazy
    def size(self) -> Doubles:
        """The usual stone's height and length."""
        return np.array([np.diff(self.courses.beds).mean(), np.concatenate(list(map(np.diff, self._edges))).mean()])

    @lazy
    def joints(self) -> Doubles:
        """The widths of the beds and the heads. A line through the faces crosses only one kind."""
        gaps = 1 - self._level(self.structure.stones.faces)
        heads = gaps[(self._middles * len(gaps)).astype(int)].mean(axis=1)[self.has_ends]
        beds = np.median(gaps.mean(axis=0)) * self.size[0]
        return np.array([beds, heads.sum() / max(self._table[0][self.has_ends].sum(), 1)])

    @property
    def _middles(self) -> Doubles:
        return (self.courses.beds[:-1] + np.diff(self.courses.beds) / 2) % 1

    def _agreement(self, lag: int) -> float:
        """1 if the heads of courses that are so far apart lie above each other, and −1 if they lie between."""
        cosines = []
        for upper, lower in zip(self.courses.heads, self.courses.heads[lag:], strict=False):
            if len(upper) and len(lower):
                cosines += np.cos(2 * np.pi * np.abs(upper[:, None] - lower).min(axis=1) / self.size[1]).tolist()
        return float(np.mean(cosines or [0]))

    @lazy
    def is_stacked(self) -> bool:
        """Whether it has courses both ways."""
        return self._agreement(1) > AGREEING

    @lazy
    def steps(self) -> tuple[int, int]:
        """After so many courses its order repeats, and after so many stones. A chequer has 2 and 2."""
        if self.motif is not None:
            most = len(self._edges), np.median(self._table[0])
            period, unit = (
                np.rint(np.roll(self.motif, self.courses.axis) / self.size).clip(1, most).astype(int).tolist()
            )
            return period, unit
        colour, pairs = self._level(self.colour), []
        for row, edges in zip((self._middles * len(colour)).astype(int), self._edges, strict=True):
            tones = colour[row, ((edges[:-1] + np.diff(edges) / 2) % 1 * colour.shape[1]).astype(int)]
            lengths = np.diff(edges) / np.diff(edges).mean() - 1  # Long and short by turns, if there are over two.
            traits = np.column_stack([tones - tones.mean(axis=0), lengths * (len(lengths) > 2)])
            pairs.append([traits[:-1], traits[1:]])
        before, after = np.hstack(pairs)
        least = 1e-3 if len(before) > 1.5 * len(pairs) else 2e-2  # Of two stones, one is always a little lighter.
        alternates = np.square(before + after).sum() < AGREEING * np.square(before).sum() - least * len(before)
        is_staggered = self._agreement(2) - self._agreement(1) > AGREEING
        return 1 + bool(alternates or is_staggered), 1 + bool(alternates)

    @lazy
    def sags(self) -> Floats:
        """In the input's own directions: how far the courses stray from their lines at each pixel."""
        beds, rows = self.courses.beds, self.structure.joints.shape[self.courses.axis]
        places = (np.arange(rows) + 0.5) / rows
        if self.structure.stones.wrap[self.courses.axis]:
            places = (places - beds[0]) % 1 + beds[0]
        along = np.interp(places, beds, np.arange(len(beds)))
        shares = np.maximum(1 - np.abs(along[:, None] - np.arange(len(beds))), 0)
        return np.ascontiguousarray(self._level(shares @ self.courses.sags), np.float32)

    def supply(self, *seed: int) -> Supply:
        return self._supply.get(seed, lambda: self._shuffled(np.random.default_rng(seed)))

    def _shuffled(self, random: np.random.Generator) -> Supply:
        """Each band starts at a stone of its own, by shifts that keep the wall's order."""
        (period, unit), length, picks = self.steps, self.size[1], list[tuple[int, int, float]]()
        repeats = np.arange(max(len(self._edges) // period, 1))
        bands = np.array_split(repeats, min(BANDS, len(repeats)))
        for number in np.concatenate([random.permutation(len(bands)) for _ in range(LAPS)]):
            courses = (period * bands[number][:, None] + np.arange(period)).ravel() % len(self._edges)
            heads = self._edges[courses[0]][:-1]
            wanted = self._edges[0][0] + length * unit * random.integers(max(len(heads) // unit, 1))
            # Where there is no order to keep, a band's heads are still to miss those of the course before.
            start = (picks[-1][2] + 0.5 + LAG) % 1 if picks and period == 1 and not self.is_stacked else LAG
            anchor = heads[np.abs(heads - wanted).argmin()] - start * length
            for course in courses:
                behind = (self._edges[course][:-1] - anchor) % 1
                phase = behind.min() / length % 2 - LAG if self.has_ends[course] else random.random() - LAG
                picks.append((course, int(behind.argmin()), phase))
        courses, firsts, phases = np.roll(picks, -period * (len(repeats) // 2), axis=0).T
        return Supply(courses.astype(np.int32), firsts.astype(np.int32), phases)

    def rectangles(self, supply: Supply, courses: np.ndarray, stones: np.ndarray) -> Doubles:
        """Top, left, height and length of the stones of these numbers. The length is negative if it has no ends.

        Where a course has run out of stones, another goes on.
        """
        (period, unit), (counts, starts, edges) = self.steps, self._table
        counts = np.where(counts < unit, counts, counts // unit * unit)
        own = supply.courses[courses % len(supply.courses)]
        laps = (stones + counts[own] // 2) // counts[own] * self.has_ends[own]
        picks = (courses + laps * period * (len(counts) // period // 2 + 1)) % len(supply.courses)
        own = supply.courses[picks]
        at = starts[own] + (supply.firsts[picks] + stones) % counts[own]
        lefts = edges[at] + ~self.has_ends[own] * self._wraps_along * (picks * 0.618 % 1)
        lengths = np.diff(edges)[at] * np.where(self.has_ends[own], 1, -1)
        return np.stack([self.courses.beds[own], lefts, np.diff(self.courses.beds)[own], lengths], axis=-1)

    @lazy
    def _table(self) -> tuple[np.ndarray, np.ndarray, Doubles]:
        """Each course's count of stones, and where its edges start among those of all."""
        counts = np.array([len(edges) - 1 for edges in self._edges])
        return counts, np.cumsum(counts + 1) - counts - 1, np.concatenate(self._edges)
