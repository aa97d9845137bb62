"""Exports as Blender and Godot draw them."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, relief, report, texture

from texinterp import Mixer
from texinterp.images import read, write
from texinterp.images.colour import linear_light

pytestmark = pytest.mark.usefixtures("here")
needs_godot = pytest.mark.skipif(not all(map(shutil.which, ("godot", "xvfb-run"))), reason="needs godot 4 and xvfb-run")

FLAT = np.ones((64, 64, 1), np.float32)
HEIGHT, NORMAL = relief(0)
INNER = np.s_[2:-2, 2:-2]  # Of a render, whose outer pixels see some of the sky.


def exported(name, target, **maps):
    """The last file of an export of exactly these maps."""
    for role, image in maps.items():
        write(f"inputs/{name}/{role}.png", image, depth=16)
    folder = Path("project", target, name).absolute()
    return Mixer(materials=[f"inputs/{name}"]).blend(layout=0).export(target, folder, name=name)[-1]


def in_cycles(light, *files):
    if not (python := os.environ.get("BLENDER_PYTHON")):
        pytest.skip("BLENDER_PYTHON names no Python that has bpy")
    subprocess.run([python, Path(__file__).with_name("in_blender.py"), light, *files], check=True, capture_output=True)
    return [read(f"{file}.exr")[INNER][..., :3] for file in files]


def in_godot(**jobs):
    """What the script found, and a function that gives its picture of a file."""
    project = Path("project").absolute()
    names = {
        path: f"res://{Path(path).absolute().relative_to(project).as_posix()}"
        for each in jobs.values()
        for path in each
    }
    (project / "jobs.json").write_text(
        json.dumps({job: [names[each] for each in paths] for job, paths in jobs.items()})
    )
    (project / "project.godot").write_text("config_version=5\n")
    shutil.copy(Path(__file__).with_name("in_godot.gd"), project)
    for words in "--headless --import", "--rendering-driver opengl3 --audio-driver Dummy --script in_godot.gd":
        command = ["xvfb-run", "--auto-servernum", "godot", "--path", project, *words.split()]
        done = subprocess.run(command, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0 and "res://" not in done.stderr, done.stderr
    found = json.loads((project / "found.json").read_text())
    return {path: found.get(name) for path, name in names.items()}, lambda path: read(f"{path}.drawn.png")


def test_cycles_reflects_8_percent_of_the_specular_level():
    levels = [1, 0.5, 0.22]
    black = {"color": 0 * FLAT, "roughness": 0.05 * FLAT}
    files = [exported(f"level{index}", "gltf", **black, specular=level * FLAT) for index, level in enumerate(levels)]
    drawn = in_cycles("sky", *files, exported("none", "gltf", **black))
    np.testing.assert_allclose([each.mean() for each in drawn], 0.08 * np.array([*levels, 0.5]), rtol=0.04)


def test_cycles_draws_the_colour_and_lights_the_slopes_that_face_the_sun():
    colour = texture(2, (64, 64), blur=5)
    picture = exported("picture", "gltf", color=colour)
    relief_alone = exported("bumps", "gltf", normal_dx=np.abs([0, 1, 0] - NORMAL))
    level = exported("level", "gltf", normal_gl=FLAT * [0.5, 0.5, 1])  # Steep slopes would see less of the sky.
    drawn, grey = in_cycles("sky", picture, level)
    assert np.abs(drawn - (0.96 * linear_light(colour[INNER]) + 0.04)).mean() < 0.015
    assert grey.mean() == pytest.approx(0.96 * 0.214 + 0.04, abs=0.015)
    (lit,) = in_cycles("sun", relief_alone)
    assert np.corrcoef(lit[..., 0].ravel(), np.gradient(HEIGHT[..., 0], axis=0)[INNER].ravel())[0, 1] > 0.9


@needs_godot
def test_godot_draws_a_missing_map_as_its_neutral_value_and_as_the_gltf_does():
    colour = texture(2, (64, 64), blur=5)
    neutral = {"roughness": 0.5 * FLAT, "metallic": 0 * FLAT, "ao": FLAT}
    cases = [
        (exported(f"bare{index}", target, **bare), exported(f"whole{index}", "godot", **whole | bare))
        for index, (bare, whole) in enumerate(
            [({"color": colour}, neutral), ({"normal_gl": NORMAL}, neutral | {"color": FLAT / 2})]
        )
        for target in ("godot", "gltf")
    ]
    metal = exported("metal", "godot", color=colour, metallic=FLAT)
    _, drawn = in_godot(materials=[metal, *(file for pair in cases for file in pair)])
    for bare, whole in cases:
        assert np.abs(drawn(bare) - drawn(whole)).mean() < 0.01, bare
    assert np.abs(drawn(metal) - drawn(cases[0][0])).mean() > 0.05
    lit = drawn(cases[2][0])[..., 0]  # The light comes from the upper left.
    assert np.corrcoef(lit.ravel(), np.add(*np.gradient(HEIGHT[..., 0])).ravel())[0, 1] > 0.6  # 0 with green flipped.


@needs_godot
def test_godot_imports_the_terrains_textures_in_one_format_with_their_alpha():
    colour, low = texture(2, (64, 64), blur=5), np.where(np.median(HEIGHT) < HEIGHT, 1.0, 0.0)
    gentle = relief(4)[1]  # Compression in blocks of 4×4 cannot hold slopes that turn within one.
    exported("whole", "terrain3d", color=colour, height=low, normal_gl=gentle, roughness=FLAT)
    exported("picture", "terrain3d", color=colour)
    files = sorted(Path("project").rglob("*.png"))
    found, drawn = in_godot(textures=files)
    assert list(found.values()) == [{"is_bptc": True, "has_mipmaps": True}] * 4
    for file in files:
        assert np.abs(drawn(file) - read(file)).mean() < 0.01, file


@pytest.mark.parametrize("margin", [0, 3])
@needs_godot
def test_godots_terrain_brush_paints_tiles_that_join(run, margin):
    write(odd := 'b "\\ ü.png', read("b.png"))
    run("a.png", odd, "task=tileset", "size=32", f"tileset.margin={margin}", "export=godot", "out=o")
    shutil.copytree("o/godot", "project/any/where")
    found, drawn = in_godot(tilesets=[file := "project/any/where/tileset.tres"])
    corners = np.reshape(found[file]["corners"], (10, 10, 4))
    assert found[file]["names"] == ["a.png", odd]
    assert (corners[:, :-1, 1::2] == corners[:, 1:, ::2]).all() and (corners[:-1, :, 2:] == corners[1:, :, :2]).all()
    assert [corners[at, at].tolist() for at in (0, 2, 4)] == [[0] * 4, [1] * 4, [1, 1, 1, 0]]
    tiles = {tuple(each["corners"]): read(Path("o", each["file"])) for each in report("o")["outputs"]}
    expected = np.vstack([np.hstack([tiles[tuple(each)] for each in row]) for row in corners])
    np.testing.assert_allclose(drawn(file), expected, atol=1.5 / 255)


@needs_godot
def test_godot_plays_a_ramp_under_the_vertex_colour_near_and_far_and_picks_variants(run):
    ramp = Mixer([ROOT / "examples" / name for name in ("bricks", "cobbles", "snow")]).ramp(3, size=128)
    file = ramp.export("godot", "project/any/where")[-1]
    run(ROOT / "examples/gravel", "task=tileset", "size=128", "export=godot", "out=o")
    shutil.copytree("o/godot", "project/set")
    _, drawn = in_godot(players=[file, variants := "project/set/tileset_variants.tres"])
    result = ramp.at(0.8 * ((np.arange(128) + 0.5) / 128)[None].repeat(128, 0))
    assert np.abs(drawn(f"{file}.near")[..., :3] - result.image).mean() < 0.015
    far = [linear_light(ramp.at(0.8 * place / 8).image).mean() for place in np.arange(8) + 0.5]
    np.testing.assert_allclose(
        linear_light(drawn(f"{file}.far")[..., :3]).reshape(128, 8, -1).mean(axis=(0, 2)), far, atol=0.05
    )
    shading, normal = (drawn(file) / drawn(f"{file}.near"))[..., 0].ravel(), result.maps["normal"].reshape(-1, 3)
    assert np.corrcoef(shading, -normal[:, 0])[0, 1] > 0.3 and np.corrcoef(shading, normal[:, 1])[0, 1] > 0.3
    tiles = [read(f"o/tiles/t0000_{variant}_color.png") for variant in range(8)]
    assert np.abs(drawn(f"{variants}.near")[..., :3] - tiles).mean(axis=(1, 2, 3)).min() < 0.025
