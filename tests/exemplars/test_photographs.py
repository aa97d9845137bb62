"""Even light, a head-on view, things left out, holes filled, and pixel art."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage.transform import ProjectiveTransform, warp
from support import contents, fine_contrast, report, texture, write_material

from texinterp import Mixer
from texinterp.images import read, write
from texinterp.images.evening import evened
from texinterp.images.perspective import View
from texinterp.images.relief import agreement
from texinterp.operations.holes import neighbourhoods

SIDE = 192
DOWN, ACROSS = np.indices((SIDE, SIDE)) / SIDE
GROUND = np.clip(texture(0, (SIDE, SIDE)), np.float32(51 / 255), np.float32(204 / 255))
MIDDLE = (np.abs(DOWN - 0.5) < 1 / 6) & (np.abs(ACROSS - 0.5) < 1 / 6)
LIGHTS = {
    "gradient": 0.35 + ACROSS[..., None] * [1, 0.9, 0.7],
    "vignette": 1.3 - 2 * np.square(np.dstack([DOWN, ACROSS]) - 0.5).sum(axis=2, keepdims=True),
    "flash": 0.5 + np.exp(-((DOWN - 0.6) ** 2 + (ACROSS - 0.4) ** 2) / 0.045)[..., None],
}


def under(image, light):
    return (1.055 * (((image + 0.055) / 1.055) ** 2.4 * light) ** (1 / 2.4) - 0.055).astype(np.float32)


def broad(image):
    return ndimage.gaussian_filter(np.log(image), (12, 12, 0), mode="nearest").std(axis=(0, 1)).mean()


def tiles():
    joints = (np.indices((SIDE, SIDE)) % np.array([24, 32])[:, None, None] < 3).any(axis=0)
    return np.where(joints[..., None], np.float32(0.1), GROUND), joints


@pytest.mark.sweep(1)
@pytest.mark.parametrize("light", LIGHTS)
def test_even_light_keeps_the_mean_and_the_grain(light):
    lit = under(GROUND, LIGHTS[light])
    found = evened(lit, None, False)
    assert broad(found / GROUND) < 0.1 * broad(lit / GROUND)
    np.testing.assert_allclose(found.mean(axis=(0, 1)), lit.mean(axis=(0, 1)), atol=0.003)
    contrasts = [fine_contrast(part) for rows in np.split(found, 3) for part in np.split(rows, 3, axis=1)]
    assert max(contrasts) < 1.15 * min(contrasts)


def test_even_inputs_frames_and_chequers_stay_as_they_are():
    framed = np.pad(GROUND, [(20, 20), (20, 20), (0, 0)], constant_values=0.08)
    chequer = np.where(((DOWN // 0.25 + ACROSS // 0.25) % 2)[..., None], GROUND / 4, GROUND + np.float32(0.2))
    for image in GROUND, framed, chequer:
        assert np.abs(evened(image, None, False) - image).mean() < 1 / 255


def test_a_run_suggests_even_light_only_where_it_is_needed(run):
    write("lit.png", under(GROUND, LIGHTS["gradient"]), depth=16)
    write("even.png", GROUND)
    cases = ["lit.png", "out=1"], ["lit.png", "light=even", "out=2"], ["even.png", "out=3"]
    assert ["light=even" in run(*words, "task=blend").err for words in cases] == [True, False, False]
    assert broad(read("2/blend.png")) < 0.3 * broad(read("1/blend.png"))
    assert Path("2/blend.png").read_bytes()[24] == 16


def test_a_camera_s_view_comes_back_with_its_true_proportions():
    turn = np.array([[0.9, -0.13], [0.2, 0.85], [np.sqrt(0.15), 0]])
    turn[2, 1] = -(turn[:2, 0] @ turn[:2, 1]) / turn[2, 0]
    turn /= np.linalg.norm(turn, axis=0)
    seen = np.array([[-1.5, -1], [1.5, -1], [1.5, 1], [-1.5, 1]]) @ turn.T + [0, 0, 5]
    rows, columns = View(700 * seen[:, :2] / seen[:, 2:] + [400, 300], (600, 800), "x").shape
    assert columns / rows == pytest.approx(1.5, rel=0.01)


def test_straightening_undoes_a_warp_and_does_not_alias():
    corners, smooth = np.array([[90, 20], [200, 30], [290, 280], [10, 260]]), texture(2, (SIDE, SIDE))
    back = ProjectiveTransform.from_estimate(corners - 0.5, np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * SIDE - 0.5)
    view = View(corners, (300, 300), "x")
    found = view.of(warp(smooth, back, output_shape=(300, 300), order=3, mode="edge").astype(np.float32))
    expected = np.asarray(Image.fromarray(smooth[..., 0]).resize(view.shape[::-1], Image.Resampling.BICUBIC))
    assert np.abs(found[..., 0] - expected).mean() < 0.01
    stripes = np.broadcast_to(np.arange(300, dtype=np.float32)[:, None, None] % 2, (300, 300, 1))
    assert view.of(stripes)[-20:-3, 3:-3].std() < 0.05  # There two rows fall into one.


def test_normals_turn_with_the_picture(here):
    write_material("m", 0, 96)
    maps = Mixer(["m"], straighten=[96, 0, 96, 96, 0, 96, 0, 0]).fill(np.pad(np.ones((4, 4)), 46)).maps
    assert (agreement(maps) * [-1, 1] > 0.9).all()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("straighten=[0,0,30,30,30,0,0,30]", "cross"),
        ("straighten=[0,0,15,0,30,0,0,30]", "in a line"),
        ("straighten=[0,0,0,30,30,30,30,0]", "anticlockwise"),
        ("straighten=[0,0,40,0,30,30,0,30]", "outside"),
        ("straighten=[0,0,30,0]", "not four corners"),
        ("b.png straighten=[0,0,30,0,30,30,0,30]", "1 of 2 inputs"),
        ("b.png ignore=[null,null,white.png]", "3 of 2 inputs"),
        ("ignore=white.png", "too little"),
        ("ignore=wide.png", "same proportions"),
        ("task=fill", "needs one"),
        ("task=fill hole=black.png", "white nowhere"),
        ("task=fill hole=white.png", "too little"),
        ("task=fill hole=alpha", "opaque everywhere"),
        ("task=fill hole=white.png size=64", "no effect"),
        ("palette=keep light=even", "leave one"),
    ],
)
def test_refusals(refused, words, cause):
    for name, image in ("white", np.ones((32, 32))), ("black", np.zeros((32, 32))), ("wide", np.eye(16, 32)):
        write(f"{name}.png", image)
    assert cause in refused("a.png", *words.split())


@pytest.mark.sweep(1)
@pytest.mark.parametrize("image", [GROUND[..., :1] + np.zeros(3, np.float32), tiles()[0]], ids=["grey", "built"])
@pytest.mark.parametrize(
    "options", [{}, {"light": "even", "straighten": [[4, 9, 180, 2, 190, 185, 7, 170], None]}, {"input_size": 96}]
)
def test_nothing_of_what_is_ignored_reaches_the_result(image, options):
    lit = np.rint(255 * under(image, LIGHTS["vignette"])).astype(np.uint8)
    one, other = (
        Mixer([np.where(MIDDLE[..., None], paint, lit), texture(1)], ignore=[MIDDLE[::2, ::2], None], **options)
        .blend([3, 1], size=128)
        .image
        for paint in (lit, np.uint8([255, 0, 255]))
    )
    np.testing.assert_array_equal(one, other)


@pytest.mark.sweep(2)
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("hole", [MIDDLE, (DOWN < 0.2) & (ACROSS > 0.7) | (np.hypot(DOWN - 0.7, ACROSS - 0.3) < 0.12)])
def test_a_fill_keeps_the_rest_joins_it_and_ignores_what_was_there(hole, seed):
    picture = texture(1, (SIDE, SIDE))
    found = Mixer([picture]).fill(hole, seed=seed).image
    np.testing.assert_array_equal(found[~hole], picture[~hole])
    np.testing.assert_array_equal(found, Mixer([picture * ~hole[..., None]]).fill(hole, seed=seed).image)
    steps, is_edge = np.abs(np.diff(found, axis=1)), hole[:, 1:] != hole[:, :-1]
    assert steps[is_edge].mean() < 1.2 * steps.mean()
    assert steps[hole[:, 1:]].mean() == pytest.approx(steps[~hole[:, 1:]].mean(), rel=0.15)


def step_across_the_edge(image, hole, axis):
    """Within the hole, over the usual step."""
    steps = np.square(np.roll(image, -1, axis) - image).mean(axis=2)
    return np.sqrt(steps.take(-1, axis)[hole.take([0, -1], axis).any(axis)].mean() / steps.mean())


FROM_TOP, FROM_SIDE = np.minimum(DOWN, 1 - DOWN), np.minimum(ACROSS, 1 - ACROSS)
SMOOTH = texture(0, (SIDE, SIDE), blur=3)


@pytest.mark.sweep(2)
@pytest.mark.parametrize(
    ("hole", "axes"),
    [
        (np.hypot(FROM_SIDE, DOWN - 0.5) < 0.2, [1]),
        (np.hypot(ACROSS, DOWN - 0.5) < 0.2, [1]),
        (np.hypot(FROM_SIDE, FROM_TOP) < 0.2, [0, 1]),
        (np.abs(ACROSS - 0.5) < 0.1, [0]),
    ],
    ids=["both sides", "one side", "corner", "right round"],
)
@pytest.mark.parametrize("weights", [[1, 0], [1, 1]])
def test_a_fill_wraps_where_the_picture_does(hole, axes, weights):
    mixer = Mixer([np.where(hole[..., None], np.float32(1), SMOOTH), texture(1, (SIDE, SIDE), blur=3)])
    filled, ending = (
        [mixer.fill(hole, weights, seed=seed, tile=tile).image for seed in range(4)] for tile in (None, "none")
    )
    np.testing.assert_array_equal(filled[0][~hole], SMOOTH[~hole])
    for axis in axes:
        assert np.mean([step_across_the_edge(each, hole, axis) for each in filled]) < 1.5
        assert np.mean([step_across_the_edge(each, hole, axis) for each in ending]) > 2.5


def test_a_photograph_wraps_only_when_it_is_told_to(run):
    write("photo.png", photo := texture(0, (2 * SIDE, 2 * SIDE), blur=3)[:SIDE, :SIDE])
    write("edge.png", np.hypot(FROM_SIDE, DOWN - 0.5) < 0.2)
    write("frame.png", frame := np.minimum(FROM_TOP, FROM_SIDE) < 0.08)
    assert "wraps" not in run("photo.png", "task=fill", "hole=edge.png").err
    assert "wraps down and across" in run("photo.png", "task=fill", "hole=frame.png", "tile=xy", "out=o").err
    assert all(step_across_the_edge(read("o/fill.png"), frame, axis) < 1.5 for axis in (0, 1))
    np.testing.assert_array_equal(read("o/fill.png")[~frame], photo[~frame])


def test_joints_run_on_through_a_hole():
    wall, joints = tiles()
    assert np.mean((Mixer([wall]).fill(MIDDLE).image.mean(axis=2) < 0.2)[MIDDLE] == joints[MIDDLE]) > 0.99


def test_a_hole_takes_the_blend_of_its_weights():
    other = texture(4, (64, 64))
    found = Mixer([GROUND, other]).fill(MIDDLE, [0, 1]).image
    np.testing.assert_allclose(found[82:110, 82:110].mean(axis=(0, 1)), other.mean(axis=(0, 1)), atol=0.03)


def test_a_material_is_filled_at_its_depth_from_a_noisy_mask_and_repeats(run):
    write_material("m", 0, SIDE)
    Image.fromarray(255 * MIDDLE[::2, ::2].astype(np.uint8)).save("hole.jpg", quality=40)
    write("ignore.png", (DOWN < 0.1).astype(float))
    run("m", "task=fill", "hole=hole.jpg", "ignore=ignore.png", "out=o")
    hole = MIDDLE[::2, ::2].repeat(2, axis=0).repeat(2, axis=1)
    for role in "color", "height", "normal":
        np.testing.assert_array_equal(read(f"o/fill_{role}.png")[~hole], read(f"m/{role}.png")[~hole])
    assert report("o")["size"] == [SIDE, SIDE]
    run("o/config.yaml", "out=again", "threads=1")
    assert contents("o") == contents("again")


def test_alpha_may_be_the_hole_and_else_keeps_its_hidden_colours():
    picture = np.dstack([GROUND, ~MIDDLE]).astype(np.float32)
    found = Mixer([picture]).fill("alpha").image
    assert found.shape[2] == 3
    np.testing.assert_array_equal(found[~MIDDLE], GROUND[~MIDDLE])
    np.testing.assert_array_equal(Mixer([picture]).fill(DOWN < 0.1).image[20:], picture[20:])


def test_the_work_follows_the_holes_and_not_the_picture():
    holes = np.zeros((4096, 4096), bool)
    holes[1000:1256, 2000:2256] = holes[4000:, :10] = holes[1300:1310, 2100:2110] = True
    found = neighbourhoods(holes)
    assert [area.shape for area in found] == [(1024, 1024)] * 2
    for window in (each for windows in found.values() for each in windows):
        holes[window.place] = False
    assert not holes.any()


def pixel_art(seed, side, channels):
    field = texture(seed, (side, side), 1, 1.2)[..., 0]
    colours = np.random.default_rng(seed).integers(256, size=(4, channels))
    return colours.astype(np.uint8)[np.digitize(field, np.quantile(field, [0.25, 0.5, 0.75]))]


def specks(image):
    """The share of pixels that are unlike all four beside them."""
    return np.all(
        [(image != np.roll(image, step, axis)).any(axis=2) for axis in (0, 1) for step in (1, -1)], axis=0
    ).mean()


@pytest.mark.sweep(2)
@pytest.mark.parametrize(("side", "size", "channels"), [(16, 16, 3), (16, 48, 4), (32, 20, 3)])
@pytest.mark.parametrize("weights", [[1, 0], [1, 3]])
def test_pixel_art_has_only_its_inputs_colours_and_no_dither(side, size, channels, weights):
    inputs = [pixel_art(seed, side, channels) for seed in (0, 1)]
    mixer = Mixer(inputs, palette="keep")
    images = [np.rint(255 * mixer.blend(weights, size=size, seed=seed).image) for seed in range(3)]
    for image in images:
        shares = [
            (image[..., None, :] == np.unique(each.reshape(-1, channels), axis=0)).all(3).any(2).mean()
            for each in inputs
        ]
        assert shares == pytest.approx(np.divide(weights, sum(weights)), abs=0.01)
    assert (
        np.mean([*map(specks, images)])
        < max(specks(each[:: 1 + (size < side), :: 1 + (size < side)]) for each in inputs) + 0.06
    )


def test_a_wall_of_16_pixels_keeps_its_courses():
    rows, columns = np.indices((16, 16))
    tones = np.where((rows % 4 == 0) | ((columns + rows // 4 * 4) % 8 == 0), 40, 170 + 20 * (GROUND[:16, :16, 0] > 0.5))
    for seed in range(3):
        image = Mixer([tones.astype(np.uint8)], palette="keep").blend(seed=seed).image
        assert (image[..., 0] < 0.3).all(axis=1).sum() == 4
