"""Which inputs blend and which cover each other, in every task that decides it."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.ndimage import gaussian_filter
from support import FIXTURES, ROOT, contents, report, texture

from texinterp import Mixer, SettingError
from texinterp.images import read, write

GRASS, SNOW, MOSS, BRICKS, BLOCKS, COBBLES = (
    ROOT / "examples" / name for name in ("grass", "snow", "moss", "bricks", "blocks", "cobbles")
)
PICTURES = [GRASS / "grass_color.jpg", SNOW / "snow_color.jpg"]


def said(inputs, task="grid", **arguments):
    notes = Mixer(inputs).plan(task, size=128, **arguments).notes
    return " ".join(str(note) for note in notes if note.key == "transition")


def mint(image):
    """The share of the pixels that are too light for grass, and too dark for snow."""
    return np.mean((image[..., 2] > 0.42) & (image[..., 2] < 0.65))


@pytest.mark.parametrize(("ground", "layer"), [(BRICKS, MOSS), (GRASS, SNOW), (COBBLES, GRASS)])
def test_the_ground_is_the_same_in_either_order(ground, layer):
    for inputs in itertools.permutations([ground, layer]):
        assert f"{ground.name} will be covered by {layer.name}" in said(inputs)


@pytest.mark.parametrize("inputs", [(BRICKS, BLOCKS), (GRASS, MOSS)])
def test_like_substances_blend(inputs):
    assert "the inputs blend" in said(inputs)


def test_of_two_materials_of_one_colour_a_bumpy_one_is_unlike_a_smooth_one():
    def material(seed, tilt):
        slopes = tilt * gaussian_filter(np.random.default_rng(seed).normal(size=(128, 128, 2)), (2, 2, 0), mode="wrap")
        return {
            "color": texture(seed, (128, 128)).mean(axis=2),
            "normal": np.dstack([0.5 + slopes, np.ones((128, 128))]),
        }

    assert "the inputs blend" in said([material(0, 0.9), material(1, 0.6)])
    assert "they differ in relief" in said([material(0, 0.9), material(1, 0.01)])


def test_a_pattern_without_joints_is_unlike_a_wall_and_like_any_other_pattern():
    def cloth(period, colour):
        waves = np.sin(2 * np.pi * np.arange(256) / period)
        return (0.8 + 0.1 * (waves[:, None] + waves))[..., None] * colour

    green, red = cloth(8, [0.2, 0.7, 0.3]), cloth(16, [0.8, 0.1, 0.2])
    assert "blocks will be covered by" in said([green, BLOCKS])
    assert "both have a pattern" in said([green, red], "paint", mask="horizontal")


def test_two_walls_blend_and_are_covered_by_the_third_input():
    assert "bricks and blocks will be covered by snow" in said([BRICKS, SNOW, BLOCKS])


def test_no_task_with_a_transition_gives_mint_green_unless_it_is_asked_to():
    mixer = Mixer([SNOW, GRASS], quality="draft")
    for transition, is_mint in ("auto", False), ("blend", True):
        arguments = {"size": 64, "transition": transition}
        middles = [
            mixer.grid(3, **arguments)[1].image,
            list(mixer.morph(3, **arguments))[1].image,
            mixer.paint("horizontal", **arguments).image[:, 28:36],
            next(tile for tile in mixer.tileset(**arguments) if tile.corners == (0, 1, 0, 1)).image[:, 28:36],
        ]
        assert [mint(image) > 0.3 for image in middles] == [is_mint] * 4


def test_a_row_is_the_covers_at_its_weights_and_registers_with_its_wall():
    mixer = Mixer([BLOCKS, MOSS])
    row = mixer.grid(3, size=128, layout=0)
    np.testing.assert_array_equal(row[1].image, mixer.cover(size=128, layout=0).image)
    wall = read(BLOCKS / "blocks_height.jpg")[..., 0].reshape(128, 4, 128, 4).mean(axis=(1, 3))
    assert np.corrcoef(row[0].maps["height"].ravel(), wall.ravel())[0, 1] > 0.97


def test_the_papers_result_stays_the_barycenter():
    pictures, materials = Mixer(PICTURES), Mixer([GRASS, SNOW])
    named = Mixer([GRASS, SNOW], barycenter="reference")
    for result in pictures.grid(3, size=64)[1], materials.blend(size=64), named.grid(3, size=64)[1]:
        assert mint(result.image) > 0.5 and result.bounds[-1] >= 1
    assert "task=cover" in said([GRASS, SNOW], "blend") and "transition=cover" in said(PICTURES)
    assert not said([GRASS, MOSS], "blend")


@pytest.mark.parametrize("word", ["barycenter=pairwise", "bounds=quick"])
def test_to_name_a_barycenter_or_bounds_is_to_ask_for_a_blend_even_if_that_is_the_default(run, word):
    run(GRASS, SNOW, word, "size=32", "grid.steps=3", "out=o")
    assert mint(read(Path("o", report("o")["outputs"][1]["file"]))) > 0.5


def test_keys_of_a_cover_are_refused_where_inputs_blend():
    with pytest.raises(SettingError, match=r"cover\.patches: has no effect.*transition=cover"):
        Mixer([BRICKS, BLOCKS]).grid(patches=0.5)


@pytest.mark.sweep(1)
@pytest.mark.parametrize("more", [{"task": "paint", "mask": "horizontal"}, {"task": "grid"}, {"task": "tileset"}])
def test_a_run_of_format_1_still_blends(run, more):
    stored = yaml.safe_load((FIXTURES / "format_1/config.yaml").read_text())
    stored = {key: stored[key] for key in ("format_version", "texinterp_version", "size", "quality")}
    stored |= more | {"materials": [str(GRASS), str(SNOW)], "tileset": {"transition": "blend"}}
    Path("old.yaml").write_text(yaml.safe_dump(stored))
    run("old.yaml", "out=old")
    assert max(mint(read(Path("old", output["file"]))) for output in report("old")["outputs"]) > 0.15
    run("old/config.yaml", "out=again")
    assert contents("again") == contents("old")


def test_a_run_that_covers_repeats_and_says_why_it_covered(run):
    write("white.png", 0.85 + texture(0)[..., :1].repeat(3, 2) / 10)
    lines = run("white.png", PICTURES[0], "task=paint", "mask=radial", "size=48", "out=o").err
    assert "grass_color.jpg will be covered by white.png, as " in lines and "transition=blend" in lines
    run("o/config.yaml", "threads=1", "out=again")
    assert contents("again") == contents("o")
