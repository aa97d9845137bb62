"""Regularity analysis: whether an input has a lattice of two vectors, courses, or neither, and whether it tiles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from texinterp.analysis.autocorrelation import Autocorrelation
from texinterp.analysis.courses import Runs, course_angle, find_runs, normal_of
from texinterp.analysis.designs import design_lattice, has_unlike_bands
from texinterp.analysis.edges import (
    LEAST_LIMIT,
    SPRITE,
    angles_of,
    joint_directions,
    joint_features,
    limited,
    principal_colours,
    standardised,
    unit_vectors,
)
from texinterp.analysis.lattices import find_lattice, reduced, repeats_in_sides, with_colours
from texinterp.analysis.objects import has_objects
from texinterp.analysis.wrapping import FAIR_FIT, find_wrap, is_seamless, may_wrap
from texinterp.features.filters import blurred, smooth_fill
from texinterp.features.rows import NO_WRAP, TORUS, Wrap
from texinterp.runtime.arrays import Doubles, Floats

ANALYSED_SIDE = 256  # Inputs are looked at with this shorter side, whatever the size of the result.
LEAST_SIDE = 8  # Less holds no structure that patches would not see.
TONE = 0.7  # The weight of light and dark against edges.
LINED = 0.06  # The straightness of edges that show which way a pattern lies. Dots and scales have less.
JOINTED = (0.1, 2.0)  # That of slabs' edges, in two directions: always, and over the side. A grain has only one.
ON_AXIS = np.radians(0.4)  # Courses that are nearer than this to level or upright may wrap.
ALONG = np.radians(2)  # A lattice vector that is nearer than this to the joints gives their exact direction.
UNLIKE = 0.3  # The difference between two halves' shares of joints in one direction.
LONG_RUN = 0.5  # Of the side across the courses.
EITHER_WAY = 0.6  # Joints whose second direction is so nearly as straight as the first may be taken either way.
WEAVE = 400  # With more cells than this, a pattern's lines are threads, and no joints.
UNSEEN = 1.2  # A step across an edge that is less than this, over the usual one inside, is no seam.
LEAST_EDGE = 0.2  # Of an edge: so much outside of holes tells whether it wraps.
SHORT_SUMS = np.array([each for each in product(range(5), range(-4, 5)) if each > (0, 0)])
LEVEL_SUMS = SHORT_SUMS[np.abs(SHORT_SUMS).sum(axis=1) <= 4]  # Longer ones point nearly every way, and so say nothing.
ON_RECTANGLE = np.radians(1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Regularity:
    """Lengths are in the pixels of the image that was analysed, and angles count counter-clockwise from level."""

    shape: tuple[int, int]  # That image's.
    wrap: Wrap  # It continues past these ends.
    angles: tuple[float, ...] = ()  # Of its joints, if it is near-regular. The first says which way it lies.
    straightness: tuple[float, ...] = ()  # Of its edges in those directions, from 0 to 1.
    vectors: Doubles | None = None  # Its lattice, as rows.
    runs: Runs | None = None  # Across its courses, if those may slide along each other. It then has no lattice.
    is_cut_short: bool = False  # It shows less than its whole repeat.
    is_design: bool = False  # It tiles, and only the shifts of its whole design keep it sound. Those are its lattice.
    has_objects: bool = False  # It is a heap of things, or a few stand out from a calm ground.

    @property
    def is_near_regular(self) -> bool:
        """Whether it has a lattice, courses or straight joints."""
        return bool(self.angles)

    @property
    def cells(self) -> float:
        """How many of its lattice's cells it shows."""
        return float(np.prod(self.shape) / abs(np.linalg.det(self.vectors))) if self.vectors is not None else 0

    @property
    def rectangle(self) -> Doubles | None:
        """The height and width of its lattice's smallest cell that is level and upright, if it has a small one."""
        if self.vectors is None:
            return None
        steps = np.abs(LEVEL_SUMS @ self.vectors)
        sides = [steps[steps[:, 1 - axis] < ON_RECTANGLE * steps[:, axis], axis] for axis in (0, 1)]
        return np.array([each.min() for each in sides]) if all(map(len, sides)) else None

    @property
    def is_level(self) -> bool:
        """Whether a person would say that it is not turned.

        That goes by its joints, if they run one way or some of them are level. Else it goes by its repeats, as for
        scales, diamonds or a twill.
        """
        lines = [(angle, each) for angle, each in zip(self.angles, self.straightness, strict=False) if each > LINED]
        if any(abs(off_axis(angle)) < ALONG for angle, _ in lines):
            return True
        is_one_way = bool(lines) and self.straightness[1] < EITHER_WAY * self.straightness[0] and self.cells < WEAVE
        return not is_one_way and (self.rectangle is not None or abs(off_axis(self.angles[0])) < ALONG)

    def seen_through(self, linear: Doubles, shape: tuple[int, int]) -> "Regularity":
        """Of a view of this shape about the middle. `linear` takes a step in the view to one in the image."""
        inverse = np.linalg.inv(linear)
        is_whole = np.abs(linear * shape - np.diag(self.shape)).max(axis=0) < 1e-3
        down, across = (is_whole & self.wrap).tolist()
        angles = tuple(angles_of(unit_vectors(np.array(self.angles)) @ inverse.T).tolist())
        vectors, runs = None if self.vectors is None else reduced(self.vectors @ inverse.T), None
        if self.runs:
            normal = normal_of(angles[0])
            room = (shape / np.maximum(np.abs(normal), 1e-9)).min()
            wraps = (down, across)[int(np.abs(normal).argmax())]
            runs = self.runs.scaled(float(normal @ inverse @ normal_of(self.angles[0])), room, wraps)
        return replace(self, shape=shape, wrap=(down, across), angles=angles, vectors=vectors, runs=runs)


def off_axis(angles: Doubles | float) -> Doubles:
    """From the nearer of level and upright."""
    return np.asarray(angles + np.pi / 4) % (np.pi / 2) - np.pi / 4


def _pattern_features(grey: Floats, wrap: Wrap, angles: list[float]) -> Floats:
    """The joints in each direction and the finer masses of light and dark, without what changes slowly."""
    joints, wide = joint_features(grey, wrap, angles), (max(5, min(grey.shape) / 10),) * 2
    tone = limited(blurred(grey, (3, 3), wrap) - blurred(grey, (max(5, wide[0] / 1.6),) * 2, wrap, 2), LEAST_LIMIT / 3)
    return np.dstack([standardised(joints - blurred(joints, wide, wrap)), TONE * standardised(tone[..., None])])


def _has_unlike_halves(features: Floats) -> bool:
    """Whether the joints run mostly one way in one half, and the other way in the other."""
    energies = np.maximum(features[..., :2] - 0.5, 0) ** 2
    halves = np.array([[half.mean(axis=(0, 1)) for half in np.array_split(energies, 2, axis)] for axis in (0, 1)])
    return bool(np.ptp(halves[..., 0] / (halves.sum(axis=2) + 1e-9), axis=1).max() > UNLIKE)


def _lying(vectors: Doubles, joints: float | None) -> float:
    """The exact direction of a lattice's joints. Without any, that of the short vector which is nearest to an axis."""
    if joints is None:
        angles = angles_of(np.array([(1, 0), (0, 1), (1, 1), (1, -1)]) @ vectors)
        return float(angles[np.abs(off_axis(angles)).argmin()])
    angles = angles_of(SHORT_SUMS @ vectors)
    misses = np.abs(np.sin(angles - joints))
    return float(angles[misses.argmin()]) if misses.min() < ALONG else joints


def _with_lattice(
    colours: Floats, vectors: Doubles, angles: list[float], is_lined: bool, is_sprite: bool
) -> Regularity:
    """The vectors of an image that wraps are set to fit its sides exactly."""
    shape, assumed = (len(colours), colours.shape[1]), (is_sprite, is_sprite)
    masses = blurred(colours, (3, 3), assumed) - blurred(colours, (min(shape) / 3,) * 2, assumed)
    vectors = with_colours(vectors, Autocorrelation(standardised(masses), assumed))
    wrap = assumed if is_sprite else find_wrap(colours[..., 0], vectors)
    repeats = np.where(
        np.array(wrap)[:, None], repeats_in_sides(shape, vectors)[0], np.diag(shape) @ np.linalg.inv(vectors)
    )
    vectors = reduced(np.linalg.solve(repeats, np.diag(shape))) if abs(np.linalg.det(repeats)) > 0.5 else vectors
    return Regularity(
        shape=shape, wrap=wrap, angles=(_lying(vectors, angles[0] if is_lined else None), *angles[1:]), vectors=vectors
    )


def _with_courses(grey: Floats, features: Floats, angles: list[float], is_tile: bool) -> Regularity:
    """Slanting ones wrap both ways or not at all, and level ones that wrap are exactly level."""
    is_level = max(grey.shape) <= SPRITE or abs(off_axis(angles[0])) < ON_AXIS
    axis = round(angles[0] / (np.pi / 2)) % 2 if is_level else None
    wrap = TORUS if is_tile else find_wrap(grey, None, axis)
    wrap = wrap if axis is not None or all(wrap) else NO_WRAP
    angle = angles[0] if axis is None or not any(wrap) else axis * np.pi / 2
    runs, shape = find_runs(features, angle, axis is not None and wrap[axis]), (len(grey), grey.shape[1])
    return Regularity(shape=shape, wrap=wrap, angles=(angle, *angles[1:]), runs=runs, is_cut_short=not runs.fits.size)


def regularity_of(image: Floats, has_stones: Callable[[], bool] = lambda: True) -> Regularity:
    """Of an image that is at most about `ANALYSED_SIDE` on its shorter side.

    `has_stones` is asked only if it tiles. Stones may be swapped, but other things that lie in lines may form a design.
    """
    found = _order_of(colours := principal_colours(image))
    may_be_design = found.is_near_regular and min(found.shape) > SPRITE
    is_banded = may_be_design and any(
        has_unlike_bands(colours, at) and may_wrap(colours[..., 0], 1 - at) for at in (0, 1)
    )
    has_repeat = all(found.wrap) and found.vectors is not None
    if is_banded and not has_repeat:  # Any shuffle would lose a band, or repeat one.
        sides = np.diag(found.shape).astype(np.float64)
        return Regularity(shape=found.shape, wrap=TORUS, angles=(0, np.pi / 2), vectors=sides, is_design=True)
    if not (may_be_design and (all(found.wrap) or is_seamless(colours[..., 0]))):
        return found
    # Of courses that do not wrap only a run is repeated, and all else is lost. A crop of a wall has a long one.
    runs = None if all(found.wrap) else found.runs
    must_repeat = runs is not None and not ((runs.lengths > LONG_RUN * runs.room) & (runs.fits > FAIR_FIT)).any()
    must_repeat = must_repeat or (all(found.wrap) and not has_stones())
    if (vectors := design_lattice(colours, found.vectors, must_repeat)) is None:
        return found
    angles = (_lying(vectors, found.angles[0] if found.straightness[0] > LINED else None), *found.angles[1:])
    return Regularity(
        shape=found.shape, wrap=TORUS, angles=angles, straightness=found.straightness, vectors=vectors, is_design=True
    )


def _order_of(colours: Floats) -> Regularity:
    """By its edges."""
    grey, side, shape = standardised(colours[..., 0]), min(colours.shape[:2]), (len(colours), colours.shape[1])
    if side < LEAST_SIDE:
        return Regularity(shape=shape, wrap=find_wrap(grey))
    assumed = (is_sprite := max(shape) <= SPRITE), is_sprite
    angles, straightness = joint_directions(grey, assumed)
    edges = Autocorrelation(features := _pattern_features(grey, assumed, angles), assumed)
    lattice = find_lattice(edges, shape, (angle := course_angle(edges, angles[0], side)) is not None)
    found = None
    if lattice.vectors is not None:
        found = _with_lattice(colours, lattice.vectors, angles, straightness[0] > LINED, is_sprite)
    is_tile = is_sprite or bool(found and all(found.wrap))
    if angle is not None:
        in_courses = _with_courses(grey, features, [angle, *angles[1:]], is_tile)
        # A tile with an odd number of courses breaks its own bond, and is a tile all the same.
        if not found or lattice.is_loose or (all(in_courses.wrap) and not is_tile):
            return replace(in_courses, straightness=tuple(straightness))
    if not found and straightness[1] < np.dot(JOINTED, (1, 1 / side)):
        return Regularity(shape=shape, wrap=find_wrap(grey), has_objects=side > SPRITE and has_objects(grey))
    found = found or Regularity(shape=shape, wrap=find_wrap(grey), angles=tuple(angles))
    is_cut_short = not all(found.wrap) and (lattice.is_cut_short or _has_unlike_halves(features))
    return replace(found, straightness=tuple(straightness), is_cut_short=is_cut_short)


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
