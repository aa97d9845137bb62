"""Walls, tiles and planks turn into each other as courses. The truth is in the joints that the result shows."""

import numpy as np
import pytest
from benchmarks import pavings
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from support import texture, worst_seam

from texinterp import Mixer
from texinterp.stones.coursing import _count, _fitted, _numbers

SIDE = 192


def wall(rows, columns, shift=0.5, colour=0):
    random = np.random.default_rng(rows)
    return pavings.drawn(pavings.courses(rows, columns, shift, SIDE, random), 0, pavings.COLOURS[colour], random)


def stones_in(image):
    """The height and width of each that no edge cuts, and how well it fills its box less a pixel all round."""
    grey = ndimage.gaussian_filter(image.mean(axis=2), 0.5)
    labels = ndimage.label(grey > np.mean(np.quantile(grey, (0.03, 0.97))))[0]
    boxes = enumerate(ndimage.find_objects(labels), 1)
    inner = [
        labels[box] == number
        for number, box in boxes
        if all(part.start > 0 and part.stop < side for part, side in zip(box, labels.shape, strict=True))
    ]
    return np.array([(*stone.shape, stone[1:-1, 1:-1].mean()) for stone in inner])


@given(st.floats(1, 40), st.integers(1, 2), st.sampled_from([0, 0.5]))
def test_stones_fill_a_course_in_their_order(total, step, ease):
    lengths = np.random.default_rng(0).uniform(0.7, 1.3, len(_numbers(total)))
    numbers, edges = _fitted(lengths, step, count := _count(lengths / total, step, ease))
    assert lengths[: len(numbers)].sum() == pytest.approx(total, abs=1.3 * step)
    assert np.ptp(edges) == pytest.approx(step * count) and (np.diff(edges) > 0).all() and (np.diff(numbers) == 1).all()
    assert edges[numbers.tolist().index(0)] == 0 and len(numbers) % step == 0


@pytest.mark.parametrize("tile", ["xy", "none"])
def test_halfway_the_stones_are_rectangles_of_the_mean_size(tile):
    image = Mixer([wall(4, 2), wall(16, 8, 0, 1)]).blend(tile=tile).image
    stones = stones_in(image)
    assert stones[:, 2].min() > 0.95 and stones[:, :2] == pytest.approx(
        np.tile([24 - 4, 48 - 4], (len(stones), 1)), abs=2
    )
    assert tile == "none" or worst_seam(image) < 1


def test_a_result_of_other_proportions_has_stones_of_the_same_size():
    stones = stones_in(Mixer([wall(4, 2), wall(16, 8, 0, 1)]).blend(size=(480, 288)).image)
    assert np.median(stones[:, :2], axis=0) == pytest.approx([20, 44], abs=2) and stones[:, 2].min() > 0.95


def test_planks_turn_into_long_bricks():
    stones = stones_in(np.tile(Mixer([wall(8, 1), wall(8, 4, colour=1)]).blend([1, 3]).image, (1, 2, 1)))
    assert np.median(stones[:, :2], axis=0) == pytest.approx([20, 60], abs=2)


def test_level_courses_turn_into_upright_ones_through_a_grid():
    row = Mixer([wall(12, 3), wall(12, 3, colour=1).swapaxes(0, 1)]).grid(3, size=SIDE)
    sizes = [np.median(stones_in(tile.image)[:, :2], axis=0) for tile in row]
    assert np.array(sizes) == pytest.approx(np.array([[12, 60], [28, 28], [60, 12]]), abs=2)


def test_a_chequer_keeps_its_order_and_its_faces_stay_flat():
    down, across = np.indices((SIDE, SIDE))
    tones = np.where((down // 48 + across // 48) % 2, 0.9, 0.35) * ((down % 48 > 2) & (across % 48 > 2))
    chequer = (tones[..., None] + 0.1 * texture(0, (SIDE, SIDE))).astype(np.float32)
    result = Mixer([chequer, wall(16, 16, 0)], derive="id").blend()
    labels, count = ndimage.label(ndimage.minimum_filter(result.maps["id"][..., 0], 5) > 0)
    grey, numbers = result.image.mean(axis=2), np.arange(1, count + 1)
    rows, columns = np.array(ndimage.center_of_mass(labels > 0, labels, numbers)).T
    is_inner = (np.minimum(rows, columns) > 12) & (np.maximum(rows, columns) < SIDE - 12)
    rows, columns, tones = rows[is_inner], columns[is_inner], ndimage.mean(grey, labels, numbers[is_inner])
    is_odd = (np.rint((rows - rows[0]) / 24) + np.rint((columns - columns[0]) / 24)) % 2
    assert abs(np.corrcoef(is_odd, tones)[0, 1]) > 0.97
    assert ndimage.standard_deviation(grey, labels, numbers[is_inner]).max() < 0.04


@pytest.mark.parametrize(
    "other", [wall(8, 4), pavings.pair_of(pavings.HEAPS[3], SIDE, 0)[0]], ids=["courses", "stones"]
)
def test_where_light_joints_meet_dark_ones_there_are_still_joints_and_faces(other):
    light = 1.1 - wall(8, 4, colour=1)
    result = Mixer([other, light], derive="id").blend()
    grey, is_face = result.image.mean(axis=2), result.maps["id"][..., 0] > 0
    cores = ndimage.minimum_filter(is_face, 5, mode="wrap")
    assert abs(grey[cores].mean() - grey[~is_face].mean()) > 4 * grey[cores].std()


def test_in_a_painting_the_stones_are_rectangles_whose_size_follows_the_mask():
    image = Mixer([wall(4, 2), wall(12, 6, colour=1)]).paint("horizontal", size=(960, SIDE)).image
    heights = [np.median(stones_in(part)[:, 0]) + 4 for part in np.split(image, 3, axis=1)]
    assert heights == pytest.approx(48 / 3 ** np.array([1 / 6, 1 / 2, 5 / 6]), rel=0.25)
    assert np.quantile(stones_in(image)[:, 2], 0.05) > 0.93


def test_in_an_animation_the_joints_slide_and_each_stone_keeps_its_id():
    frames = list(Mixer([wall(4, 2), wall(6, 3, colour=1)], derive="id", quality="draft").morph(25, size=SIDE))
    ids = np.array([frame.maps["id"][..., 0] for frame in frames])
    assert np.mean(ids[1:] == ids[:-1], axis=(1, 2)).min() > 0.7 > np.mean(ids[0] == ids[-1])


def test_a_pattern_may_lie_between_two_walls():
    stones = stones_in(Mixer([wall(4, 2), wall(16, 8, 0, 1)]).blend([1, 0], pattern=[1, 1]).image)
    assert np.median(stones[:, :2], axis=0) == pytest.approx([20, 44], abs=2)
