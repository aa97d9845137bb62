"""Patterns at any angle, slabs that never repeat, stains, heaps and pixel art, from input to result."""

import numpy as np
import pytest
from benchmarks import patterns
from benchmarks.soundness import lines, order, stains, whole_slabs
from scipy import ndimage
from support import discs, texture, wall

from texinterp import Mixer
from texinterp.images import write

SEEDS = range(3)


def turned_wall(degrees, seed=0):
    return patterns.view(wall(16, 32, 256), 128, 1, degrees, np.random.default_rng(seed))


def slabs(seed):
    return patterns.plain_floor(patterns.ashlar, 448, np.random.default_rng(seed))


@pytest.mark.sweep(2)
@pytest.mark.parametrize("degrees", [23, 57, 80])
@pytest.mark.parametrize(("size", "tile"), [(200, "xy"), ((240, 170), "x"), (620, "xy")])
def test_a_turned_wall_keeps_whole_bricks_and_its_angle(degrees, size, tile):
    source = turned_wall(degrees)
    image = Mixer([source]).blend(size=size, tile=tile).image
    labels = ndimage.label(np.tile(image.mean(axis=2) < 0.6, (1 + (tile == "xy"), 2)))[0]
    areas = np.bincount(labels.ravel())[np.unique(labels[30:-30, 30:-30])[1:]]
    assert np.mean(np.abs(areas / np.median(areas) - 1) < 0.1) > 0.97
    assert np.median(areas) == pytest.approx(14 * 30, rel=0.2)
    down, across = np.gradient(image.mean(axis=2))
    assert abs((np.degrees(np.angle(np.mean((down + 1j * across) ** 2))) / 2 - degrees + 90) % 180 - 90) < 7
    assert tile == "x" or order(image, source) > 0.85


@pytest.mark.sweep(1)
@pytest.mark.parametrize("degrees", [2, -3.5])
def test_a_tilted_wall_comes_out_level_and_the_run_says_by_how_much(degrees):
    mixer = Mixer([turned_wall(degrees)])
    for seed in range(3):  # The twelve joints' middles, as angles round a course. A joint may lie between two rows.
        rows = np.median(mixer.blend(size=192, seed=seed).image.mean(axis=2), axis=1)
        joints = np.maximum(rows - np.median(rows) - 0.1, 0).reshape(12, 16) @ np.exp(2j * np.pi * np.arange(16) / 16)
        assert np.abs(joints).min() > 0.5 and np.abs(np.angle(joints / joints.mean())).max() * 8 / np.pi < 0.25
    assert f"turned by {abs(degrees):.1f}° {'counter-' * (degrees < 0)}clockwise" in mixer.notes(192)[0]


def test_normals_turn_with_a_wall_that_is_levelled():
    source = ndimage.gaussian_filter(turned_wall(4), (1, 1, 0))
    down, across = np.gradient(source[..., 0])
    maps = (
        Mixer(materials=[{"color": source, "normal": np.dstack([-across, down, 0.5 + 0 * down]) + 0.5}])
        .blend(size=192)
        .maps
    )
    (down, across), tilts = np.gradient(maps["color"][..., 0]), maps["normal"] - 0.5
    assert abs(np.degrees(np.angle(np.vdot(-across + 1j * down, tilts[..., 0] + 1j * tilts[..., 1])))) < 1


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_slabs_that_never_repeat_stay_rectangles_in_a_blend_and_in_a_hole(seed):
    mixer = Mixer([source := slabs(seed)])
    image = mixer.blend(seed=seed).image
    assert whole_slabs(image) > 0.9 and lines(image, [source]) > 0.75
    assert whole_slabs(mixer.fill(np.pad(np.ones((112, 112), bool), 168), seed=seed).image) > 0.9


@pytest.mark.sweep(2)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("size", "most"), [(256, 1), (400, 2)])
def test_a_stain_is_there_no_more_often_for_its_area(seed, size, most):
    source = patterns.stained(np.random.default_rng(0))
    assert stains(Mixer([source]).blend(size=size, seed=seed).image) < (most + 0.4) * stains(source)


@pytest.mark.parametrize("course", [4, 8])
@pytest.mark.parametrize("is_material", [False, True])
def test_pixel_art_has_whole_courses_and_upright_joints(course, is_material, tmp_path):
    random = np.random.default_rng(0)
    write(tmp_path / "color.png", patterns.sprite(course, random))
    write(tmp_path / "roughness.png", random.choice([0.6, 0.9], (16, 16)).astype(np.float32))
    inputs = {"materials": [tmp_path]} if is_material else {"inputs": [tmp_path / "color.png"]}
    is_joint = Mixer(**inputs, palette="keep").blend(size=64).image[..., 0] < 0.55
    rows = np.flatnonzero(is_joint.all(axis=1))
    assert set(np.diff(rows)) == {course} and len(rows) == 64 // course
    between = np.roll(is_joint, -rows[0], 0).reshape(-1, course, 64)[:, 1:]
    assert between.all(axis=1).sum() > 0.9 * between.any(axis=1).sum() > 2 * len(rows)


def test_too_little_of_a_pattern_gets_a_warning_with_the_remedy():
    rows, columns = np.indices((160, 240))
    slanting = np.where(rows < 80, rows + columns, rows - columns)
    source = (texture(0, rows.shape) / 4 + 0.5 * (slanting % 50 > 2)[..., None]).astype(np.float32)
    (note,) = [each for each in Mixer([source]).notes() if each.level == "warning"]
    assert "too little of its pattern" in note and "wider view" in note
    assert not [each for each in Mixer([turned_wall(30)]).notes() if each.level == "warning"]


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_things_in_a_heap_do_not_melt_into_each_other(seed):
    def roundness(image):
        labels = ndimage.label(np.tile(image[..., 0] > 0.5, (2, 2)))[0]
        things = np.unique(labels[100:300, 100:300])[1:]
        areas, radii = (
            np.bincount(labels.ravel())[things],
            ndimage.maximum(ndimage.distance_transform_edt(labels), labels, things),
        )
        return areas[np.pi * np.square(radii) > 0.75 * areas].sum() / areas.sum()

    kept, free = (Mixer([discs(11, 128)], structure=each).blend(size=200, seed=seed).image for each in ("auto", "free"))
    assert roundness(kept) > max(0.6, roundness(free))
