"""An exemplar's index: its features at any place, and the search for windows that fit given surroundings."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from texinterp.analysis.autocorrelation import quick_length, vertex
from texinterp.analysis.courses import normal_of, profile_of
from texinterp.analysis.edges import (
    SPRITE,
    greatest_near,
    joint_features,
    joint_sides,
    outline_features,
    principal_colours,
    standardised,
)
from texinterp.analysis.regularity import Regularity
from texinterp.features.bilinear import sampled
from texinterp.features.filters import blurred
from texinterp.features.rows import Region, Wrap, open_axes
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.memo import Last, lazy

INDEX_SIDE = 512  # Joints are lined up to a fraction of a pixel of at most this shorter side.
SEAM_SIDE = 112  # Seams run between cells, of which the shorter side has so many,
FINE = 2  # or up to so many times as many, where they must stay inside thin joints.
SEARCH_SIDE = 80  # All offsets are tried at this one.
FULL_EDGE = 0.993  # The quantile of an edge feature that counts as 1.
FAINT_JOINT = 0.5  # A joint of at least this strength counts as 1 too.
NEARNESS = 0.5  # The weight of a joint near by, against the colours.
SEARCH_COLOUR = 0.25  # Against the edges: enough to keep a chequer's colours apart.
OUT_OF_STEP = 0.06  # Courses that fit by so much less than the best would show steps.
THROUGH = 0.7  # A joint that is there for this share of the way runs right across.
MOVES = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])


def cell_centres(counts: np.ndarray, sides: Doubles) -> Doubles:
    """Rows × columns × 2, for a grid of so many cells over these sides."""
    return (np.moveaxis(np.indices(counts.tolist()), 0, 2) + 0.5) * (sides / counts)


def local_minima(costs: Floats, rows_apart: int = 2) -> Region:
    """The least within two columns each way, and so many rows."""
    (rows, columns), wide = costs.shape, np.pad(costs, [(rows_apart,) * 2, (2, 2)], "edge")
    down = reduce(np.minimum, (wide[step : step + rows] for step in range(2 * rows_apart + 1)))
    return (costs == reduce(np.minimum, (down[:, step : step + columns] for step in range(5)))) & np.isfinite(costs)


@dataclass(eq=False)
class ExemplarIndex:
    """Places are in the pixels of the image that was analysed, from its corner.

    Attributes:
        image: Its maps as one, at any size.
        features: Of that size: first so many `edges`, each about 1 on a joint or an outline, then colours,
            and last two that say on which side the nearest joint or object lies.
        usable: 1 where it may be copied from, if that is not everywhere.
        fineness: How many times as many cells as usual its seams run between.
    """

    found: Regularity
    image: Floats
    features: Floats
    edges: int
    usable: Floats | None = None
    fineness: float = 1

    def __post_init__(self) -> None:
        self.sides, self.wrap, shape = np.array(self.found.shape, float), self.found.wrap, self.image.shape[:2]
        self.pixel = self.sides[0] / shape[0]
        self.cell = self.sides.min() / min(self.fineness * SEAM_SIDE, *shape)
        shrinking = min(1, (1 if self.usable is None else 1.5) * SEARCH_SIDE / min(shape))
        counts = [quick_length(int(side * shrinking)) for side in shape]
        self.grid = np.minimum(counts, shape)
        self.stride, self.kept = self.sides / self.grid, Last[Floats]()
        room = 1.3 if self.usable is None else 2  # So that a window which overhangs does not come round again.
        self._padded = [
            count if wraps else quick_length(int(room * count))
            for count, wraps in zip(self.grid.tolist(), self.wrap, strict=True)
        ]

    @lazy
    def soft(self) -> Floats:
        """The features as the search weighs them, with mean 0, and so blurred that its grid misses nothing."""
        edges, colours, _ = np.split(self.features, [self.edges, -2], 2)
        weighted = np.dstack(
            [standardised(edges), (SEARCH_COLOUR if self.found.is_near_regular else 1) ** 0.5 * colours]
        )
        return blurred(weighted, (len(weighted) / self.grid[0],) * 2, self.wrap, 2)

    @lazy
    def _spectra(self) -> np.ndarray:
        places = cell_centres(self.grid, self.sides)
        planes = np.moveaxis(self.at(self.soft, places), 2, 0)
        planes = np.stack([*planes, np.square(planes).sum(axis=0), np.ones(self.grid, np.float32)])
        return fft.rfft2(planes * self.is_usable(places), self._padded)

    @lazy
    def profile(self) -> Floats:
        """Across its courses: the mean of their joints and of its fine grey, one pixel of `image` apart."""
        grey = self.features[..., self.edges]
        planes = np.dstack([self.features[..., 0], grey - blurred(grey, (len(grey) / 24,) * 2, self.wrap)])
        return profile_of(planes, self.found.angles[0])[0]

    def runs_through(self, places: Doubles) -> Region:
        """Whether each lies on a joint that runs right across its courses."""
        profile = profile_of(self.features[..., 1:2], self.found.angles[1])[0][:, 0]
        normal = normal_of(self.found.angles[1])
        rows = (places % self.sides - self.sides / 2) @ normal / self.pixel + len(profile) / 2
        return profile[rows.astype(int).clip(0, len(profile) - 1)] > THROUGH

    def in_step(self, places: Doubles) -> Doubles:
        """For places one pixel apart across the courses: where else the middle one may lie, so that all courses meet.

        Each is a distance across the courses, from the image's middle.
        """
        normal, profile, pixel = normal_of(self.found.angles[0]), self.profile, self.pixel
        wraps, count = bool(np.abs(normal) @ self.wrap > 1 - 1e-9 and np.abs(normal).max() > 1 - 1e-9), len(profile)
        rows = (places - self.sides / 2) @ normal / pixel + count / 2
        wanted = sampled(profile[:, None], np.column_stack([rows, 0 * rows]), np.array([count, 1]), (wraps, False))
        wide = np.pad(profile, [(len(rows) // 2, (len(rows) - 1) // 2), (0, 0)], "wrap" if wraps else "constant")
        is_inside = np.pad(np.ones(count), (len(rows) // 2, (len(rows) - 1) // 2), constant_values=wraps)
        together = sum(np.correlate(one, other) for one, other in zip(wide.T, wanted.T, strict=True))
        energies = np.correlate(np.square(wide).sum(axis=1), np.ones(len(rows))) + np.correlate(
            is_inside, np.square(wanted).sum(axis=1)
        )
        fits = 2 * together / (energies + 1e-9)
        before, after = np.roll(fits, 1), np.roll(fits, -1)
        peaks = np.flatnonzero((fits >= np.maximum(before, after)) & (fits >= fits.max() - OUT_OF_STEP))
        return (peaks + vertex(before, fits, after)[peaks] + 0.5 - count / 2) * pixel

    @lazy
    def usable_places(self) -> Doubles:
        places = cell_centres(np.array(self.image.shape[:2]), self.sides)
        return places[self.is_usable(places)]

    def at(self, image: Floats, places: Doubles) -> Floats:
        """What an image of it has at these places."""
        return sampled(image, places, self.sides, self.wrap)

    def is_usable(self, places: Doubles) -> Region:
        found = (
            np.ones(places.shape[:-1], bool) if self.usable is None else self.at(self.usable, places)[..., 0] > 0.999
        )
        for axis in open_axes(self.wrap):
            found &= np.abs(places[..., axis] - self.sides[axis] / 2) <= self.sides[axis] / 2 - self.cell / 4
        return found

    def search(self, wanted: Floats, weights: Floats, cover: Floats) -> tuple[Floats, Floats, Floats]:
        """For a window of soft features one `stride` apart, with its middle on each cell of the grid, by FFT.

        Returns:
            The weighted mismatch, which is 0 for the same features and about 1 for unrelated ones, whether they are
            calm or bold. Then the share of the weights that falls on usable places, and the share of `cover` that does.
        """
        wanted, weights, cover = np.moveaxis(wanted, 2, 0), weights / weights.sum(), cover / cover.sum()
        planes = np.stack([*(wanted * weights), weights, np.square(wanted).sum(axis=0) * weights, cover])
        own, spectra = fft.rfft2(planes, self._padded).conj(), self._spectra
        products = [
            (own[:-3] * spectra[:-2]).sum(axis=0),
            (own[-3:-1] * spectra[-2:]).sum(axis=0),
            *(own[-3::2] * spectra[-1]),
        ]
        down, across = (np.arange(count) - side // 2 for count, side in zip(self.grid, weights.shape, strict=True))
        together, energies, overlaps, covered = fft.irfft2(np.stack(products), self._padded)[:, down][:, :, across]
        return 1 - 2 * together / (np.abs(energies) + 1e-3), overlaps, covered

    def refined(self, offsets: Doubles, wanted: Floats, centre: Doubles, axes: Doubles, least_gain: float) -> Doubles:
        """A centre, moved along these `axes` until the features at these offsets are most like those `wanted`.

        It goes at most about one of each, and stays unless that lowers the mismatch to the share `least_gain`.
        """
        best, step, first, is_inside = centre, 0.5, 0.0, self.is_usable(centre + offsets)
        offsets, wanted, moves = offsets[is_inside], wanted[is_inside], MOVES[: 3 ** len(axes), : len(axes)] @ axes
        counted = np.tile(np.arange(wanted.shape[1]) < wanted.shape[1] - 2, len(wanted)).astype(np.float32)
        while step * np.abs(axes).max() > self.pixel / 4 or not first:
            # Flat, as NumPy is several times slower along a short axis.
            places = np.tile(best + step * moves, len(offsets)) + offsets.ravel()
            change = self.at(self.features, places.reshape(-1, 2)).reshape(len(moves), -1) - wanted.ravel()
            costs = np.square(change) @ counted + 1e-9
            between = best + step * vertex(costs[2:5:2], costs[0], costs[1:4:2]) @ axes
            best, step, first = best + step * moves[costs.argmin()], step / 2.5, first or costs[0]
        return (best if costs.argmin() else between) if costs.min() <= least_gain * first else centre


def _strengths(edges: Floats, width: float, wrap: Wrap) -> Floats:
    """So blurred that cells of this width miss none, and scaled from 0 where it is calm to about 1 on the strongest."""
    edges = blurred(edges, (width - 1, width - 1), wrap)
    some = edges.reshape(-1, edges.shape[2])[:: 1 + 6 * (edges.size // 100_000)]
    calm, full = np.quantile(some, (0.4, FULL_EDGE), axis=0).astype(np.float32)
    return np.maximum(edges - calm, 0) / np.maximum(full - calm, (full - calm).max() / 2 + np.float32(1e-6))


def index_of(
    image: Floats, found: Regularity, holes: Region | None = None, faces: Floats | None = None,
    is_given: NDArray[np.bool_] | slice = slice(None),
) -> ExemplarIndex:  # fmt: skip
    """What `image` has in its `holes` should be calm. If it has stones, `faces` is 1 on them, and has its size.

    Only the channels that are given decide where seams run.
    """
    side = min(image.shape[:2])
    wrap = found.wrap
    colours = principal_colours(np.ascontiguousarray(image[..., is_given]))
    is_fine = holes is not None or (found.is_near_regular and found.vectors is None)
    fineness = float(np.clip(side / (2 * SEAM_SIDE), 1, FINE)) if is_fine else 1
    grey, width, known, usable = standardised(colours[..., 0]), side / (fineness * SEAM_SIDE), None, None
    if holes is not None:
        known, margin = (~holes).astype(np.float32), 2 * width * (width > 1)
        usable = (blurred(1 - known, (margin, margin), wrap) == 0)[..., None].astype(np.float32)
    if found.is_near_regular:  # A joint is 1 along its middle, however strong it is.
        edges = _strengths(joint_features(grey, wrap, found.angles, known, is_crisp=True), width, wrap)
        edges /= np.maximum(greatest_near(edges, 1 + int(width), wrap) if side > SPRITE else edges, FAINT_JOINT)
        sides = NEARNESS * joint_sides(edges, wrap, found.angles)
    else:
        if faces is not None:  # Whatever their colours, they then count as light objects with dark gaps.
            grey, found = standardised(faces), replace(found, has_objects=True)
            colours = np.dstack([grey, colours])
        outlines, sides = outline_features(grey, wrap)
        edges = np.minimum(_strengths(outlines, width, wrap), 1)
    features = np.dstack([edges, blurred(colours, (width - 1, width - 1), wrap), sides])
    return ExemplarIndex(found, np.ascontiguousarray(image, np.float32), features, edges.shape[2], usable, fineness)
