"""POT's own barycenters, to compare ours with."""

import warnings

import numpy as np

from texinterp.runtime.arrays import Doubles
from texinterp.transport.measure import Measure

FINEST_LATTICE = 128  # Points on a lattice up to this side keep their places as pixels.
BINS = 64  # Others are binned.
ITERATIONS = {"sinkhorn": 2000, "sinkhorn_log": 200}  # The second is for when the first underflows, and is slow.
FLOOR = 1e-300  # POT's default of 1e-30 spoils the result at small ε.


def free_support(measures: list[Measure], weights: Doubles) -> Measure:
    """Cuturi and Doucet's fixed point, with equal masses, from as many of the inputs' points as the largest has."""
    from ot.lp import free_support_barycenter

    points = [measure.points.astype(np.float64) for measure in measures]
    start = np.random.default_rng(0).choice(np.concatenate(points), max(map(len, points)), replace=False)
    return Measure(free_support_barycenter(points, [each.masses for each in measures], start, weights=weights))


def _as_images(measures: list[Measure]) -> tuple[Doubles, Doubles, float]:
    """Measures in the plane on one square of pixels. Also its corner and its side."""
    points = np.concatenate([measure.points for measure in measures], dtype=np.float64)
    corner, extent = points.min(axis=0), float(np.ptp(points, axis=0).max()) or 1.0
    places = (points - corner) / extent
    on_lattice = (
        steps for steps in range(8, FINEST_LATTICE) if np.allclose(places * steps, np.rint(places * steps), atol=1e-4)
    )
    steps = next(on_lattice, BINS - 1)
    images = np.zeros((len(measures), steps + 1, steps + 1))
    for image, measure in zip(images, measures, strict=True):
        np.add.at(image, tuple(np.rint((measure.points - corner) / extent * steps).astype(int).T), measure.masses)
    return images, corner, extent


def entropic(measures: list[Measure], weights: Doubles, epsilon: float, debiased: bool) -> Measure:
    """Iterated Bregman projections on pixels, or their debiased form by Janati et al."""
    from ot.bregman import convolutional_barycenter2d, convolutional_barycenter2d_debiased

    images, corner, extent = _as_images(measures)
    method = convolutional_barycenter2d_debiased if debiased else convolutional_barycenter2d
    with warnings.catch_warnings(action="ignore"):  # Of underflow, which the log domain then deals with.
        for kind, most in ITERATIONS.items():
            options = {"method": kind, "numItermax": most, "stopThr": 1e-6, "stabThr": FLOOR, "warn": False}
            image = method(images, epsilon / extent**2, weights, **options)
            if np.isfinite(image).all() and image.sum() > 0.5:
                break
    kept = image > 1e-9 * image.max()
    return Measure(corner + np.argwhere(kept) * extent / (len(image) - 1), image[kept])
