import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import tifffile
from support import contents, relief, report, texture, write_material

from texinterp import Mixer
from texinterp.exemplars.loading import load_inputs
from texinterp.images import read, write
from texinterp.images.samples import to_floats
from texinterp.materials import archives
from texinterp.options import Options

pytestmark = pytest.mark.usefixtures("here")

COLOUR, (HEIGHT, NORMAL) = texture(0, (64, 64)), relief(0)
AO, ROUGH, METAL = (texture(seed, (64, 64), 1) for seed in (1, 2, 3))
ZERO = 0 * AO
TRUTH = {"color": COLOUR, "normal": NORMAL, "height": HEIGHT, "ao": AO, "roughness": ROUGH, "metallic": METAL}


def folder_of(files, folder="m"):
    for name, planes in files.items():
        write(Path(folder, name if "." in name else f"{name}.png"), np.dstack(planes))
    return folder


def loaded(*inputs, **options):
    return load_inputs(Options(list(inputs), **options)).textures


def zipped(folder, prefix=""):
    with zipfile.ZipFile(f"{folder}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in Path(folder).iterdir():
            archive.writestr(prefix + file.name, file.read_bytes())
        archive.writestr("__MACOSX/._x_color.png", "resource fork")
    return f"{folder}.zip"


@pytest.mark.parametrize(
    ("files", "roles"),
    [
        ({"T_R_BC": [COLOUR], "T_R_N": [NORMAL], "T_R_ORM": [AO, ROUGH, METAL]}, "color normal ao roughness metallic"),
        ({"R_BaseMap": [COLOUR], "R_MaskMap": [METAL, AO, ZERO, 1 - ROUGH]}, "color ao roughness metallic"),
        ({"R": [COLOUR], "R_MetallicSmoothness": [METAL, 1 - ROUGH]}, "color roughness metallic"),
        ({"R_baseColor": [COLOUR], "R_metallicRoughness": [ZERO, ROUGH, METAL]}, "color roughness metallic"),
        ({"r_albedo_bump": [COLOUR, HEIGHT], "r_normal_gloss": [NORMAL, 1 - ROUGH]}, "color height normal roughness"),
        ({"r_albedo_height": [COLOUR, HEIGHT], "r_nrm_rgh.exr": [NORMAL, ROUGH]}, "color height normal roughness"),
        ({"r_col": [COLOUR], "r_bump": [HEIGHT] * 3, "r_gloss": [1 - ROUGH]}, "color height roughness"),
        ({"r_col": [COLOUR], "r_bump": [NORMAL]}, "color normal"),
        ({"r_rough": [ROUGH], "r_arm": [AO, ZERO, METAL]}, "ao roughness metallic"),
        ({"r_col_var2": [1 - COLOUR], "r_col_var1": [COLOUR], "r_ao": [AO]}, "color ao"),
        ({"color": [COLOUR], "normal": [NORMAL[..., :2], ZERO]}, "color normal"),
        ({"color": [COLOUR], "normal": [NORMAL[..., :2], ZERO + 1]}, "color normal"),
        ({"color": [COLOUR], "normal": [ZERO + 1, NORMAL[..., 1], ZERO, NORMAL[..., 0]]}, "color normal"),
        ({"color": [COLOUR], "normal.exr": [2 * NORMAL - 1]}, "color normal"),
    ],
)
@pytest.mark.parametrize("as_zip", [False, True])
def test_every_packing_gives_the_maps_that_went_in(files, roles, as_zip):
    (material,) = loaded(zipped(folder_of(files), "textures/") if as_zip else folder_of(files))
    assert set(material.maps) == set(roles.split())
    for role, samples in material.maps.items():
        np.testing.assert_allclose(to_floats(samples), TRUTH[role], atol=0.006, err_msg=role)
    assert all(name in " ".join(material.notes) for name in files)


def test_packed_alpha_is_data_whatever_it_holds():
    folder_of({"r_albedo_height.tga": [COLOUR, ZERO], "r_normal_roughness": [NORMAL, ZERO + 1]})
    tifffile.imwrite("m/r_mask_map.tif", np.dstack([METAL, AO, ZERO, ZERO]), photometric="rgb", extrasamples=[0])
    maps = loaded("m")[0].maps
    assert (maps["height"].max(), to_floats(maps["roughness"]).max()) == (0, 1)
    np.testing.assert_allclose(to_floats(maps["color"]), COLOUR, atol=1e-6)


@pytest.mark.parametrize("green", [1, -1])
def test_normals_alone_tell_their_convention(green):
    folder_of({"color": [COLOUR], "normal": [0.5 + [1, green, 1] * (NORMAL - 0.5)]})
    assert loaded("m")[0].convention == ("GL" if green == 1 else "DX")


def test_smaller_maps_are_brought_to_the_largest():
    (material,) = loaded(folder_of({"albedo": [COLOUR[::2, ::2]], "height": [HEIGHT], "ao": [ZERO[:4, :8] + 0.2]}))
    assert {each.shape[:2] for each in material.maps.values()} == {(64, 64)}
    np.testing.assert_allclose(to_floats(material.maps["ao"]), 0.2, atol=1e-6)
    assert "color from 32×32" in " ".join(material.notes)


@pytest.mark.parametrize(
    "names",
    [
        list("abcdefghijklmn"),
        [f"tile_{each}" for each in "abcdefghijklmn"],
        ["metal", "rough", "wood"],
        ["x_normal", "y_normal"],
    ],
)
def test_a_folder_of_plain_pictures_is_those_pictures(names):
    write_material("m/older", 0)
    found = loaded(folder_of({name: [COLOUR] for name in names}))
    assert [Path(each.name).stem for each in found] == names
    assert not any(each.is_material for each in found + loaded(zipped(folder_of({"a": [COLOUR], "b": [COLOUR]}, "z"))))


def test_bare_materials_blend_map_by_map_and_repeat(run):
    write_material("rock", 0)
    write_material("moss", 1)
    for name in "color", "height":
        shutil.copy(f"moss/{name}.png", f"rock/Snow_{name}.png")
    said = run(
        "rock/", zipped("moss"), "a.png", "task=blend", "size=32", "maps=[moss.zip/roughness.png:ao]", "out=o"
    ).err
    assert len(report("o")["inputs"]) == 4
    assert "moss.zip: took color, ao, normal, height;" in said and "roughness.png as ao" in str(report("o")["notes"])
    assert read("o/blend_normal.png")[..., 2].min() > 0.6
    run("o/config.yaml", "out=again")
    assert contents("o") == contents("again")
    assert [each.name for each in loaded("rock/Snow")] == [str(Path("rock/Snow"))]


def test_a_runs_own_folder_and_older_copies_are_no_second_material(run):
    write_material("rock", 0)
    write_material("rock/old", 1)
    run("rock", "task=blend", "size=32", "out=rock/out")
    (material,) = loaded("rock")
    assert {file.parent.name for file in material.files} == {"rock"}
    assert "old/color.png" in material.notes[-1]


def test_an_unreadable_image_is_reported(refused):
    Path(folder_of({"a": [COLOUR]}), "b.ktx2").write_bytes(b"\xabKTX 20\xbb" * 9)
    assert "b.ktx2: is not an image that texinterp reads" in refused("m")
    Path(folder_of({"r_color": [COLOUR]}, "n"), "r_normal.ktx2").write_bytes(b"\xabKTX 20\xbb" * 9)
    assert "r_normal.ktx2" in refused("n")


def test_a_zips_own_paths_lead_nowhere(run, here):
    write_material("rock", 0, 32)
    run(zipped("rock", "../../"), zipped("rock", "/"), "task=blend", "out=o")
    assert not list(here.parent.glob("color.png"))
    assert json.loads(Path("o/report.json").read_text())["outputs"][0]["maps"]


@pytest.mark.parametrize("fault", ["encrypted", "cut short", "Bad CRC", "entries", "unpack to", "another method"])
def test_a_bad_zip_is_refused_in_one_line(refused, monkeypatch, fault):
    write_material("rock", 0, 32)
    content = bytearray(Path(zipped("rock")).read_bytes())
    entry = content.index(b"PK\1\2")
    for words, at, value in ("encrypted", 8, 1), ("Bad CRC", 16, content[entry + 16] ^ 1), ("another method", 10, 12):
        content[entry + at] = value if fault == words else content[entry + at]
    Path("rock.zip").write_bytes(content[: len(content) // 2 if fault == "cut short" else None])
    monkeypatch.setattr(archives, "MAX_ENTRIES", 3 if fault == "entries" else 100)
    monkeypatch.setattr(archives, "MAX_UNPACKED", 100 if fault == "unpack to" else 1e9)
    message = refused("rock.zip", "task=blend")
    assert "rock.zip" in message
    assert fault in message


def test_a_zip_that_is_cut_after_a_zip_inside_it_is_called_cut(refused):
    write_material("rock", 0, 32)
    with zipfile.ZipFile("inner.usdz", "w") as inner:
        inner.writestr("rock.usdc", "a scene")
    with zipfile.ZipFile("rock.zip", "w") as outer:
        outer.write("inner.usdz")
        outer.write("rock/color.png")
    Path("rock.zip").write_bytes(Path("rock.zip").read_bytes()[:-400])
    assert "cut short" in refused("rock.zip", "task=blend")


@pytest.mark.parametrize("rule", ["color.png", "color.png:shiny", "nothing.png:color", "color.png:ao+color"])
def test_a_bad_rule_is_refused(refused, rule):
    write_material("rock", 0, 32)
    assert refused("rock", f"maps=[{rule}]").startswith("texinterp: maps: ")


def test_public_downloads(shared):
    folders = sorted((shared / "downloads").iterdir())
    assert [sorted(Mixer([folder]).blend(size=64).maps) for folder in folders] == [
        ["ao", "color", "metallic", "normal", "roughness"],
        ["color", "height", "normal", "specular"],
        ["ao", "color", "height", "normal", "roughness"],
    ]
