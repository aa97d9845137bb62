"""Each compiled image kernel against a slow, plain version."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from support import texture

from texinterp.features.clouds import build_scale
from texinterp.features.lattice import find_waves
from texinterp.features.patches import gather_patches, patch_grid
from texinterp.features.pyramid import add_doubled, halve
from texinterp.synthesis.contrast import Contrast
from texinterp.synthesis.goals import barycenter_goal
from texinterp.synthesis.matching import Matching
from texinterp.synthesis.quantiles import BIN_EDGES, knots_of
from texinterp.synthesis.sources import Preparation, SourceLevel
from texinterp.synthesis.voting import Recipes, vote
from texinterp.synthesis.zones import one_zone

shapes = st.tuples(st.integers(5, 21), st.integers(5, 21))
channels, wraps, sizes = st.sampled_from([1, 3, 4, 10]), st.tuples(st.booleans(), st.booleans()), st.integers(2, 5)


def padded(image, before, after, wrap):
    for axis in 0, 1:
        image = np.pad(
            image, [(before, after) if each == axis else (0, 0) for each in range(3)], "wrap" if wrap[axis] else "edge"
        )
    return image


def plain_patches(image, size, wrap=(False, False)):
    extended = padded(image, 0, size, wrap)
    return np.array(
        [extended[y : y + size, x : x + size].ravel() for y, x in np.ndindex(patch_grid(image.shape, size, wrap))]
    )


def plain_average(patches, shape, size, wrap):
    sums, counts = np.zeros(shape), np.zeros(shape)
    for patch, (y, x) in zip(patches, np.ndindex(patch_grid(shape, size, wrap)), strict=True):
        place = np.ix_((y + np.arange(size)) % shape[0], (x + np.arange(size)) % shape[1])
        sums[place] += patch.reshape(size, size, -1)
        counts[place] += 1
    return sums / counts


@given(shapes, channels, wraps)
def test_halving_and_doubling(shape, channels, wrap):
    image, taps = texture(0, shape, channels), np.exp(-0.5 * np.array([1.5, 0.5, 0.5, 1.5]) ** 2)
    windows = np.lib.stride_tricks.sliding_window_view(padded(image, 1, 2, wrap), (4, 4), (0, 1))[::2, ::2]
    coarse = halve(image, wrap)
    np.testing.assert_allclose(coarse, windows @ taps @ taps / taps.sum() ** 2, atol=1e-6)
    doubled = padded(coarse, 1, 1, wrap).repeat(2, axis=0).repeat(2, axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(doubled, (3, 3), (0, 1))[1:, 1:][: shape[0], : shape[1]]
    expected = image + 0.5 * (windows @ [0.25, 0.5, 0.25] @ [0.25, 0.5, 0.25])
    add_doubled(image, coarse, 0.5, wrap)
    np.testing.assert_allclose(image, expected, atol=1e-6)


@given(shapes, channels, sizes, st.sampled_from([3, 16, 20]))
def test_patches_and_their_keys(shape, channels, size, dimensions):
    image = texture(1, shape, channels)
    expected, scale = plain_patches(image, size), build_scale([image], size, dimensions)
    np.testing.assert_array_equal(gather_patches(image, size, np.arange(len(expected))), expected)
    np.testing.assert_allclose(scale.keys[0], expected @ scale.axes, atol=1e-5)


def test_grey_patches_are_the_papers_points_of_r16():
    image = texture(2, channels=1)
    np.testing.assert_array_equal(build_scale([image], 4, 16).keys[0], plain_patches(image, 4))


def test_a_smaller_input_repeats_its_patches_evenly():
    scale = build_scale([texture(0, (40, 50)), texture(1, (23, 31))], 4, 16)
    counts = np.unique(scale.origins[1], return_counts=True)[1]
    assert (len(counts), counts.max() - counts.min()) == (20 * 28, 1)


@given(shapes, channels, sizes, wraps, st.booleans())
def test_voting(shape, channels, size, wrap, own_shares):
    random, images = np.random.default_rng(0), [texture(0, (9, 12), channels), texture(1, (12, 9), channels)]
    scale = build_scale(images, size, 16)
    shares = random.random((scale.keys.shape[1] if own_shares else 1, 2), np.float32)
    atoms = sum(shares[:, [part]] * plain_patches(images[part], size) for part in (0, 1))
    chosen, out = (
        random.integers(len(atoms), size=patch_grid(shape, size, wrap), dtype=np.int32),
        np.zeros((*shape, channels), np.float32),
    )
    vote(scale, Recipes(np.arange(2, dtype=np.int32), scale.origins.T.copy(), shares), chosen, wrap, out)
    np.testing.assert_allclose(out, plain_average(atoms[chosen.ravel()], out.shape, size, wrap), atol=1e-5)


def test_knots_are_the_means_between_quantiles():
    values = np.random.default_rng(0).laplace(size=(5000, 16)).astype(np.float32)
    values[:, 0], values[:4000, 1] = 3, 0
    expected = [
        part.mean(axis=0) for part in np.split(np.sort(values, axis=0), np.rint(BIN_EDGES[1:-1] * 5000).astype(int))
    ]
    np.testing.assert_allclose(knots_of(values), expected, atol=0.02)


@given(st.sampled_from([1, 3]), st.sampled_from([1, 2, 4]), wraps)
def test_a_contrast_step(channels, size, wrap):
    # Too wide for a margin, so the step measures every patch inside the edges.
    source, image = texture(0, (7, 90), channels), texture(1, (7, 61), channels)
    contrast = Contrast([source], [(0, channels)])
    frame, masses = contrast.frames[size][0][0], np.diff(BIN_EDGES)
    values, found = (
        plain_patches(image, size, wrap) @ frame.analysis,
        knots_of(plain_patches(image, size) @ frame.analysis),
    )
    moves = np.zeros_like(values)
    for lane, (knots, wanted) in enumerate(zip(found.T, frame.knots[0].T, strict=True)):
        curve = np.cumsum([0, *np.minimum(np.diff(wanted), 2 * np.diff(knots))]) - knots
        moves[:, lane] = np.interp(values[:, lane], knots, curve + masses @ (wanted - knots - curve))
    expected = image + plain_average(moves @ frame.analysis.T, image.shape, size, wrap)
    np.testing.assert_allclose(contrast.step(image, size, 0, one_zone(np.ones(1)), wrap, 10**6, 0), expected, atol=1e-4)


def level_of(images):
    return SourceLevel(images, Preparation(patch_size=4, dimensions=16, samples=None, p=2, sweeps=8, groups=((0, 3),)))


@pytest.mark.parametrize("side", [40, 120])  # One strip, and several.
def test_the_search_finds_the_exact_nearest_atoms(side):
    image, random = texture(0, (side, side)), np.random.default_rng(0)
    goal = barycenter_goal(level_of([image]), np.ones(1), None)[0]
    matching = Matching.at_random(goal, (side - 3, side - 3), (False, False), random)
    for _ in range(10):
        matching.sweep(image, random)
    assert (matching.chosen.ravel() == np.arange(matching.chosen.size)).mean() > 0.95


def test_prices_spread_patches_over_the_atoms_and_inputs():
    random, image = np.random.default_rng(0), 0.5 * texture(3, (40, 40))
    goal = barycenter_goal(level_of([texture(0, (40, 40)), texture(1, (40, 40))]), np.array([0.75, 0.25]), None)[0]
    matching = Matching.at_random(goal, (40, 40), (True, True), random)
    for _ in range(40):
        matching.sweep(image, random)
    nearest = cdist(plain_patches(image, 4) @ goal.scale.axes, goal.atoms.keys).argmin(axis=1)
    assert len(np.unique(nearest)) < 40  # Without prices the dark image would take a few dark atoms.
    assert len(np.unique(matching.chosen)) > 800
    assert (matching.chosen < 37 * 37).mean() == pytest.approx(0.75, abs=0.06)


def test_waves_are_found_in_stripes_and_not_in_noise():
    stripes = texture(0, (128, 128)) + 0.1 * np.sin(2 * np.pi * np.arange(128) / 13.3, dtype=np.float32)[:, None, None]
    np.testing.assert_allclose(np.abs(find_waves(stripes)[0].frequency), [1 / 13.3, 0], atol=5e-4)
    assert [find_waves(texture(seed, (128, 128))) for seed in range(3)] == [[], [], []]
