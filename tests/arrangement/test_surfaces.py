"""One input's stones with another's surface, covers that take whole stones, and the map of the stones."""

from functools import partial

import numpy as np
import pytest
from benchmarks import pavings
from benchmarks.pavings import courses, hexagons, look_of, rubble
from scipy import ndimage
from support import fine_contrast, texture, wall, worst_seam

from texinterp import Mixer
from texinterp.errors import SettingError
from texinterp.exports.targets import TARGETS
from texinterp.images import read, write

SIDE = 192
RANDOM = np.random.default_rng(0)
CELLS = hexagons(4, 4, SIDE, RANDOM)
TILES = pavings.drawn(CELLS, 0, pavings.COLOURS[0], RANDOM)
WALL, COBBLES = pavings.pair_of(((partial(courses, 8, 3, 0.5), 0), (partial(rubble, 40), 5)), SIDE, 0)
GRASS = texture(1, (SIDE, SIDE)) * np.float32([0.2, 1, 0.2])
# Each pixel of this surface tells where it was taken from.
RAMPS = np.dstack([*np.indices((SIDE, SIDE)) / SIDE, np.full((SIDE, SIDE), 0.5)]).astype(np.float32)


def shrunk(region, by):
    return ndimage.minimum_filter(region, 2 * by + 1, mode="wrap")


def is_face(image):
    return image.mean(axis=2) > 0.35


FACES, JOINTS = shrunk(is_face(TILES), 2), TILES.mean(axis=2) < 0.15


def test_each_stone_is_cut_whole_from_a_place_of_its_own_and_the_joints_stay():
    image = Mixer([TILES, RAMPS]).blend([0, 1], pattern=0, layout=0).image
    shifts = (image[..., :2] * SIDE - RAMPS[..., :2] * SIDE) % SIDE
    steps = np.abs(np.diff(image[..., :2], axis=1, append=0))[shrunk(FACES, 4)]
    assert np.quantile(steps, 0.98) < 3 / SIDE
    assert len({tuple(np.median(shifts[FACES & (each == CELLS)], axis=0) // 4) for each in range(16)}) > 13
    assert np.abs(image - TILES)[JOINTS].mean() < 0.02


def test_the_pattern_keeps_its_relief_under_a_surface_that_has_a_flat_one():
    height = ndimage.gaussian_filter(is_face(TILES).astype(np.float32), 1.5, mode="wrap")[..., None]
    inputs = [{"color": TILES, "height": height}, {"color": GRASS, "height": 0.5 + GRASS[..., :1] / 50}]
    found = Mixer(inputs).blend([0, 1], layout=0).maps["height"]
    assert np.abs(found - height).max() < 0.03


def test_a_flat_colour_paints_the_faces_and_leaves_the_mortar_and_the_contrast():
    image = Mixer([TILES, np.full((8, 8, 3), (0.3, 0.5, 0.7), np.float32)]).blend([0, 1], pattern=0, layout=0).image
    assert image[FACES].mean(axis=0) == pytest.approx((0.3, 0.5, 0.7), abs=0.02)
    assert image[FACES].std(axis=0).mean() == pytest.approx(TILES[FACES].std(axis=0).mean(), rel=0.2)
    assert np.abs(image - TILES)[JOINTS].mean() < 0.02


@pytest.mark.parametrize("is_inverted", [False, True])
def test_a_drawing_is_built_of_a_wall_with_faces_on_faces_and_mortar_in_the_joints(is_inverted):
    drawing = (is_face(TILES) != is_inverted).astype(np.float32)
    image = Mixer([drawing, WALL]).blend([0, 1], pattern=0).image
    assert is_face(image)[FACES].mean() > 0.99 and is_face(image)[JOINTS].mean() < 0.1
    grain = (each - ndimage.gaussian_filter(each, (1, 1, 0)) for each in (image, WALL))
    assert next(grain)[shrunk(FACES, 3)].std() == pytest.approx(next(grain)[shrunk(is_face(WALL), 5)].std(), rel=0.15)


@pytest.mark.parametrize("arguments", [{"pattern": 0}, {"layout": 0}])
def test_in_an_ageing_series_every_joint_stays(arguments):
    row = [each.image for each in Mixer([WALL, COBBLES]).grid(3, size=SIDE, **arguments)]
    assert min(np.mean(is_face(each) == is_face(row[0])) for each in row) > 0.95
    assert row[2][is_face(row[0])].mean(axis=0) == pytest.approx(COBBLES[is_face(COBBLES)].mean(axis=0), abs=0.04)
    assert fine_contrast(row[1]) > 0.85 * min(map(fine_contrast, row[::2]))
    if "layout" in arguments:
        np.testing.assert_allclose(row[0], WALL, atol=1e-3)


def test_shape_and_surface_move_on_their_own():
    image = Mixer([WALL, COBBLES]).blend([1, 0], pattern=[1, 1]).image
    assert look_of(WALL).elongation - 0.1 > look_of(image).elongation > look_of(COBBLES).elongation + 0.1
    assert image[is_face(image)].mean(axis=0) == pytest.approx(WALL[is_face(WALL)].mean(axis=0), abs=0.04)
    assert worst_seam(image) < 1.1


def test_a_painting_and_a_morph_keep_the_pattern_and_its_ids():
    mixer, arguments = Mixer([COBBLES, GRASS], derive="id", quality="draft"), {"pattern": 0, "size": 128, "tile": "xy"}
    painting, frames = mixer.paint("radial", **arguments), list(mixer.morph(3, **arguments))
    for each in painting, *frames:
        np.testing.assert_array_equal(each.maps["id"], frames[0].maps["id"])
        assert np.median(each.image[each.maps["id"][..., 0] == 0]) < 0.2
    assert frames[2].image[..., 0].mean() < painting.image[..., 0].mean() < frames[0].image[..., 0].mean()


@pytest.mark.parametrize(
    ("inputs", "options", "arguments", "words"),
    [
        ([GRASS, WALL], {}, {"pattern": 0}, "pattern: no stones were found in input 0"),
        ([WALL, GRASS], {}, {"pattern": [1, 1]}, "pattern: no stones were found in input 1"),
        ([WALL, GRASS], {}, {"pattern": 2}, "pattern: 2 is not possible"),
        ([WALL, GRASS], {}, {"pattern": 0.5}, "pattern: 0.5 is not possible"),
        ([WALL, GRASS], {}, {"pattern": [1, 1, 1]}, "pattern: 3 given for 2"),
        ([WALL, GRASS], {}, {"pattern": 0, "layout": 1}, "pattern: and layout"),
        ([WALL, GRASS], {"structure": "free"}, {"pattern": 0}, "pattern: cannot be used with structure=free"),
        ([WALL, GRASS], {"geometry": "morph"}, {"pattern": 0}, "geometry: morph would move"),
        ([WALL, COBBLES], {"geometry": "fixed"}, {"pattern": [1, 1]}, "pattern: cannot be used with geometry=fixed"),
        ([WALL, GRASS], {"input_size": 8}, {"pattern": 0}, "pattern: the stones of input 0 would be too large or"),
        ([WALL, GRASS], {"input_size": "native"}, {"pattern": 0, "size": 8}, "would be too large or small"),
        ([GRASS], {"derive": "id"}, {}, "derive: id needs stones"),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_work(inputs, options, arguments, words):
    with pytest.raises(SettingError, match=words):
        Mixer(inputs, **options).plan("blend", **arguments)


def test_a_pattern_that_is_shrunk_far_keeps_each_of_its_stones():
    mixer = Mixer([wall(course=32, brick=64, side=256), GRASS], input_size=[48, "auto"], derive="id", quality="draft")
    ids = mixer.blend([0, 1], size=96, pattern=0).maps["id"][..., 0]
    middles = ids[4::6]  # Of 16 courses, each with 8 bricks.
    assert ((middles != np.roll(middles, 1, axis=1)) & (middles > 0)).sum() == pytest.approx(128, abs=6)


def test_a_cover_takes_whole_stones_and_more_weight_only_takes_more():
    mixer, before = Mixer([TILES, GRASS], quality="draft"), np.zeros((SIDE, SIDE), bool)
    for share in 0.25, 0.5, 0.75:
        is_taken = mixer.cover([1 - share, share], on="stones", layout=0).mask[..., 0] > 0.5
        assert all(np.ptp(is_taken[FACES & (each == CELLS)].astype(int)) == 0 for each in range(16))
        assert is_taken.mean() == pytest.approx(share, abs=1 / 16) and is_taken[before].all()
        before = is_taken


def test_a_mask_ends_a_path_stone_by_stone():
    mask = np.tile(np.linspace(-1, 2, 2 * SIDE).clip(0, 1), (SIDE, 1)).astype(np.float32)
    found = Mixer([COBBLES, GRASS], quality="draft", derive="id").cover(mask=mask, on="stones")
    assert not found.mask[:, :80].any() and found.mask[:, -80:].all()
    assert not found.maps["id"][found.mask > 0.5].any() and found.maps["id"][:, :80].mean() > 0.2


@pytest.mark.parametrize(
    ("inputs", "arguments"),
    [([TILES], {}), ([TILES], {"layout": 0}), ([COBBLES], {"size": 256}), ([WALL, COBBLES], {})],
    ids=["quilt", "layout", "heap", "morphed"],
)
def test_each_stone_has_one_id_and_the_joints_have_none(inputs, arguments):
    found = Mixer(inputs, derive="id").blend(**arguments)
    ids, (labels, count) = found.maps["id"][..., 0], ndimage.label(shrunk(is_face(found.image), 3))
    lows, highs = (np.array(each(ids, labels, range(1, count + 1))) for each in (ndimage.minimum, ndimage.maximum))
    assert np.mean((lows == highs) & (lows > 0)) > 0.95 and len(set(lows)) > count / 3
    assert np.mean(ids[found.image.mean(axis=2) < 0.17] == 0) > 0.95


def test_the_command_writes_the_ids_and_exports_them(run, tmp_path):
    write(tmp_path / "tiles.png", TILES)
    write(tmp_path / "grass.png", GRASS)
    keys = "task=blend", "pattern=0", "weights=0,1", "derive=id", f"export={','.join(TARGETS)}"
    said = run(tmp_path / "tiles.png", tmp_path / "grass.png", *keys, f"out={tmp_path / 'out'}")
    assert "gives the pattern, with its 16 stones" in said.err
    for target in set(TARGETS) - {"gltf"}:
        (path,) = (each for each in (tmp_path / "out" / target).iterdir() if each.name.lower().endswith("_id.png"))
        np.testing.assert_array_equal(read(path), read(tmp_path / "out" / "blend_id.png"))
    assert b"idTexture" in (tmp_path / "out" / "gltf" / "blend.glb").read_bytes()
