import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from plain import channels, plain_average, plain_patches, shapes, sizes, wraps
from support import texture

from texinterp.features.clouds import build_scale
from texinterp.features.patches import patch_grid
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


@given(st.sampled_from([1, 3]), st.sampled_from([1, 2, 4]), wraps, st.booleans(), st.sampled_from([0, 0.5]))
def test_a_contrast_step(channels, size, wrap, is_sparse, phase):
    # Too wide for a margin, so the step measures every patch inside the edges.
    source, image = texture(0, (7, 90), channels), texture(1, (7, 61), channels)
    contrast = SlicedTarget([patch_samples(source)])
    frame, masses = contrast.rotations[size][0], np.diff(BIN_EDGES)
    values = plain_patches(image, size, wrap) @ frame.analysis
    found = knots_of(plain_patches(image, size) @ frame.analysis)
    moves = np.zeros_like(values)
    for lane, (knots, wanted) in enumerate(zip(found.T, frame.knots[0].T, strict=True)):
        curve = np.cumsum([0, *np.minimum(np.diff(wanted), 2 * np.diff(knots))]) - knots
        moves[:, lane] = np.interp(values[:, lane], knots, curve + masses @ (wanted - knots - curve))
    if is_sparse and size > 1:
        moves *= 2 * (np.indices(patch_grid(image.shape, size, wrap)).sum(axis=0) % 2 == 2 * phase).reshape(-1, 1)
    expected = image + plain_average(moves @ frame.analysis.T, image.shape, size, wrap)
    np.testing.assert_allclose(
        contrast.step(image, size, 0, one_zone(np.ones(1)), wrap, 10**6, phase, is_sparse), expected, atol=1e-4
    )
