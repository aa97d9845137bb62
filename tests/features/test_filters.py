import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from plain import channels, shapes, wraps
from scipy import fft, ndimage
from scipy.spatial import KDTree
from support import texture

from texinterp.features.components import components_of
from texinterp.features.filters import blurred, gaussian_blurred
from texinterp.images.cosines import from_cosines, to_cosines
from texinterp.synthesis.postprocess.palette import _nearest


@given(shapes, channels, wraps, st.integers(1, 30), st.integers(1, 9), st.integers(1, 2))
def test_blurs_are_scipys(shape, channels, wrap, down, across, passes):
    image = expected = texture(0, shape, channels)
    for _ in range(passes):
        modes = ["wrap" if each else "reflect" for each in wrap]
        expected = ndimage.uniform_filter(expected, (down | 1, across | 1), mode=modes, axes=(0, 1))
    np.testing.assert_allclose(blurred(image, (down, across), wrap, passes), expected, atol=1e-5)
    expected = ndimage.gaussian_filter(
        image, down / 4, mode=["wrap" if each else "nearest" for each in wrap], axes=(0, 1)
    )
    np.testing.assert_allclose(gaussian_blurred(image, down / 4, wrap), expected, atol=1e-5)


@given(shapes, st.integers(0, 9), st.floats(0, 1))
def test_components_are_scipys(shape, seed, share):
    region = np.random.default_rng(seed).random(shape) < share
    wanted, found = ndimage.label(region)[0], components_of(region)
    np.testing.assert_array_equal(found.labels, wanted - 1)
    assert found.boxes.tolist() == [[y.start, x.start, y.stop, x.stop] for y, x in ndimage.find_objects(wanted)]


@given(shapes, st.integers(0, 9))
def test_components_on_a_torus_are_the_same_wherever_it_is_cut(shape, seed):
    region = np.random.default_rng(seed).random(shape) < 0.55
    here, there = (
        np.roll(components_of(np.roll(region, by, (0, 1)), (True, True)).labels, -by, (0, 1)) for by in (0, 3)
    )
    assert len({*zip(here[region], there[region], strict=True)}) == here.max() + 1 == there.max() + 1


@given(st.tuples(st.integers(1, 9), st.integers(1, 9)), st.integers(0, 1))
def test_cosine_transforms_are_scipys(shape, axis):
    plane = np.random.default_rng(0).random(shape, np.float32)
    np.testing.assert_allclose(to_cosines(plane, axis), fft.dct(plane, axis=axis) / 2, atol=1e-5)
    np.testing.assert_allclose(from_cosines(to_cosines(plane, axis), axis), plane, atol=1e-5)


@given(shapes, channels, st.integers(1, 50), st.sampled_from([2, np.inf]))
def test_nearest_colours_are_scipys(shape, channels, count, norm):
    image, colours = texture(0, shape, channels), np.random.default_rng(count).random((count, channels), np.float32)
    distances, labels = _nearest(colours, image, norm)
    np.testing.assert_allclose(distances, KDTree(colours).query(image, p=norm)[0], atol=1e-6)
    np.testing.assert_allclose(distances, np.linalg.norm(image - colours[labels], norm, axis=2), atol=1e-6)
