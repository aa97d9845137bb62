"""No file outranks the colour by its name alone, and no channel that holds data is lost in silence."""

from pathlib import Path

import numpy as np
import pytest
from support import relief, texture

from texinterp.exemplars.loading import load_inputs
from texinterp.images import write
from texinterp.images.samples import to_floats
from texinterp.options import Options

pytestmark = pytest.mark.usefixtures("here")

COLOUR, (HEIGHT, NORMAL) = texture(0, (64, 64)), relief(0)
GREY, OTHER, THIRD = (texture(seed, (64, 64), 1) for seed in (1, 2, 3))
PHOTO = np.clip(texture(4, (64, 64), 1) * [1.2, 1, 0.7], 0, 1)
DX, METAL = np.abs([0, 1, 0] - NORMAL), 1.0 * (THIRD > 0.5)


def loaded(files, **options):
    """The material's maps, and its warnings."""
    for name, planes in files.items():
        write(Path("m", f"wall_{name}.png"), np.dstack(planes))
    (material,) = load_inputs(Options(["m"], **options)).textures
    maps = {role: to_floats(each) for role, each in material.given.items()}
    return maps, [note for note in material.notes if note.level == "warning"]


def check(maps, **wanted):
    assert set(maps) == set(wanted)
    for role, image in wanted.items():
        np.testing.assert_allclose(maps[role], image, atol=0.01, err_msg=role)


@pytest.mark.parametrize("colour", ["diffuseOriginal", "foto", "my_own_scan", "metal"])
@pytest.mark.parametrize("grey", ["edge", "some_wear"])
def test_an_unknown_grey_map_never_outranks_a_file_in_colour(colour, grey):
    maps, _ = loaded({colour: [COLOUR], grey: [GREY], "normal": [NORMAL], "height": [HEIGHT]})
    check(maps, color=COLOUR, normal=NORMAL, height=HEIGHT)


def test_beside_an_unknown_picture_a_grey_d_is_the_displacement():
    check(loaded({"foto": [COLOUR], "d": [HEIGHT], "normal": [NORMAL]})[0], color=COLOUR, normal=NORMAL, height=HEIGHT)


def test_a_colour_that_is_only_a_guess_gets_a_warning():
    maps, (warning,) = loaded({"edge": [GREY], "normal": [NORMAL], "height": [HEIGHT]})
    assert "wall_edge.png is grey" in warning and "color" in maps
    maps, (warning,) = loaded({"one_foto": [PHOTO], "other_foto": [PHOTO[::-1]]})
    assert "has no colour map" in warning and "color" not in maps


@pytest.mark.parametrize(
    "files",
    [
        {"d": [COLOUR], "n": [NORMAL, HEIGHT]},
        {"d": [COLOUR], "n": [DX, 1 - HEIGHT]},
        {"d": [COLOUR], "normal": [NORMAL[..., :2], HEIGHT]},
        {"color": [COLOUR, HEIGHT], "normal": [NORMAL]},
    ],
)
def test_a_channel_whose_slopes_are_the_normals_is_the_height(files):
    check(loaded(files)[0], color=COLOUR, normal=NORMAL, height=HEIGHT)


@pytest.mark.parametrize(
    ("name", "planes", "rule"),
    [
        ("normal", [NORMAL, OTHER], "normal+KIND"),
        ("normal", [NORMAL[..., :2], OTHER], "normal_x+normal_y+KIND"),
        ("roughness", [GREY, GREY, GREY, OTHER], "roughness+none+none+KIND"),
        ("orm", [THIRD, GREY, METAL, OTHER], "ao+roughness+metallic+KIND"),
        ("metallicRoughness", [OTHER, GREY / 2, METAL], "KIND+roughness+metallic"),
    ],
)
def test_any_other_data_is_named_with_a_rule_that_takes_it(name, planes, rule):
    _, (warning,) = loaded(files := {"color": [COLOUR], name: planes})
    assert warning.endswith(f"maps=wall_{name}.png:{rule}.")
    maps, warnings = loaded(files, maps=f"wall_{name}.png:{rule.replace('KIND', 'height')}")
    assert not warnings and np.abs(maps["height"] - OTHER).max() < 0.01


def test_a_channel_that_repeats_a_map_is_no_news():
    files = {"color": [COLOUR, METAL], "normal": [NORMAL, HEIGHT], "height": [HEIGHT], "ao": [GREY, METAL]}
    assert loaded(files)[1] == []


def test_the_alpha_of_a_metalness_is_unitys_smoothness():
    maps, (warning,) = loaded({"color": [COLOUR], "metallic": [METAL, METAL, METAL, 1 - GREY]})
    check(maps, color=COLOUR, metallic=METAL, roughness=GREY)
    assert "smoothness" in warning


@pytest.mark.parametrize(
    ("name", "role", "plane"), [("NMO", "metallic", METAL), ("NMO", "metallic", 0 * METAL), ("NHO", "height", HEIGHT)]
)
def test_enfusions_pair_is_one_material(name, role, plane):
    maps, warnings = loaded({"BCR": [COLOUR, GREY], name: [DX[..., :2], plane, OTHER]})
    check(maps, color=COLOUR, roughness=GREY, normal=NORMAL, ao=OTHER, **{role: plane})
    assert not warnings
