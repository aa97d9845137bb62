from pathlib import Path

import numpy as np
import pytest
from support import fine_contrast, relief, report, texture, write_material

from texinterp import Mixer
from texinterp.images import read, write
from texinterp.images.lighting import lit


@pytest.fixture
def sets(here):
    write_material("one", 0)
    write_material("two", 1)
    return ["one", "two"]


@pytest.mark.sweep(1)
@pytest.mark.parametrize("tile", ["xy", "x", "none"])
def test_maps_come_out_aligned_sharp_and_of_unit_length(sets, tile):
    maps = Mixer(materials=sets).blend(tile=tile).maps
    down, across = np.gradient(maps["height"][..., 0])
    assert np.corrcoef(-across.ravel(), maps["normal"][..., 0].ravel())[0, 1] > 0.9
    assert np.corrcoef(down.ravel(), maps["normal"][..., 1].ravel())[0, 1] > 0.9
    np.testing.assert_allclose(np.linalg.norm(2 * maps["normal"] - 1, axis=2), 1, atol=1e-5)
    for role, image in maps.items():
        assert fine_contrast(image) > 0.8 * np.mean([fine_contrast(read(f"{each}/{role}.png")) for each in sets]), role


def test_a_dx_set_gives_what_its_gl_twin_does(sets):
    expected = Mixer(materials=sets).blend().maps["normal"]
    write("two/normal.png", np.abs([0, 1, 0] - read("two/normal.png")))
    mixer = Mixer(materials=sets)
    np.testing.assert_array_equal(mixer.blend().maps["normal"], expected)
    assert any("is DX (by the height's slope)" in note for note in mixer.notes())


def test_a_run_says_what_it_found_and_keeps_16_bit_height(sets, run):
    Path("two/roughness.png").rename("two/preview.png")
    said = run("materials=[one,two]", "task=blend", "weights=[0,1]", "out=o").err
    assert "left out preview.png" in said
    assert "lacks roughness" in said and "no roughness map, so it counts as 0.5" in str(report("o")["notes"])
    np.testing.assert_allclose(read("o/blend_roughness.png"), 0.5, atol=0.003)
    assert [Path(f"o/blend_{role}.png").read_bytes()[24] for role in ("color", "height")] == [8, 16]
    assert len(np.unique(read("o/blend_height.png"))) > 1000
    assert set(report("o")["outputs"][0]["maps"]) == {"color", "normal", "height", "roughness", "preview"}


@pytest.mark.parametrize(
    ("words", "file"),
    [
        ("task=grid grid.steps=2", "grid_preview"),
        ("task=paint mask=radial", "paint_normal"),
        ("task=morph morph.frames=2", "frames/0001_normal"),
    ],
)
def test_every_texture_task_takes_materials(sets, run, words, file):
    run("materials=[one,two]", "size=32", "out=o", *words.split())
    assert read(f"o/{file}.png").std() > 0.02
    assert all(Path("o", name).exists() for name in report("o")["files"])


@pytest.mark.sweep(2)
@pytest.mark.parametrize("first", ["gl", "dx"])
@pytest.mark.parametrize("wanted", ["auto", "gl", "dx"])
def test_the_convention_changes_green_alone_and_is_stated(sets, run, first, wanted):
    if first == "dx":
        write("one/normal.png", np.abs([0, 1, 0] - read("one/normal.png")))
    said, own = run(*sets, "task=blend", f"normal={wanted}", "out=o").err, Mixer(sets).blend().maps
    stated = first if wanted == "auto" else wanted
    assert report("o")["normal"] == stated
    assert f"the result's map is {stated.upper()}" in said
    np.testing.assert_allclose(read("o/blend_normal.png"), np.abs([0, stated != first, 0] - own["normal"]), atol=0.003)
    np.testing.assert_allclose(read("o/blend_color.png"), own["color"], atol=0.003)


def test_all_nine_maps_are_carried_and_the_lacking_are_opaque_and_dark(sets):
    for seed, role in enumerate(["emission", "specular", "metallic", "ao"]):
        write(f"one/{role}.png", texture(seed + 9, (64, 64), 3 if seed < 2 else 1))
    write("one/opacity.png", (texture(3, (64, 64), 1) > texture(3, (64, 64), 1).mean()).astype(float))
    mixer = Mixer(sets)
    one, two = mixer.blend([1, 0]).maps, mixer.blend([0, 1]).maps
    assert one["color"].shape[2] == 3
    for role in "opacity", "emission", "specular":
        assert one[role].std() == pytest.approx(read(f"one/{role}.png").std(), rel=0.2)
    assert (two["opacity"].min(), two["emission"].max()) == (1, 0)


def test_each_input_may_have_a_size_of_its_own(run, refused):
    run("a.png", "b.png", "c.png", "task=blend", "size=24", "input_size=[16,native,auto]", "out=o")
    assert [each["working_size"] for each in report("o")["inputs"]] == [[16, 16], [32, 32], [24, 24]]
    assert "2 values for 3 inputs" in refused("a.png", "b.png", "c.png", "input_size=[16,16]")
    assert "input_size" in refused("a.png", "b.png", "input_size=[16,big]")


@pytest.mark.parametrize("word", ["normal=dx", "maps=[a.png:color]"])
def test_keys_of_materials_are_not_ignored_for_pictures(refused, word):
    assert refused("a.png", word).startswith(f"texinterp: {word.partition('=')[0]}:")


def test_the_preview_is_lit_from_the_upper_left():
    height, normal = (each.astype(np.float32) for each in relief(0))
    facing = sum(np.gradient(height[..., 0]))
    for maps in {"normal": normal}, {"height": height}:
        assert np.corrcoef(lit(maps, "GL").ravel(), facing.ravel())[0, 1] > 0.8


def steel_and_rust():
    is_bare = texture(1, (64, 64), 1, blur=3) > np.median(texture(1, (64, 64), 1, blur=3))
    grain = texture(2, (64, 64), 1) / 3
    steel = {"color": np.where(is_bare, [0.5, 0.5, 0.5], [0.3, 0.1, 0]) + grain, "metallic": 0.98 * is_bare}
    return [steel, {"color": np.array([0.35, 0.12, 0]) + grain[::-1], "roughness": 0.7 + grain}]


@pytest.mark.parametrize(
    ("make", "share"),
    [
        (lambda mixer: mixer.blend(), 0.25),
        (lambda mixer: mixer.blend([4, 1]), 0.4),
        (lambda mixer: mixer.paint("horizontal", size="128x64"), 0.25),
        (lambda mixer: list(mixer.morph(3, size=64))[1], 0.25),
    ],
)
def test_no_pixel_is_half_metal_and_the_greyest_are_metal(make, share):
    maps = make(Mixer(steel_and_rust())).maps
    is_metal = maps["metallic"][..., 0] > 0.5
    assert np.abs(maps["metallic"][..., 0] - 0.98 * is_metal).max() < 0.01
    assert is_metal.mean() == pytest.approx(share, abs=0.03)
    redness = maps["color"][..., 0] - maps["color"][..., 2]
    assert np.median(redness[is_metal]) < np.quantile(redness[~is_metal], 0.25)


def test_metals_that_were_halfway_are_blended():
    found = Mixer([{"color": texture(seed), "metallic": np.full((32, 32), 0.3 * seed)} for seed in (1, 2)]).blend()
    assert np.abs(found.maps["metallic"] - 0.45).max() < 0.01
