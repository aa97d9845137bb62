"""Whether two textures' elements correspond, and the change of size and direction that takes one's to the other's."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from texinterp.analysis.courses import normal_of
from texinterp.analysis.distances import Phases, phases_of
from texinterp.analysis.edges import angles_of, principal_colours, rotation, standardised, unit_vectors
from texinterp.analysis.objects import is_heap
from texinterp.analysis.regularity import ALONG, LINED, SHORT_SUMS, Regularity
from texinterp.analysis.spectra import MOST_OCTAVES, Match, directedness, matched, spectrum_of
from texinterp.features.rows import NO_WRAP
from texinterp.images.samples import channel_variances, mean_colour
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.memo import lazy

LEAST_SIDE = 48  # A smaller picture has too few pixels to measure its elements by.
CLEAR = 0.76  # Two tones explain so much of a texture that is drawn as things on a ground. Rust has 0.72.
SMALL_HEAP = (256, 1.45, 0.2)  # As `is_heap` takes them: small things are less round in pixels, and must be crisper.
DIRECTED = 0.35  # Bark has 0.4, and cobbles that lie on their sides 0.3.
SAME = 0.965  # Two views of one surface overlap so well,
SAME_GAIN = 0.02  # and by so much better than before they are matched.
LIKE_COLOURS = 0.4  # Their mean colours are within so many standard deviations. Grass and gravel overlap as well.
ALIKE = 1.15  # Two lattices whose proportions differ by less are of one pattern.
TWO_WAYS = 0.9  # Joints whose second direction is this nearly as straight as the first have no level and no upright.
EITHER_WAY = 0.6  # From this on, either direction may meet the other input's first, so a roof is not turned to a wall.
LEAST_SIZE, LEAST_TURN = (
    np.log(1.12),
    np.radians(4),
)  # Smaller changes are within the error, and not worth a resampling.
STEADY = np.radians(5)  # A right angle has two midpoints. Turns up to this much past one go the same way.
_SMALL = np.reshape(list(product(range(-2, 3), repeat=4)), (-1, 2, 2))
UNIMODULAR = _SMALL[np.abs(np.rint(np.linalg.det(_SMALL))) == 1]


class Change(NamedTuple):
    """A stretch and then a turn. Weighted means of both lie in between, with no shear that neither end has."""

    turn: float  # In radians, counter-clockwise.
    stretch: Doubles  # The logarithm of a symmetric matrix, which acts on steps down and across.
    is_same: bool = False  # They are two views of one surface, so their outlines differ only as they are seen.

    @classmethod
    def of(cls, size: float, turn: float = 0, is_same: bool = False) -> "Change":
        stretch = np.eye(2) * np.log(size) * (abs(np.log(size)) > LEAST_SIZE)
        return cls(float(turn * (abs(turn) > LEAST_TURN)), stretch, bool(is_same))

    @classmethod
    def mean(cls, changes: Sequence["Change"], weights: Doubles) -> "Change":
        turns, stretches, _ = zip(*changes, strict=True)
        return cls(float(np.average(turns, weights=weights)), np.average(stretches, axis=0, weights=weights))

    @property
    def is_none(self) -> bool:
        return not (self.turn or self.stretch.any())

    @property
    def matrix(self) -> Doubles:
        logarithms, axes = np.linalg.eigh(self.stretch)
        return rotation(-self.turn) @ (axes * np.exp(logarithms)) @ axes.T


class Appearance:
    """A texture's spectra, colour and kind, in the pixels of the image that was analysed. Each is found when needed."""

    def __init__(self, image: Floats, found: Regularity) -> None:
        self.found, self._grey = found, standardised(principal_colours(image)[..., 0])
        self.tones, self.colour = spectrum_of(self._grey), mean_colour(image)[:3]
        self.contrast = np.sqrt(channel_variances(image)[:3].sum())

    @lazy
    def _phases(self) -> Phases:
        return phases_of(self._grey, NO_WRAP, 0.8)

    @lazy
    def shapes(self) -> Floats:
        """The spectrum of its signed distances, which the width of its joints hardly changes."""
        return spectrum_of(self._phases.distances)

    @lazy
    def has_things(self) -> bool:
        """Pebbles, cells or the like."""
        if self.found.is_near_regular:
            return False
        return (
            (self._phases.clarity > CLEAR and not self.is_directed)
            or (self.found.has_objects and is_heap(self._grey))
            or is_heap(self._grey, *SMALL_HEAP)
        )

    @property
    def is_directed(self) -> bool:
        return directedness(self.tones) > DIRECTED

    @property
    def is_lined(self) -> bool:
        """Whether it has straight joints in one direction, or in two at right angles."""
        angles = self.found.angles
        return bool(angles) and self.found.straightness[0] > LINED and abs(np.cos(angles[1] - angles[0])) < 0.2

    @property
    def is_two_way(self) -> bool:
        return self.found.straightness[1] > TWO_WAYS * self.found.straightness[0]


def _turn_between(first: Appearance, second: Appearance) -> float:
    """Of their joints."""
    is_either = any(each.found.straightness[1] > EITHER_WAY * each.found.straightness[0] for each in (first, second))
    period = np.pi / 2 if is_either else np.pi
    least = STEADY - period / 2
    return (second.found.angles[0] - first.found.angles[0] - least) % period + least


def _brick(appearance: Appearance, vectors: Doubles) -> Doubles:
    """The height of a lattice's courses and the length of its bricks. Tiles in two colours count as tiles."""
    steps, cell = SHORT_SUMS @ vectors, abs(np.linalg.det(vectors))
    is_along = np.abs(np.sin(angles_of(steps) - appearance.found.angles[0])) < ALONG
    length = np.hypot(*steps[is_along].T).min() if is_along.any() else np.sqrt(cell)
    is_square = np.abs((sums := vectors @ rotation(np.pi / 2) @ np.linalg.inv(vectors)) - np.rint(sums)).max() < 0.1
    return np.array([cell / length, cell / length if appearance.is_two_way and is_square else length])


def _between_lattices(first: Appearance, second: Appearance, own: Doubles, other: Doubles) -> Change:
    """Vector to vector: in the way that is nearest to a plain change of size, or else brick to brick."""
    matrices = (np.linalg.inv(own) @ UNIMODULAR @ other).swapaxes(1, 2)
    left, sizes, right = np.linalg.svd(matrices[np.linalg.det(matrices) > 0])
    turns, is_lined = np.arctan2(*(left @ right)[:, ::-1, 0].T), first.is_lined and second.is_lined
    misses = np.abs(turns - (_turn_between(first, second) if is_lined else STEADY / 10))
    best = (np.log(proportions := sizes[:, 0] / sizes[:, 1]) + misses * (1 if is_lined else 0.07)).argmin()
    if proportions[best] < ALIKE and not (is_lined and misses[best] > ALONG):
        return Change(float(turns[best]), (right[best].T * np.log(sizes[best])) @ right[best])
    if not is_lined:
        return Change.of(np.sqrt(sizes[best].prod()))
    logarithms, angle = np.log(_brick(second, other) / _brick(first, own)), first.found.angles[0]
    is_crosswise = abs(np.sin(second.found.angles[0] - angle - _turn_between(first, second))) > 0.5
    logarithms[:] = logarithms.mean() if is_crosswise or first.is_two_way != second.is_two_way else logarithms
    axes = np.column_stack([normal_of(angle), unit_vectors(angle)])
    return Change(_turn_between(first, second), (axes * logarithms) @ axes.T)


def change_between(first: Appearance, second: Appearance, factor: float, is_forced: bool) -> Change | None:
    """None if they do not correspond, unless that `is_forced`. The second's pixels are `factor` times as large."""
    one, other = first.found, second.found
    if min(*one.shape, *other.shape) < LEAST_SIDE:
        return None
    is_tinted_alike = np.linalg.norm(first.colour - second.colour) < LIKE_COLOURS * min(first.contrast, second.contrast)
    tones = matched([first.tones], [second.tones], factor) if is_tinted_alike else Match(1, 0, 0, 0)
    is_same = tones.overlap > max(SAME, tones.unchanged + SAME_GAIN)
    if one.has_exact_lattice and other.has_exact_lattice:
        change = _between_lattices(first, second, np.asarray(one.vectors), factor * np.asarray(other.vectors))
        size = np.trace(change.stretch) / 2
        if not is_same or abs(size - np.log(tones.size)) < LEAST_SIZE:  # Or else one lattice is a part of the other.
            return change._replace(is_same=is_same) if is_forced or abs(size) < MOST_OCTAVES * np.log(2) else None
    if one.is_near_regular and other.is_near_regular:
        turn = _turn_between(first, second) if first.is_lined and second.is_lined else is_same * tones.turn
        return Change.of(
            tones.size if is_same else matched([first.shapes], [second.shapes], factor).size, turn, is_same
        )
    if is_same:
        is_turned = min(directedness(each.tones) for each in (first, second)) > DIRECTED / 3
        return Change.of(tones.size, is_turned * _steady(tones.turn), is_same)
    is_grain, is_wall = first.is_directed and second.is_directed, one.is_near_regular or other.is_near_regular
    if is_forced or (not is_wall and (is_grain or (first.has_things and second.has_things))):
        turn = (
            matched([first.shapes, first.tones], [second.shapes, second.tones], factor).turn
            if is_grain and not is_wall
            else 0
        )
        return Change.of(matched([first.shapes], [second.shapes], factor).size, _steady(turn))
    return None


def _steady(turn: float) -> float:
    return turn + np.pi * (turn < STEADY - np.pi / 2)
