"""A ramp against the true blends and covers that it stands in for."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal
from support import ROOT, contents, courses, discs, fine_contrast, report, seam, texture, wall

from texinterp import Mixer, SettingError
from texinterp.images import read

BRICKS, BLOCKS, COBBLES, GRASS, MOSS, SNOW = (
    ROOT / "examples" / name for name in ("bricks", "blocks", "cobbles", "grass", "moss", "snow")
)
WEIGHTS = (0.07, 0.2, 0.33, 0.45, 0.56, 0.7, 0.81, 0.93)  # Between the keys.


def correlation(first, second):
    return np.corrcoef(first.mean(axis=2).ravel(), second.mean(axis=2).ravel())[0, 1]


@pytest.mark.parametrize(
    ("inputs", "task", "keys", "least"),
    [
        pytest.param([GRASS, MOSS], "blend", 9, 0.93, id="grains"),
        pytest.param([COBBLES, SNOW], "cover", 2, 0.93, id="cover"),
        pytest.param([BRICKS, COBBLES], "blend", 9, 0.8, id="stones"),
        pytest.param([BLOCKS, BRICKS], "blend", 9, 0.8, id="courses"),
    ],
)
def test_it_is_near_the_true_picture_and_as_sharp_and_its_normals_are_true(inputs, task, keys, least):
    mixer = Mixer(inputs)
    ramp, correlations, details = mixer.ramp(size=256), [], []
    assert len(ramp.keys) == keys
    for weight in WEIGHTS:
        played, true = ramp.at(weight), getattr(mixer, task)([1 - weight, weight], size=256)
        correlations.append([correlation(played.maps[role], true.maps[role]) for role in ("color", "normal")])
        details.append(fine_contrast(played.image) / fine_contrast(true.image))
        np.testing.assert_allclose(np.linalg.norm(2 * played.maps["normal"] - 1, axis=2), 1, atol=1e-4)
        assert played.weights == pytest.approx((1 - weight, weight))
    assert min(details) > 0.9 and np.median(details) < 1.1
    assert np.mean(correlations, axis=0)[0] > least and np.mean(correlations, axis=0)[1] > least - 0.1


def test_walls_turn_into_each_other_with_no_doubled_joint():
    ramp = Mixer([wall(16, 32), wall(32, 64)]).ramp(3, size=256)
    for weight in 0.15, 0.25, 0.35, 0.75:
        faded = np.mean([key.image for key in ramp.keys[int(2 * weight) :][:2]], axis=0)
        peaks = [
            signal.find_peaks(image.mean(axis=(1, 2)), prominence=0.12)[0] for image in (ramp.at(weight).image, faded)
        ]
        assert len(peaks[0]) <= len(courses(ramp.keys[int(2 * weight)].image)) < len(peaks[1])


def test_under_a_painted_weight_the_courses_stay_level():
    ramp = Mixer([wall(16, 32), wall(32, 64)]).ramp(size=128)
    image = ramp.at(np.tile(np.linspace(0, 1, 256), (128, 1))).image.mean(axis=2)
    profiles = np.median(sliding_window_view(image, 7, axis=1), axis=2).T  # Of the beds alone.
    own = [np.median(key.image.mean(axis=2), axis=1) for key in ramp.keys]
    assert len({len(courses(key.image)) for key in ramp.keys}) > 2
    assert np.corrcoef(profiles, own)[: len(profiles), len(profiles) :].max(axis=1).mean() > 0.9


def test_grains_of_two_directions_have_a_key_in_each_frame_that_a_blend_gets():
    def grain(seed, blur):
        return ndimage.gaussian_filter(np.random.default_rng(seed).normal(0.5, 0.8, (96, 96)), blur, mode="wrap")

    mixer = Mixer([grain(0, (0.7, 8)), grain(1, (8, 0.7))], geometry="morph", quality="draft")
    ramp = mixer.ramp()
    assert len(ramp.keys) == 9
    for weight in 0.15, 0.35, 0.6:
        assert correlation(ramp.at(weight).image, mixer.blend([1 - weight, weight]).image) > 0.93


def test_inputs_follow_each_other_and_each_key_is_shown_as_it_is():
    ramp = Mixer([SNOW, BLOCKS, BRICKS]).ramp(3, size=96)
    assert ramp.weights == (0, 0.5, 0.75, 1) and [key.weights for key in ramp.keys][1:3] == [(0, 1, 0), (0, 0.5, 0.5)]
    for weight, key in zip(ramp.weights, ramp.keys, strict=True):
        np.testing.assert_allclose(ramp.at(weight).image, key.image, atol=2e-3)
    is_white = [np.mean(ramp.at(weight).image[..., 2] > 0.8) for weight in (0.1, 0.25, 0.4)]
    assert is_white == pytest.approx([0.8, 0.5, 0.2], abs=0.12)


def test_a_weight_at_each_pixel_gives_what_that_weight_gives_everywhere_and_the_ramp_repeats():
    ramp = Mixer([texture(0, (48, 48)), texture(1, (48, 48))]).ramp(3, transition="blend")
    field = np.where(np.arange(144) < 70, 0.2, 0.65)[None].repeat(96, 0)
    low, high = (np.tile(ramp.at(weight).image, (2, 3, 1)) for weight in (0.2, 0.65))
    np.testing.assert_allclose(ramp.at(field).image, np.where(field[..., None] < 0.5, low, high), atol=1e-6)
    assert max(seam(low, 0), seam(low, 1)) < 1.5


def test_leaves_fall_onto_the_input_before_them():
    is_leaf = discs(7, 96, gap=4).mean(axis=2, keepdims=True) > 0.45
    leaves = np.dstack([texture(0, (96, 96)) / 4 + [0.6, 0, 0], is_leaf]).astype(np.float32)
    ramp = Mixer([wall(side=96), texture(1, (96, 96)) / 4 + [0, 0.5, 0], leaves]).ramp()
    red, green, _, alpha = np.moveaxis(ramp.at(1).image, 2, 0)
    assert np.mean((red > 0.4) != (green > 0.35)) > 0.9 and alpha.min() == 1
    labels = ndimage.label(red > 0.6)[0]
    shown = ndimage.mean(ramp.at(0.75).image[..., 0] > 0.45, labels, np.unique(labels)[1:])
    assert np.mean((shown < 0.1) | (shown > 0.9)) > 0.85 and 0.3 < shown.mean() < 0.7


def test_pixel_art_keeps_its_colours_between_the_keys():
    inputs = [np.rint(texture(seed) * 5) / 5 for seed in range(2)]
    image = Mixer(inputs, palette="keep").ramp(3, transition="blend").at(0.3).image
    assert np.mean(np.abs(image * 5 - np.rint(image * 5)) < 0.01) > 0.995


@pytest.mark.parametrize("lows", [(200, 900), (-55, -45)])
def test_heights_in_their_own_units_keep_their_mean_between_the_keys(lows):
    heights = [low + 100 * texture(seed, channels=1) for seed, low in enumerate(lows)]
    ramp = Mixer(heights).ramp(transition="blend")
    for weight in 0.3, 0.56:
        mean = (1 - weight) * heights[0].mean() + weight * heights[1].mean()
        assert ramp.at(weight).image.mean() == pytest.approx(mean, rel=0.02, abs=1.5)


@pytest.mark.parametrize("weight", [-0.1, 1.5, np.nan, "half", [0.5], np.zeros((2, 2, 3)), None])
def test_a_weight_that_is_none_is_refused(weight):
    with pytest.raises(SettingError, match="weight: "):
        Mixer([texture(0), texture(1)]).ramp(transition="cover").at(weight)


def test_the_command_writes_what_it_lists_says_the_memory_and_repeats(run):
    said = run(COBBLES, MOSS, "task=ramp", "size=64", "export=three,godot,unity,unreal", "name=Old Yard", "out=o")
    assert said.out.strip().endswith("ramp.png") and "has 2 keys, which take 0.2 MB of video memory" in said.err
    assert set(report("o")["files"]) | {"config.yaml"} == set(contents("o"))
    assert (
        read("o/godot/Old_Yard_color.png").shape == (128, 64, 3) and Path("o/unreal/T_Old_Yard_normal_01.png").exists()
    )
    np.testing.assert_allclose(
        read("o/unreal/T_Old_Yard_normal_00.png")[..., 1], 1 - read("o/keys/00_normal.png")[..., 1], atol=1e-6
    )
    assert json.loads(Path("o/ramp.json").read_text())["spans"][0]["ends"] == [0, 1]
    run("o/config.yaml", "threads=1", "out=again")
    assert contents("again") == contents("o")


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("a.png", "inputs:"),
        ("a.png b.png ramp.keys=1", "ramp.keys:"),
        ("a.png b.png transition=cover ramp.keys=5", "ramp.keys:"),
        ("a.png b.png export=gltf", "export:"),
        ("a.png b.png tile=x", "tile:"),
        ("a.png b.png cover.thickness=0.1", "cover.thickness:"),
        ("a.png b.png derive=id", "derive:"),
    ],
)
def test_refusals(refused, words, named):
    assert named in refused(*words.split(), "task=ramp")
