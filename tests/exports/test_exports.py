import configparser
import io
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation
from scipy.stats import spearmanr
from support import ROOT, contents, relief, report, texture, write_material

from texinterp import Mixer
from texinterp.exemplars.loading import load_inputs
from texinterp.exports.targets import TARGETS
from texinterp.exports.terrain import fit_for_terrain
from texinterp.images import read, write
from texinterp.images.channels import NEUTRAL
from texinterp.images.colour import srgb_values
from texinterp.images.reading import samples_of
from texinterp.images.samples import to_floats
from texinterp.options import Options

STORED = {("gltf", "specular"): srgb_values, ("unity", "specular"): lambda level: srgb_values(level * np.float32(0.08))}
VALIDATE = """
const bytes = new Uint8Array(require("fs").readFileSync(process.argv[1]));
require("gltf-validator").validateBytes(bytes).then(found => console.log(JSON.stringify(found)));
"""


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A result with every map, and DirectX normals."""
    write_material(folder := tmp_path_factory.mktemp("full"), 0)
    for seed, role in enumerate(["emission", "specular", "metallic", "ao", "opacity"]):
        write(folder / f"{role}.png", texture(seed + 9, (64, 64), 3 if role == "emission" else 1))
    return Mixer([folder], normal="dx").blend(size=(48, 32))


@pytest.fixture(params=["full", "picture"])
def result(request, full):
    return full if request.param == "full" else Mixer([texture(0, channels=1)]).blend()


@pytest.mark.parametrize("target", TARGETS)
def test_an_export_reads_back_as_the_same_maps(full, target, tmp_path):
    assert sorted(full.export(target, tmp_path)) == sorted(tmp_path.iterdir())
    (back,) = load_inputs(Options(materials=[tmp_path])).textures
    maps = {"opacity" if role == "alpha" else role: to_floats(each) for role, each in back.maps.items()}
    assert set(maps) == ({"color", "height", "normal", "roughness", "ao"} if target == "terrain3d" else set(full.maps))
    assert back.convention == ("DX" if target == "unreal" else "GL")
    maps["normal"] = np.abs([0, 1, 0] - maps["normal"])  # It was DX, and is loaded as GL.
    for role, image in maps.items():
        if (target, role) == ("terrain3d", "height"):  # It is stretched there.
            assert spearmanr(image.ravel(), full.maps[role].ravel())[0] > 0.999
            continue
        is_deep, stored = role == "height", STORED.get((target, role), np.asarray)
        # Terrain3D's occlusion and normals share three numbers of 8 bits.
        error = {"normal": 0.005, "ao": 0.02}.get(role, 0.002) if target == "terrain3d" else 0.002
        np.testing.assert_allclose(
            stored(image), stored(full.maps[role]), atol=2e-5 if is_deep else error, err_msg=role
        )


def test_channels_are_where_the_engines_look(full, tmp_path):
    maps = full.maps
    for target in "unreal", "unity", "terrain3d":
        full.export(target, tmp_path, name="x")
    expected = {
        "T_x_ORM": [maps["ao"], maps["roughness"], maps["metallic"]],
        "T_x_N": [maps["normal"]],
        "x_MaskMap": [maps["metallic"], maps["ao"], maps["height"], 1 - maps["roughness"]],
        "x_SpecGlossMap": [*[1.055 * (0.08 * maps["specular"]) ** (1 / 2.4) - 0.055] * 3, 1 - maps["roughness"]],
        "x_albedo_height": [maps["color"], fit_for_terrain(maps)["height"]],
        "x_normal_roughness": [
            0.5 + (maps["normal"] - 0.5) * [1, -1, 1] * (1 + maps["ao"] ** 0.5) / 2,
            maps["roughness"],
        ],
    }
    for name, planes in expected.items():
        np.testing.assert_allclose(read(tmp_path / f"{name}.png"), np.dstack(planes), atol=0.002, err_msg=name)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("role", ["color", "normal", "metallic", "ao"])
def test_a_missing_map_is_the_same_in_every_target(target, role, here):
    write(f"one/{role}.png", relief(0)[1] if role == "normal" else texture(0, channels=1))
    files = Mixer(materials=["one"]).blend(size=16).export(target, "out")
    if target == "materialx":
        found = {each.get("name"): each.get("value") for each in ElementTree.parse(files[-1]).find("standard_surface")}
        assert found["specular_roughness"] == "0.5"
        assert found["base_color"] == (None if role == "color" else "0.2140, 0.2140, 0.2140")
        return
    (back,) = load_inputs(Options(materials=["out"])).textures  # For glTF, with the factors and their defaults.
    assert target == "gltf" or {"color", "roughness"} <= set(back.maps)
    neutral = back.maps.keys() - {role, "height" if role == "normal" else role}  # That one is derived.
    assert all(np.abs(to_floats(back.maps[each]) - NEUTRAL[each]).max() < 0.003 for each in neutral)
    if target == "gltf" and role != "color":
        assert b'"baseColorFactor": [0.214' in files[-1].read_bytes()


@pytest.mark.parametrize("target", ["unreal", "unity", "godot", "terrain3d", "gltf"])
def test_engines_get_colour_at_8_bits_and_data_at_its_depth(run, target):
    for seed, role in enumerate(["color", "emission", "opacity", "roughness"]):
        write(f"deep/{role}.png", texture(seed, channels=3 if seed < 2 else 1), depth=16)
    assert re.search(f"{target}: .*gets color", run("deep", "task=blend", f"export={target}", "out=o").err)
    content = b"".join(each.read_bytes() for each in Path("o", target).iterdir())
    depths = sorted(found[0] for found in re.findall(rb"IHDR.{8}(.)", content, re.DOTALL))
    assert depths.count(16) == 1 and depths.count(8) >= 1 + (target != "terrain3d")  # That one has the roughness.
    assert samples_of("o/blend_color.png", "").dtype == np.uint16


@pytest.mark.parametrize("level", [1, 0.5, 0.22])
def test_a_gltfs_specular_reflects_8_percent_of_the_level(level, here):
    write("one/specular.png", np.full((8, 8), level), depth=16)
    content = Mixer(materials=["one"]).blend().export("gltf", "out")[0].read_bytes()
    document = json.loads(content[20 : 20 + int.from_bytes(content[12:16], "little")])
    factor = document["materials"][0]["extensions"]["KHR_materials_specular"]["specularColorFactor"]
    texel = np.asarray(Image.open(io.BytesIO(content[content.index(b"\x89PNG") :])))[0, 0] / 255
    np.testing.assert_allclose(0.04 * np.multiply(factor, ((texel + 0.055) / 1.055) ** 2.4), 0.08 * level, rtol=0.01)


def test_terrain3d_gets_its_import_settings(result, tmp_path):
    files = result.export("terrain3d", tmp_path)
    assert [f"{each}.import" for each in files[:2]] == list(map(str, files[2:]))
    for file in files[2:]:
        (settings := configparser.ConfigParser()).read(file)
        wanted = {"compress/mode": "2", "compress/normal_map": "2", "mipmaps/generate": "true"}
        assert wanted.items() <= dict(settings["params"]).items()


def test_khronos_validator_accepts_the_glb(result, tmp_path):
    modules = ROOT / ".venv" / "node_modules"
    if not shutil.which("node") or not (modules / "gltf-validator").is_dir():
        pytest.skip("needs Node.js and: npm install --prefix .venv gltf-validator")
    (file,) = result.export("gltf", tmp_path)
    printed = subprocess.check_output(["node", "-e", VALIDATE, file], env=os.environ | {"NODE_PATH": str(modules)})
    found = json.loads(printed)
    assert found["issues"]["numErrors"] == found["issues"]["numWarnings"] == 0, found["issues"]
    assert found["info"]["hasTextures"]
    assert {each["storage"] for each in found["info"]["resources"]} == {"glb", "buffer-view"}


def test_materialx_validates_the_document_and_makes_a_shader_of_it(result, tmp_path):
    mx = pytest.importorskip("MaterialX")
    from MaterialX import PyMaterialXGenGlsl, PyMaterialXGenShader

    *textures, file = result.export("materialx", tmp_path, name='1 <"odd"> & name')
    document, library = mx.createDocument(), mx.createDocument()
    mx.readFromXmlFile(document, str(file))
    named = {node.getInput("file").getValueString(): node for node in document.getNodes("image")}
    assert set(named) == {each.name for each in textures}
    for name, node in named.items():
        is_colour = name.endswith(("basecolor.png", "emission.png"))
        assert node.getInput("file").getColorSpace() == ("srgb_texture" if is_colour else "")
    mx.loadLibraries(mx.getDefaultDataLibraryFolders(), mx.getDefaultDataSearchPath(), library)
    document.importLibrary(library)
    assert document.validate() == (True, "")
    assert all(node.getNodeDef() for node in document.getNodes())
    generator = PyMaterialXGenGlsl.GlslShaderGenerator.create()
    context = PyMaterialXGenShader.GenContext(generator)
    context.registerSourceCodeSearchPath(mx.getDefaultDataSearchPath())
    shader = generator.generate("shader", document.getNodes("standard_surface")[0], context)
    assert "color_file" in shader.getSourceCode("pixel")


def test_the_godot_material_names_its_textures_and_no_text_of_the_users(result, tmp_path):
    text = result.export("godot", tmp_path, name='a"]\nscript = x')[-1].read_text()
    declared = dict(re.findall(r'path="([^"]+)" id="(\w+)"', text))
    assert all((tmp_path / name).is_file() for name in declared)
    assert sorted(declared.values()) == sorted(re.findall(r'_texture = ExtResource\("(\w+)"\)', text))
    assert "\nscript" not in text


@pytest.mark.parametrize("task", ["task=blend", "task=paint mask=radial", "task=grid grid.steps=2"])
def test_a_run_exports_each_result_and_resumes(run, task):
    write_material("one", 0, 32)
    words = ["one", "a.png", *task.split(), "size=32", f"export=[{','.join(TARGETS)}]", "out=o"]
    run(*words)
    whole, found = contents("o"), report("o")
    assert set(found["files"]) == set(whole) - {"config.yaml"}
    assert all(list(each["exports"]) == list(TARGETS) for each in found["outputs"])
    assert len(load_inputs(Options(materials=["o/gltf", "o/unreal"])).textures) == 2 * len(found["outputs"])
    Path("o/report.json").unlink()
    Path("o", found["outputs"][0]["exports"]["unity"][0]).unlink()
    run(*words)
    assert contents("o") == whole


def test_bad_exports_are_refused_before_any_work(refused):
    assert "export: 'blender'" in refused("a.png", "task=blend", "export=blender")
    assert "no effect on task=morph" in refused("a.png", "b.png", "task=morph", "export=gltf")
    write("bright.exr", 5 * texture(0))
    assert "export: the color of bright.exr" in refused("bright.exr", "task=blend", "format=exr", "export=unity")
    write("o/unreal/T_blend_BC.png", texture(0))
    write("o/unreal/T_blend_ORM.png", texture(1))
    assert "its input" in refused("o/unreal", "task=blend", "export=unreal", "out=o", "overwrite=true")


def test_terrain3d_gets_level_normals_and_heights_round_the_middle(run):
    height, normal = relief(0)
    write("m/color.png", texture(0, (64, 64)))
    write("m/height.png", 0.8 - 0.5 * (1 - height / height.max()) ** 3, depth=16)
    write(
        "m/normal_gl.png",
        Rotation.from_euler("xy", [4, 5], True).apply(2 * normal.reshape(-1, 3) - 1).reshape(normal.shape) / 2 + 0.5,
    )
    assert "levelled, as an input's lean by 6°" in " ".join(
        run("m", "task=blend", "export=terrain3d", "out=o").err.split()
    )
    mean = (2 * read("o/terrain3d/blend_normal_roughness.png")[..., :3] - 1).mean(axis=(0, 1))
    height = read("o/terrain3d/blend_albedo_height.png")[..., 3]
    assert mean[2] / np.linalg.norm(mean) > 0.9999
    assert (height.min(), height.mean(), height.max()) == pytest.approx((0, 0.5, 1), abs=0.02)


@pytest.mark.parametrize("level", [0, 0.5, 1])
def test_materialx_reflects_8_percent_of_the_level_by_its_index_of_refraction(level, here):
    write("one/specular.png", np.full((8, 8), level))
    root = ElementTree.parse(Mixer(materials=["one"]).blend().export("materialx", "out")[-1]).getroot()
    formulas = {"multiply": np.multiply, "divide": np.divide, "subtract": np.subtract, "sqrt": np.sqrt}
    formulas["invert"] = lambda value: 1 - value

    def value(wire):
        if wire.get("value"):
            return float(wire.get("value"))
        node = root.find(f"*[@name='{wire.get('nodename')}']")
        return (
            level
            if node.tag == "image"
            else formulas[node.tag](*map(value, sorted(node, key=lambda each: each.get("name"))))
        )

    inputs = {each.get("name"): each for each in root.find("standard_surface")}
    index = value(inputs["specular_IOR"])
    assert "specular" not in inputs and ((index - 1) / (index + 1)) ** 2 == pytest.approx(0.08 * level)


def test_name_goes_into_every_exported_file(run, refused):
    said = run("a.png", "b.png", "task=cover", "export=unreal,godot,unity", "name=Mossy wall, 2", "out=o").err
    assert "Mossy_wall_2" in said and "Occlusion Map" in " ".join(said.split())
    assert (
        Path("o/unreal/T_Mossy_wall_2_BC.png").exists() and "cover" not in Path("o/godot/Mossy_wall_2.tres").read_text()
    )
    run("a.png", "task=tileset", "size=16", "tileset.variants=2", "export=godot", "name=7", "out=tiles")
    assert all(each.name.startswith("material_7") for each in Path("tiles/godot").iterdir())
    assert "name: is for exported files" in refused("a.png", "name=wall")
    assert "name: '???' is not possible" in refused("a.png", "export=gltf", "name=???")
