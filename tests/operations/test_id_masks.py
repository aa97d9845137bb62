"""A mask of flat colours gives each colour one input."""

import numpy as np
import pytest
from scipy import ndimage

from texinterp.errors import SettingError
from texinterp.images import read, write
from texinterp.operations.masks import load_mask

RED, YELLOW, GREEN, CYAN, BLUE, PINK = [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1]


def stripes(colours):
    return np.array(colours, np.float32)[np.indices((64, 40 * len(colours)))[1] // 40]


def weights_of(image, inputs):
    """In the middle of each stripe."""
    return load_mask(image, inputs).planes[32, 20::40]


@pytest.mark.parametrize("saving", ["png", "jpg", "soft"])
@pytest.mark.parametrize(
    "colours",
    [
        [YELLOW, CYAN, PINK],
        [RED, YELLOW, CYAN, BLUE, PINK],
        [[0, 0, 0], GREEN],
        [[0.8, 0.3, 0.2], [0.2, 0.4, 0.9]],
        [RED, GREEN, BLUE, [1, 1, 1]],
        [[0, 0, 0], [0.5, 0.5, 0.5], [1, 1, 1]],
    ],
)
def test_each_colour_gets_one_input_by_its_hue(here, colours, saving):
    image = ndimage.gaussian_filter(stripes(colours[::-1]), (0, float(saving == "soft"), 0))
    write(file := "mask.jpg" if saving == "jpg" else "mask.png", image.clip(0, 1))
    assert np.array_equal(weights_of(file, len(colours)), np.eye(len(colours))[::-1])


def test_the_run_says_which(run):
    write("ids.png", stripes([CYAN, PINK, YELLOW]))
    said = " ".join(run("a.png", "b.png", "c.png", "task=paint", "mask=ids.png", "quality=draft", "out=o").err.split())
    assert "#ffff00 is input 0, #00ffff is input 1, #ff00ff is input 2" in said
    for name, left in zip("bca", (0, 40, 80), strict=True):
        found = read("o/paint.png")[:, left + 10 : left + 30].mean(axis=(0, 1))
        assert found == pytest.approx(read(f"{name}.png").mean(axis=(0, 1)), abs=0.03)


def test_splat_maps_stay_weights():
    for colours in [BLUE, RED], [RED, [0.5, 0.5, 0], BLUE], [GREEN, BLUE, RED]:
        assert np.array_equal(weights_of(stripes(colours), 3), colours)
    ramp = np.linspace(0, 1, 1024, dtype=np.float32)[:, None]
    assert not load_mask(np.tile(RED + ramp * GREEN, (8, 1, 1)), 3).notes


def test_another_count_of_colours_is_named():
    image = stripes([RED, YELLOW, CYAN, BLUE])
    assert [each.level for each in load_mask(image, 3).notes] == ["warning"]
    with pytest.raises(SettingError, match="has 4 flat colours, and there are 5 inputs"):
        load_mask(image, 5)
