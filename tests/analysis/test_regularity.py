"""What the analysis finds in drawn patterns whose lattices are known, and the frames that make them wrap."""

import numpy as np
import pytest
from benchmarks import patterns
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, sweeping, texture, wall

from texinterp.analysis.edges import rotation
from texinterp.analysis.lattices import reduced
from texinterp.analysis.regularity import Regularity, regularity_of
from texinterp.images import read
from texinterp.images.resampling import resize
from texinterp.quilting.fitting import best_fit

FACE, BOTH = texture(3, (128, 128)), (True, True)


def turned(image, degrees, seed=0, side=192):
    return patterns.view(image, side, 1, degrees, np.random.default_rng(seed))


def spans(found, true):
    """Whether two pairs of vectors span the same lattice."""
    sums = found @ np.linalg.inv(true)
    return np.abs(sums - np.rint(sums)).max() < 0.04 and round(abs(np.linalg.det(sums))) == 1


@pytest.mark.parametrize("degrees", [0, 2, 17, 45, 63, 88])
def test_a_walls_lattice_is_found_at_any_angle(degrees):
    found = regularity_of(turned(wall(16, 32, 256), degrees))
    assert spans(found.vectors, np.array([(16, 16), (0, 32)]) @ rotation(np.radians(degrees)))
    assert abs(np.sin(found.angles[0] - np.radians(degrees))) < 0.005


@pytest.mark.parametrize("bond", [patterns.herringbone, patterns.basket])
@pytest.mark.parametrize("seed", range(2))
def test_a_bonds_lattice_is_its_own_and_not_that_of_its_joints(bond, seed):
    labels = bond(240, np.random.default_rng(seed))
    found = regularity_of(patterns.plain_floor(bond, 240, np.random.default_rng(seed)))
    borders = np.dstack([labels != np.roll(labels, 1, axis) for axis in (0, 1)])
    assert found.wrap == BOTH
    for vector in found.vectors:
        assert (np.roll(borders, np.rint(vector).astype(int), (0, 1)) & borders).sum() > 0.9 * borders.sum()


@pytest.mark.parametrize("bond", [patterns.hand_laid, patterns.ashlar])
@pytest.mark.parametrize("degrees", [1.5, 30])
def test_courses_without_a_repeat_along_them_have_one_direction(bond, degrees):
    found = regularity_of(turned(patterns.floor(bond, FACE, 320, np.random.default_rng(1)), degrees, side=256))
    assert found.runs
    assert abs(np.sin(found.angles[0] - np.radians(degrees))) < 0.005


def test_colours_that_repeat_after_three_tiles_widen_the_lattice():
    rows, columns = np.indices((200, 200))
    image = np.array([(0.8, 0.3, 0.3), (0.3, 0.6, 0.3), (0.3, 0.3, 0.9)])[(rows // 18 + columns // 18) % 3]
    image[(rows % 18 < 2) | (columns % 18 < 2)] = 0
    assert spans(regularity_of(image.astype(np.float32)).vectors, np.array([(18, -18), (0, 54)]))


@pytest.mark.parametrize("side", [48, 96, 200])
def test_ground_gains_no_pattern(side):
    for found in (regularity_of(texture(seed, (side, side))) for seed in range(4)):
        assert not (found.is_near_regular or found.has_objects)


@pytest.mark.parametrize(("period", "side"), [(16, 64), (8, 64), (10, 90)])
@pytest.mark.parametrize("axis", [0, 1])
def test_stripes_have_courses_and_no_lattice(period, side, axis):
    found = regularity_of(np.float32(np.indices((side, side))[axis, ..., None] % period < period // 2))
    assert found.vectors is None and found.runs


def test_a_tile_is_not_distorted_at_its_own_size_and_a_crop_is_no_tile():
    for bond in patterns.BONDS:
        tile = patterns.floor(bond, FACE, 192, np.random.default_rng(2))
        np.testing.assert_array_equal(best_fit(regularity_of(tile), np.array([192.0, 384]), BOTH).linear, np.eye(2))
        assert not all(regularity_of(tile[7:170, 11:181]).wrap)


def test_a_straightened_wall_whose_courses_happen_to_meet_is_no_tile():
    assert regularity_of(read(ROOT / "assets" / "brick.png")).wrap == (False, False)


@sweeping(100)
@given(st.floats(0, 90), st.floats(14, 30), st.floats(1, 2.5), st.integers(380, 900), st.integers(380, 900))
def test_a_frame_makes_both_sides_whole_sums_with_little_distortion(degrees, height, length, rows, columns):
    angle = np.radians(degrees)
    vectors = reduced(height * np.array([(1, length / 2), (0, length)]) @ rotation(angle))
    found = Regularity(shape=(256, 256), wrap=(False, False), angles=(angle, angle + np.pi / 2), vectors=vectors)
    fit = best_fit(found, np.array([rows, columns], float), BOTH)
    sums = (fit.linear * (rows, columns)).T @ np.linalg.inv(vectors)
    np.testing.assert_allclose(sums, np.rint(sums), atol=1e-5)
    across, along = rotation(angle) @ np.linalg.inv(fit.linear).T
    assert abs(along @ across) / np.hypot(*along) / np.hypot(*across) < np.sin(np.radians(3))
    assert 0.8 < min(fit.sizes) <= max(fit.sizes) < 1.2 and abs(fit.turn) < 12
    if min(degrees, 90 - degrees) < 4.9:
        assert min(np.abs(along)) < 0.005


@pytest.mark.parametrize("seed", range(3))
def test_a_grainy_tile_still_wraps_once_it_has_been_shrunk_and_its_crop_does_not(seed):
    tile = texture(seed, (768, 768), blur=0.3) + texture(seed + 3, (768, 768), blur=9) / 2
    assert regularity_of(resize(tile, (192, 192))).wrap == BOTH
    assert regularity_of(resize(tile[:600, :600], (192, 192))).wrap == (False, False)


def test_a_rough_lattice_leaves_a_cropped_wall_its_size(shared):
    crop = resize(read(shared / "textures1k" / "bricks_old.jpg"), (460, 460))[:384, :384]
    found = regularity_of(resize(crop, (256, 256)))
    assert best_fit(found, np.array([256.0, 256]), BOTH).sizes == pytest.approx((1, 1), abs=0.06)
