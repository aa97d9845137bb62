"""Regularity analysis: whether an input is a near-regular texture, such as a wall, and whether it tiles."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from texinterp.features.filters import blurred, smooth_fill
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.quilting.edges import edge_features, grey_of, quick_length
from texinterp.runtime.lanes import Floats
from texinterp.transport.measure import Doubles

ANALYSED_SIDE = 256  # Inputs are looked at with this shorter side, whatever the size of the result.
LEAST_SIDE = 24  # Less holds no structure that patches would not see.
REPEATS = 0.7  # Pixel art has a wall in less. It is one if its pixels meet this well after a shift.
NEAR_REGULAR = 0.41  # Edges meet this well after a shift. Natural textures stay under 0.25, and roof tiles reach 0.45.
COVERAGE = 0.8  # Of the image: joints are all over it, and a few like shapes on an empty ground are not.
DIAGONAL = 1.1  # Sharp joints repeat in any features, so the diagonal ones must do clearly better.
OBJECTS = 4.5  # The kurtosis of features of a pebble's size. Noise has 3, and leaves on mud 9.
LEAST_BAND = 0.1  # Of the contrast. Smooth ground has less at that size, and its peaks are chance.
LEAST_SHIFT = 0.14  # Of the side: any edge meets itself after a shorter one.
BAND = 0.2  # Of the side, each way from a row: what is compared with it, about one tile or two bricks.
SMOOTH_STEP = 1.45  # A wrap's step, over the median step inside. Inputs that do not tile start at 1.5.
JOINT_STEP = 1.1  # The same over the largest step inside, where the wrap may lie on a joint.
FAIR_FIT, GOOD_FIT = 0.75, 0.9  # Of the structure round a wrap, over that round places inside.
UNSEEN = 1.2  # A step across an edge that is less than this, over the usual one inside, is no seam.
LEAST_EDGE = 0.2  # Of an edge: so much outside of holes tells whether it wraps.


class Axis(NamedTuple):
    """An input along one axis."""

    wraps: bool  # It continues past its ends.
    fits: Doubles  # Rows × rows: how well the structure round row a meets that round row a + shift, at most 1.


@dataclass(frozen=True, eq=False)
class Regularity:
    is_near_regular: bool  # Its edges lie in long lines, or on a grid.
    is_diagonal: bool  # Those lines run at 45°.
    has_objects: bool  # A few things stand out from a calm ground.
    axes: tuple[Axis, Axis]

    @property
    def wrap(self) -> Wrap:
        return self.axes[0].wraps, self.axes[1].wraps


def _self_similarity(features: Floats) -> float:
    """The best correlation of the edges of either direction with themselves, after a long shift."""
    rows, columns, _ = features.shape
    edges, shape = features[..., :2], (quick_length(rows * 3 // 2 + 1), quick_length(columns * 3 // 2 + 1))
    edges = edges - blurred(edges, (min(rows, columns) / 10,) * 2, NO_WRAP)
    energies = np.array([[part.var() for part in np.array_split(band, 4, 1)] for band in np.array_split(edges, 4)])
    if np.mean(energies > 0.15 * energies.mean()) < COVERAGE:
        return 0.0
    products = fft.irfft2(np.abs(fft.rfft2(edges, shape, axes=(0, 1))) ** 2, shape, axes=(0, 1))
    down, across = (np.abs(fft.fftfreq(count, 1 / count)) for count in shape)
    overlap = np.outer(1 - down / rows, 1 - across / columns)
    counted = (overlap > 0.5) & (np.hypot(down[:, None], across) > LEAST_SHIFT * min(rows, columns))
    # A small overlap is only half made up for, or two like objects far apart would pass for a grid.
    return float((products[counted] / np.sqrt(overlap[counted, None]) / (products[0, 0] + 1e-3 * rows * columns)).max())


def _repetition(grey: Floats) -> float:
    """The best correlation of a tile with itself, after a shift of a quarter side or more."""
    products = fft.irfft2(np.abs(fft.rfft2(grey)) ** 2, grey.shape, (0, 1)) / grey.size
    down, across = (np.abs(fft.fftfreq(count)) >= 0.25 for count in grey.shape)
    return float(products[down[:, None] | across].max())


def _peakedness(grey: Floats) -> float:
    width = min(grey.shape) / 28
    band = blurred(grey, (width, width), NO_WRAP, 2) - blurred(grey, (2 * width + 1,) * 2, NO_WRAP, 2)
    return float(np.mean(band**4) / (np.mean(band**2) ** 2 + LEAST_BAND**4))


def _fits(features: Floats, wraps: bool) -> Doubles:
    """See `Axis.fits`. Without wrapping, only what lies inside the image is compared."""
    count, radius = len(features), 2 * BAND * len(features)
    rows = (features - blurred(features, (radius, 1), (wraps, False))).reshape(count, -1)  # Blank rows would all match.
    products, places = (rows @ rows.T).astype(np.float64), np.arange(count)
    partners, energies = places[:, None] + places, products.diagonal()
    inside = wraps | (partners < count)
    partners %= count
    pairs = np.dstack([2 * products[places[:, None], partners], energies[:, None] + energies[partners]])
    sums = blurred(pairs * inside[..., None], (radius, 1), (wraps, False))
    return sums[..., 0] / (sums[..., 1] + 0.05 * energies.mean() + 1e-12) * inside


def _steps(grey: Floats) -> tuple[bool, bool]:
    """Whether the last row runs on into the first as any row does, and whether at least as a joint does."""
    steps = np.sqrt((np.diff(grey, axis=0, append=grey[:1]) ** 2).mean(axis=1))
    detail = np.diff(grey, axis=1)
    detail -= detail.mean(axis=0)
    detail /= np.linalg.norm(detail, axis=1, keepdims=True) + 1e-9
    likeness = (detail * np.roll(detail, -1, axis=0)).sum(axis=1)  # Grain hides a step, but only true neighbours agree.
    runs_on = steps[-1] <= SMOOTH_STEP * np.median(steps) and likeness[-1] >= 0.5 * np.median(likeness)
    return bool(runs_on or steps[-1] < 0.1 * steps.mean()), bool(steps[-1] <= JOINT_STEP * steps[:-1].max())


def _wrap_fit(grey: Floats, is_diagonal: bool) -> tuple[float, bool]:
    """How well the structure round the wrap meets another place's, over the same inside; and whether it is a joint."""
    features = edge_features(grey, (True, True), is_diagonal)
    lines = features[..., 0].mean(axis=1)
    fits, count = _fits(features, True), len(features)
    margin, partners = int(BAND * count), np.add.outer(np.arange(count), np.arange(count)) % count
    best = (fits * ((partners >= margin) & (partners <= count - margin)))[:, count // 10 : -count // 10].max(axis=1)
    is_joint = not is_diagonal and bool(lines[[-2, -1, 0, 1]].max() > 0.6 * lines.max())
    return float(best[0] / max(np.median(best[margin:-margin]), 1e-9)), is_joint


def regularity_of(image: Floats, is_hard: bool = False) -> Regularity:
    """Of an image that is at most about `ANALYSED_SIDE` on its shorter side."""
    grey = grey_of(image)
    level, diagonal = (
        _self_similarity(edge_features(grey, NO_WRAP, each)) if min(grey.shape) >= LEAST_SIDE else 0.0
        for each in (False, True)
    )
    is_near_regular, is_diagonal = max(level, diagonal) > NEAR_REGULAR, diagonal > max(NEAR_REGULAR, DIAGONAL * level)
    is_near_regular = is_near_regular or (is_hard and _repetition(grey) > REPEATS)
    turned = [grey, np.ascontiguousarray(grey.T)]
    runs_on, like_joint = zip(*map(_steps, turned), strict=True)
    met = [_wrap_fit(each, is_diagonal) if is_near_regular else (1.0, False) for each in turned]
    sure = [runs and fit > FAIR_FIT for runs, (fit, _) in zip(runs_on, met, strict=True)]
    fits = [fit * is_joint * may for (fit, is_joint), may in zip(met, like_joint, strict=True)]
    # A wrap that lies on a joint is hard to tell from a crop, so it is believed only if the other axis wraps too.
    wrap = [sure[axis] or (sure[1 - axis] and fits[axis] > FAIR_FIT) or min(fits) > GOOD_FIT for axis in (0, 1)]
    down, across = (
        Axis(wraps, _fits(edge_features(each, (wraps, False), is_diagonal), wraps))
        for each, wraps in zip(turned, wrap, strict=True)
    )
    return Regularity(
        is_near_regular, is_diagonal, min(grey.shape) >= 2 * LEAST_SIDE and _peakedness(grey) > OBJECTS, (down, across)
    )


def wrap_round_holes(image: Floats, holes: NDArray[np.bool_]) -> Wrap:
    """The axes along which an image wraps, whatever its holes show.

    They are smoothed over, across the edges too, and then the lines that end in them are also left out.
    An edge that lies nearly all in a hole can be judged only as it is.
    """
    smoothed = smooth_fill(image, ~holes[..., None] * np.float32(1), (True, True))
    found = regularity_of(smoothed).wrap

    def wraps(axis: int) -> bool:
        if (is_clear := ~holes.take([0, -1], axis).any(axis=axis)).mean() < LEAST_EDGE:
            return regularity_of(image).wrap[axis]
        clear = smoothed.compress(is_clear, 1 - axis)
        steps = np.square(np.diff(clear, axis=axis, append=clear.take([0], axis))).mean(axis=(1 - axis, 2))
        return found[axis] or steps[-1] < UNSEEN**2 * np.median(steps) or regularity_of(clear).wrap[axis]

    return bool(wraps(0)), bool(wraps(1))
