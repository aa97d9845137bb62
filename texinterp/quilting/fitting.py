"""The slight turn and stretch under which a pattern's repeats fit a result that wraps."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from texinterp.analysis.courses import Runs, normal_of
from texinterp.analysis.edges import angles_of, rotation, unit_vectors
from texinterp.analysis.regularity import Regularity, off_axis
from texinterp.features.rows import Wrap
from texinterp.features.source_map import IDENTITY
from texinterp.runtime.arrays import Doubles

MOST_STRETCH = 1.42  # With this, a whole number of any period fits any longer output.
MOST_SHEAR = np.radians(8)
TILT = np.radians(5)  # Joints that are nearer than this to level or upright were meant to be so.
LEVEL = np.radians(0.25)
# What a distortion costs, for each e-fold or radian. The eye sees a degree of shear as soon as 7% of size,
# and a turn counts for more the larger it is.
SHRINKING, ENLARGING, PROPORTION, TURN, SHEAR, STAYING_TILTED = 1.0, 1.3, 0.7, 1.0, 4.0, 0.6
TILTING = 1.0  # A pattern that is both level and upright stays so, if any stretch will do instead.
RESAMPLING = 0.02  # Any distortion at all softens the input a little.
MISFIT = 0.6  # What a run's ill-fitting ends cost.
LENGTH_WORTH = (0.15, 1.5)  # What its share of the input is worth: before a shuffle, and where all outside it is lost.
NEIGHBOURS = np.array(list(product(range(-2, 3), repeat=2)))


@dataclass(frozen=True, eq=False)
class Fit:
    """How an exemplar lies on an output. Lengths are in the pixels of the image that was analysed.

    The output's middle lies on the exemplar's. A place outside the parallelogram that `vectors` span from `corner`
    can be shifted into it by those vectors, and the pattern goes on in step.
    """

    extent: Doubles  # The output's sides.
    linear: Doubles  # Takes a step (down, across) in the output to one in the exemplar.
    vectors: Doubles
    corner: Doubles
    lattice: Doubles | None = None  # The only shifts that keep the pattern in step, if those are known.

    @property
    def turn(self) -> float:
        """In degrees, counter-clockwise."""
        (a, b), (c, d) = self.linear
        return float(np.degrees(np.arctan2(b - c, a + d)))

    @property
    def sizes(self) -> tuple[float, float]:
        """The least and the greatest factor by which lengths grow."""
        least, most = 1 / np.linalg.svd(self.linear, compute_uv=False)
        return float(least), float(most)


def _levelling(angle: float) -> float:
    return -tilt if abs(tilt := float(off_axis(angle))) < TILT else 0.0


def _distortions(linears: Doubles, angle: float, is_upright: bool = False) -> Doubles:
    """The cost of each, for a pattern whose joints lie at this angle. It is infinite for those that go too far."""
    is_valid = np.linalg.det(linears) > 1e-6
    inverses = np.linalg.inv(np.where(is_valid[:, None, None], linears, IDENTITY))
    along, across = inverses @ unit_vectors(angle), inverses @ unit_vectors(angle + np.pi / 2)
    lengths, directions = np.log([np.hypot(*along.T), np.hypot(*across.T)]), angles_of(along)
    shear = np.abs(np.arcsin((along * across).sum(axis=1) / np.exp(lengths.sum(axis=0))))
    turn, size = np.abs(np.angle(np.exp(1j * (directions - angle - _levelling(angle))))), lengths.mean(axis=0)
    costs = np.maximum(ENLARGING * size, -SHRINKING * size) + PROPORTION * np.ptp(lengths, axis=0)
    costs += TURN * turn * (1 + 2 * turn / TILT) + SHEAR * shear
    costs += STAYING_TILTED * (abs(off_axis(angle)) < TILT) * (turn > LEVEL)
    costs += TILTING * is_upright * (np.maximum(turn, shear) > LEVEL)
    costs += RESAMPLING * (np.abs(linears - IDENTITY).max(axis=(1, 2)) > 1e-6)
    return np.where(
        is_valid & (np.abs(lengths).max(axis=0) <= np.log(MOST_STRETCH)) & (shear < MOST_SHEAR), costs, np.inf
    )


def centred_cell(vectors: Doubles, shape: Doubles) -> tuple[Doubles, Doubles]:
    """The largest multiples of two vectors whose parallelogram fits in an image's middle, and its corner there."""
    most = np.floor(1e-6 + (shape / np.maximum(np.abs(vectors), 1e-9)).min(axis=1)).astype(int)
    counts = 1 + np.indices(np.maximum(most, 1)).reshape(2, -1).T
    largest = counts[(counts.prod(axis=1) * (counts @ np.abs(vectors) <= shape + 1e-6).all(axis=1)).argmax()]
    return (cell := largest[:, None] * vectors), (shape - cell.sum(axis=0)) / 2


def _on_lattice(found: Regularity, vectors: Doubles, extent: Doubles, wrap: Wrap) -> Fit | None:
    """Each side that wraps becomes a whole sum of the vectors."""
    is_upright = found.rectangle is not None
    angle = found.angles[0] if not is_upright or abs(off_axis(found.angles[0])) < TILT else 0.0
    wanted, inverse = rotation(_levelling(angle)) * extent, np.linalg.inv(vectors)
    down, across = ((np.rint(wanted[:, axis] @ inverse) + NEIGHBOURS) @ vectors / extent[axis] for axis in (0, 1))
    if all(wrap):
        linears = np.stack(np.broadcast_arrays(down[:, None], across), axis=-1).reshape(-1, 2, 2)
    else:  # The other side stays at right angles, and in proportion.
        quarter = rotation(np.pi / 2)
        linears = np.stack([down, down @ quarter] if wrap[0] else [across @ quarter.T, across], axis=-1)
    linears = linears if any(wrap) else IDENTITY[None]
    if not np.isfinite((costs := _distortions(linears, angle, is_upright)).min()):
        return None
    return Fit(extent, linears[costs.argmin()], *centred_cell(vectors, np.array(found.shape)), vectors)


def _in_courses(found: Regularity, runs: Runs, extent: Doubles, wrap: Wrap, is_in_place: bool) -> Fit | None:
    """Each side that wraps crosses a whole number of runs. The courses are stretched only across their length."""
    angle, shape = found.angles[0], np.array(found.shape)
    normal, along, wanted = normal_of(angle), unit_vectors(angle), normal_of(angle + _levelling(angle) * any(wrap))
    starts, lengths, fits, room = runs
    if 0 in lengths:  # A run may go round the input, as often as the output has room for.
        rounds = np.arange(2)[:, None] + (np.abs(wanted) @ extent - lengths) // room
        starts = np.tile(starts, 2)
        lengths = (lengths + np.maximum(rounds, lengths == 0) * room).ravel()
        fits = np.tile(fits, 2)
    spans = lengths[:, None, None]
    counts = wanted * extent / spans
    counts = np.where(wrap, np.floor(counts + 1e-6) + list(product(range(2), repeat=2)), counts)
    waves = (counts * spans / extent).reshape(-1, 2)
    crossing = waves @ rotation(np.pi / 2) / np.maximum(np.hypot(*waves.T), 1e-9)[:, None]
    linears = normal[:, None] * waves[:, None] + along[:, None] * crossing[:, None]
    worth = LENGTH_WORTH[is_in_place] * np.minimum(lengths / room, 1) - MISFIT * (1 - fits)
    if not np.isfinite((costs := _distortions(linears, angle) - np.repeat(worth, 4)).min(initial=np.inf)):
        return None
    start, length = starts[(best := costs.argmin()) // 4], lengths[best // 4]
    ends = shape / 2 + np.outer(np.clip([start, start + length], 0.5 - room / 2, room / 2 - 0.5), normal)
    # As long a piece of the courses as lies inside the image, all the way across the run.
    limits = np.sort([(edge - ends) / np.where(np.abs(along) > 1e-9, along, 1e-9) for edge in (0, shape)], axis=0)
    first, last = limits[0].max(), limits[1].min()
    if last - first < shape.min() / 4:
        first, last = (first + last) / 2 + np.array([-1, 1]) * shape.min() / 8
    vectors = np.array([length * normal, (last - first) * along])
    return Fit(extent, linears[best], vectors, shape / 2 + start * normal + first * along)


def best_fit(found: Regularity, extent: Doubles, wrap: Wrap, is_in_place: bool = False) -> Fit:
    """For an output with these sides. Where no fit is near enough, the exemplar is left as it is."""
    shape, fit = np.array(found.shape, float), None
    fits = np.where(
        wrap, np.array(found.wrap) & (np.abs(extent / shape - np.rint(extent / shape)) < 1e-9), extent <= shape
    )
    if found.vectors is not None:
        fit = _on_lattice(found, found.vectors, extent, wrap)
    elif found.runs and not fits.all():
        fit = _in_courses(found, found.runs, extent, wrap, is_in_place)
    elif (
        found.is_near_regular and any(wrap) and not any(found.wrap) and abs(turn := _levelling(found.angles[0])) > LEVEL
    ):
        fit = Fit(extent, rotation(turn), *centred_cell(rotation(turn).T * shape[:, None] * (1 - 2 * abs(turn)), shape))
    if fit and np.abs((fit.linear - IDENTITY) * extent).max() < 1e-4:
        return Fit(extent, IDENTITY, fit.vectors, fit.corner, fit.lattice)
    return fit or Fit(extent, IDENTITY, np.diag(shape), np.zeros(2))
