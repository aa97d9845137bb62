import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import channels, shapes, wraps
from support import texture

from texinterp.features.pyramid import halved_shape
from texinterp.features.source_map import FADE, SourceMap, parents

BOTH = True, True


def turn(degrees, scale=1):
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return scale * np.array([[cosine, sine], [-sine, cosine]])


def wave(rows, columns, cycles):
    """It wraps after 64 pixels."""
    return np.sin(2 * np.pi * (cycles[0] * rows + cycles[1] * columns) / 64)[..., None].astype(np.float32)


@given(shapes, channels, wraps, st.sampled_from([np.int32, np.float32]))
def test_whole_places_give_the_exemplars_own_pixels(shape, channels, wrap, kind):
    image, (rows, columns) = (
        texture(0, (29, 40), channels),
        np.random.default_rng(0).integers(-50, 90, size=(2, *shape)),
    )
    expected = np.empty((*shape, channels), np.float32)
    for place in np.ndindex(*shape):
        at = np.array([rows[place], columns[place]])
        expected[place] = image[*np.where(wrap, at % (29, 40), at.clip(0, (28, 39)))]
    np.testing.assert_array_equal(SourceMap(rows.astype(kind), columns.astype(kind), wrap).sample(image), expected)


@given(channels, wraps, st.floats(0, 360), st.floats(0.5, 2.5))
def test_sampling_is_a_plain_lanczos_filter(channels, wrap, degrees, scale):
    image = texture(0, (19, 23), channels)
    places, width = SourceMap.affine(turn(degrees, scale), (9, 11), (19, 23), wrap), max(scale, 1)
    reach = np.arange(-60, 80)
    down, across = ((reach - each[..., None]) / width for each in places[:2])
    down, across = (np.sinc(each) * np.sinc(each / 3) * (np.abs(each) < 3) for each in (down, across))
    modes = ["wrap" if each else "clip" for each in wrap]
    plain = image.take(reach, 0, mode=modes[0]).take(reach, 1, mode=modes[1])
    expected = np.einsum("yxa,yxb,abc->yxc", down, across, plain, optimize=True)
    np.testing.assert_allclose(places.sample(image), expected / (down.sum(2) * across.sum(2))[..., None], atol=2e-3)


@pytest.mark.parametrize("degrees", [7, 30, 45, 200])
def test_a_turned_wave_of_four_pixels_is_not_blurred(degrees):
    places = SourceMap.affine(turn(degrees), (40, 50), (64, 64), BOTH)
    turned = places.sample(wave(*np.indices((64, 64)), (16, 3)))
    np.testing.assert_allclose(turned, wave(places.rows, places.columns, (16, 3)), atol=0.04)


def test_a_wave_that_is_too_fine_for_a_shrunk_image_does_not_alias():
    places = SourceMap.affine(turn(20, 2.5), (40, 40), (64, 64), BOTH)
    fine, coarse = (wave(*np.indices((64, 64)), cycles) for cycles in [(24, 5), (3, 1)])
    assert places.rounded().sample(fine).std() > 0.6 and places.sample(fine).std() < 0.02
    np.testing.assert_allclose(places.sample(coarse), wave(places.rows, places.columns, (3, 1)), atol=0.04)


@pytest.mark.parametrize("factor", [2, 3, 1.5])
def test_an_enlarged_map_is_the_same_map_between_finer_images(factor):
    coarse = SourceMap.affine(turn(30), (8, 10), (20, 16), BOTH)
    fine = SourceMap.affine(turn(30), (int(8 * factor), int(10 * factor)), (int(20 * factor), int(16 * factor)), BOTH)
    enlarged = coarse.enlarged(*(parents(side, factor) for side in fine.rows.shape), (factor, factor))
    np.testing.assert_allclose(enlarged[:2], fine[:2], atol=1e-4)


@given(shapes, channels, wraps, wraps, st.integers(1, 3))
def test_blocks_are_an_average_of_each_pixels_surroundings(shape, channels, wrap, own_wrap, depth):
    random, source, coarse = np.random.default_rng(0), texture(0, (29, 40), channels), halved_shape(shape, depth)
    rows, columns = (random.integers(side, size=coarse, dtype=np.int32) for side in halved_shape(source.shape, depth))
    shares, strength = random.random(coarse, np.float32), random.random((*shape, 1), np.float32)
    sums, counts = np.zeros((*shape, channels)), np.zeros((*shape, 1))
    for y, x, down, across in np.ndindex(*shape, len(FADE), len(FADE)):
        block, step = (y >> depth, x >> depth), np.array([down, across]) - len(FADE) // 2
        to = np.array([y, x]) + step
        if (np.array(wrap) | ((to >= 0) & (to < shape))).all():
            place = (np.array([rows[block], columns[block]]) << depth) + np.array([y, x]) % (1 << depth) + step
            place = np.where(own_wrap, place % (29, 40), np.clip(place, 0, (28, 39)))
            sums[*to % shape] += FADE[down] * FADE[across] * shares[block] * source[*place]
            counts[*to % shape] += FADE[down] * FADE[across]
    out = np.ones((*shape, channels), np.float32)
    SourceMap(rows, columns, own_wrap).add_blocks(source, depth, shares, strength, wrap, out)
    np.testing.assert_allclose(out, 1 + strength * sums / counts, atol=1e-5)
