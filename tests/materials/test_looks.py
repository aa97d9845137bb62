"""A name is a guess, and the pixels have the last word."""

from pathlib import Path

import numpy as np
import pytest
from support import relief, texture, wall

from texinterp.exemplars.loading import load_inputs
from texinterp.images import read, write
from texinterp.images.samples import to_floats
from texinterp.materials.looks import Look
from texinterp.options import Options

pytestmark = pytest.mark.usefixtures("here")

COLOUR, (HEIGHT, NORMAL) = texture(0, (64, 64)), relief(0)
AO, ROUGH, METAL = (texture(seed, (64, 64), 1) for seed in (1, 2, 3))
AO, ZERO, ONE = 0.6 + 0.4 * AO, 0 * AO, 0 * AO + 1
DX, LEAF = np.abs([0, 1, 0] - NORMAL), 1.0 * (np.median(HEIGHT) < HEIGHT)
TRUTH = {"color": COLOUR, "normal": NORMAL, "height": HEIGHT, "ao": AO, "roughness": ROUGH, "metallic": METAL}
TRUTH |= {"alpha": LEAF}
PHOTO = np.clip(texture(4, (64, 64), 1) * [1.2, 1, 0.7], 0, 1)


def loaded(files, **options):
    for name, planes in files.items():
        write(Path("m", f"{name}.png"), np.dstack(planes))
    return load_inputs(Options(["m"], **options)).textures


def warnings(*textures):
    return [note for each in textures for note in each.notes if note.level == "warning"]


def check_maps(material, roles, **other):
    assert material.is_material and set(material.given) == {*roles.split(), *other}
    for role, samples in material.given.items():
        image = to_floats(samples)
        is_seen = material.maps.get("alpha", 1) > 0 if role == "color" else True  # Hidden colours may be replaced.
        assert (is_seen * np.abs(image - other.get(role, TRUTH.get(role)))).max() < 0.008, role


FAB = {"T_ab_2K_B": [COLOUR], "T_ab_2K_N": [DX]}
PLANT = {"T_ab_2K_B-O": [COLOUR, LEAF], "T_ab_2K_N": [DX], "T_ab_2K_ORT": [AO, ROUGH, HEIGHT]}
BILLBOARD = {"T_ab_2K_Billboard_B-O": [PHOTO, LEAF], "T_ab_2K_Billboard_N-T": [DX, ROUGH]}


@pytest.mark.parametrize(
    ("files", "roles"),
    [
        (FAB, "color normal"),
        (FAB | {"T_ab_2K_ORM": [AO, ROUGH, METAL], "T_ab_2K_H": [HEIGHT]}, "color normal ao roughness metallic height"),
        (FAB | {"T_ab_2K_DpR": [HEIGHT, ROUGH, ZERO]}, "color normal height roughness"),
        (FAB | PLANT | BILLBOARD, "color alpha normal ao roughness"),
        (PLANT, "color alpha normal ao roughness"),
        ({"r_D": [COLOUR], "r_B": [HEIGHT], "r_N": [NORMAL]}, "color height normal"),
        ({"r_B": [COLOUR], "r_D": [HEIGHT], "r_N": [NORMAL]}, "color height normal"),
        ({"hide_coll1_1k": [COLOUR], "hide_coll2_1k": [PHOTO], "hide_nor_gl_1k": [NORMAL]}, "color normal"),
        ({"s": [COLOUR], "s_normal": [DX], "s_mer": [METAL, ZERO, ROUGH]}, "color normal metallic roughness"),
        ({"s": [COLOUR], "s_n": [DX[..., :2], AO, HEIGHT]}, "color normal ao height"),
        ({"cement_render": [COLOUR], "cement_render_n": [NORMAL]}, "color normal"),
        ({"lime_render/color": [COLOUR], "lime_render/normal": [NORMAL], "renders/a": [PHOTO]}, "color normal"),
        ({"r_color": [COLOUR], "r_roughness": [ONE, ROUGH, ONE], "r_ao": [AO, ZERO, ZERO]}, "color roughness ao"),
        ({"r_xyz": [COLOUR], "r_normal": [NORMAL], "other": [PHOTO]}, "color normal"),
    ],
)
def test_downloads_are_read_without_a_warning(files, roles):
    (material,) = loaded(files)
    check_maps(material, roles)
    assert warnings(material) == []


@pytest.mark.parametrize(
    ("files", "roles", "doubted"),
    [
        ({"r": [COLOUR], "r_normal": [HEIGHT] * 3}, "color height", "r_normal.png:none"),
        ({"r": [COLOUR], "r_normal": [ROUGH], "r_height": [HEIGHT]}, "color height", "r_normal.png:none"),
        ({"r_color": [COLOUR], "r_normal_gl": [PHOTO], "r_normal_dx": [DX]}, "color normal", "r_normal_gl.png:normal"),
        ({"r_color": [COLOUR], "r_disp": [NORMAL]}, "color normal", "r_disp.png:height"),
        ({"r_color": [NORMAL], "r_normal": [COLOUR]}, "color normal", "r_color.png:color"),
        ({"r_color": [COLOUR], "r_MASK": [(8 * np.abs(HEIGHT - 0.5)).clip(0, 1)] * 3}, "color", "r_MASK.png:opacity"),
        ({"r_color": [COLOUR], "r_mask": [LEAF, 1 - LEAF, ZERO]}, "color", "r_mask.png:opacity"),
        ({"r_color": [COLOUR], "r_mask": [LEAF]}, "color alpha", "r_mask.png:none"),
        ({"r_color": [COLOUR], "r_orm": [ROUGH] * 3}, "color", "r_orm.png:roughness"),
        ({"r_color": [COLOUR], "r_roughness": [AO, ROUGH, ZERO]}, "color roughness", "r_roughness.png:ao+roughness+"),
        ({"r_metal": [COLOUR], "r_normal": [NORMAL]}, "color normal", "r_metal.png:metallic"),
        ({"r_normal": [NORMAL], "r_ao": [AO], "x": [COLOUR], "y": [PHOTO]}, "normal ao", "x.png:color"),
    ],
)
def test_a_doubt_names_the_file_and_a_remedy_that_works(files, roles, doubted):
    (material,) = loaded(files)
    check_maps(material, roles)
    (said,) = (each for each in warnings(material) if f"maps={doubted}" in each)
    rule = said.partition("maps=")[2].split()[0].rstrip(".,")
    assert not any(f"maps={doubted}" in each for each in warnings(*loaded({}, maps=rule)))


def test_a_hard_mask_of_glowing_cracks_cuts_nothing_out():
    lava = np.where(LEAF, COLOUR * [1.6, 0.9, 0.2], COLOUR / 3).clip(0, 1)
    assert "alpha" not in loaded({"Lava_COLOR": [lava], "Lava_MASK": [LEAF]})[0].maps
    assert "alpha" in loaded({"Lava_COLOR": [LEAF * lava]})[0].maps  # On black, it is a leaf.


def test_a_convention_that_the_pixels_belie_is_kept_with_a_warning():
    (material,) = loaded({"r_color": [COLOUR], "r_nor_gl": [DX]})
    assert material.convention == "GL" and "maps=r_nor_gl.png:normal_dx" in warnings(material)[0]


def test_labpbr_and_mer_give_roughness_metal_and_glow():
    glow = np.where(np.quantile(HEIGHT, 0.8) < HEIGHT, 1.0, 0.0)
    specular = [ROUGH, np.where(LEAF, 231, 10) / 255, ZERO, np.where(glow, 254, 255) / 255]
    (material,) = loaded({"s": [COLOUR], "s_n": [DX[..., :2], ONE], "s_s": specular})
    assert material.convention == "DX"
    check_maps(material, "color normal", roughness=1 - ROUGH, metallic=LEAF, emission=glow * COLOUR, ao=ONE)
    Path("m/s_n.png").unlink()
    assert set(loaded({})[0].maps) == {"color", "roughness", "metallic", "emission"}
    Path("m/s_s.png").unlink()
    check_maps(loaded({"s_mer": [METAL, glow, ROUGH]})[0], "color metallic roughness", emission=glow * COLOUR)


def test_a_tinted_specular_map_is_no_labpbr():
    dark = PHOTO / 4
    (material,) = loaded({"s": [COLOUR], "s_n": [NORMAL, HEIGHT], "s_s": [dark]})
    check_maps(material, "color normal height", specular=dark)


@pytest.mark.parametrize(
    ("kind", "planes", "maps"),
    [
        ("metallic+emission+roughness", [METAL, AO, ROUGH], {"emission": AO}),
        ("specular+gloss+metallic", [AO, 1 - ROUGH, METAL], {"specular": AO}),
        ("none+roughness+metallic+specular", [ONE, ROUGH, METAL, AO], {"specular": AO}),
        ("normal_x+normal_y_dx+roughness+metallic", [DX[..., :2], ROUGH, METAL], {"normal": NORMAL}),
        ("metallic+normal_y+roughness+normal_x", [METAL, NORMAL[..., 1], ROUGH, NORMAL[..., 0]], {"normal": NORMAL}),
        ("orm+height", [AO, ROUGH, METAL, HEIGHT], {"ao": AO, "height": HEIGHT}),
        ("roughness+metallic+-+opacity", [ROUGH, METAL, AO, LEAF], {"alpha": LEAF}),
    ],
)
def test_any_map_can_be_named_in_any_channel(kind, planes, maps):
    (material,) = loaded({"r_color": [COLOUR], "r_x": planes}, maps=f"r_x.png:{kind}")
    check_maps(material, "color roughness metallic", **maps)


def test_a_library_of_fab_downloads_keeps_every_colour():
    files = {f"{name}/T_{name}_{key}": [planes] for name in ("ab", "cd") for key, planes in (("B", COLOUR), ("N", DX))}
    for material in (found := loaded(files | {"cd/T_cd_ORM": [AO, ROUGH, METAL]})):
        np.testing.assert_allclose(to_floats(material.maps["color"]), COLOUR, atol=1e-6)
    assert len(found) == 2


def test_pictures_with_a_maps_letters_stay_pictures():
    assert [each.is_material for each in loaded({f"tile_{each}": [PHOTO] for each in "bcn"})] == [False] * 3


@pytest.mark.parametrize("normal", [NORMAL, DX, NORMAL * [1, 1, 0], ZERO + np.array([0.5, 0.5, 1])])
def test_a_normal_map_among_pictures_gets_a_warning(run, normal):
    write("IMG_2.png", normal)
    said = run("a.png", "IMG_2.png", "task=blend", "size=16").err
    assert said.count("Warning") == 1 and "Warning: IMG_2.png: looks like a normal map" in said and "maps=" in said


def test_lavender_and_blue_pictures_are_no_normal_maps():
    for picture in texture(4, (64, 64), 1), wall(), ONE:
        for tint in [1, 1, 1.9], [0.9, 1.1, 1.7], [1, 1, 0]:
            assert not Look(np.clip(picture / picture.mean() / 2 * tint, 0, 1).astype(np.float32)).is_normal_map


def test_public_maps_look_like_what_they_are(shared):
    files = [*shared.glob("materials*/*/*"), *shared.glob("[tbc][eul]*/*.png"), *shared.glob("downloads/castle*/*")]
    assert len(files) > 40
    for file in files:
        assert Look(read(file)).is_normal_map == ("nor" in file.name), file


BLUISH, LAMPS = 1 - COLOUR[..., ::-1], (np.quantile(HEIGHT, 0.9) < HEIGHT) * [0.4, 0.8, 1]


@pytest.mark.parametrize(
    ("first", "second", "shared"),
    [
        ("wall01a_d", "wall01b_d", "wall01"),
        ("wall01_d", "wall01b_d", "wall01"),
        ("wall01a_d", "wall01b_d", "wall01a"),
        ("Wall_Amber_Albedo", "Wall_Blue_Albedo", "Wall"),
    ],
)
def test_colour_variants_share_their_other_maps(first, second, shared):
    found = loaded({first: [COLOUR], second: [BLUISH], f"{shared}_n": [NORMAL], f"{shared}_h": [HEIGHT]})
    assert [Path(each.name).name for each in found] == [first.rpartition("_")[0], second.rpartition("_")[0]]
    for material, colour in zip(found, (COLOUR, BLUISH), strict=True):
        check_maps(material, "normal height", color=colour)
    assert not warnings(*found)


def test_a_variant_keeps_its_own_maps_and_another_picture_borrows_none():
    files = {"wall_color": [COLOUR], "wall_normal": [NORMAL], "wall_roughness": [ROUGH], "wall_old_color": [PHOTO]}
    _, old, wet = sorted(
        loaded(files | {"wall_wet_color": [BLUISH], "wall_wet_rough": [AO]}), key=lambda each: each.name
    )
    check_maps(old, "", color=PHOTO)
    check_maps(wet, "normal", color=BLUISH, roughness=AO)


@pytest.mark.parametrize(("added", "doubts"), [(LAMPS, 0), (LAMPS[..., 2:], 1), (PHOTO, 1)])
def test_a_map_named_a_is_a_glow_if_it_is_mostly_black(added, doubts):
    (material,) = loaded({"wall01_d": [COLOUR], "wall01_n": [NORMAL], "wall01_a": [added]})
    check_maps(material, "color normal", **{} if added is PHOTO else {"emission": added})
    assert len(warnings(material)) == doubts


def test_a_map_named_a_is_the_colour_if_there_is_no_other():
    check_maps(loaded({"T_Rock_A": [COLOUR], "T_Rock_N": [NORMAL]})[0], "color normal")


@pytest.mark.parametrize("witness", [{"w_normal": [NORMAL]}, {"w_normal": [DX]}, {"w_ao": [HEIGHT]}, {}])
@pytest.mark.parametrize("is_deep", [True, False])
def test_a_depth_is_inverted_unless_other_maps_show_it_to_be_a_height(witness, is_deep):
    files = {"w_albedo": [COLOUR], "w_depth": [1 - HEIGHT if is_deep else HEIGHT], **witness}
    (material,), (stated,) = loaded(files), loaded(files, maps="w_depth.png:depth")
    assert to_floats(material.maps["height"]) == pytest.approx(HEIGHT if is_deep or witness else 1 - HEIGHT, abs=0.004)
    assert to_floats(stated.maps["height"]) == pytest.approx(1 - files["w_depth"][0], abs=0.004)
    assert len(warnings(material)) == (bool(witness) and not is_deep)
