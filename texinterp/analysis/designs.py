"""Designs that tile already, such as tartans, panels and wallpapers.

A wall's lattice or courses say how its bricks may be swapped. A design also has edges that repeat, but what lies
between them is not left to chance, and most such shifts would break it. Its own sides are always a lattice.
"""

import numpy as np

from texinterp.analysis.autocorrelation import Autocorrelation
from texinterp.analysis.edges import standardised
from texinterp.analysis.lattices import lattice_points, reduced, repeats_in_sides
from texinterp.features.filters import blurred
from texinterp.features.rows import NO_WRAP, TORUS
from texinterp.runtime.arrays import Doubles, Floats

# Shares of the variance that lie in bands which run right across: in each of the two directions, and in both together.
# A wall's courses and planks run one way, and each tile of a floor has a tone of its own.
WOVEN = (0.1, 0.85)
SAME = 0.92  # Two parts that correlate so well were drawn to be the same.
CLEARLY = 2  # Under the design's own shifts, a picture misses itself by so many times less than under the others.
NOISE = 0.05  # A miss below this is within the grain.
MOST_CELLS = 8  # A repeat of more cells is that of a photograph, and not of a design.
RIDGE = 0.02  # A peak that stands out by less is a part of a ridge.
PEAKS = 40
UNLIKE_BANDS = 4  # So many times the contrast. Planks and courses are of one stuff, and differ by less.


def has_unlike_bands(colours: Floats, axis: int) -> bool:
    """Whether strips of unlike things follow each other along this axis, as on a trim sheet or a road."""
    variances = colours.var(axis=1 - axis).sum(axis=1, dtype=np.float32)[:, None]
    variances = blurred(variances, (len(variances) / 10, 1), NO_WRAP)
    return bool(variances.max() > UNLIKE_BANDS**2 * variances.min())


def _spanned(shifts: Doubles, shape: tuple[int, int]) -> Doubles:
    """The lattice of the shortest two among these shifts and the sides, made to fit the sides exactly."""
    sides = np.diag(shape).astype(np.float64)
    first, *others = sorted([*shifts, *sides], key=np.linalg.norm)
    second = next(each for each in others if abs(np.linalg.det([first, each])) > np.hypot(*first) * 2)
    repeats = repeats_in_sides(shape, reduced(np.array([first, second])))[0]
    return reduced(np.linalg.solve(repeats, sides)) if abs(np.linalg.det(repeats)) > 0.5 else sides


def _missed(found: Autocorrelation, shifts: Doubles) -> Doubles:
    """By how much the picture misses itself, beyond what a shift by a part of a pixel costs any picture."""
    return found.at(shifts - np.rint(shifts)) - found.at(shifts)


def _misses(found: Autocorrelation, vectors: Doubles) -> tuple[Doubles, Doubles]:
    """A lattice's shifts, and by how much the picture misses itself under each."""
    shifts = lattice_points(vectors, 1 - found.middle, found.middle - 1)
    shifts = shifts[np.hypot(*shifts.T) > 1]
    return shifts, _missed(found, shifts)


def design_lattice(colours: Floats, vectors: Doubles | None, must_repeat: bool) -> Doubles | None:
    """Of a picture that tiles, whose edges have these `vectors` or none. It is None if those already do it justice.

    One that `must_repeat` has no other order to fall back on.
    """
    shape = len(colours), colours.shape[1]
    # A thin joint that falls between two pixels does not meet itself, and slow shading is no part of a design.
    detail = standardised(blurred(colours, (3, 3), TORUS, 2) - blurred(colours, (min(shape) / 3,) * 2, TORUS))
    bands = [detail.mean(axis=axis, keepdims=True) for axis in (0, 1)]
    shares = [float(np.square(each).sum(axis=2).mean()) for each in bands]
    if max(shares) > 1 - NOISE:  # Plain stripes may slide along each other, as courses do.
        return None
    is_woven = min(shares) > WOVEN[0] and sum(shares) > WOVEN[1]
    found = Autocorrelation(standardised(bands[0] + bands[1]) if is_woven else detail, TORUS, 0.5)
    least = 1 - found.at(peaks := found.peaks(found.values, 0, PEAKS)).max(initial=0)
    if not (is_woven or must_repeat or least < 1 - SAME):
        return None
    # Bands are as exact as the rest of the picture is calm, and a shift must keep the fainter ones too.
    most = min(min(shares), 1 - sum(shares)) / 3 if is_woven else CLEARLY * min(least, 1 - SAME)
    most = max(most, NOISE, 0 if is_woven else least + NOISE)  # Wear makes even the best shift miss.
    if vectors is None:  # Stripes meet themselves all along a ridge, which is no repeat.
        is_peak = found.at(peaks, found.prominences(max(2, min(shape) // 32))) > RIDGE
        sound = peaks[(_missed(found, peaks) < most) & is_peak]
        if not (len(sound) or is_woven or must_repeat):
            return None
    else:
        shifts, misses = _misses(found, vectors)
        if not len(shifts) or np.median(misses) < most:
            return None
        sound = shifts[misses < most]
    own = _spanned(sound, shape)
    own = own if _misses(found, own)[1].max(initial=0) < most else _spanned(sound[:0], shape)
    cells = 2 if vectors is None else round(abs(np.linalg.det(own) / np.linalg.det(vectors)))
    return own if cells > 1 and (cells <= MOST_CELLS or is_woven) else None
