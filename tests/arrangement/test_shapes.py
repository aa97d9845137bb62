"""Shapes in between, on drawn pairs whose true midpoint is known."""

import re

import numpy as np
import pytest
from benchmarks import shapes
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from support import ROOT, courses, report, seam, texture, wall

from texinterp import Mixer, SettingError
from texinterp.analysis.distances import signed_distances
from texinterp.arrangement import frames
from texinterp.images import write

LARGE, SMALL, GROUND = wall(32, 64, 192), wall(12, 24, 192), texture(1, (192, 192))


def drawn(family, *weights):
    return [family(each, 192, np.random.default_rng(number)) for number, each in enumerate(weights)]


def said(*inputs, **options):
    return " ".join(each for each in Mixer(list(inputs), **options).notes() if each.key == "geometry")


@given(st.integers(0, 10**6))
def test_signed_distances_are_scipys(seed):
    is_inside = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(23, 31)), 2) > 0
    is_inside[0, :2] = True, False
    wanted = np.where(
        is_inside, ndimage.distance_transform_edt(is_inside) - 0.5, 0.5 - ndimage.distance_transform_edt(~is_inside)
    )
    np.testing.assert_allclose(signed_distances(is_inside, (False, False)), wanted, atol=1e-4)


@pytest.mark.sweep(3)
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", shapes.FAMILIES)
def test_an_equal_blend_is_like_the_true_midpoint(family, seed):
    first, second, truth = drawn(family, 0, 1, 0.5)
    assert shapes.ghost(Mixer([first, second]).blend(seed=seed).image, first, second, truth) < 0.7


@pytest.mark.sweep(1)
@pytest.mark.parametrize("barycenter", ["pairwise", "reference", "joint"])
def test_along_a_row_the_courses_grow_in_number_with_no_second_grid(barycenter):
    row = Mixer([LARGE, SMALL], barycenter=barycenter).grid(5, size=192)
    heights = [courses(each.image) for each in row]
    assert [len(each) for each in heights] == [6, 8, 10, 12, 16]
    assert max(map(np.ptp, heights)) <= 1
    assert barycenter == "joint" or min(row[2].bounds) >= 1


def test_three_inputs_meet_at_the_geometric_mean_and_ground_has_no_say():
    image = Mixer([LARGE, GROUND, SMALL, wall(24, 48, 192)]).blend([1, 0.1, 3, 1]).image
    assert len(courses(image)) == 12  # Of 6, 16 and 8 courses, that mean is 11.4.


def test_a_materials_maps_stay_together_and_its_normals_turn():
    def material(image):
        down, across = np.gradient(ndimage.gaussian_filter(height := image.mean(axis=2), 1))
        return {"color": image, "height": height, "normal": np.dstack([-across, down, 0.5 + 0 * down]) + 0.5}

    maps = Mixer(materials=list(map(material, drawn(shapes.grain, 0, 1)))).blend().maps
    assert np.corrcoef(maps["color"].mean(axis=2).ravel(), maps["height"].ravel())[0, 1] > 0.9
    (down, across), tilts = np.gradient(maps["height"][..., 0]), maps["normal"] - 0.5
    assert abs(np.degrees(np.angle(np.vdot(-across + 1j * down, tilts[..., 0] + 1j * tilts[..., 1])))) < 5
    assert max(seam(maps["color"], 0), seam(maps["color"], 1)) < 1.6


def test_in_a_painting_sizes_follow_the_mask():
    image = (
        Mixer(drawn(shapes.discs, 0, 1), quality="draft").paint("horizontal", size="800x192", transition="blend").image
    )
    parts = (ndimage.label(each.mean(axis=2) > 0.35)[0] for each in np.split(image, 5, axis=1))
    radii = [np.sqrt(np.quantile(np.bincount(each.ravel())[1:], 0.7) / np.pi) for each in parts]
    assert radii == pytest.approx(5 * 2.6 ** np.linspace(0.05, 0.95, 5), rel=0.2)


def test_a_hand_laid_wall_is_measured_by_its_bricks_and_not_by_its_rough_lattice():
    assert "0.5 times as large." in said(
        *(ROOT / "assets" / f"{each}.png" for each in ("tiles", "brick")), structure="free"
    )


def test_the_run_says_what_it_found_and_auto_leaves_what_the_user_has_set():
    assert "has 128 stones" in said(SMALL, LARGE) and "2.7 times as large" in said(SMALL, LARGE, structure="free")
    assert 56 <= int(re.search(r"turned by (\d+)°", said(*drawn(shapes.grain, 0, 1)))[1]) <= 64
    assert not said(*(ROOT / "assets" / f"{each}.png" for each in ("brick", "grass", "agate")))
    assert not said(LARGE, GROUND) and said(LARGE, GROUND, geometry="morph")
    for options in {"geometry": "fixed"}, {"palette": "keep"}, {"rotate": [0, 90]}:
        assert not said(LARGE, SMALL, **options)
    assert set(courses(Mixer([LARGE, SMALL]).blend(layout=0).image)) == {32}


def test_an_input_of_a_slightly_other_size_still_morphs():
    assert len(courses(Mixer([LARGE, SMALL], input_size=[192, 180]).blend().image)) == 10


def test_the_run_says_why_a_wall_and_stripes_do_not_morph():
    stripes = GROUND / 2 + np.float32(0.25) * np.sin(np.arange(192) * np.pi / 3, dtype=np.float32)[:, None] + 0.25
    assert "input 1: does not morph stone by stone, as no stones were found" in said(LARGE, stripes)


def test_a_wall_that_is_made_to_morph_with_a_grain_keeps_level_courses():
    image = Mixer([LARGE, *drawn(shapes.grain, 0.5)], geometry="morph", sketch=96, quality="draft").blend([3, 1]).image
    assert np.ptp(courses(image)) <= 2 < len(courses(image))


def test_morph_is_refused_where_it_would_be_ignored():
    mixer = Mixer([LARGE, SMALL], geometry="morph")
    for work in lambda: mixer.blend(layout=0), mixer.cover:
        with pytest.raises(SettingError, match="geometry: morph"):
            work()


def test_a_fine_grid_prepares_each_frame_once(monkeypatch):
    made, usual = [], frames._canvas
    monkeypatch.setattr(frames, "_canvas", lambda *given: made.append(given) or usual(*given))
    monkeypatch.setattr(frames, "RECENT", 1)  # So that a small grid has more frames than are kept.
    inputs = [*drawn(shapes.discs, 0, 1), GROUND, np.full_like(GROUND, 0.5)]
    tiles = Mixer(inputs, quality="draft", threads=1).grid(4, size=96)
    assert len(made) == 2  # One for each inner column.
    alone = Mixer(inputs, quality="draft").blend(tiles[10].weights, size=96)
    np.testing.assert_array_equal(tiles[10].image, alone.image)


def test_a_sketch_holds_a_morphed_layout_at_another_size():
    small, large = (Mixer([LARGE, SMALL], sketch=96, quality="draft").blend(size=each).image for each in (96, 192))
    assert np.corrcoef(small.ravel(), large.reshape(96, 2, 96, 2, 3).mean(axis=(1, 3)).ravel())[0, 1] > 0.85


def test_the_command_reports_a_row_whose_tiles_have_different_numbers_of_scales(run):
    write("large.png", LARGE)
    write("small.png", SMALL)
    words = "size=192", "grid.steps=3", "quality=draft", "structure=free", "out=o"  # So that they get a common frame.
    assert "times as large" in run("large.png", "small.png", *words).err
    assert any("geometry=fixed" in each for each in report("o")["notes"])
