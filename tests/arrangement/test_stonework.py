"""Stones turn into each other one by one, in every task that morphs."""

from functools import partial

import numpy as np
import pytest
from benchmarks import pavings
from benchmarks.pavings import courses, hexagons, look_of, rubble
from support import EXAMPLES, fine_contrast, texture, worst_seam

from texinterp import Mixer
from texinterp.images import read

SIDE = 192
WALL, COBBLES = pavings.pair_of(((partial(courses, 8, 3, 0.5), 0), (partial(rubble, 60), 5)), SIDE, 0)
HEXAGONS, FLAGS = pavings.pair_of(((partial(hexagons, 4, 4), 0), (partial(rubble, 16), 0)), SIDE, 0)


@pytest.mark.sweep(3)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("barycenter", ["pairwise", "reference", "joint"])
def test_halfway_from_a_wall_to_cobbles_are_whole_stones_in_between(barycenter, seed):
    image = Mixer([WALL, COBBLES], barycenter=barycenter).blend(seed=seed).image
    first, found, second = map(look_of, (WALL, image, COBBLES))
    assert found.size == pytest.approx((first.size + second.size) / 2, abs=0.15)
    assert first.elongation > found.elongation > second.elongation
    assert found.whole > 0.85 and found.faint < 0.1 + first.faint and worst_seam(image) < 1.1


def test_two_bonds_give_a_regular_and_level_one():
    image = Mixer([HEXAGONS, WALL]).blend().image
    assert pavings.levelness(image) > 0.75
    assert look_of(HEXAGONS).squareness + 0.02 < look_of(image).squareness < look_of(WALL).squareness - 0.02


def test_diamonds_have_courses_too():
    down, across = np.indices((SIDE, SIDE))
    labels = (down + across) // 48 % 4 * 4 + (down - across) // 48 % 4
    diamonds = pavings.drawn(labels, 0, (0.5, 0.6, 0.7), np.random.default_rng(0))
    mixer = Mixer([diamonds, WALL])
    assert all("morph one by one" in note for note in mixer.notes() if note.key == "geometry")
    assert all(pavings.levelness(mixer.blend(weights).image) > 0.75 for weights in ([2, 1], [1, 2]))


def test_a_third_bond_without_courses_leaves_the_other_two_theirs():
    (herringbone,) = pavings.pair_of(((partial(pavings.herringbone, 8), 0),) * 2, SIDE, 0)[:1]
    image = Mixer([HEXAGONS, WALL, herringbone]).blend([1, 1, 0]).image
    assert pavings.levelness(image) > 0.75
    assert look_of(HEXAGONS).squareness + 0.02 < look_of(image).squareness < look_of(WALL).squareness - 0.02


@pytest.mark.parametrize("other", [partial(rubble, 150), partial(courses, 16, 8, 0.5)], ids=["heap", "wall"])
def test_where_a_painting_has_only_its_large_stones_they_keep_their_grain(other):
    def grain(image):
        return np.median(np.abs(np.diff(image, axis=0)))

    large, small = pavings.pair_of(((partial(courses, 4, 3, 0.5), 0), (other, 0)), SIDE, 0)
    mask = np.tile(np.linspace(-1, 2, 3 * SIDE).clip(0, 1), (SIDE, 1)).astype(np.float32)
    assert grain(Mixer([large, small]).paint(mask).image[:, : SIDE // 2]) > 0.85 * grain(large)


@pytest.mark.parametrize("shape", [(SIDE, SIDE), (170, 150)], ids=["tiles", "does not tile"])
def test_a_heap_alone_keeps_its_stones_whole_and_is_new_for_each_seed(shape):
    mixer = Mixer([COBBLES[: shape[0], : shape[1]]])
    one, other = (mixer.blend(size=256, seed=seed).image for seed in range(2))
    for look in map(look_of, (one, other)):
        assert look.whole > 0.97 and look.size == pytest.approx(look_of(COBBLES).size, abs=0.2)
    assert np.corrcoef(one.ravel(), other.ravel())[0, 1] < 0.6


def test_a_snapshot_of_a_heap_keeps_the_things_that_its_edges_cut(shared):
    def yellow(image):
        return np.mean(image[..., 0] - image[..., 2] > 0.35)

    mixer = Mixer([eggs := read(shared / "classics" / "eggs.png")])
    assert np.mean([yellow(mixer.blend(size=256, seed=seed).image) for seed in range(3)]) > yellow(eggs) / 3


def test_three_inputs_meet_at_the_mean_size_and_one_without_stones_has_no_say():
    inputs = [FLAGS, WALL, COBBLES]
    image = Mixer([*inputs, texture(0, (SIDE, SIDE))], quality="draft").blend([3, 3, 3, 1]).image
    assert look_of(image).size == pytest.approx(np.mean([look_of(each).size for each in inputs]), abs=0.25)


def test_in_a_painting_the_wall_stays_level_and_the_stones_shrink_along_the_mask():
    mask = np.tile(np.linspace(-1, 2, 4 * SIDE).clip(0, 1), (SIDE, 1)).astype(np.float32)
    parts = np.split(Mixer([WALL, COBBLES], quality="draft").paint(mask).image, 4, axis=1)
    sizes = [look_of(each).size for each in parts]
    assert pavings.levelness(parts[0]) > 0.4 and look_of(parts[0]).order == pytest.approx(look_of(WALL).order, abs=0.1)
    assert sizes[1] > sizes[2] and sizes[0] > sizes[3] + 0.5


def test_a_morph_has_no_jump():
    frames = [each.image for each in Mixer([WALL, COBBLES], quality="draft").morph(25, size=128)]
    changes = np.abs(np.diff(frames, axis=0)).mean(axis=(1, 2, 3))
    assert (changes[1:-1] < 1.5 * (changes[:-2] + changes[2:]) / 2).all()


def test_planks_turn_into_cobbles_through_whole_stones():
    random = np.random.default_rng(0)
    planks = pavings.drawn(courses(6, 1, 0, SIDE, random), 0, (0.7, 0.5, 0.4), random)
    row = [tile.image for tile in Mixer([planks, COBBLES]).grid(4, size=SIDE)]
    assert row[0].mean(axis=2).std(axis=1).mean() < 0.03  # No cut shows in the planks.
    late, last = map(look_of, row[2:])
    assert late.whole > 0.95 and late.size > last.size + 0.1 and late.elongation > last.elongation


def test_light_joints_hand_over_to_dark_ones_and_are_at_no_weight_faint():
    mixer = Mixer([EXAMPLES / "bricks", EXAMPLES / "cobbles"])
    contrasts = [fine_contrast(mixer.blend([1 - each, each], size=SIDE).image) for each in np.linspace(0.36, 0.56, 11)]
    assert min(contrasts) > 0.85 * max(contrasts)
