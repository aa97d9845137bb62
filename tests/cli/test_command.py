"""The command line: tasks, arguments and refusals."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image
from support import ROOT, contents, report, texture, write_material

from texinterp import Mixer
from texinterp.cli.console import COMPILING
from texinterp.images import read, write
from texinterp.operations.grid_cells import grid_cells

SMALL = "size=32", "grid.steps=3"
ODD_NAMES = ["two words.png", "é石 (1).png", "a,b=c.png", "[x].png", "${x}.png", "~t.png", "q\"'\\.png", "seed=1.png"]


def test_the_grid_of_four(run, here):
    assert run("a.png", "b.png", "c.png", "d.png", *SMALL, "out=o").out == f"{here / 'o/grid.png'}\n"
    found = report("o")
    weights = {each["file"]: each["weights"] for each in found["outputs"]}
    assert [weights[f"tiles/r{row}_c{column}.png"] for row in (0, 2) for column in (0, 2)] == np.eye(4).tolist()
    assert weights["tiles/r1_c1.png"] == [0.25] * 4
    assert all(scale["bound"] >= 1 and scale["method"] for scale in found["scales"])
    assert set(found["files"]) == set(contents("o")) - {"config.yaml"}
    middle = Mixer(["a.png", "b.png", "c.png", "d.png"]).blend().image
    np.testing.assert_allclose(read("o/tiles/r1_c1.png"), middle, atol=0.51 / 255)
    windows = np.lib.stride_tricks.sliding_window_view(read("o/grid.png")[..., 0], (2, 32))
    for name, is_shown in ("d.png", True), ("o/tiles/r1_c1.png", True), ("o/tiles/r2_c2.png", False):
        assert (windows == read(name)[:2, :, 0]).all(axis=(2, 3)).any() == is_shown


def test_with_no_arguments_it_blends_the_bundled_textures(run):
    sheet = Path(run(*SMALL).out.strip())
    assert sheet.parent.parent.name == "outputs"
    assert len(report(sheet.parent)["inputs"]) == 4


def test_one_input_gives_variations(run):
    run("a.png", *SMALL, "out=o")
    assert len({path.read_bytes() for path in Path("o/tiles").iterdir()}) == 9


@pytest.mark.parametrize("inputs", [2, 3, 4, 5, 7, 12, 64])
@pytest.mark.parametrize("steps", [2, 5])
def test_every_arrangement_has_each_input_and_mixes_between(inputs, steps):
    cells = grid_cells(inputs, steps)
    weights = np.array([cell.weights for cell in cells])
    assert weights.min() >= 0
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert (weights == 1).any(axis=0).all()
    assert len({cell.name for cell in cells}) == len(cells)
    assert steps == 2 or (weights > 0).all(axis=1).any()


@pytest.mark.parametrize("format", ["png", "jpg", "webp", "tiff", "tga", "exr"])
def test_a_blend_in_each_format(run, format):
    run("inputs=[a.png,b.png]", "task=blend", "weights=[1,3]", "size=40x24", "seed=7", f"format={format}", "out=o")
    expected = Mixer(["a.png", "b.png"]).blend([1, 3], size=(40, 24), seed=7).image
    expected = ((expected + 0.055) / 1.055) ** 2.4 if format == "exr" else expected  # EXR holds linear light.
    assert np.abs(read(f"o/blend.{format}") - expected).mean() < (0.015 if format == "jpg" else 0.002)


@pytest.mark.parametrize("animation", ["webp", "gif"])
def test_a_morph_writes_frames_and_their_animation(run, animation):
    run(
        "a.png",
        "b.png",
        "task=morph",
        "morph.frames=4",
        "morph.loop=true",
        f"morph.animation={animation}",
        "size=32",
        "out=o",
    )
    assert [each["weights"][0] for each in report("o")["outputs"]] == [1, 0.5, 0, 0.5]
    with Image.open(f"o/morph.{animation}") as image:
        assert image.n_frames == len(list(Path("o/frames").iterdir())) == 4


def test_a_painting_has_its_masks_size(run):
    write("mask.png", np.tile(np.linspace(0, 1, 70), (40, 1)))
    run("a.png", "b.png", "task=paint", "mask=mask.png", "out=o")
    assert read("o/paint.png").shape == (40, 70, 3)
    assert report("o")["outputs"][0]["weights"] == pytest.approx([0.5, 0.5], abs=0.01)


def test_the_papers_texture_experiment(run):
    run("a.png", "b.png", "experiment=paper_quick", "size=24", "synthesis.steps=1", "features.samples=100", "out=o")
    assert [each["bounds"][0] for each in report("o")["outputs"]] == pytest.approx([1, 2, 1])


@pytest.mark.parametrize("name", ODD_NAMES)
def test_any_file_name_works_and_survives_in_the_config(run, here, name):
    shutil.copy("a.png", name)
    for number, words in enumerate([[name, "b.png"], [f"inputs=[{name},b.png]"]]):
        run(*words, "task=blend", f"layout={name}", f"out={name} {number}")
        assert yaml.safe_load(Path(f"{name} {number}/config.yaml").read_text())["inputs"][0] == str(here / name)
    run(f"{name} 0/config.yaml", "out=again")
    assert contents("again") == contents(f"{name} 1")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.png sede=1", "sede: there is no such key; did you mean seed?"),
        ("a.png +sede=1", "sede: there is no such key"),
        ("a.png grid.stpes=3", "grid.steps?"),
        ("a.png hydra.run.dir=o", "out=FOLDER"),
        ("a.png --sede", "--sede: there is no such flag"),
        ("nothing.png", "nothing.png: there is no such file"),
        ("a.png b.png task=blend weights=[1,2,3]", "weights: 3 given for 2"),
        ("a.png b.png task=blend weights=[1,-1]", "negative"),
        ("a.png b.png task=blend weights=[1,nan]", "NaN"),
        ("a.png b.png task=blend weights=[0,0]", "zero"),
        ("a.png b.png task=blend weights=[a,b]", "weights: not"),
        ("a.png b.png task=blend weights=1,2,3", "weights: 3 given for 2"),
        ("a.png b.png task=blend seed=1,2", "add -m"),
        ("a.png b.png task=blend barycenter=exact", "task=measures"),
        ("a.png b.png task=blend weights=[1,2", "weights=[1,2"),
        ("a.png b.png weights=[1,2]", "weights: has no effect on task=grid"),
        ("a.png task=blend grid.steps=3", "grid.steps: has no effect"),
        ("a.png barycenter.reference=0", "barycenter=reference"),
        ("a.png barycenter=reference barycenter.reference=1", "reference: 1"),
        ("a.png barycenter.steps=2", "task=measures"),
        ("a.png barycenter.p=0.5", "barycenter.p: 0.5"),
        ("a.png barycenter.p=100", "barycenter.p: 100"),
        ("a.png barycenter=joint bounds=tight", "bounds: "),
        ("a.png size=0", "size: 0"),
        ("a.png size=12x", "size: '12x'"),
        ("a.png size=1.5", "size: 1.5"),
        ("a.png size=é", "size=é"),
        ("a.png size=60000", "limit"),
        ("a.png size=", "size: has no value"),
        ("a.png seed=x", "seed: Value 'x'"),
        ("a.png seed=null", "seed"),
        ("a.png seed=${nothing}", "nothing"),
        ("a.png seed=1 seed=2", "twice"),
        ("a.png task=blnd", "task: 'blnd'"),
        ("a.png tile=z", "tile: 'z'"),
        ("a.png quality=high", "draft, standard, best"),
        ("a.png format=psd", "format: 'psd'"),
        ("a.png depth=12", "depth"),
        ("a.png threads=0", "threads"),
        ("a.png features.scales=9", "at most 4"),
        ("a.png features.scales=many", "features.scales"),
        ("a.png grid.steps=1000", "grid.steps"),
        ("a.png layout=3", "layout: 3"),
        ("a.png out=b.png/o", "out: b.png/o cannot be written"),
        ("a.png out=b.png", "out: b.png cannot be written"),
        ("a.png inputs=b.png", "one or the other"),
        ("a.png materials=[x]", "exactly one"),
        ("a.png b.png task=paint", "mask: task=paint needs one"),
        ("a.png b.png task=paint mask=radial barycenter=pairwise", "joint"),
        ("a.png task=morph", "two or more"),
        ("a.png shards=2", "out=FOLDER"),
        ("a.png shards=2 shard=2 out=o", "shard: 2"),
        ("missing.yaml", "missing.yaml: cannot be opened"),
    ],
)
def test_bad_settings_get_one_line(refused, words, message):
    assert message in refused(*words.split())


@pytest.mark.parametrize(
    ("bare", "bracketed"),
    [
        ("weights=1,2.5", "weights=[1,2.5]"),
        ("export=gltf,unreal", "export=[gltf,unreal]"),
        ("inputs=a.png,b.png", "inputs=[a.png,b.png]"),
        ("inputs=one, two.png,b.png", 'inputs=["one, two.png",b.png]'),
        ("inputs=one, two.png", 'inputs="one, two.png"'),
        ("inputs=[x].png,b.png", 'inputs=["[x].png",b.png]'),
        ("ignore=null,a.png", "ignore=[null,a.png]"),
        ("maps=a.png:color,*_x.png:ao+height", "maps=[a.png:color,*_x.png:ao+height]"),
        ("light=keep,even", "light=[keep,even]"),
        ("input_size=native,64", "input_size=[native,64]"),
        ("straighten=null,[0,0,9,0,9,9,0,9]", "straighten=[null,[0,0,9,0,9,9,0,9]]"),
        ("straighten=[0,0,9,0,9,9,0,9],null", "straighten=[[0,0,9,0,9,9,0,9],null]"),
    ],
)
def test_a_list_needs_no_brackets(run, bare, bracketed):
    for name in "one, two.png", "[x].png":
        shutil.copy("a.png", name)
    assert run(bare, "--cfg", "job").out == run(bracketed, "--cfg", "job").out != run("--cfg", "job").out


def test_a_run_prints_no_warning_on_the_bundled_textures_and_keeps_details_for_the_report(run):
    said = run("task=blend", "size=256", "quality=draft", "out=o").err
    assert "Warning" not in said and "structure is free" not in said
    assert sum("structure is free" in each for each in report("o")["notes"]) == 1  # The grass.


def test_bad_files_get_one_line(refused):
    Path("empty.png").touch()
    Path("line\nbreak.png").write_text("no picture")
    write("tiny.png", texture(0, (3, 3)))
    for name, message in (
        ("empty.png", "is empty"),
        ("line\nbreak.png", "not an image"),
        ("tiny.png", "smaller than a patch"),
    ):
        assert message in refused("a.png", name)


def test_work_too_large_for_the_address_space_is_refused(here):
    command = f"ulimit -v 3000000; '{sys.executable}' -m texinterp a.png task=blend size=16000"
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "GB of memory" in done.stderr


def test_help_loads_nothing_heavy():
    code = "import sys; from texinterp.cli.main import main; main(['-h']); print({'numpy', 'hydra'} & {*sys.modules})"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "task=blend" in printed
    assert printed.endswith("set()\n")


def test_it_starts_where_argparse_checks_help_texts_as_they_are_added(run, monkeypatch):
    """As it does from Python 3.14 on."""
    add_action = argparse.ArgumentParser._add_action

    def checked(parser, action):
        if action.help:
            assert "%" not in action.help or action.help % vars(action)
        return add_action(parser, action)

    monkeypatch.setattr(argparse.ArgumentParser, "_add_action", checked)
    assert "seed: 3" in run("seed=3", "--cfg", "job").out


def test_a_console_without_a_names_letters_shows_them_escaped(here):
    words = [sys.executable, "-m", "texinterp", "a.png", "task=blend", "out=é石"]
    done = subprocess.run(words, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert done.stdout.decode("cp1252").strip().endswith("é\\u77f3/blend.png")


def test_a_program_makes_the_same_sheet_and_animation(run):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    code = next(block for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if ".plan(" in block)
    exec(f"import texinterp\n{code}", names := {})
    run("a.png", "b.png", "grid.steps=3", "size=64", "out=g")
    run("a.png", "b.png", "task=morph", "morph.frames=4", "size=64", "out=m")
    np.testing.assert_array_equal(read("sheet.png"), read("g/grid.png"))
    assert Path("morph.webp").read_bytes() == Path("m/morph.webp").read_bytes()
    np.testing.assert_array_equal(names["mixer"].grid(3, size=64)[1].image, names["results"][1].image)


def test_a_run_prints_a_line_for_each_input_and_reports_the_rest(run):
    for seed, name in enumerate(("rock", "moss")):
        write_material(name, seed)
    Path("moss/height.png").unlink()
    write("moss/metallic.png", texture(0, (64, 64)) * [1, 0, 0] + texture(1, (64, 64)) * [0, 1, 0])
    lines = [
        each for each in run("rock", "moss", "task=blend", "size=32", "out=o").err.splitlines() if each != COMPILING
    ]
    assert lines[:2] == [
        "rock: took color, normal, height, roughness; lacks metallic; shrunk to 32×32.",
        "moss: took color, normal, roughness, metallic; height derived from its normals; shrunk to 32×32.",
    ]
    assert [line.split(": ")[0] for line in lines[2:]] == ["normal", "inputs", "Warning"]
    assert "task=cover" in lines[3] and lines[4].startswith("Warning: moss: metallic.png")
    assert {"moss: has its height derived from its normals; derive=none leaves that flat.", lines[4][9:]} < set(
        report("o")["notes"]
    )


def test_an_experiments_keys_hold_only_for_the_tasks_that_use_them(run, refused):
    assert "grid.steps: has no effect" in refused("a.png", "experiment=paper_quick", "task=blend", "grid.steps=4")
    run("a.png", "b.png", "experiment=paper_quick", "task=blend", "size=16", "synthesis.steps=2", "out=o")
    assert "samples: 1000" in Path("o/config.yaml").read_text()


def test_a_picture_that_a_turn_makes_too_small_blames_the_turn(refused):
    write(
        "strip.png",
        texture(0, (32, 300))[:6, :256] * np.linspace(0.5, 1, 256)[:, None] * np.linspace(0.2, 1, 6)[:, None, None],
    )
    assert "strip.png: after rotate only 7×3 pixels are left" in refused("strip.png", "task=blend", "rotate=25")


@pytest.mark.parametrize(("version", "remedy"), [('"1"', "without quotes"), ("0", "the number 2"), ("3", "upgrade")])
def test_a_wrong_format_version_gets_a_remedy_that_helps(refused, version, remedy):
    Path("x.yaml").write_text(f"format_version: {version}")
    assert remedy in refused("x.yaml")
