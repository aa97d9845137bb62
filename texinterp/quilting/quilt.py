"""A new arrangement of one exemplar: its pattern repeated, then shuffled, and then mended where seams still show."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texinterp.analysis.autocorrelation import quick_length
from texinterp.features.filters import blurred
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.features.source_map import IDENTITY
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.quilting.fitting import Fit, centred_cell
from texinterp.quilting.index import ExemplarIndex, cell_centres
from texinterp.quilting.levelling import levelled
from texinterp.quilting.patchwork import Attempt, Patchwork
from texinterp.quilting.stitching import Quilt
from texinterp.runtime.arrays import Doubles

MENDING_WINDOW = (0.12, 0.45)  # Of the exemplar's shorter side.
LEAST_WINDOW = 6  # In cells.
ELONGATION = 1.4  # Of a window along courses, since a seam along one is cheap, and one across it is not.
TRIALS = 2
LEFT = 0.2  # Of the output: so much of the first arrangement may stay.
LEFT_IN_A_VARIANT = 0.02  # What variants share shows from afar, as a grid.
SHUFFLES, MENDS = 24, 10  # The most windows that are tried, for each exemplar's worth of output.
FIRST_PRICE, MOST_PRICE = 0.1, 3.0  # What a seam may cost for each cell,
DEARER, CHEAPER = 1.4, 0.85  # and how that changes after a failure and after a success.
USUAL = (0.4, 4.0)  # Over what a seam costs just anywhere: the least price after a failure, and the most.
WORTHWHILE = 0.1  # Of a window: to replace less is a failure.
SHOWS = 6.0  # A place whose seams cost more than this is worth mending, or more on a rough surface.
PATIENCE = {True: 0.85, False: 0.6}  # What such a place still counts after a try, by whether that gained anything.
LARGE = 20  # An output of more exemplars' worth is cut from a smaller quilt, in larger windows and so in fewer.
BASE, BASE_SIDE = 3, 256  # That is so many exemplars a side, each of at most this side.


class _Manner(NamedTuple):
    window: tuple[float, float]  # Of the exemplar's shorter side.
    core_weight: float
    overuse: float


# In a wall, a new core must have the same kind of structure as the old. In a heap no seam is perfect, so few are best.
NEAR_REGULAR, IRREGULAR = _Manner((0.35, 0.65), 0.3, 0.2), _Manner((0.55, 0.85), 0.02, 0.4)


def _size(work: Patchwork, shares: tuple[float, float]) -> np.ndarray:
    size = work.random.uniform(*shares, 2) * min(work.index.sides.min() / work.index.cell, 1.5 * work.shape.max())
    if work.index.found.runs:
        size *= ELONGATION ** np.cos(2 * work.index.found.angles[0] + np.array([np.pi, 0]))
    return np.maximum(size, LEAST_WINDOW).astype(int)


def _shuffle(work: Patchwork, left: float = LEFT) -> None:
    """Replace the open cells, but for a share that is `left`.

    The price that a seam may cost finds its own level: low on tiles, and high on rubble.
    """
    manner, sides = NEAR_REGULAR if work.index.found.is_near_regular else IRREGULAR, work.index.sides
    area, width = max(work.area * sides.max() / sides.min(), 0.5), manner.window[0] * sides.min() / work.index.cell / 2
    work.is_due[:], price, tries, step = work.is_open, FIRST_PRICE, int(SHUFFLES * area), 1 + int(width // 8)
    while (
        tries > 0
        and work.is_due.sum() > left * work.is_open.sum()
        and price < max(MOST_PRICE, USUAL[1] * work.usual_cost)
    ):
        shares = blurred(work.is_due[::step, ::step].astype(np.float32), (width / step,) * 2, work.wrap)
        for centre in work.random.permutation(step * np.argwhere(shares >= 0.7 * shares.max()))[: 1 + int(area / 2)]:
            size, tries, before = _size(work, manner.window), tries - 1, work.is_due.sum()
            work.replace(centre, size, Attempt(4 * price / size.mean(), TRIALS, manner.core_weight, manner.overuse))
            is_success = before - work.is_due.sum() > WORTHWHILE * min(size.prod(), before)
            price = price * CHEAPER if is_success else max(price * DEARER, USUAL[0] * work.usual_cost)
    work.is_due[:] = False


def mend(work: Patchwork, tries: float, trials: int = TRIALS) -> None:
    """Try about so many windows on the places that are worst. One that resists counts for less each time."""
    patience, batch = np.ones(work.shape, np.float32), 1 + int(tries / MENDS / 2)
    for _ in range(-(-int(tries) // batch)):
        flaws = work.flaws() * patience
        for _ in range(batch):
            if flaws[centre := np.unravel_index(flaws.argmax(), flaws.shape)] < SHOWS * max(1, 2 * work.usual_cost):
                return
            size, attempt = _size(work, MENDING_WINDOW), Attempt(0, trials, IRREGULAR.core_weight, NEAR_REGULAR.overuse)
            is_mended = work.replace(centre + work.random.integers(-(size // 6), size // 6 + 1), size, attempt)
            axes = zip(centre, size // 5, work.shape, strict=True)
            near = np.ix_(*(np.arange(at - radius, at + radius + 1) % count for at, radius, count in axes))
            patience[near] *= PATIENCE[is_mended]
            flaws[near] = 0


def repeated(index: ExemplarIndex, fit: Fit, wrap: Wrap, random: np.random.Generator) -> Patchwork:
    """The fit's parallelogram, repeated all over the output."""
    counts = np.maximum(np.rint(fit.extent / index.cell), 1).astype(int)
    counts = np.array([quick_length(each) if each > 256 else each for each in counts.tolist()])
    places = (cell_centres(counts, fit.extent) - fit.extent / 2) @ fit.linear.T + index.sides / 2
    if fit.linear is IDENTITY:  # Pixels stay on pixels.
        places += (fit.extent - index.sides) / 2 * np.array(index.wrap) + (
            fit.extent - index.sides
        ) / 2 % 1 * ~np.array(index.wrap)
    shifted = places - np.floor((places - fit.corner) @ np.linalg.inv(fit.vectors)) @ fit.vectors
    if fit.lattice is not None:
        shifted = np.where(index.is_usable(places)[..., None], places, shifted)
    return Patchwork(index, shifted, (fit.linear * fit.extent / counts).T, wrap, random, fit.lattice)


def levelled_quilt(work: Patchwork, fit: Fit, base: Quilt | None = None) -> Quilt:
    tones = levelled(work.index, work.places, work.steps, work.wrap, work.is_open)
    return Quilt(work.places, tones, work.wrap, fit, work.index, base)


def _on_base(index: ExemplarIndex, fit: Fit, base: Quilt) -> tuple[ExemplarIndex, Fit]:
    """The index of a quilt, and the fit by which that stands in for the exemplar."""
    own = with_shorter_side(index.image.shape[:2], min(*index.image.shape[:2], BASE_SIDE))
    shape, ones = (BASE * own[0], BASE * own[1]), np.ones(index.image.shape[2], np.float32)
    image, features = (
        replace(base, base=None).pixels(resize(each, own), own, shape, gains)
        for each, gains in ((index.image, ones), (index.features, None))
    )
    found = replace(index.found, shape=(BASE * index.found.shape[0], BASE * index.found.shape[1]), wrap=NO_WRAP)
    vectors, corner = centred_cell(fit.vectors if fit.lattice is None else fit.lattice, base.fit.extent)
    return ExemplarIndex(found, image, features, index.edges, None, 1.5), replace(fit, vectors=vectors, corner=corner)


def quilted(
    index: ExemplarIndex, fit: Fit, wrap: Wrap, random: np.random.Generator, is_shuffled: bool = True,
    base: Quilt | None = None,
) -> Quilt:  # fmt: skip
    """A new arrangement, or one with the exemplar's features as near to their own places as they can be."""
    if is_shuffled and fit.extent.prod() > LARGE * index.sides.prod():
        base = quilted(index, replace(fit, extent=BASE * index.sides, linear=IDENTITY), NO_WRAP, random, True, base)
        return quilted(*_on_base(index, fit, base), wrap, random, True, base)
    work = repeated(index, fit, wrap, random)
    if is_shuffled:
        _shuffle(work)
    mend(work, MENDS * max(work.area, 1))
    if is_shuffled:
        work.places = np.roll(work.places, random.integers(work.shape) * wrap, (0, 1))
    return levelled_quilt(work, fit, base)


def varied(first: Quilt, corner: Doubles, border: Doubles, number: int, random: np.random.Generator) -> Quilt:
    """Another arrangement, but the same within a `border` of the row and the column through a `corner`.

    Both are given as shares of the output's sides.
    """
    fit, counts = first.fit, np.array(first.places.shape[:2])
    work = Patchwork(
        first.index, first.places.copy(), (fit.linear * fit.extent / counts).T, first.wrap, random, fit.lattice
    )
    work.is_open = (np.abs((cell_centres(counts, np.ones(2)) - corner) % 1 - 0.5) < 0.5 - border - 0.5 / counts).all(
        axis=2
    )
    work.usage.ban_landmarks(number)
    _shuffle(work, LEFT_IN_A_VARIANT)
    mend(work, MENDS * max(work.area, 1))
    return levelled_quilt(work, fit, first.base)
