import numpy as np
import pytest
from support import fine_contrast, seam, texture

from texinterp import Mixer, SettingError
from texinterp.operations.masks import load_mask

TEXTURES = [texture(seed, (64, 64)) for seed in (0, 2, 4, 5)]
MEANS = np.array([each.mean(axis=(0, 1)) for each in TEXTURES])
TWO = Mixer(TEXTURES[:2])


def nearest(image):
    return np.linalg.norm(MEANS - image.mean(axis=(0, 1)), axis=1).argmin()


def test_a_transition_is_sharp_all_along_and_wraps_where_its_mask_does():
    image = TWO.paint("horizontal", size="320x64", transition="blend").image
    contrasts = [fine_contrast(each) for each in TEXTURES[:2]]
    for window, share in zip(np.split(image, 5, axis=1), [0.07, 0.28, 0.5, 0.72, 0.93], strict=True):
        assert fine_contrast(window) == pytest.approx(np.interp(share, [0, 1], contrasts), rel=0.15)
        np.testing.assert_allclose(window.mean(axis=(0, 1)), [1 - share, share] @ MEANS[:2], atol=0.03)
    assert seam(image, 0) < 1.4 < seam(image, 1)


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("as_list", [False, True])
def test_splat_maps_and_lists_put_each_input_in_its_place(count, as_list):
    mask = np.eye(count)[None].repeat(48, axis=0).repeat(48, axis=1)
    image = Mixer(TEXTURES[:count]).paint(list(np.moveaxis(mask, 2, 0)) if as_list else mask).image
    assert image.shape == (48, 48 * count, 3)
    assert [nearest(part) for part in np.split(image, count, axis=1)] == list(range(count))


@pytest.mark.parametrize(
    ("maps", "expected"),
    [
        ([[1, 0, 0, 1]], [1, 0, 0, 0]),
        ([[0.2, 0.2, 0.2, 1]], [0.2, 0.2, 0.2, 0.4]),
        ([[0, 0.6, 0]], [0, 0.6, 0, 0.4]),
        ([[0.6, 0, 0, 0.6]], [0.5, 0, 0, 0.5]),
        ([[0.4, 0, 0, 0], [0, 0.6, 0, 0]], [0.4, 0, 0, 0, 0, 0.6, 0, 0]),
        ([[0, 0, 0.2, 1], [0.6, 0, 0, 1]], [0, 0, 0.2, 0.2, 0.6]),
        ([[0, 0, 0.2], [0.8, 0, 0]], [0, 0, 0.2, 0.8, 0, 0]),
    ],
)
def test_an_opaque_alpha_is_no_weight_and_splat_maps_add_up(maps, expected):
    images = [np.tile(np.float32(each), (8, 8, 1)) for each in maps]
    np.testing.assert_allclose(load_mask(images, len(expected)).planes[0, 0], expected, atol=1e-6)


def test_named_masks_and_a_white_one():
    corners = Mixer(TEXTURES).paint("corners", size=128, transition="blend").image
    assert [nearest(corners[::down, ::across][:32, :32]) for down in (1, -1) for across in (1, -1)] == [0, 1, 2, 3]
    radial, vertical = (TWO.paint(name, size=128).image for name in ("radial", "vertical"))
    assert [nearest(each) for each in (radial[48:80, 48:80], radial[:24], vertical[:24], vertical[-24:])] == [
        0,
        1,
        0,
        1,
    ]
    white = TWO.paint(np.ones((48, 48)))
    assert (nearest(white.image), white.weights) == (1, (0, 1))
    assert Mixer(TEXTURES).paint(np.ones((24, 24, 4))).weights == pytest.approx((1 / 3, 1 / 3, 1 / 3, 0))


def test_a_masks_wrapping_and_feather():
    half = np.zeros((40, 80))
    half[:, 40:] = 1
    assert load_mask(half, 2).wrap == (True, False)
    assert load_mask(np.roll(half, 20, axis=1), 2).wrap == (True, True)
    weights = load_mask(half, 2, feather=20).field((40, 80), (True, False))[0, :, 1]
    assert ((weights > 0.07) & (weights < 0.93)).sum() == pytest.approx(20, abs=2)
    assert seam(TWO.paint(half, feather=20, tile="x", transition="blend").image, 1) < 1.6


@pytest.mark.parametrize(
    ("mixer", "mask", "words"),
    [
        (TWO, TEXTURES[0], "RGB splat map"),
        (Mixer(TEXTURES[:1] * 5), [np.ones((9, 9, 4)) / 8] * 2, "more than the 5"),
        (TWO, "corners", "4 inputs"),
        (TWO, "sideways", "no file"),
        (TWO, [np.ones((9, 9))] * 3, "3 images"),
        (TWO, [np.ones((9, 9)), np.ones((9, 8))], "size"),
        (TWO, [np.zeros((9, 9))] * 2, "any weight"),
        (Mixer(TEXTURES[:3]), np.ones((9, 9)), "grey"),
        (Mixer(TEXTURES[:2], barycenter="pairwise"), "radial", "joint"),
    ],
)
def test_masks_that_do_not_fit_are_refused(mixer, mask, words):
    with pytest.raises(SettingError, match=words):
        mixer.paint(mask)


@pytest.mark.sweep(2)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("loop", [False, True])
def test_frames_evolve_without_flicker_or_blur(loop, seed):
    results = list(TWO.morph(48 if loop else 25, loop=loop, size=64, seed=seed))
    frames = [each.image for each in results]
    assert [results[index].weights for index in (0, 12, 24)] == [(1, 0), (0.5, 0.5), (0, 1)]
    steps = [np.abs(one - other).mean() for one, other in zip(frames, frames[1:] + frames[:loop], strict=False)]
    assert max(steps) < np.abs(TWO.blend(seed=0).image - TWO.blend(seed=1).image).mean() / 3
    assert fine_contrast(frames[12]) == pytest.approx(np.mean([fine_contrast(each) for each in TEXTURES[:2]]), rel=0.12)
    assert fine_contrast(frames[24]) == pytest.approx(fine_contrast(TEXTURES[1]), rel=0.12)
    assert np.mean([seam(frame, 0) for frame in frames]) < 1.3
