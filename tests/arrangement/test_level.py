"""Level patterns stay level, and a picture that tiles already is not made worse."""

import numpy as np
import pytest
from benchmarks import patterns
from scipy import ndimage
from scipy.spatial import KDTree
from support import texture, wall

from texinterp import Mixer

SIDE = 192
ROWS, COLUMNS = np.indices((SIDE, SIDE))


def drawn(plane, seed=0):
    grey = ndimage.gaussian_filter(np.asarray(plane, float), 0.5, mode="wrap")
    return (0.15 + 0.6 * grey[..., None] + (texture(seed, grey.shape) - 0.5) / 6).astype(np.float32)


def hexagons():
    centres = [((row + 0.5) * 24, (column + row % 2 / 2) * SIDE / 7) for row in range(8) for column in range(7)]
    return np.diff(KDTree(centres, boxsize=SIDE).query(np.dstack([ROWS, COLUMNS]), 2)[0])[..., 0] > 2


def scales():
    return np.abs(np.hypot(ROWS % 16, (COLUMNS + ROWS // 16 * 16) % 32 - 15.5) - 15) > 1


LEVEL = {
    "hexagons": drawn(hexagons()),
    "bricks": wall(16, 48, SIDE),
    "tiles": drawn((ROWS % 32 > 1) & (COLUMNS % 32 > 1)),
    "scales": drawn(scales()),
    "octagons": drawn(np.abs(ROWS % 16 - 7.5) + np.abs(COLUMNS % 16 - 7.5) < 10),
    "chequers": drawn((ROWS // 32 + COLUMNS // 32) % 2),
    "twill": drawn((ROWS // 2 + COLUMNS // 2) % 4 < 2),
    "ribs": drawn((COLUMNS % 8 < 4) & (ROWS % 24 > 1)),
}


def said(*inputs, **options):
    return " ".join(each for each in Mixer(list(inputs), **options).notes() if each.key == "geometry")


@pytest.mark.sweep(4)
@pytest.mark.parametrize("pair", ["hexagons bricks", "tiles scales", "twill ribs", "ribs bricks", "octagons chequers"])
def test_two_level_patterns_give_a_level_one(pair):
    mixer = Mixer([LEVEL[each] for each in pair.split()], quality="draft")
    assert "turned" not in " ".join(mixer.notes())
    edges = ndimage.gaussian_gradient_magnitude(mixer.blend().image.mean(axis=2), 0.7, mode="wrap")
    powers = np.abs(np.fft.fft2(edges - edges.mean())) ** 2  # Not of the stones' tones, which fall at random.
    down, across = np.unravel_index(powers.argmax(), powers.shape)
    assert "twill" in pair or powers[down, -across] > powers.max() / 4  # A tilted pattern has no mirror image.


@pytest.mark.parametrize("degrees", [20, 45])
def test_a_wall_that_is_turned_is_called_turned(degrees):
    turned = patterns.view(LEVEL["bricks"], SIDE, 1, degrees, np.random.default_rng(0))
    assert f"turned by {degrees}°" in said(LEVEL["bricks"], (0.7 * turned).astype(np.float32))


def test_walls_without_a_lattice_are_measured_by_their_courses():
    def hand_laid(count, is_mottled, random):
        rows = np.arange(280)[:, None] * count // 280
        bricks = (np.arange(280) + random.integers(280, size=count)[rows]) // (500 // count)
        tones = random.uniform(0.2 if is_mottled else 0.7, 0.9, (count, 280))[rows, bricks]
        return drawn(tones * (rows == np.roll(rows, 1)) * (bricks == np.roll(bricks, 1, axis=1)))

    random = np.random.default_rng(0)
    assert "2.2 times as large" in said(hand_laid(35, True, random), hand_laid(16, False, random), structure="free")


def tartan():
    warp, weft = (np.repeat(np.random.default_rng(seed).random((12, 3)), 16, axis=0) for seed in (0, 1))
    return drawn(0 * ROWS) + ((np.roll(warp, 8, axis=0)[None] + np.roll(weft, 8, axis=0)[:, None]) / 3).astype(
        np.float32
    )


def panel():
    across = np.abs(COLUMNS - 95.5)
    lamps = (np.abs(across - 35) < 15) & (COLUMNS % 5 < 3) & (np.abs(np.abs(ROWS % 96 - 47.5) - 16) < 6)
    return drawn((across > 70) | (across < 4) | lamps)


def wallpaper():
    across, down = np.abs(COLUMNS % 48 - 23.5), (ROWS + COLUMNS // 48 * 96) % SIDE - 1.5 * np.abs(COLUMNS % 48 - 23.5)
    motifs = (across < 11) & ((np.abs(down - 14) < 10) | (np.abs(down - 46) < 5))
    return drawn(0.5 * motifs + ((np.abs(across - 16.5) < 1) | ((across > 19) & (ROWS % 48 < 28))))


@pytest.mark.parametrize("design", [panel, wallpaper])
def test_a_design_that_is_worn_keeps_its_motifs(design):
    wear, whole = (texture(2, (SIDE, SIDE), 1, blur=2) - 0.5) / 2, np.tile(design(), (2, 2, 1)).mean(axis=2)
    grey = Mixer([design() + wear]).blend(size=2 * SIDE).image.mean(axis=2)
    sums = np.fft.irfft2(np.fft.rfft2(grey) * np.fft.rfft2(whole).conj())
    assert np.std(grey - np.roll(whole, np.unravel_index(sums.argmax(), sums.shape), (0, 1))) < 1.15 * wear.std()


@pytest.mark.parametrize("design", [tartan, panel, wallpaper])
@pytest.mark.parametrize("seed", range(2))
def test_a_design_that_tiles_is_repeated_whole(design, seed):
    mixer, whole = Mixer([design()]), np.tile(design(), (2, 2, 1)).mean(axis=2)
    assert "so it is repeated." in " ".join(mixer.notes(2 * SIDE))
    grey = mixer.blend(size=2 * SIDE, seed=seed).image.mean(axis=2)
    sums = np.fft.irfft2(np.fft.rfft2(grey) * np.fft.rfft2(whole).conj())
    assert np.abs(grey - np.roll(whole, np.unravel_index(sums.argmax(), sums.shape), (0, 1))).max() < 0.15


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_stain_on_a_bold_pattern_comes_once(seed):
    rows, columns = np.indices((256, 256))
    treads = np.sin(rows / 4) * np.sin(columns / 4)
    source = drawn(0.5 + 0.4 * treads - 0.15 * np.exp(-((np.hypot(rows - 120, columns - 135) / 16) ** 2)))

    def stained(image):
        tones = ndimage.gaussian_filter(image.mean(axis=2), 9, mode="wrap")
        return (tones < np.median(tones) - 0.025).sum()

    assert stained(Mixer([source]).blend(seed=seed).image) < 1.5 * stained(source)
