"""The built extension, in real Blender."""

import io
import os
import shutil
import subprocess
import tomllib
import zipfile
from importlib.metadata import PathDistribution
from pathlib import Path

import pytest
from make_extension import MANIFEST, PLATFORMS, PYTHONS, build
from packaging.requirements import Requirement
from support import EXAMPLES, texture, wall, write_material

import texinterp
from texinterp.images import write

CHECKS = (
    *("each_action", "undoing_and_reopening", "other_wirings", "each_node", "stones_and_derived_maps"),
    *(("substances_and_joints", "a_ramp_of_stones") if os.environ.get("SLOW_TESTS") else ()),
    *("a_ramp_that_covers", "bad_input", "a_crash_and_a_cancel", "nothing_else_is_touched"),
)


def metadata_of(file):
    wheel = zipfile.ZipFile(io.BytesIO(file.read()))
    return PathDistribution(next(each for each in zipfile.Path(wheel).iterdir() if each.name.endswith(".dist-info")))


def assert_follows_the_rules(path, platform):
    with zipfile.ZipFile(path) as archive:
        manifest, names = tomllib.loads(archive.read(MANIFEST).decode()), archive.namelist()
        wheels = [metadata_of(archive.open(name)) for name in names if name.endswith(".whl")]
    requirements = [Requirement(line) for each in wheels for line in each.requires or ()]
    needed = {each.name.lower() for each in requirements if "extra" not in str(each.marker)}
    assert (manifest["version"], manifest["platforms"]) == (texinterp.__version__, [platform])
    assert manifest["wheels"] == [f"./{name}" for name in names if name.endswith(".whl")]
    assert not any(name.startswith(("wheels/torch", "wheels/numpy", "wheels/texinterp")) for name in names)
    assert {"lib/LICENSE", "lib/texinterp/mixer.py"} < set(names) and manifest["copyright"][0][:4].isdigit()
    assert needed <= {each.name.lower() for each in wheels} | {"numpy"}  # Blender has NumPy.
    assert sum(name.startswith("wheels/numba") for name in names) == len(PYTHONS)
    assert "LICENSE" in names and path.stat().st_size <= 200e6


@pytest.fixture
def extension(tmp_path, monkeypatch):
    """The zip, in a working folder that also has the scripts and their inputs."""
    monkeypatch.chdir(tmp_path)
    for name in "inside.py", "windowed.py", "scenes.py":
        shutil.copy(Path(__file__).with_name(name), name)
    for seed, name in enumerate(("rock", "moss")):
        write_material(name, seed)
        shutil.copytree(name, f"library/{name}")
        write(f"pictures/{name}.png", texture(seed))
    for depth, format in (8, "png"), (16, "png"), (32, "exr"):
        write(f"alpha/{depth}.{format}", (texture(0, (64, 64), channels=4) + 0.2).clip(0, 1), depth=depth)
    for name, example in ("bricks", "bricks"), ("cobbles", "cobbles"), ("mossy", "moss"):
        shutil.copytree(EXAMPLES / example, name)
    write("wall.png", wall())
    write("one/only.png", texture(0))
    for name in "rock", "pictures":
        shutil.make_archive(name, "zip", name)
    Path("home").mkdir()
    return build("linux-x64", tmp_path)


def printed_by(*words):
    """Blender's profile is clean, and nothing tells it of the checkout."""
    home = str(Path("home").absolute())
    variables = {
        "HOME": home,
        "BLENDER_USER_RESOURCES": home,
        "PATH": os.environ["PATH"],
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    done = subprocess.run(words, env=variables, capture_output=True, text=True, timeout=900, check=False)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stdout[-2000:] + done.stderr
    return done.stdout


@pytest.mark.skipif(not os.environ.get("BLENDER_PYTHON"), reason="BLENDER_PYTHON names no Python that has bpy")
def test_a_round_trip_through_blender(extension):
    assert_follows_the_rules(extension, "linux-x64")
    printed_by(os.environ["BLENDER_PYTHON"], "inside.py", "install", extension)
    printed = printed_by(os.environ["BLENDER_PYTHON"], "inside.py", *CHECKS)
    assert [name for name in CHECKS if f"passed {name}" not in printed] == []


@pytest.mark.slow
@pytest.mark.skipif(not all(map(shutil.which, ("blender", "xvfb-run"))), reason="needs blender and xvfb-run")
def test_work_beside_the_user_can_be_cancelled_and_undone(extension):
    printed_by("blender", "--command", "extension", "install-file", "--repo", "user_default", "--enable", extension)
    words = "xvfb-run", "--auto-servernum", "blender", "--enable-event-simulate", "--python", "windowed.py"
    assert "passed the story" in printed_by(*words)


@pytest.mark.slow
@pytest.mark.parametrize("platform", PLATFORMS)
def test_each_platform_builds(tmp_path, platform):
    assert_follows_the_rules(build(platform, tmp_path), platform)
