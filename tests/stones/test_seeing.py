"""The joints, stones and courses that are seen, against drawings whose stones are known."""

import subprocess
import sys

import numpy as np
import pytest
from benchmarks import pavings, shapes
from benchmarks.seeing import stones_met
from scipy import ndimage
from support import ROOT, texture

from texinterp import Mixer
from texinterp.images import read
from texinterp.runtime.threads import using_threads
from texinterp.stones.structure import structure_of

TORUS, FLAT = (True, True), (False, False)


def wall(rows, columns, shift=0.5, side=192):
    random = np.random.default_rng(0)
    labels = pavings.courses(rows, columns, shift, side, random)
    return pavings.drawn(labels, 0, (0.7, 0.5, 0.4), random)


@pytest.mark.parametrize("source", ["dark joints", "light joints", "height", "normal"])
def test_stones_are_found_in_any_one_map(source):
    random = np.random.default_rng(0)
    image = pavings.drawn(truth := pavings.rubble(30, 192, random), 4, (0.7, 0.6, 0.5), random)
    down, across = np.gradient(height := ndimage.gaussian_filter(image.mean(axis=2), 1, mode="wrap"))
    maps = {
        "dark joints": {"color": image},
        "light joints": {"color": 1 - image},
        "height": {"color": texture(0, (192, 192)), "height": height[..., None]},
        "normal": {"color": texture(0, (192, 192)), "normal": np.dstack([-across, down, 0.5 + 0 * down]) + 0.5},
    }[source]
    structure = structure_of(maps, TORUS)
    shared = np.histogram2d(structure.stones.labels.ravel(), truth.ravel(), 30)[0]
    assert structure.stones.count == 30 and shared.max(axis=1).sum() > 0.93 * truth.size
    assert structure.is_sure and not structure.courses


def test_bricks_in_wide_flush_mortar_are_told_apart_by_its_colour(shared):
    maps = {role: read(shared / "materials512" / "bricks_worn" / f"{role}.png") for role in ("color", "height")}
    assert structure_of(maps, TORUS).stones.count == 8 * 4


@pytest.mark.parametrize("name", ["bark", "rock_mossy"])
def test_furrows_in_a_scanned_relief_are_no_joints(shared, name):
    assert not Mixer([shared / "materials" / name])._exemplars.items[0].structure


def test_a_mosaics_small_stones_are_found_close_up():
    random = np.random.default_rng(0)
    image = pavings.drawn(pavings.hexagons(40, 36, 640, random), 0, (0.7, 0.6, 0.5), random)
    assert Mixer([image])._exemplars.items[0].stones.count == pytest.approx(40 * 36, rel=0.02)


@pytest.mark.parametrize(("side", "rows", "columns", "joint"), [(256, 2, 2, 4), (256, 8, 4, 12), (1600, 100, 100, 2)])
def test_a_drawing_is_cut_exactly_at_any_scale(side, rows, columns, joint):
    down, across = np.indices((side, side))
    faces = (down % (side // rows) >= joint) & (across % (side // columns) >= joint)
    assert structure_of({"color": faces[..., None].astype(np.float32)}, TORUS).stones.count == rows * columns


def test_surfaces_without_stones_are_not_cut_into_cells():
    images = [read(ROOT / "assets" / f"{name}.png") for name in ("grass", "agate")]
    images += [texture(0, (128, 128)), shapes.grain(0, 128, np.random.default_rng(0)), np.ones((64, 64, 3), np.float32)]
    assert not any(structure_of({"color": image}, FLAT) for image in images)


@pytest.mark.parametrize("axis", [0, 1])
def test_courses_are_level_or_upright(axis):
    courses = structure_of({"color": wall(8, 3).swapaxes(0, axis)}, TORUS).courses
    assert courses.axis == axis and np.diff(courses.beds) == pytest.approx([1 / 8] * 8, abs=0.01)
    assert np.diff(courses.heads) == pytest.approx(np.full((8, 3), 1 / 3), abs=0.01)


def test_a_photograph_that_does_not_tile_has_its_whole_courses():
    courses = structure_of({"color": wall(8, 3, side=256)[:200, :230]}, FLAT).courses
    assert len(courses.beds) in (6, 7) and np.diff(courses.beds) * 200 == pytest.approx(32, abs=1.5)


def test_planks_that_cross_the_picture_are_stones_with_ids_and_a_pattern():
    planks, plain = wall(6, 1), texture(0, (192, 192))
    courses = structure_of({"color": planks}, TORUS).courses
    assert len(courses.heads) == 6 and not any(map(len, courses.heads))
    for result in (
        Mixer([planks], derive="id").blend(layout=0),
        Mixer([planks, plain], derive="id").blend([0.5, 0.5], pattern=0),
    ):
        assert stones_met(result.maps["id"][..., 0]).tolist() == [6, 1]


def test_the_joints_are_the_same_at_any_thread_count():
    joints = []
    for count in 1, 3:
        with using_threads(count):
            joints.append(structure_of({"color": wall(8, 3)}, TORUS).joints)
    np.testing.assert_array_equal(*joints)


def test_seeing_imports_no_pytorch():
    program = "import sys, texinterp; assert texinterp.Mixer([sys.argv[1]])._exemplars.items[0].structure"
    program += "; assert 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", program, ROOT / "assets" / "brick.png"], check=True)


def derived_height(colour):
    return Mixer([colour.astype(np.float32)], derive="height").blend(layout=0).maps["height"][..., 0]


def test_black_and_white_tiles_stand_level_above_their_joints():
    down, across = np.indices((192, 192))
    is_face, is_white = (down % 32 >= 3) & (across % 32 >= 3), (down // 32 + across // 32) % 2 == 1
    tones = np.where(is_face, np.where(is_white, 0.85, 0.12), 0.48)[..., None] + 0.05 * texture(0, (192, 192))
    height = derived_height(tones)
    white, black, joints = (height[region].mean() for region in (is_face & is_white, is_face & ~is_white, ~is_face))
    assert abs(white - black) < 0.1 * (min(white, black) - joints)


def test_a_low_light_shows_slopes_and_not_heights():
    truth = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(192, 192)), 5, mode="wrap")
    down, across = np.gradient(3 * truth / truth.std())
    shade = np.clip((0.6 * across + 0.45 * down + 0.66) / np.sqrt(1 + down**2 + across**2), 0.05, 1)
    assert np.corrcoef(derived_height(shade[..., None] * [0.9, 0.78, 0.6]).ravel(), truth.ravel())[0, 1] > 0.5
