"""Smooth heights, cut-outs and drawings get back what averaging takes from them."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageSequence
from scipy import ndimage
from support import texture

from texinterp import Mixer
from texinterp.images import read, write

SEEDS = range(3)


def hills(seed, blur):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(128, 128)), blur, mode="wrap")
    return ((noise - noise.min()) / np.ptp(noise)).astype(np.float32)[..., None]


def sharpest_bend(image):
    return max(np.quantile(np.abs(np.diff(image, 2, axis)), 0.999) for axis in (0, 1))


@pytest.mark.sweep(2)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("blur", [5, 14])
def test_smooth_heights_get_no_cliffs_and_paintings_no_contours(seed, blur):
    inputs = [hills(2, blur), hills(5, blur)]
    mixer = Mixer(inputs)
    for result in (
        mixer.blend([1, 0], seed=seed),
        mixer.blend(tile="none", seed=seed),
        mixer.paint("horizontal", size="256x128", seed=seed),
    ):
        assert sharpest_bend(result.image) <= 1.5 * max(map(sharpest_bend, inputs))
        assert result.image.std() > 0.8 * min(each.std() for each in inputs)


def cut_out(seed, level):
    return np.dstack([texture(seed, (128, 128)), hills(seed, 4) > level])


@pytest.mark.sweep(2)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("other", [cut_out(1, 0.65), texture(1, (128, 128))], ids=["cut-out", "opaque"])
def test_a_cut_out_stays_hard_and_covers_its_share(seed, other):
    mixer, shares = (
        Mixer([cut_out(0, 0.5), other]),
        [cut_out(0, 0.5)[..., 3].mean(), other[..., 3:].mean() if other.shape[2] == 4 else 1],
    )
    painting = mixer.paint("vertical", seed=seed, transition="blend")
    for result in mixer.blend([1, 0], seed=seed), mixer.blend(size=80, seed=seed), painting:
        assert set(np.unique(result.image[..., 3])) == {0, 1}
        assert result.image[..., 3].mean() == pytest.approx(np.dot(result.weights, shares), abs=0.02)


@pytest.mark.parametrize("gap", [64, 512])
def test_a_light_cut_out_has_holes_all_over(gap):
    net = np.dstack([texture(0, (256, 256)), (np.indices((256, 256)) % gap < 4).any(axis=0)])
    clear = Mixer([net, texture(1, (256, 256))]).blend([1, 3]).image[..., 3] == 0
    assert 0.2 < clear.mean() < 0.25 and np.mean(clear.mean(axis=1) > 0.9) < 0.02


def test_flat_pixel_art_is_mixed_all_over():
    mixed = Mixer([np.full((32, 32, 3), tone) for tone in (0.2, 0.8)], palette="keep").blend(size=64).image[..., 0]
    assert set(np.unique(mixed).round(2).astype(str)) == {"0.2", "0.8"}
    assert np.abs(mixed.reshape(4, -1).mean(axis=1) - 0.5).max() < 0.15


def test_a_soft_edge_stays_as_soft_as_it_was():
    source = np.dstack([texture(0, (128, 128)), np.clip(12 * (hills(0, 4) - 0.5), 0, 1)])
    found, wanted = (
        ((each > 0) & (each < 1)).mean() for each in (Mixer([source]).blend().image[..., 3], source[..., 3])
    )
    assert 0.1 < 0.95 * wanted < found <= wanted


def test_a_gif_keeps_its_transparency_going_in_and_coming_out(run):
    write("leaves.png", cut_out(0, 0.5))
    with Image.open("leaves.png") as image:
        image.save("leaves.gif")
    np.testing.assert_array_equal(read("leaves.gif")[..., 3], cut_out(0, 0.5)[..., 3])
    run("leaves.gif", "leaves.png", "task=morph", "morph.frames=3", "morph.animation=gif", "size=64", "out=o")
    with Image.open("o/morph.gif") as animation:
        for number, frame in enumerate(ImageSequence.Iterator(animation)):
            alpha = np.asarray(frame.convert("RGBA"))[..., 3] / 255
            np.testing.assert_array_equal(alpha, read(f"o/frames/{number:04}.png")[..., 3])
            assert 0.3 < alpha.mean() < 0.7


def drawing(seed, background):
    random, image = np.random.default_rng(seed), Image.new("RGB", (128, 128), background)
    for x, y in random.integers(0, 100, (5, 2)).tolist():
        ImageDraw.Draw(image).ellipse((x, y, x + 34, y + 34), "white")
    return image


@pytest.mark.sweep(4)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("structure", ["auto", "free"])
@pytest.mark.parametrize("size", [None, 100])  # Shrinking softens the inputs' edges.
def test_flat_areas_stay_clean(seed, structure, size):
    image = Mixer([drawing(0, "navy"), drawing(1, "darkred")], structure=structure).blend(size=size, seed=seed).image
    white = ndimage.binary_erosion(ndimage.median_filter(image.min(axis=2), 5) > 0.7, iterations=4)
    assert white.mean() > 0.05
    assert np.abs(image - ndimage.median_filter(image, (5, 5, 1)))[white].max() < 4 / 255
    assert np.quantile(image[white], 0.05) > 254 / 255


@pytest.mark.parametrize("structure", ["auto", "free"])
def test_a_drawing_keeps_its_colours_exactly_and_its_thin_lines(structure):
    source = drawing(0, "navy")
    ImageDraw.Draw(source).line((0, 60, 128, 60), "orange")
    image = np.rint(255 * Mixer([source], structure=structure).blend().image)
    assert set(map(tuple, image.reshape(-1, 3).tolist())) == {colour for _, colour in source.getcolors()}
