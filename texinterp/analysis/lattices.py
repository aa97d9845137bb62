"""A pattern's lattice: two vectors, any whole sum of which shifts it onto itself.

They are fitted to the peaks of an autocorrelation, as in Liu, Collins and Tsin, A Computational Model for Periodic
Pattern Perception (2004).
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from texinterp.analysis.autocorrelation import FLAT, Autocorrelation
from texinterp.runtime.arrays import Doubles, Floats

PEAK_RADIUS = 1 / 32  # Of the shorter side.
SHORTEST = 1 / 50  # Of that side. A finer weave is grain, which patches reproduce.
LEAST_OVERLAP = 0.25  # Of the image: what a shift must leave to be compared.
PEAKS, STEPPED, TRIED = 300, 12, 4  # So many peaks are fitted, have the steps between them tried, and are paired.
STRONG = 0.4  # Of the highest peak: what the others need.
NARROWEST = 0.15  # The sine of the angle between two vectors.
# A lattice with twice the cell must match 2 to this power times as well. One that is too fine breaks the pattern,
# and one that is too coarse only needs more stretch, so the power is low.
THRIFT = 0.11
# And it must match so many times as well at least, and more with faint peaks: on a rough wall, some shifts just do.
JITTER = (1.18, 0.02)
TILING = 1.15  # What a lattice gains if the image's sides are whole sums of it, as a tile's are.
NEARLY = 0.12  # Of a cell: by how much they may miss that.
COLOUR_GAIN = 0.4  # The colours' own repeat correlates by so much better than the outlines' usually does.
MOST_COLOURS = 4  # A repeat of more cells is that of a photograph, and not of a design.
# What a lattice's peaks must stand out by, in variances. Along courses, the ends of bricks meet by chance.
LEAST_PROMINENCE = {False: 0.02, True: 0.04}
FEW_SHIFTS, FEW_PIXELS = 0.15, 2.0  # To that come these, over the root of the count of its shifts and over the side.
# Of the height of the peak at no shift: a repeat that is no chance, even if it is seen only once, and a rough one.
EXACT, LOOSE = 0.6, 0.4


class Lattice(NamedTuple):
    vectors: Doubles | None  # As rows, and the shortest that there are.
    is_loose: bool  # Under it the pattern meets itself only roughly.
    is_cut_short: bool  # Some shift matches far better than they do, so the whole repeat is not in the picture.


def reduced(vectors: np.ndarray) -> Doubles:
    """The shortest two that span the same lattice, by Lagrange's algorithm."""
    short, long = sorted(vectors, key=np.linalg.norm)
    while steps := round(short @ long / (short @ short) * (1 - 1e-6)):
        short, long = sorted((short, long - steps * short), key=np.linalg.norm)
    return np.array([short, long])


def lattice_points(vectors: Doubles, low: Doubles, high: Doubles) -> Doubles:
    """The whole sums of the vectors that lie in a box."""
    corners = np.array([low, high, (low[0], high[1]), (high[0], low[1])]) @ np.linalg.inv(vectors)
    first, last = np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))
    points = np.mgrid[first[0] : last[0] + 1, first[1] : last[1] + 1].reshape(2, -1).T @ vectors
    return points[((points >= low) & (points <= high)).all(axis=1)]


def _fitted(vectors: Doubles, peaks: Doubles, heights: Doubles) -> Doubles:
    """To the peaks that they explain: first to the near ones, as errors grow with distance."""
    for reach in 2, 4, np.inf:
        counts = np.rint(peaks @ np.linalg.inv(vectors))
        errors = np.hypot(*(counts @ vectors - peaks).T)
        is_explained = (errors < 1 + 0.05 * np.hypot(*vectors[0])) & (np.abs(counts).max(axis=1) <= reach)
        weighted = counts.T * heights**2 * is_explained
        if np.linalg.det(products := weighted @ counts) > 1e-6 * np.trace(products) ** 2:
            vectors = np.linalg.solve(products, weighted @ peaks)
    return vectors


def _shortest_pair(peaks: Doubles, shortest: float) -> Doubles:
    """Among these peaks, and the steps between the highest of them."""
    steps = np.vstack([peaks, (peaks[:STEPPED, None] - peaks[:STEPPED]).reshape(-1, 2)])
    steps = steps[np.argsort(lengths := np.hypot(*steps.T))][(lengths := np.sort(lengths)) > shortest]
    sines = np.abs(steps @ (steps[0, 1], -steps[0, 0])) / (lengths := lengths[lengths > shortest]) / lengths[0]
    return steps[[0, (sines > 2 * NARROWEST).argmax()]]


def _spanned(peaks: Doubles, heights: Doubles, shortest: float) -> Iterator[Doubles]:
    """The different lattices that two of the highest peaks span, or the shortest two of ever more of them."""
    peaks, heights, seen = peaks[is_strong := heights > STRONG * heights[0]], heights[is_strong], list[np.ndarray]()
    near = sorted(peaks[TRIED : STEPPED * 2], key=np.linalg.norm)[:TRIED]
    counts = np.unique(np.geomspace(2, max(2, len(peaks)), 2 * len(peaks).bit_length()).round()).astype(int)
    for pair in [
        *(_shortest_pair(peaks[:count], shortest) for count in counts),
        *map(np.array, combinations([*peaks[:TRIED], *near], 2)),
    ]:
        if abs(np.linalg.det(pair)) < NARROWEST * np.hypot(*pair.T).prod():
            continue
        sums = pair @ np.reshape(seen, (-1, 2, 2))
        is_same = (np.abs(sums - np.rint(sums)).max(axis=(1, 2)) < 0.15) & (np.abs(np.linalg.det(np.rint(sums))) < 1.5)
        if not is_same.any() and np.hypot(*(pair := reduced(pair))[0]) >= shortest:
            yield (vectors := reduced(_fitted(pair, peaks, heights)))
            seen.append(np.linalg.inv(vectors))


def _visible(vectors: Doubles, found: Autocorrelation) -> Doubles:
    """A lattice's shifts that leave enough to compare, and of two opposite ones only one."""
    shifts = lattice_points(vectors, 2 - found.middle, found.middle - 2)
    return shifts[(shifts @ (1, 0.37) > 1e-6) & (found.at(shifts, found.overlaps) > LEAST_OVERLAP)]


def repeats_in_sides(shape: tuple[int, ...], vectors: Doubles) -> tuple[Doubles, Doubles]:
    """For the side that runs down and the one that runs across: the nearest whole sum, and by how much it misses."""
    repeats = np.diag(shape[:2]) @ np.linalg.inv(vectors)
    return np.rint(repeats), np.abs(repeats - np.rint(repeats)).max(axis=1)


class _Rival(NamedTuple):
    vectors: Doubles
    cell: float  # Its area.
    prominence: float  # Of its peaks.
    merit: float


def _judged(
    edges: Autocorrelation, prominences: Floats, shape: tuple[int, int], floor: float, vectors: Doubles
) -> _Rival | None:
    """Unless it may be chance. Its two best shifts do not count, since any two peaks span a lattice."""
    values = edges.at(shifts := _visible(vectors, edges), prominences)
    is_aside = np.abs(shifts @ np.linalg.inv(vectors))[:, 1] > 0.5
    if len(values) < 3 or not is_aside.any():
        return None
    prominence = min(np.sort(values)[:-2].mean(), values[is_aside].mean())
    chance = FEW_SHIFTS / np.sqrt(len(values) - 2)
    # Stripes match themselves along whole ridges, so that not even the peak at no shift stands out.
    is_exact = len(values) > 8 and prominence > max(EXACT * prominences[*edges.middle], FLAT)
    if prominence < floor + chance and not is_exact:  # The ends of long planks are few, and may still meet exactly.
        return None
    merit = np.sqrt(prominence) * (np.sort(edges.at(shifts))[:-2].mean() - chance)
    merit *= TILING if repeats_in_sides(shape, vectors)[1].max() < NEARLY else 1
    return _Rival(vectors, abs(np.linalg.det(vectors)), prominence, merit)


def find_lattice(edges: Autocorrelation, shape: tuple[int, int], has_courses: bool) -> Lattice:
    """From the autocorrelation of an image of this shape."""
    prominences, shortest = edges.prominences(max(2, round(PEAK_RADIUS * min(shape)))), max(2.5, SHORTEST * min(shape))
    peaks, best, match, full = edges.peaks(prominences, LEAST_OVERLAP, PEAKS), None, 0.0, prominences[*edges.middle]
    heights = edges.at(peaks := peaks[np.hypot(*peaks.T) > shortest], prominences)
    floor = LEAST_PROMINENCE[has_courses] + FEW_PIXELS / min(shape)
    is_clear = (heights > min(floor + FEW_SHIFTS / 5, EXACT * full)).sum() > 2
    spanned = _spanned(peaks, heights, shortest) if is_clear else []
    if rivals := [rival for vectors in spanned if (rival := _judged(edges, prominences, shape, floor, vectors))]:
        first = max(rivals, key=lambda each: each.merit / each.cell**THRIFT)
        jitter = JITTER[0] + JITTER[1] / first.prominence
        finer = [each for each in rivals if each.cell < first.cell / 1.5 and each.merit * jitter > first.merit]
        best, _, match, _ = max([first, *finer], key=lambda each: each.merit / each.cell)
    longest = heights[np.hypot(*peaks.T) > min(shape) / 3].max(initial=0)
    return Lattice(best, bool(match < LOOSE * full), bool(longest > max(EXACT * full, 2 * match)))


def with_colours(vectors: Doubles, colours: Autocorrelation) -> Doubles:
    """The coarser lattice of a pattern whose colours repeat only after a few of its outlines, or else the same."""
    values = colours.at(shifts := _visible(vectors, colours))
    counts = np.rint(shifts @ np.linalg.inv(vectors)).astype(int)
    if not (is_better := values > max(EXACT, np.median(values) + COLOUR_GAIN)).any():
        return vectors
    first = counts[is_better][np.hypot(*shifts[is_better].T).argmin()]
    cells = np.abs(counts @ (first[1], -first[0]))
    is_fit = (cells > 0) & (cells <= MOST_COLOURS)
    return reduced(np.array([first, counts[is_fit][values[is_fit].argmax()]]) @ vectors) if is_fit.any() else vectors
