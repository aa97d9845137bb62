"""One material on another, on a generated wall whose joints are known."""

from pathlib import Path

import numpy as np
import pytest
from support import ROOT, contents, fine_contrast, report, seam, texture, wall, write_material

from texinterp import Mixer
from texinterp.images import read, write
from texinterp.images.relief import agreement

SEEDS = range(3)
GREEN = np.float32([0.1, 0.5, 0.1])
MOSS = texture(3, (128, 128)) / 2 + GREEN - 0.2


def is_mossy(image):
    return image[..., 1] - image[..., 2] > 0.2


@pytest.fixture(scope="module")
def mixer():
    return Mixer([wall(mortar=0.02), MOSS])


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_cover_has_its_share_only_grows_and_wraps(mixer, seed):
    results = [mixer.cover([1 - share, share], seed=seed) for share in (0, 0.1, 0.35, 0.8, 1)]
    masks = np.array([each.mask[..., 0] > 0.5 for each in results])
    assert masks.mean(axis=(1, 2)) == pytest.approx([0, 0.1, 0.35, 0.8, 1], abs=0.005)
    assert (masks[1:] >= masks[:-1]).all()
    for result, mask in zip(results, masks, strict=True):
        assert np.mean(is_mossy(result.image) == mask) > 0.95
    assert seam(results[3].image, 0) < 1.5 and seam(results[3].image, 1) < 1.5


@pytest.mark.sweep(2)
@pytest.mark.parametrize("mortar", [0.02, 0.9])
@pytest.mark.parametrize("seed", SEEDS)
def test_low_fills_the_joints_and_high_spares_them(mortar, seed):
    mixer = Mixer([wall(mortar=mortar), MOSS])
    joints = np.abs(mixer.cover([1, 0], seed=seed).image.mean(axis=2) - mortar) < 0.13
    low, high = (mixer.cover([2, 1], on=on, seed=seed).mask[joints].mean() for on in ("low", "high"))
    assert low > 0.75 and high < 0.1


def test_away_from_the_border_each_is_itself_and_the_border_is_sharp():
    grounds = [texture(0, (128, 128)), texture(3, (128, 128))]
    mixer, kept = Mixer(grounds), []
    for seed in SEEDS:
        result, *alone = (mixer.cover(each, softness=5, seed=seed) for each in ([1, 1], [1, 0], [0, 1]))
        for side, (pure, own) in enumerate(zip(alone, grounds, strict=True)):
            is_there = result.mask[..., 0] == side
            assert is_there.any() and np.array_equal(result.image[is_there], pure.image[is_there])
            assert fine_contrast(pure.image) / fine_contrast(own) == pytest.approx(1, abs=0.1)
        faded = alone[0].image + result.mask * (alone[1].image - alone[0].image)
        assert fine_contrast(faded) < 0.95 * fine_contrast(grounds[0])
        kept.append(fine_contrast(result.image) / fine_contrast(grounds[0]))
    assert np.mean(kept) == pytest.approx(1, abs=0.05)


def test_without_softness_every_pixel_is_one_input(mixer):
    assert set(np.unique(mixer.cover(softness=0).mask)) == {0, 1}


def test_three_layers_get_their_shares():
    result = Mixer([np.full((64, 64, 3), colour, np.float32) for colour in np.eye(3)]).cover([5, 3, 2], softness=0)
    assert result.image.mean(axis=(0, 1)) == pytest.approx([0.5, 0.3, 0.2], abs=0.02)


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_mask_varies_the_share(mixer, seed):
    mask = mixer.cover(mask="horizontal", size=(512, 128), seed=seed).mask
    assert mask.reshape(128, 4, -1).mean(axis=(0, 2)) == pytest.approx([0.1, 0.37, 0.63, 0.9], abs=0.12)
    assert not mask[:, :4].any() and mask[:, -4:].all()


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_heights_decide_and_join_without_a_cliff(here, seed):
    write_material("ground", 0, 128)
    write_material("layer", 1, 128)
    write("layer/height.png", read("layer/height.png") - 0.25, depth=16)
    mixer = Mixer(materials=["ground", "layer"])
    bare, result = (mixer.cover(each, seed=seed) for each in ([1, 0], [2, 1]))
    covered, height = result.mask[..., 0] > 0.5, result.maps["height"][..., 0]
    ground = bare.maps["height"][..., 0]
    assert ground[~covered].mean() - ground[covered].mean() > ground.std()
    steps, across = np.abs(np.diff(height, axis=1)), np.diff(covered, axis=1)
    assert steps[across].mean() < 1.5 * np.abs(np.diff(ground, axis=1)).mean()
    assert np.abs(agreement(result.maps)).min() > 0.9


def test_the_command_says_what_it_estimates_and_repeats(run):
    said = run("a.png", "b.png", "task=cover", "weights=[3,1]", "cover.on=high", "export=gltf", "out=o").err
    assert "its relief is estimated" in " ".join(said.split())
    assert (read("o/cover_mask.png") > 0.5).mean() == pytest.approx(0.25, abs=0.02)
    assert all(Path("o", name).exists() for name in report("o")["files"])
    run("o/config.yaml", "threads=1", "out=again")
    assert contents("again") == contents("o")


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("a.png", "inputs:"),
        ("a.png b.png cover.on=top", "cover.on:"),
        ("a.png b.png cover.softness=-1", "cover.softness:"),
        ("a.png b.png feather=3", "feather:"),
        ("a.png b.png size=4", "size:"),
        ("a.png b.png barycenter=pairwise", "barycenter:"),
    ],
)
def test_refusals(refused, words, named):
    assert named in refused(*words.split(), "task=cover")


def test_the_stones_of_every_layer_get_ids():
    result = Mixer([ROOT / "examples/grass", ROOT / "examples/cobbles"], derive="id").cover([3, 1], size=128)
    assert (result.maps["id"][result.mask == 1] > 0).mean() > 0.5 and not result.maps["id"][result.mask == 0].any()
