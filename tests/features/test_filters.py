import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from plain import channels, shapes, wraps
from scipy import ndimage
from support import texture

from texinterp.features.filters import blurred, gaussian_blurred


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
