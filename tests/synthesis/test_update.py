import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import channels, plain_average, plain_patches, shapes, sizes, wraps
from support import texture

from texinterp.features.clouds import build_scale
from texinterp.features.patches import patch_grid
from texinterp.runtime.compiler import draw, kernel
from texinterp.synthesis.optimize.voting import vote
from texinterp.synthesis.target.measures import Recipes
from texinterp.synthesis.target.quantiles import BIN_EDGES, knots_of
from texinterp.synthesis.target.slices import SlicedTarget, patch_samples
from texinterp.synthesis.target.zones import one_zone


@given(shapes, channels, sizes, wraps, st.booleans())
def test_voting(shape, channels, size, wrap, own_shares):
    random, images = np.random.default_rng(0), [texture(0, (9, 12), channels), texture(1, (12, 9), channels)]
    scale = build_scale(images, size, 16)
    shares = random.random((scale.descriptors.shape[1] if own_shares else 1, 2), np.float32)
    atoms = sum(shares[:, [part]] * plain_patches(images[part], size) for part in (0, 1))
    chosen = random.integers(len(atoms), size=patch_grid(shape, size, wrap), dtype=np.int32)
    out = np.zeros((*shape, channels), np.float32)
    vote(scale, Recipes(np.arange(2, dtype=np.int32), scale.origins.T.copy(), shares), chosen, wrap, out)
    np.testing.assert_allclose(out, plain_average(atoms[chosen.ravel()], out.shape, size, wrap), atol=1e-5)


def test_knots_are_the_means_between_quantiles():
    values = np.random.default_rng(0).laplace(size=(5000, 16)).astype(np.float32)
    values[:, 0], values[:4000, 1] = 3, 0
    expected = [
        part.mean(axis=0) for part in np.split(np.sort(values, axis=0), np.rint(BIN_EDGES[1:-1] * 5000).astype(int))
    ]
    np.testing.assert_allclose(knots_of(values), expected, atol=0.02)


@kernel
def drawn(seed, counter, limit):
    return draw(seed, counter, limit)


def plain_moves(slices, measured, patches):
    """What takes the distribution of those `measured` to the input's, for each of some patches."""
    values, masses = patches @ slices.analysis, np.diff(BIN_EDGES)
    for lane, (knots, wanted) in enumerate(zip(knots_of(measured @ slices.analysis).T, slices.knots[0].T, strict=True)):
        curve = np.cumsum([0, *np.minimum(np.diff(wanted), 2 * np.diff(knots))]) - knots
        values[:, lane] = np.interp(values[:, lane], knots, curve + masses @ (wanted - knots - curve))
    return values @ slices.analysis.T


@given(st.sampled_from([1, 3]), st.sampled_from([1, 2, 4]), wraps, st.booleans(), st.integers(0, 1000), st.booleans())
def test_a_step_of_sliced_transport(channels, size, wrap, is_slight, seed, turn):
    source, image = texture(0, (7, 90), channels), texture(1, (7, 61), channels)
    sliced, gap = SlicedTarget([patch_samples(source)]), min(size, 1 + is_slight)
    wide = image
    for axis in 0, 1:
        wide = np.pad(wide, [(4 * (each == axis),) * 2 for each in range(3)], "wrap" if wrap[axis] else "edge")
    lines = np.pad(np.arange(7), 4, "wrap" if wrap[0] else "edge")
    corners = [
        (y, x)
        for y in range(5 - size, 11)
        if (y + (seed >> 8)) % gap == 0
        for x in range(4 - drawn(seed, lines[y], size), 65, size)
    ]
    patches = np.array([wide[y : y + size, x : x + size].ravel() for y, x in corners])
    moves = plain_moves(sliced.rotations[size][turn % len(sliced.rotations[size])], plain_patches(image, size), patches)
    sums, counts = np.zeros_like(wide), np.zeros_like(wide)
    for (y, x), move in zip(corners, moves, strict=True):
        sums[y : y + size, x : x + size] += move.reshape(size, size, channels)
        counts[y : y + size, x : x + size] += 1
    assert (counts[4:-4, 4:-4] == size // gap).all()
    found = sliced.step(image, size, turn, one_zone(np.ones(1)), wrap, 10**6, seed, is_slight)
    np.testing.assert_allclose(found, image + sums[4:-4, 4:-4] * gap / size, atol=1e-4)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("columns", [144, 132, 131])
def test_pixels_that_share_a_vector_move_as_they_would_alone(channels, columns):
    source, image = texture(0, (40, 40), channels), texture(1, (130, columns), channels)
    sliced, pixels = SlicedTarget([patch_samples(source)]), image.reshape(-1, channels)
    found = sliced.step(image, 1, 0, one_zone(np.ones(1)), (True, False), 10**6, 0, False)
    np.testing.assert_allclose(
        (found - image).reshape(pixels.shape), plain_moves(sliced.rotations[1][0], pixels, pixels), atol=1e-4
    )
