"""Whether two textures' elements correspond, and the change of size and direction that takes one's to the other's."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from texinterp.analysis.courses import course_height, normal_of
from texinterp.analysis.distances import Phases, phases_of
from texinterp.analysis.edges import angles_of, joint_features, principal_colours, rotation, standardised, unit_vectors
from texinterp.analysis.objects import is_heap
from texinterp.analysis.regularity import ALONG, EITHER_WAY, LINED, SHORT_SUMS, Regularity
from texinterp.analysis.spectra import MOST_OCTAVES, Match, directedness, matched, spectrum_of, symmetry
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
LEAST_SIZE, LEAST_TURN = (
    np.log(1.12),
    np.radians(4),
)  # Smaller changes are within the error, and not worth a resampling.
TURNED_COPY = (0.975, 0.08)  # The same as `SAME` and `SAME_GAIN`, for two patterns of any colours.
MIRRORED = 0.97  # The overlap of a spectrum with its mirror image. A wall that is turned by 10° has less than 0.9.
THREAD = 1 / 30  # Of the shorter side. Slanting lines that are closer than this are a weave's, and no joints.
WHOLE = 1e-6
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
    def size(self) -> float:
        """The logarithm of the mean factor on lengths."""
        return float(np.trace(self.stretch) / 2)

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
    def is_level(self) -> bool:
        """A pattern that looks like its own mirror image is not turned either way, and neither is a twill."""
        is_twill = self.course is not None and self.course < THREAD * min(self.found.shape)
        return self.found.is_level or is_twill or symmetry(self.tones) > MIRRORED

    @property
    def is_lined(self) -> bool:
        """Whether it has straight joints in one direction, or in two at right angles."""
        angles = self.found.angles
        return bool(angles) and self.found.straightness[0] > LINED and abs(np.cos(angles[1] - angles[0])) < 0.2

    @property
    def lattice(self) -> Doubles | None:
        """Its vectors, if they measure its elements. A design's hold several."""
        return self.found.vectors if self.found.has_exact_lattice and not self.found.is_design else None

    @lazy
    def course(self) -> float | None:
        """The distance between its long joints, if they are about evenly spaced."""
        if not self.is_lined or self.is_two_way:
            return None
        if self.lattice is not None:
            return float(_brick(self.lattice, self.found.angles[0], False)[0])
        return course_height(joint_features(self._grey, NO_WRAP, self.found.angles[:1]), self.found.angles[0])

    @property
    def is_two_way(self) -> bool:
        return self.found.straightness[1] > TWO_WAYS * self.found.straightness[0]


def _turn_between(first: Appearance, second: Appearance) -> float:
    """Of their joints."""
    is_either = any(each.found.straightness[1] > EITHER_WAY * each.found.straightness[0] for each in (first, second))
    period = np.pi / 2 if is_either else np.pi
    least = STEADY - period / 2
    return (second.found.angles[0] - first.found.angles[0] - least) % period + least


def _brick(vectors: Doubles, angle: float, is_two_way: bool) -> Doubles:
    """The height of a lattice's courses at this angle, and the length of its bricks. Tiles in two colours are tiles."""
    steps, cell = SHORT_SUMS @ vectors, abs(np.linalg.det(vectors))
    is_along = np.abs(np.sin(angles_of(steps) - angle)) < ALONG
    length = np.hypot(*steps[is_along].T).min() if is_along.any() else np.sqrt(cell)
    is_square = np.abs((sums := vectors @ rotation(np.pi / 2) @ np.linalg.inv(vectors)) - np.rint(sums)).max() < 0.1
    return np.array([cell / length, cell / length if is_two_way and is_square else length])


def _element_size(appearance: Appearance, vectors: Doubles) -> float:
    if appearance.is_lined:
        return float(np.sqrt(_brick(vectors, appearance.found.angles[0], appearance.is_two_way).prod()))
    return float(np.sqrt(abs(np.linalg.det(vectors))))


def _vector_to_vector(own: Doubles, other: Doubles, turn: float, is_firm: bool) -> Change | None:
    """If two lattices are one at two sizes: the change that is nearest to this turn. A firm one must have that turn."""
    matrices = (np.linalg.inv(own) @ UNIMODULAR @ other).swapaxes(1, 2)
    left, sizes, right = np.linalg.svd(matrices[np.linalg.det(matrices) > 0])
    turns = np.arctan2(*(left @ right)[:, ::-1, 0].T)
    misses, proportions = np.abs(turns - turn), sizes[:, 0] / sizes[:, 1]
    best = (np.log(proportions) + misses * (1 if is_firm else 0.07)).argmin()
    if proportions[best] >= ALIKE or (is_firm and misses[best] > ALONG):
        return None
    return Change(float(turns[best]), (right[best].T * np.log(sizes[best])) @ right[best])


def _between_lattices(first: Appearance, second: Appearance, factor: float, turn: float | None) -> Change:
    """Vector to vector if they are alike, and else brick to brick. The `turn` is given where it is known."""
    own, other = np.asarray(first.lattice), factor * np.asarray(second.lattice)
    alike = _vector_to_vector(own, other, STEADY / 10 if turn is None else turn, turn is not None)
    if alike and not (turn == 0 and (alike.turn or abs(alike.stretch[0, 1]) > WHOLE)):  # No shear may tilt a level one.
        return alike
    turn, angles = turn or 0, (first.found.angles[0], second.found.angles[0])
    is_parallel = abs(np.sin(angles[1] - angles[0] - turn)) < 0.5
    if not (first.is_lined and second.is_lined and first.is_two_way == second.is_two_way and is_parallel):
        return Change.of(_element_size(second, other) / _element_size(first, own), turn)
    logarithms = np.log(_brick(other, angles[1], second.is_two_way) / _brick(own, angles[0], first.is_two_way))
    axes = np.column_stack([normal_of(angles[0]), unit_vectors(angles[0])])
    return Change(turn, (axes * logarithms) @ axes.T)


def _turn_between_patterns(first: Appearance, second: Appearance, tones: Match, is_same: bool) -> float | None:
    """None if only their lattices can tell.

    A pattern can be described from any of its joints or repeats, so two level ones seem turned to each other in many
    ways. To a person they are so only if one looks like the other once it is turned.
    """
    turn = _turn_between(first, second) if first.is_lined and second.is_lined else None
    if not (first.is_level and second.is_level):
        return turn
    is_copy = is_same or tones.overlap > max(TURNED_COPY[0], tones.unchanged + TURNED_COPY[1])
    is_that_turn = turn is not None and abs(np.sin(2 * (turn - tones.turn))) < 2 * LEAST_TURN
    return turn if turn and is_copy and is_that_turn and abs(turn) > LEAST_TURN else 0.0


def _between_patterns(first: Appearance, second: Appearance, factor: float, tones: Match, is_same: bool) -> Change:
    turn = _turn_between_patterns(first, second, tones, is_same)
    if first.lattice is not None and second.lattice is not None:
        change = _between_lattices(first, second, factor, turn)
        if not is_same or abs(change.size - np.log(tones.size)) < LEAST_SIZE:  # Else one lattice is part of the other.
            return change._replace(is_same=is_same)
    turn = is_same * tones.turn if turn is None else turn
    if is_same:
        return Change.of(tones.size, turn, is_same)
    if first.course and second.course:
        return Change.of(factor * second.course / first.course, turn)
    return Change.of(matched([first.shapes], [second.shapes], factor).size, turn)


def change_between(first: Appearance, second: Appearance, factor: float, is_forced: bool) -> Change | None:
    """None if they do not correspond, unless that `is_forced`. The second's pixels are `factor` times as large."""
    one, other = first.found, second.found
    if min(*one.shape, *other.shape) < LEAST_SIDE:
        return None
    is_tinted_alike = np.linalg.norm(first.colour - second.colour) < LIKE_COLOURS * min(first.contrast, second.contrast)
    tones = matched([first.tones], [second.tones], factor)
    is_same = bool(is_tinted_alike and tones.overlap > max(SAME, tones.unchanged + SAME_GAIN))
    if one.is_near_regular and other.is_near_regular:
        change = _between_patterns(first, second, factor, tones, is_same)
        return change if is_forced or abs(change.size) < MOST_OCTAVES * np.log(2) else None
    if is_same:
        is_turned = min(directedness(each.tones) for each in (first, second)) > DIRECTED / 3
        return Change.of(tones.size, is_turned * _steady(tones.turn), is_same)
    is_grain, is_wall = first.is_directed and second.is_directed, one.is_near_regular or other.is_near_regular
    if is_forced or (not is_wall and (is_grain or (first.has_things and second.has_things))):
        is_turned = is_grain and not is_wall
        turn = matched([first.shapes, first.tones], [second.shapes, second.tones], factor).turn if is_turned else 0
        return Change.of(matched([first.shapes], [second.shapes], factor).size, _steady(turn))
    return None


def _steady(turn: float) -> float:
    return turn + np.pi * (turn < STEADY - np.pi / 2)
