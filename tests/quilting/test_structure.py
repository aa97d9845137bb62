"""Built textures, on generated walls whose joints and bricks are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from support import courses, report, seam, sweeping, texture, wall

from texinterp import Mixer, SettingError
from texinterp.analysis.regularity import regularity_of
from texinterp.images import write

SEEDS = range(3)


def bricks(image):
    """The areas of what lies between joints. Joints that stop short would merge bricks."""
    labels = ndimage.label(np.tile(image.mean(axis=2), (3, 3)) < 0.6)[0]
    return np.bincount(labels.ravel())[
        np.unique(labels[len(image) : -len(image), image.shape[1] : -image.shape[1]])[1:]
    ]


WALL, GROUND = wall(), texture(1, (128, 128))


def test_the_survey_tells_walls_from_ground_and_tiles_from_crops():
    found = [regularity_of(each) for each in (WALL, WALL[5:110, 3:120], GROUND, GROUND[:100], texture(2, (64, 64)))]
    assert [each.is_near_regular for each in found] == [True, True, False, False, False]
    assert [each.wrap for each in found[:4]] == [(True, True), (False, False), (True, True), (False, True)]
    assert not any(each.has_objects for each in found[2:])


@pytest.mark.sweep(2)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("size", [128, (256, 192), (640, 512)])
def test_a_wall_has_whole_joints_and_whole_bricks_at_any_size(seed, size):
    image = Mixer([WALL], input_size="native").blend(size=size, seed=seed).image
    assert set(courses(image)) == {16}
    assert np.mean(np.abs(bricks(image) / (14 * 30) - 1) < 0.15) > 0.97


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_faint_diagonal_joints_are_found_and_kept_whole(seed):
    rows, columns = np.indices((144, 144))
    joints = ((rows + columns) % 48 < 2) | ((rows - columns) % 48 < 2)
    source = (texture(0, (144, 144)) - 0.25 * joints[..., None]).astype(np.float32)
    assert np.degrees(regularity_of(source).angles[:2]) % 90 == pytest.approx([45, 45], abs=1)
    grey = Mixer([source]).blend(size=288, seed=seed).image.mean(axis=2)
    rows, columns = np.indices(grey.shape)
    for across in rows + columns, rows - columns:
        profile = ndimage.mean(grey, across % 48, range(48))
        assert np.median(profile) - profile.min() > 0.22


def test_seeds_and_quarters_differ_in_which_brick_lies_where():
    def likeness(one, other):
        """Of the bricks' tones, at the best shift."""
        tones = [np.minimum(each.mean(axis=2), 0.5) for each in (one, other)]
        one, other = (ndimage.minimum_filter(each, 7, mode="wrap") for each in tones)
        products = np.fft.irfft2(np.fft.rfft2(one - one.mean()) * np.fft.rfft2(other - other.mean()).conj())
        return products.max() / one.size / one.std() / other.std()

    mixer = Mixer([WALL])
    one, other, large = mixer.blend().image, mixer.blend(seed=1).image, mixer.blend(size=256).image
    assert max(likeness(one, other), likeness(one, WALL), likeness(large[:128, :128], large[128:, 128:])) < 0.75
    assert likeness(np.roll(WALL, 40, axis=0), WALL) > 0.99


@pytest.mark.sweep(2)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("source", "size"), [(WALL[5:110, 3:120], None), (WALL, (150, 141))])
def test_courses_are_stretched_to_wrap_with_no_odd_row(seed, source, size):
    mixer = Mixer([source])
    heights = courses(mixer.blend(size=size, seed=seed).image)
    assert len(heights) % 2 == 0 < len(heights)
    assert np.ptp(heights) <= 2
    assert "stretched" in mixer.notes(size)[0]


@pytest.mark.sweep(2)
@pytest.mark.parametrize("options", [{}, {"barycenter": "joint"}, {"barycenter": "reference"}, {"quality": "draft"}])
@pytest.mark.parametrize("seed", range(2))
def test_along_a_row_the_joints_stay_where_they_are_and_fade(options, seed):
    profiles = [each.image.mean(axis=(1, 2)) for each in Mixer([WALL, GROUND], **options).grid(5, size=128, seed=seed)]
    assert all(np.corrcoef(profiles[0], each)[0, 1] > 0.9 for each in profiles[1:4])
    assert (np.diff([each.std() for each in profiles]) < 0).all()


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", range(2))
def test_a_paintings_joints_run_on_and_a_morphs_do_not_jump(seed):
    mixer = Mixer([WALL, GROUND])
    parts = np.split(mixer.paint("horizontal", size="512x128", seed=seed, transition="blend").image, 4, axis=1)
    assert all(np.corrcoef(parts[0].mean(axis=(1, 2)), each.mean(axis=(1, 2)))[0, 1] > 0.9 for each in parts[1:3])
    for other in GROUND, wall(32, 64):
        frames = [each.image for each in Mixer([WALL, other], geometry="fixed").morph(24, size=128, seed=seed)]
        assert np.abs(np.diff(frames, axis=0)).mean(axis=(1, 2, 3)).max() < np.abs(frames[0] - frames[-1]).mean() / 3


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_of_two_grids_the_one_that_shows_most_is_the_only_one(seed):
    mixer = Mixer([wall(21, 42, 126), wall(14, 63, 126)], geometry="fixed")
    for weights, height in ([2, 1], 21), ([1, 2], 14):
        image = mixer.blend(weights, seed=seed).image
        assert set(courses(image)) == {height}
        assert np.median(bricks(image)) == pytest.approx({21: 19 * 40, 14: 12 * 61}[height], rel=0.12)


def test_a_materials_maps_are_quilted_together(tmp_path):
    write(tmp_path / "color.png", WALL)
    write(tmp_path / "height.png", 1 - WALL.mean(axis=2), depth=16)
    maps = Mixer(materials=[tmp_path]).blend().maps
    assert set(courses(maps["color"])) == {16}
    np.testing.assert_allclose(maps["height"][..., 0], 1 - maps["color"].mean(axis=2), atol=0.05)


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_striking_objects_stay_whole(seed):
    rows, columns = np.indices((128, 128))
    spots = [(20, 30, 5), (70, 25, 7), (100, 80, 6), (40, 90, 7), (66, 110, 5)]
    is_pebble = np.any([np.hypot(rows - y, columns - x) < radius for y, x, radius in spots], axis=0)
    source = np.where(is_pebble[..., None], 0.9, texture(0, (128, 128)) / 2).astype(np.float32)
    labels = ndimage.label(np.tile(Mixer([source]).blend(size=256, seed=seed).image.mean(axis=2) > 0.6, (2, 2)))[0]
    pebbles = [labels == each for each in np.unique(labels[128:384, 128:384])[1:]]
    assert len(pebbles) > 8
    roundness = [np.pi * ndimage.distance_transform_edt(each).max() ** 2 / each.sum() for each in pebbles]
    assert np.mean(np.array(roundness) > 0.8) > 0.9
    assert min(each.sum() for each in pebbles) > 50


@pytest.mark.parametrize("source", [WALL, GROUND])
def test_an_input_that_tiles_is_its_own_layout_undamaged(source):
    np.testing.assert_allclose(Mixer([source]).blend(layout=0).image, source, atol=1e-6)


def test_the_key_decides_and_the_run_says_what_it_decided(run):
    write("wall.png", WALL)
    write("ground.png", GROUND)
    said = run("wall.png", "ground.png", "task=blend", "out=o").err
    assert "wall.png: keeps its joints" in said
    assert "ground.png" not in said and "ground.png: structure is free" in " ".join(report("o")["notes"])
    assert "structure" in report("o")["notes"][0]
    assert "keeps" not in run("wall.png", "task=blend", "structure=free", "out=p").err
    auto, kept, free = (Mixer([GROUND], structure=each).blend().image for each in ("auto", "keep", "free"))
    np.testing.assert_array_equal(auto, free)
    assert np.abs(kept - free).mean() > 0.03
    assert max(seam(kept, 0), seam(kept, 1)) < 1.4
    with pytest.raises(SettingError, match="synthesis=matching"):
        Mixer([WALL], structure="keep", synthesis="gradient")


@sweeping(40)
@given(
    st.lists(st.tuples(st.booleans(), st.integers(4, 100), st.integers(4, 100)), min_size=1, max_size=2),
    st.tuples(st.integers(1, 200), st.integers(1, 200)),
    st.sampled_from(["xy", "x", "y", "none"]),
    st.sampled_from([{}, {"p": 1}, {"input_size": "native"}, {"input_size": 4}, {"barycenter": "reference"}]),
    st.sampled_from([None, 0]),
)
def test_keeping_works_at_any_shapes(crops, size, tile, options, layout):
    inputs = [(WALL if is_wall else GROUND)[:rows, :columns] for is_wall, rows, columns in crops]
    image = Mixer(inputs, structure="keep", quality="draft", **options).blend(size=size, tile=tile, layout=layout).image
    assert image.shape == (size[1], size[0], 3)
    assert np.isfinite(image).all()


def test_a_trim_sheet_keeps_every_band_in_its_rows():
    rows, columns = np.indices((192, 192))
    ribs, grid = 0.5 + 0.2 * np.sin(columns * np.pi / 6), 0.9 - 0.2 * ((rows % 12 == 0) | (columns % 12 == 0))
    bands = np.select([rows < 24, rows < 80, rows < 110, rows < 160], [0.3, ribs, 0.3, grid], 0.05)
    sheet = (bands[..., None] + (texture(0, (192, 192)) - 0.5) / 10).astype(np.float32)
    image = Mixer([sheet]).blend(size=(384, 192), tile="x").image
    np.testing.assert_allclose(image.mean(axis=1), sheet.mean(axis=1), atol=0.01)


def test_as_its_own_layout_a_wall_that_does_not_tile_has_no_plank_twice():
    rows = np.indices((200, 200))[0] + 7
    tones = np.random.default_rng(0).permutation(np.linspace(0.35, 0.8, 12))[rows // 18]
    planks = (np.where(rows % 18 < 2, 0.05, tones)[..., None] + (texture(0, (200, 200)) - 0.5) / 10).astype(np.float32)
    profile = Mixer([planks]).blend(layout=0).image.mean(axis=(1, 2))
    labels, count = ndimage.label(profile > 0.25)
    inner = np.sort(ndimage.median(profile, labels, np.arange(2, count)))
    assert count >= 9 and np.diff(inner).min() > 0.02
