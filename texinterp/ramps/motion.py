"""How stones move from one key picture to the next, as their layout knows it."""

from typing import NamedTuple

import numpy as np

from texinterp.arrangement.warps import Laying
from texinterp.features.filters import gaussian_blurred, smooth_fill, widely_blurred
from texinterp.features.noise import drift
from texinterp.features.ranks import ranked
from texinterp.features.rows import TORUS
from texinterp.images.samples import Pixels
from texinterp.stones.coursing import Rectangles, read_between
from texinterp.stones.labels import sums_by
from texinterp.stones.laying import Laid, Shape
from texinterp.stones.shapes import Radii
from texinterp.stones.warping import Originals, Warp, warp_of

STRAIN = 0.55  # Steps that stray from their blur by more than this, over its width, would tear a stone.


class Motion(NamedTuple):
    """Both are for the picture halfway between the keys."""

    steps: Pixels  # From each pixel's place in the first key to that in the second: down and across, in sides.
    order: Pixels  # From 0 to 1, and the same all over a stone. A new stone has 0, and one that goes has 1.


def _warp(laying: Laying, other: Laying, partners: np.ndarray, shape: Shape) -> Warp:
    ours, theirs = laying.stones, other.stones
    if isinstance(ours, Rectangles) and isinstance(theirs, Rectangles):
        return read_between(ours, theirs, partners, shape)
    assert isinstance(ours, Laid) and isinstance(theirs, Laid)
    factors, radii = np.divide(shape, theirs.labels.shape), Radii(*(values[partners] for values in theirs.radii))
    places = theirs.centres[partners] * factors, factors[:, None] * theirs.stretches[partners]
    return warp_of(
        ours, Originals(*places, radii, np.zeros(len(partners)), np.ones(2), TORUS), np.array(shape, float), shape
    )


def _untorn(steps: Pixels, width: float) -> Pixels:
    """One field cannot take stones of this width past each other. Round such places it is smoothed, so they bend."""
    for deviation in width / 8, width / 4, width / 2:
        smooth = widely_blurred(steps, deviation, TORUS)
        strain = widely_blurred(np.square(steps - smooth).sum(axis=2, keepdims=True), deviation, TORUS) / deviation**2
        steps = steps + np.clip(strain / STRAIN**2 - 1, 0, 1) * (smooth - steps)
    return steps


def can_move(first: Laying, second: Laying) -> bool:
    """Not where courses gain a stone, as a painted weight would bend them to make room."""
    keeps_its_courses = not isinstance(first.stones, Rectangles) or np.array_equal(first.names, second.names)
    return first.family == second.family and keeps_its_courses


def motion_between(first: Laying, second: Laying, shape: Shape, seed: list[int]) -> Motion:
    """The stones of both keys are carried halfway. Where a stone is born, its neighbours' steps fill the gap."""
    places, sides = np.moveaxis(np.indices(shape, np.float32), 0, 2), np.array(shape, np.float32)
    halfway, flows, labels, are_shared = [], [], [], []
    for laying, other, sign in (first, second, 1), (second, first, -1):
        ranking = np.argsort(other.names)
        partners = ranking[np.searchsorted(other.names, laying.names, sorter=ranking) % len(ranking)]
        warp = _warp(laying, other, partners, shape)
        flow = (np.dstack(warp.places[:2]) - places + sides / 2) % sides - sides / 2
        is_shared = (other.names[partners] == laying.names)[warp.stones]
        halfway.append(np.ravel_multi_index(np.rint(places + flow / 2)[is_shared].astype(int).T, shape, "wrap"))
        flows.append(sign * flow[is_shared])
        labels.append(laying.names[warp.stones])
        are_shared.append(is_shared)
    cells, flow = np.concatenate(halfway).astype(np.int32), np.concatenate(flows)
    totals = np.dstack([sums_by(cells, values, places[..., 0].size).reshape(shape) for values in (None, *flow.T)])
    sums = gaussian_blurred(totals.astype(np.float32), 1, TORUS)
    steps = smooth_fill(
        sums[..., 1:] / (sums[..., :1] + np.float32(1e-9)), (sums[..., :1] > 0.7).astype(np.float32), TORUS
    )
    if isinstance(first.stones, Laid):
        steps = _untorn(steps, float(np.sqrt(np.prod(shape) / max(len(first.names), len(second.names)))))
    before, after = (
        tuple(np.moveaxis(np.rint(places + side * steps) % sides, 2, 0).astype(int)) for side in (-0.5, 0.5)
    )
    names = labels[1][after]
    ranks = ranked((sums_by(names, drift(shape, seed, 0.5)) / np.maximum(sums_by(names), 1)).astype(np.float32)[names])
    ranks = np.where(are_shared[1][after], np.where(are_shared[0][before], ranks, np.float32(1)), np.float32(0))
    return Motion(steps / sides, ranks[..., None])
