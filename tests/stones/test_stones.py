"""Finding stones, and the kernels that lay and read them, against drawings and plain versions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from texinterp.features.source_map import SourceMap
from texinterp.stones import laying
from texinterp.stones.labels import Stones
from texinterp.stones.shapes import DIRECTIONS, NORMALS, RAYS, shapes_of
from texinterp.stones.warping import Originals, Warp, _ray, warp_of
from texinterp.transport.auction import Auction
from texinterp.transport.measure import Measure

TORUS = True, True


@given(st.integers(0, 10**6), st.integers(1, 40))
def test_an_auction_finds_the_optimal_assignment(seed, count):
    here, there = np.random.default_rng(seed).random((2, count, 3))
    costs = np.square(here[:, None] - there).sum(axis=2)
    plan = Auction(*np.indices(costs.shape).reshape(2, -1))(Measure(here), Measure(there), 2).plan
    assert sorted(plan.columns) == list(range(count))
    assert costs[np.arange(count), plan.columns].mean() <= costs[linear_sum_assignment(costs)].mean() + 1e-4


def bricks():
    """Of 20 × 40 pixels, with joints of 4."""
    rows, columns = np.indices((80, 120))
    faces = (np.abs(rows % 20 - 9.5) < 8) & (np.abs(columns % 40 - 19.5) < 18)
    return shapes_of(Stones((rows // 20 * 3 + columns // 40).astype(np.int32), faces.astype(np.float32), TORUS))


def placed(found):
    own = found.centres, found.stretches, found.supports, found.areas, found.joints, found.gaps
    return laying.Placed(*own, np.zeros(12), np.zeros((12, 2, 2)))


def test_the_rays_of_a_brick_end_on_its_sides():
    found = bricks()
    steps = np.abs(DIRECTIONS @ found.stretches)
    for radii, halves in zip(found.radii, ((8, 18), (10, 20)), strict=True):
        assert np.median(np.abs((radii[..., None] * steps - halves).max(axis=2))) < 0.05
    assert found.joints == pytest.approx(4, abs=0.1) and found.gaps.max() < 0.01


def test_each_pixel_goes_to_the_stone_that_it_lies_deepest_in():
    random, stones = np.random.default_rng(0), placed(bricks())
    stones = stones._replace(centres=stones.centres + random.normal(0, 2, (12, 2)), potentials=random.normal(size=12))
    offsets = (np.dstack(np.indices((80, 120)))[:, :, None] + 0.5 - stones.centres + (40, 60)) % (80, 120) - (40, 60)
    normals = NORMALS @ np.linalg.inv(stones.stretches)
    depths = (stones.supports - np.einsum("yxsi,sli->yxsl", offsets, normals)) / np.linalg.norm(normals, axis=2)
    wanted = (depths.min(axis=3) + stones.potentials).argmax(axis=2)
    assert np.mean(laying.laid(stones, (80, 120)).labels == wanted) > 0.999


def test_relaxing_gives_each_stone_its_area():
    random, stones = np.random.default_rng(0), placed(bricks())
    stones = stones._replace(
        centres=stones.centres + random.normal(0, 4, (12, 2)), mobility=stones.mobility + np.eye(2)
    )
    before, after = (
        np.bincount(laying.laid(each, (80, 120)).labels.ravel()) for each in (stones, laying.relaxed(stones, (80, 120)))
    )
    assert after.std() < before.std() / 2


@pytest.mark.parametrize("zoom", [1, 2])
def test_stones_that_are_laid_as_they_were_are_read_in_place(zoom):
    found = bricks()
    originals = Originals(found.centres, found.stretches, found.radii, np.zeros(12), np.ones(2), TORUS)
    warp = warp_of(
        laying.laid(placed(found), (80, 120)), originals, zoom * np.array([80.0, 120]), (80 * zoom, 120 * zoom)
    )
    wanted = (np.indices(warp.stones.shape) + 0.5) / zoom - 0.5
    assert np.quantile(np.abs(np.array(warp.places[:2]) - wanted), 0.95) < 0.3


def test_slopes_turn_with_the_surface_and_stay_as_steep():
    rows, columns = np.indices((8, 8), np.float32)
    warp = Warp(SourceMap(2 * columns, -2 * rows), np.zeros((8, 8), np.int32))
    np.testing.assert_allclose(
        warp.turned(np.tile(np.float32([0.3, 0]), (8, 8, 1))), np.tile([0, 0.3], (8, 8, 1)), atol=1e-6
    )


def test_the_number_of_a_ray_is_its_angle():
    angles = np.linspace(0, 2 * np.pi, 997, endpoint=False)
    found = [_ray(3 * np.sin(each), 3 * np.cos(each)) for each in angles]
    np.testing.assert_allclose(found, angles * RAYS / 2 / np.pi, atol=1e-3)
