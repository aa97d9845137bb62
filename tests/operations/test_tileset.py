"""Tiles that join."""

import os
import re
import shutil
import subprocess
from itertools import combinations, product
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from benchmarks.terrain import shared_variance
from support import contents, courses, fine_contrast, report, texture, wall, write_material

from texinterp import Mixer
from texinterp.images import read, write

SEEDS = range(3)
GROUNDS = [texture(seed, (64, 64)) for seed in range(3)]


def joins(tiles):
    """For every pair that may meet, the step across their joint over the steps inside them."""
    found = []
    for first, second in product(tiles, repeat=2):
        a, b = first.corners, second.corners
        for axis, may_meet in enumerate([a[2:] == b[:2], a[1::2] == b[::2]]):
            if may_meet:
                steps = np.abs(np.diff(np.concatenate([first.image, second.image], axis), axis=axis))
                steps = steps.mean(axis=(1 - axis, 2))
                found.append(steps[first.image.shape[axis] - 1] / steps.mean())
    return np.array(found)


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_variants_join_and_differ_inside(seed):
    tiles = Mixer(GROUNDS[:1]).tileset(size=64, seed=seed)
    assert len(tiles) == 8 and joins(tiles).mean() <= 1.15
    for first, second in combinations(tiles, 2):
        assert np.corrcoef(*(each.image[16:48, 16:48, 0].ravel() for each in (first, second)))[0, 1] < 0.6
    assert shared_variance([each.image for each in tiles]) < 0.2  # Its rim is twice as much of so small a tile.
    rims = [fine_contrast(np.roll(each.image, 8, 0)[:16]) for each in tiles]
    assert np.mean(rims) / fine_contrast(GROUNDS[0]) == pytest.approx(1, abs=0.12)


@pytest.mark.sweep(2)
@pytest.mark.parametrize(("inputs", "transition", "size"), [(2, "blend", 64), (3, "blend", 32), (2, "cover", (64, 48))])
def test_a_corner_set_is_whole_and_joins(inputs, transition, size):
    colours = np.eye(3, dtype=np.float32)[:inputs]
    mixer = Mixer([each / 2 + colour / 3 for each, colour in zip(GROUNDS, colours, strict=False)])
    tiles = mixer.tileset(2, transition=transition, size=size)
    assert {each.corners for each in tiles} == set(product(range(inputs), repeat=4))
    assert len(tiles) == inputs**4 + inputs and joins(tiles).mean() <= 1.15
    for tile in tiles:
        assert tuple(tile.image[[0, 0, -1, -1], [0, -1, 0, -1]].argmax(axis=1)) == tile.corners


@pytest.mark.sweep(1)
@pytest.mark.parametrize("transition", ["cover", "blend"])
def test_the_variants_of_a_border_join_and_take_courses_of_their_own(transition, tmp_path):
    mixer = Mixer([GROUNDS[0] / 2, GROUNDS[1] / 2 + 0.4], quality="draft")
    tiles = mixer.tileset(border_variants=2, transition=transition, size=48)
    assert len(tiles) == 2 + 14 * 2 and joins(tiles).mean() <= 1.15
    first, second = (each.image.mean(axis=2) > 0.45 for each in tiles if each.corners == (0, 0, 1, 1))
    assert np.mean(first != second) > 0.04
    listed = ElementTree.parse(mixer.page(tiles, tmp_path / "set").with_name("tileset.tsx")).findall(".//wangtile")
    assert len({each.get("tileid") for each in listed}) == 30 and len({each.get("wangid") for each in listed}) == 16


@pytest.mark.sweep(1)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_walls_joints_run_on_across_tiles(seed):
    tiles = [each.image for each in Mixer([wall()]).tileset(4, size=128, seed=seed)]
    assert set(courses(np.vstack([np.hstack(tiles[:2]), np.hstack(tiles[2:])]))) == {16}


@pytest.mark.sweep(1)
@pytest.mark.parametrize(("side", "transition"), [(16, "blend"), (32, "blend"), (16, "cover")])
def test_pixel_art_keeps_its_colours(side, transition):
    inputs = [np.rint(texture(seed, (side, side)) * 6) / 6 for seed in range(2)]
    tiles = Mixer(inputs, palette="keep").tileset(2, transition=transition, size=side)
    own, made = (
        set(map(tuple, np.rint(255 * np.reshape(images, (-1, 3))).tolist()))
        for images in (inputs, [each.image for each in tiles])
    )
    assert made <= own and joins(tiles).mean() <= 1.15


def test_a_broken_run_of_materials_resumes_to_the_same_bytes(run):
    write_material("one", 0, 32)
    write_material("two", 1, 32)
    words = "one", "two", "task=tileset", "size=32", "export=godot", "out=o"
    run(*words)
    whole, outputs = contents("o"), report("o")["outputs"]
    assert read("o/tileset_normal.png").shape == (128, 128, 3) and len(outputs) == 16
    for name in "report.json", "tileset.png", outputs[5]["file"]:
        Path("o", name).unlink()
    assert "15 of 16" in run(*words, "threads=1").err
    assert contents("o") == whole


@pytest.mark.sweep(1)
@pytest.mark.parametrize("margin", [0, 2])
def test_tiled_draws_the_example_map_from_tiles_that_agree(run, margin):
    if not shutil.which("tmxrasterizer"):
        pytest.skip("Tiled's tmxrasterizer is not on the PATH")
    write("<b> & c.png", read("b.png"))
    run("a.png", "<b> & c.png", "task=tileset", "size=32", "tileset.variants=2", f"tileset.margin={margin}", "out=o")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(["tmxrasterizer", "o/example.tmx", "map.png"], env=environment, check=True, capture_output=True)
    corners = {read(Path("o", each["file"])).tobytes(): each["corners"] for each in report("o")["outputs"]}
    drawn = read("map.png").reshape(8, 32, 12, 32, 3)
    found = np.array([[corners[drawn[y, :, x].tobytes()] for x in range(12)] for y in range(8)])
    assert (found[:, :-1, 1::2] == found[:, 1:, ::2]).all() and (found[:-1, :, 2:] == found[1:, :, :2]).all()
    terrain = ElementTree.parse("o/tileset.tsx")
    atlas = read("o/tileset.png").reshape(-1, 32 + 2 * margin, 4, 32 + 2 * margin, 3)
    atlas = atlas[:, margin : margin + 32, :, margin : margin + 32]
    assert [each.get("name") for each in terrain.iter("wangcolor")] == ["a.png", "<b> & c.png"]
    for tile in terrain.iter("wangtile"):
        row, column = divmod(int(tile.get("tileid")), 4)
        _, top_right, _, bottom_right, _, bottom_left, _, top_left = (int(n) - 1 for n in tile.get("wangid").split(","))
        assert corners[atlas[row, :, column].tobytes()] == [top_left, top_right, bottom_left, bottom_right]


def test_a_margin_repeats_each_tiles_edge_and_godots_tile_set_finds_the_tiles(run):
    write_material("one", 0, 32)
    run("one", "b.png", "task=tileset", "size=24x16", "tileset.margin=3", "export=godot", "out=o")
    text = Path("o/godot/tileset.tres").read_text()
    assert "margins = Vector2i(3, 3)\nseparation = Vector2i(6, 6)\ntexture_region_size = Vector2i(24, 16)" in text
    files = {tuple(each["corners"]): each["maps"] for each in report("o")["outputs"]}
    pattern = r"(\d):(\d)/0/\S+top_left_corner = (\d)\n.*top_right.* (\d)\n.*bottom_left.* (\d)\n.*bottom_right.* (\d)"
    tiles = np.array(re.findall(pattern, text), int)
    assert len(tiles) == 16
    for role, names in {
        "color": ("tileset", "godot/tileset_albedo"),
        "normal": ("tileset_normal", "godot/tileset_normal_gl"),
    }.items():
        for atlas in (read(f"o/{name}.png").reshape(4, 22, 4, 30, 3) for name in names):
            for column, row, *corners in tiles:
                tile = read(Path("o", files[tuple(corners)][role]))
                np.testing.assert_array_equal(atlas[row, :, column], np.pad(tile, ((3, 3), (3, 3), (0, 0)), "edge"))
    mixer = Mixer(["a.png"])
    assert read(mixer.page(mixer.tileset(1, size=16, margin=2), "page").with_name("tileset.png")).shape == (20, 20, 3)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("a.png b.png c.png d.png", "limit is 3"),
        ("a.png tileset.variants=65", "64"),
        ("a.png b.png size=8192", "16,384"),
        ("a.png tileset.transition=cover", "tileset.transition:"),
        ("a.png b.png cover.on=high", "cover.on:"),
        ("a.png tile=x", "tile:"),
        ("a.png tileset.margin=-1", "tileset.margin: -1"),
    ],
)
def test_refusals(refused, words, named):
    assert named in refused(*words.split(), "task=tileset")


def test_a_landmark_comes_back_in_few_variants():
    ground = texture(0, (128, 128), 1)
    ground[np.abs(np.hypot(*np.indices((128, 128)) - 70.0) - 5) < 1.3] = 1
    tiles = Mixer([ground]).tileset(size=128)
    assert 1 <= sum((tile.image > 0.9).sum() > 30 for tile in tiles) <= 3
