"""Courses: lines that run right across a texture, with no regular repeat along them, as between planks."""

from typing import NamedTuple

import numpy as np

from texinterp.analysis.autocorrelation import Autocorrelation, vertex
from texinterp.analysis.edges import unit_vectors
from texinterp.features.filters import blurred
from texinterp.runtime.arrays import Doubles, Floats

# Of the variance, in lines that run right across. A straight grain has 0.1, and a crumbling wall no more, but its lines
# are evenly spaced: the next ones meet them nearly as well as they meet themselves.
LEAST_SHARE, EVEN = {False: 0.16, True: 0.06}, 0.6
FEW_PIXELS = 4.0  # Over the side: what chance adds to that.
LEAST_CHORD = 0.5  # Of the longest: shorter lines through a corner are too little to judge or to repeat.
BAND = 0.12  # Of the profile, each way from a place: what is compared with it, about one course.
SHORTEST, LONGEST = 0.15, 0.92  # Of the profile: beyond these a run's ends are one place, or too little to compare.
SHORT = 0.28  # A run under this share of the profile may fit by chance,
DOUBT = 0.25  # so it loses this share of what two or three of it fit less.


class Runs(NamedTuple):
    """Stretches across the courses that end as they began, so that each can be repeated. They are in pixels."""

    starts: Doubles  # Along the courses' normal, from the image's middle.
    lengths: Doubles
    fits: Doubles  # How well the two ends agree, at most 1.
    room: float  # The profile's length.

    def scaled(self, factor: float, room: float, wraps: bool) -> "Runs":
        """Those that a view has, in which they are so many times as long."""
        if wraps:
            return Runs(factor * self.starts, factor * self.lengths, self.fits, room)
        starts, lengths = factor * self.starts, factor * np.where(self.lengths == 0, self.room, self.lengths)
        is_inside = (starts >= -room / 2 - 1) & (starts + lengths <= room / 2 + 1)
        return Runs(starts[is_inside], lengths[is_inside], self.fits[is_inside], room)


def course_angle(edges: Autocorrelation, roughly: float, side: int) -> float | None:
    """The exact direction of the lines near this one that run right across, if there are any."""
    angles = roughly + (step := np.radians(0.1)) * np.arange(-30, 31)
    distances = side * np.linspace(0.15, 0.5, 30)[:, None, None]
    rays = edges.at(distances * unit_vectors(angles))
    at = int(np.clip((means := rays.mean(axis=0)).argmax(), 1, len(angles) - 2))
    angle, share = float(angles[at] + step * vertex(*means[at - 1 : at + 2])), np.median(rays, axis=0).max()
    beside = edges.at(distances * unit_vectors(angle) + np.arange(side // 5 + 1)[:, None] * normal_of(angle)).mean(
        axis=0
    )
    is_even = beside[(beside < 0).argmax() :].max() > EVEN * beside[0] and (beside < 0).any()
    return angle if share > LEAST_SHARE[bool(is_even)] + FEW_PIXELS / side else None


def normal_of(angle: float) -> Doubles:
    """It points down, if the courses are level."""
    return unit_vectors(angle - np.pi / 2)


def profile_fits(profile: Floats, wraps: bool) -> Doubles:
    """Places × shifts: how well a profile round each place meets itself so much further on. It is at most 1."""
    count, radius = len(profile), 2 * BAND * len(profile)
    rows = profile - blurred(profile, (2 * radius, 1), (wraps, False))  # Blank places would all match.
    products, places = (rows @ rows.T).astype(np.float64), np.arange(count)
    partners, energies = places[:, None] + places, products.diagonal()
    inside = wraps | (partners < count)
    partners %= count
    pairs = np.dstack([2 * products[places[:, None], partners], energies[:, None] + energies[partners]])
    sums = blurred(pairs * inside[..., None], (radius, 1), (wraps, False))
    return sums[..., 0] / (sums[..., 1] + 0.1 * energies.mean() + 1e-12) * inside


def profile_of(planes: Floats, angle: float) -> tuple[Floats, np.ndarray]:
    """Their means along lines at this angle, one pixel apart about the image's middle; and the lines' lengths."""
    normal, sides = normal_of(angle), np.array(planes.shape[:2])
    down, across = np.ix_(
        *((np.arange(side) - (side - 1) / 2) * part for side, part in zip(sides, normal, strict=True))
    )
    count = round(np.abs(normal) @ sides)
    lines = (down + across + count / 2).astype(int).ravel().clip(0, count - 1)
    chords = np.bincount(lines, minlength=count)
    sums = np.column_stack([np.bincount(lines, each, count) for each in planes.reshape(len(lines), -1).T])
    return (sums / np.maximum(chords, 1)[:, None]).astype(np.float32), chords


def find_runs(features: Floats, angle: float, wraps: bool) -> Runs:
    """For courses at this angle. If the image `wraps` across them, its whole side is a run too, of length 0."""
    profile, chords = profile_of(features, angle)
    first = int((chords >= LEAST_CHORD * np.median(chords[chords > chords.max() / 2])).argmax())
    profile = profile[first : len(profile) - first]
    table, count = profile_fits(profile, wraps), len(profile)
    shifts, starts, fits = np.arange(count), table.argmax(axis=0), table.max(axis=0)
    lengths = shifts + vertex(table[starts, shifts - 1], fits, table[starts, (shifts + 1) % count])
    nearby = np.maximum(fits, np.maximum(np.roll(fits, 1), np.roll(fits, -1)))
    is_kept = (fits == nearby) & (fits > 0) & (shifts >= SHORTEST * count) & (shifts <= LONGEST * count)
    short = shifts[: int(SHORT * count)]
    fits[short] -= DOUBT * np.maximum(fits[short] - np.minimum(nearby[2 * short], nearby[3 * short]), 0)
    if wraps:
        is_kept[0], starts[0], lengths[0], fits[0] = True, 0, 0, 1
    return Runs(starts[is_kept] - count / 2, lengths[is_kept], fits[is_kept], count)
