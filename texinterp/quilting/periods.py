"""Fitting a whole number of an input's periods into an output, along one axis."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from texinterp.quilting.regularity import Axis

MOST_STRETCH = 1.42  # With this, a whole number of any period fits any longer output.
STRETCH_COST = 1.5  # In lost fit, for each e-fold. Enlarging costs twice that, as it blurs.
RESAMPLING_COST = 0.03  # Any stretch at all softens the input a little.
LENGTH_WORTH = 0.2  # Of a run over the whole input: a long run has few seams, and fits less by chance.
SHORT = 0.28  # A run under this share of the input counts only as far as two and three of it fit too.
PLAIN_RUN = 0.8  # Of the input, where nothing fits: the rest is overlap.
SHORTEST, LONGEST = 0.15, 0.92  # Of the input: beyond these a run's ends are one place, or too little to compare.


class Period(NamedTuple):
    """The output is `runs` equal runs through the input from `start` on, each of which ends as it began."""

    length: int  # The input's, once stretched.
    start: int
    runs: float
    has_seams: bool

    def places(self, count: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The input's row for each of the output's, and the rows that start after a seam."""
        starts = np.rint(np.arange(0, count - 0.5, count / self.runs)).astype(np.intp)
        rows = np.arange(count)
        within = rows - starts[np.searchsorted(starts, rows, "right") - 1]
        return (self.start + within) % self.length, starts if self.has_seams else starts[:0]

    def part(self, count: int) -> tuple[int, "Period"]:
        """The length and period of whole runs that wrap, about three inputs long. Or of all, if that is short."""
        if count < 4 * self.length:
            return count, self
        if self.runs == 1:
            return 3 * self.length, self._replace(has_seams=False)
        run = count / self.runs
        choices = range(math.ceil(2 * self.length / run), int(3.4 * self.length / run) + 1)
        runs = min(choices, key=lambda runs: abs(runs * run - round(runs * run)))
        return round(runs * run), self._replace(runs=runs)


def fit_period(axis: Axis, length: int, count: int, wraps: bool, is_near_regular: bool) -> Period:
    """For an input of this length and an output of `count` rows. Only an output that wraps needs a stretch."""
    if (axis.wraps and not (wraps and count % length)) or (not wraps and count <= length):
        return Period(length, 0, 1, False)
    rows = len(axis.fits)
    shifts, starts, fits = np.arange(rows), axis.fits.argmax(axis=0), axis.fits.max(axis=0)
    fits[(shifts < SHORTEST * rows) | (shifts > LONGEST * rows)] = 0
    before, after = (axis.fits[starts, (shifts + step) % rows] for step in (-1, 1))
    peaks = np.clip((after - before) / np.maximum(2 * (2 * fits - before - after), 1e-9), -0.5, 0.5) * (fits > 0)
    spans = (shifts + peaks) * length / rows
    if axis.wraps:  # One run may go round the input many times, and whole rounds fit perfectly.
        fits[0], rounds = 1, np.arange(2)[:, None] + count // length - (spans > count % length)
        spans, runs = np.maximum(spans + rounds * length, 1e-9), np.ones((2, rows))
        worth = fits + RESAMPLING_COST * 3 * (shifts == 0)
    else:
        spans = np.maximum(spans, 1e-9)
        runs = np.maximum(count // spans + np.arange(2)[:, None], 1) if wraps else count / spans[None]
        worth = fits + LENGTH_WORTH * shifts / rows - (shifts < SHORTEST * rows)
    short = shifts[: int(SHORT * rows)]
    nearby = np.maximum(fits, np.maximum(np.roll(fits, 1), np.roll(fits, -1)))
    worth[short[1:]] -= np.maximum(fits[short] - np.minimum(nearby[2 * short], nearby[3 * short]), 0)[1:]
    stretches = count / (runs * spans)
    is_exact = np.abs(count / runs - spans) <= 0.3 * length / rows  # As near as the analysis can tell.
    logarithms = np.abs(np.log(stretches))
    possible = logarithms <= np.log(MOST_STRETCH)
    merits = np.where(
        possible,
        worth - np.where(is_exact, 0, STRETCH_COST * logarithms * (1 + (stretches > 1)) + RESAMPLING_COST),
        -np.inf,
    )
    best = np.unravel_index(merits.argmax(), merits.shape)
    if not (possible[best] and is_near_regular):
        return Period(length, 0, 1 if axis.wraps else math.ceil(count / (PLAIN_RUN * length)), True)
    is_whole = axis.wraps and best[1] == 0
    stretched = length if is_exact[best] and not is_whole else max(1, round(length * stretches[best]))
    start = int(starts[best[1]] * stretched / rows)
    if not axis.wraps:
        start = max(0, min(start, stretched - int(np.ceil(count / runs[best]))))
    return Period(stretched, start, float(runs[best]), not (is_whole and count % stretched == 0))
