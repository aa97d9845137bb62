import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from plain import channels, padded, plain_patches, shapes, sizes, wraps
from support import texture

from texinterp.features.clouds import build_scale
from texinterp.features.patches import gather_patches
from texinterp.features.pyramid import add_doubled, halve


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
    np.testing.assert_allclose(scale.descriptors[0], expected @ scale.axes, atol=1e-5)


def test_grey_patches_are_the_papers_points_of_r16():
    image = texture(2, channels=1)
    np.testing.assert_array_equal(build_scale([image], 4, 16).descriptors[0], plain_patches(image, 4))


def test_a_smaller_input_repeats_its_patches_evenly():
    scale = build_scale([texture(0, (40, 50)), texture(1, (23, 31))], 4, 16)
    counts = np.unique(scale.origins[1], return_counts=True)[1]
    assert (len(counts), counts.max() - counts.min()) == (20 * 28, 1)
