"""An arrangement holds still as the weights move, and the barycenter gives the surface on it."""

import gc
from unittest.mock import patch

import numpy as np
import pytest
from benchmarks import pavings, shapes
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from support import ROOT, texture, wall

from texinterp import Mixer
from texinterp.arrangement import choice, key_weights
from texinterp.arrangement.key_weights import Part
from texinterp.synthesis.target import pyramids
from texinterp.synthesis.target.target import Target

EXAMPLES = {
    name: ROOT / "examples" / name / f"{name}_color.jpg" for name in ("blocks", "bricks", "cobbles", "grass", "gravel")
}
EXAMPLES |= {"agate": ROOT / "assets" / "agate.png"}
STEP = 0.002


def correlation(first, second):
    first, second = (each - each.mean(axis=(0, 1)) for each in (first, second))
    return np.vdot(first, second) / np.linalg.norm(first) / np.linalg.norm(second)


def steadiness(mixer, weights, towards, size):
    moved = (1 - STEP) * np.array(weights) + STEP * np.eye(len(weights))[towards]
    return correlation(*(mixer.blend(each, size=size).image for each in (weights, moved)))


@pytest.mark.sweep(3)
@pytest.mark.parametrize(
    "options", [{}, {"sketch": 128}, {"barycenter": "reference"}, {"barycenter": "joint"}, {"p": 3}]
)
@pytest.mark.parametrize("pair", ["agate grass", "bricks grass", "cobbles gravel", "bricks cobbles", "blocks bricks"])
def test_a_slight_change_of_a_weight_changes_the_picture_slightly(pair, options):
    mixer = Mixer([EXAMPLES[each] for each in pair.split()], **options)
    moves = [([1, 0], 1), ([0.7, 0.3], 1), ([0, 1], 0)]
    assert min(steadiness(mixer, *each, 128) for each in moves) > 0.85


def test_an_animation_between_two_grains_of_one_size_and_direction_never_jumps():
    noises = np.random.default_rng(0).normal(0.5, 0.6, (2, 128, 128))
    grains = [ndimage.gaussian_filter(noise, (0.7, 6), mode="wrap") for noise in noises]
    frames = [frame.image for frame in Mixer(grains, quality="draft").morph(17, size=128)]
    assert min(map(correlation, frames, frames[1:])) > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("pair", ["bark rust_spotted", "bricks_old grass", "bricks_red bricks_old", "bark wood_oak"])
def test_a_row_of_photographs_is_laid_anew_at_few_weights_and_never_at_its_ends(shared, pair):
    mixer = Mixer([shared / "textures256" / f"{each}.png" for each in pair.split()])
    last, jumps = mixer.blend([1, 0]).image, []
    for weight in np.arange(1, 501) * STEP:
        last, before = mixer.blend([1 - weight, weight]).image, last
        if correlation(last, before) < 0.85:
            jumps.append(weight)
    assert len(jumps) <= 20 and all(0.02 < each < 0.98 for each in jumps)


@pytest.mark.parametrize("weights", [(1, 0, 0), (0.5, 0.5, 0), (0.4, 0.4, 0.2), (1 / 3, 1 / 3, 1 / 3)])
def test_it_is_steady_between_three_inputs_too(weights):
    mixer = Mixer([texture(0, (64, 64)), texture(1, (64, 64)), wall(side=64)])
    assert min(steadiness(mixer, weights, towards, 64) for towards in range(3)) > 0.85


@given(st.lists(st.integers(0, 9), min_size=1, max_size=6).filter(any))
def test_weights_are_the_mean_of_their_keys(numbers):
    weights, parts = np.divide(numbers, sum(numbers)), [Part([each], np.ones(1)) for each in range(len(numbers))]
    with patch.object(key_weights, "LEAST_SHARE", 0):
        keys, shares = map(np.array, zip(*key_weights.key_weights(parts, weights), strict=True))
    assert shares @ keys == pytest.approx(weights) and len(keys) <= len(parts) and not keys[:, weights == 0].any()


@pytest.mark.parametrize(
    ("inputs", "options"),
    [
        ([texture(seed, (128, 128)) for seed in range(3)], {}),
        ([texture(seed, (128, 128)) for seed in range(2)], {"barycenter": "joint", "p": 1, "sketch": 48}),
        ([wall(), texture(1, (128, 128))], {"barycenter": "reference"}),
        ([wall(32, 64), wall(16, 32)], {"quality": "draft"}),
        (pavings.pair_of(pavings.HEAPS[3], 128, 0), {"quality": "draft"}),
        ([shapes.discs(each, 128, np.random.default_rng(0)) for each in (0, 1)], {"quality": "draft"}),
    ],
    ids=["free", "sketch", "quilt", "courses", "stones", "common frame"],
)
def test_pixels_depend_on_the_seed_and_not_on_threads_or_earlier_results(inputs, options):
    used = Mixer(inputs, threads=3, **options)
    other = used.blend(seed=1).image
    used.blend(np.arange(len(inputs)) + 2, size=96)
    tile = used.grid(4, size=128)[1]
    np.testing.assert_array_equal(tile.image, Mixer(inputs, threads=1, **options).blend(tile.weights).image)
    assert np.abs(other - used.blend().image).mean() > 0.02


def test_distant_weights_share_their_layout_and_other_seeds_do_not():
    mixer = Mixer([EXAMPLES["agate"], EXAMPLES["grass"]])
    pure, half, other = (
        mixer.blend(weights, size=128, seed=seed).image for weights, seed in (([1, 0], 0), ([1, 1], 0), ([1, 1], 1))
    )
    assert correlation(pure, half) > 0.3 > 1.5 * abs(correlation(half, other))


def _grainy(image, seed):
    return (image + (texture(seed, image.shape[:2]) - 0.5) / 2).astype(np.float32)


def _heaps():
    return [shapes.discs(each, 128, np.random.default_rng(each)) for each in (0, 1)]


def _details_with_optimal_and_random_plans(inputs, monkeypatch):
    def at_random(here, there, p, sweeps):
        return np.random.default_rng(0).permutation(len(here.points)).astype(np.int32)

    optimal = Mixer(inputs).blend().image
    monkeypatch.setattr(pyramids, "pair_clouds", at_random)
    return [image - np.roll(image, 1, axis=1) for image in (optimal, Mixer(inputs).blend().image)]


WALLS = {
    "like": [_grainy(wall(32, 64), 1), _grainy(wall(16, 32), 2)],
    "unlike": [wall(16, 16), wall(8, 64, mortar=0.1)],
}


@pytest.mark.parametrize("inputs", [*WALLS.values(), _heaps()], ids=[*WALLS, "heaps"])
def test_the_plans_decide_the_surface_in_a_common_frame(inputs, monkeypatch):
    monkeypatch.setattr(choice, "_masonry", lambda *_: None)
    assert correlation(*_details_with_optimal_and_random_plans(inputs, monkeypatch)) < 0.97


@pytest.mark.parametrize(
    "other", [wall(16, 32), pavings.pair_of(pavings.HEAPS[3], 128, 0)[0]], ids=["courses", "stones"]
)
def test_the_plans_decide_the_faces_of_stones(other, monkeypatch):
    """Their joints are laid, and so do not depend on any plan."""
    inputs = [_grainy(wall(32, 64, mortar=0), 1), _grainy(other, 2)]
    ids = Mixer(inputs, derive="id").blend().maps["id"]
    is_face = ndimage.minimum_filter(ids, (7, 7, 1), mode="wrap") > 0
    assert correlation(*(is_face * each for each in _details_with_optimal_and_random_plans(inputs, monkeypatch))) < 0.99


def test_a_blend_leaves_nothing_for_the_garbage_collector():
    """The command runs that seldom, so a cycle would hold each move's barycenter until the memory ran out."""
    mixer = Mixer([texture(0), texture(1)], quality="draft", sketch=32, threads=1)
    gc.collect()
    gc.disable()
    try:
        mixer.blend(size=32)
        assert not any(type(each) is Target for each in gc.get_objects())
    finally:
        gc.enable()


@pytest.mark.parametrize("names", ["bricks", "agate", "agate grass", "bricks grass", "bricks cobbles", "blocks bricks"])
def test_to_derive_maps_leaves_the_colour_as_it_is(names):
    inputs = [EXAMPLES[name] for name in names.split()]
    plain, derived = (Mixer(inputs, derive=words).blend(size=128).image for words in ("auto", ["height", "normal"]))
    assert correlation(plain, derived) > 0.995
