"""glTF files as other programs write them."""

import base64
import json
import shutil
import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image
from support import relief, texture

from texinterp.exemplars.loading import load_inputs
from texinterp.images import read, write
from texinterp.images.samples import to_floats
from texinterp.options import Options

pytestmark = pytest.mark.usefixtures("here")

COLOUR, (HEIGHT, NORMAL) = texture(0, (64, 64)), relief(0)
AO, ROUGH, ALPHA = (texture(seed, (64, 64), 1) for seed in (1, 2, 3))
IMAGES = [np.dstack([COLOUR, ALPHA]), np.dstack([AO, ROUGH, 0 * AO + 1]), NORMAL]
RGBA, ORM, BUMPS = ({"index": index} for index in range(3))
PLAIN = {"baseColorTexture": RGBA, "metallicFactor": 0, "roughnessFactor": 0.5}


def light(values):
    return ((values + 0.055) / 1.055) ** 2.4


def srgb(values):
    return 1.055 * values ** (1 / 2.4) - 0.055


def written(*materials, form="glb", format="png"):
    """`form` is glb, or for a .gltf where its images are: files, data or bin."""
    names = [f"scene/my textures/{index}.{format}" for index in range(len(IMAGES))]
    for name, image in zip(names, IMAGES, strict=True):
        write(name, image)
    contents = [Path(name).read_bytes() for name in names]
    starts = np.cumsum([0, *map(len, contents)]).tolist()
    sources = [{"source": index} for index in range(len(names))]
    document = {
        "materials": materials,
        "textures": sources if format == "png" else [{"extensions": {"EXT_texture_webp": each}} for each in sources],
    }
    if form != "files":
        shutil.rmtree("scene/my textures")
    if form in ("files", "data"):
        data = [f"data:image/{format};base64,{base64.b64encode(each).decode()}" for each in contents]
        uris = data if form == "data" else [name[6:].replace(" ", "%20") for name in names]
        document["images"] = [{"uri": each} for each in uris]
    else:
        document["images"] = [{"bufferView": index} for index in range(len(names))]
        document["bufferViews"] = [
            {"buffer": 0, "byteOffset": at, "byteLength": len(each)} for at, each in zip(starts, contents, strict=False)
        ]
        document["buffers"] = [{} if form == "glb" else {"uri": "scene.bin"}]
    text, binary = json.dumps(document).encode(), b"".join(contents)
    if form == "glb":
        text = (
            struct.pack("<4sIII4s", b"glTF", 2, 0, len(text), b"JSON")
            + text
            + struct.pack("<I4s", len(binary), b"BIN")
            + binary
        )
    elif form == "bin":
        Path("scene/scene.bin").write_bytes(binary)
    (path := Path("scene/scene.glb" if form == "glb" else "scene/scene.gltf")).write_bytes(text)
    return path


def check(entry, expected, **options):
    (material,) = load_inputs(Options([entry], **options)).textures
    assert set(material.maps) == {"color", *expected}
    for role, values in ({"color": COLOUR} | expected).items():
        is_seen = material.maps.get("alpha", 1) > 0 if role == "color" else True  # Hidden colours are replaced.
        assert (is_seen * np.abs(to_floats(material.maps[role]) - values)).max() < 0.008, role
    return material


@pytest.mark.parametrize("form", ["glb", "files", "data", "bin"])
@pytest.mark.parametrize("given", ["file", "folder", "zip"])
@pytest.mark.parametrize("format", ["png", "webp"])
def test_every_form_of_a_blender_export_is_no_metal(form, given, format):
    pbr = {"baseColorTexture": RGBA, "metallicFactor": 0, "metallicRoughnessTexture": ORM}
    file = written({"name": "Metal", "pbrMetallicRoughness": pbr, "normalTexture": BUMPS}, form=form, format=format)
    entry = {"file": file, "folder": "scene", "zip": shutil.make_archive("download", "zip", "scene")}[given]
    material = check(entry, {"normal": NORMAL, "roughness": ROUGH, "metallic": 0})
    assert given == "zip" or set(material.files) == {each for each in Path("scene").rglob("*") if each.is_file()}


TILTED = (2 * NORMAL - 1) * [0.5, 0.5, 1]
SPECULAR = "KHR_materials_specular"


@pytest.mark.parametrize(
    ("pbr", "more", "expected"),
    [
        ({}, {}, {}),
        ({"baseColorFactor": [1, 0.5, 0.25, 0.5]}, {}, {"color": srgb(light(COLOUR) * [1, 0.5, 0.25])}),
        ({"baseColorFactor": [1, 1, 1, 0.5]}, {"alphaMode": "BLEND"}, {"alpha": ALPHA / 2}),
        ({}, {"alphaMode": "MASK", "alphaCutoff": 0.45}, {"alpha": ALPHA >= 0.45}),
        (
            {"baseColorTexture": None, "baseColorFactor": [0.8, 0.1, 0.1, 1]},
            {"occlusionTexture": ORM},
            {"color": srgb(np.array([0.8, 0.1, 0.1])), "ao": AO},
        ),
        ({"metallicFactor": 1, "roughnessFactor": 0.8}, {}, {"metallic": 1, "roughness": 0.8}),
        ({"metallicRoughnessTexture": ORM, "metallicFactor": 0.3}, {}, {"metallic": 0.3, "roughness": ROUGH / 2}),
        ({}, {"occlusionTexture": ORM | {"strength": 0.5}}, {"ao": (1 + AO) / 2}),
        ({}, {"occlusionTexture": ORM | {"texCoord": 1}}, {}),
        (
            {},
            {"normalTexture": BUMPS | {"scale": 0.5}},
            {"normal": 0.5 + TILTED / np.linalg.norm(2 * TILTED, axis=2, keepdims=True)},
        ),
        ({}, {"emissiveTexture": RGBA}, {}),
        ({}, {"emissiveTexture": RGBA, "emissiveFactor": [0.5] * 3}, {"emission": srgb(light(COLOUR) / 2)}),
        (
            {},
            {
                "emissiveTexture": RGBA,
                "emissiveFactor": [1] * 3,
                "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 5}},
            },
            {"emission": COLOUR},
        ),
        (
            {},
            {"extensions": {SPECULAR: {"specularTexture": RGBA, "specularColorFactor": [2] * 3}}},
            {"specular": ALPHA},
        ),
        (
            {},
            {"extensions": {SPECULAR: {"specularColorTexture": RGBA, "specularFactor": 0.8}}},
            {"specular": 0.4 * light(COLOUR)},
        ),
        ({}, {"extensions": {"KHR_materials_ior": {"ior": 1.33}}}, {"specular": 0.02 / 0.08}),
    ],
)
def test_factors_and_modes_are_applied(pbr, more, expected):
    check(written({"pbrMetallicRoughness": PLAIN | pbr, **more}), expected)


def test_alpha_that_is_said_to_be_data_outlives_an_opaque_material():
    check(written({"pbrMetallicRoughness": PLAIN}), {"alpha": ALPHA}, alpha="data")


def test_a_grey_specular_texture_needs_no_alpha():
    file = written({"pbrMetallicRoughness": PLAIN, "extensions": {SPECULAR: {"specularTexture": ORM}}}, form="files")
    write("scene/my textures/1.png", AO)
    check(file, {"specular": AO / 2})


def test_a_texture_without_an_image_is_none():
    file = written({"pbrMetallicRoughness": PLAIN, "normalTexture": BUMPS}, form="data")
    file.write_text(file.read_text().replace('{"source": 2}', '{"sampler": 0}'))
    check(file, {})


@pytest.mark.parametrize("metal", [0, 0.4, 1])
@pytest.mark.parametrize("fallback", [{}, {"pbrMetallicRoughness": {"metallicFactor": 0}}])
def test_a_specular_glossiness_material_reflects_as_it_did(metal, fallback, monkeypatch):
    base = light(COLOUR)
    specular = 0.04 * (1 - metal) + base * metal
    diffuse = base * 0.96 * (1 - metal) / (1 - specular.max(axis=2, keepdims=True)).clip(1e-6)
    coded = [np.where(each > 0, srgb(each), 0) for each in (diffuse, specular)]
    monkeypatch.setitem(globals(), "IMAGES", [coded[0], np.dstack([coded[1], ALPHA])])
    older = {"diffuseTexture": {"index": 0}, "specularGlossinessTexture": {"index": 1}}
    file = written({"extensions": {"KHR_materials_pbrSpecularGlossiness": older}, **fallback})
    check(file, {"roughness": 1 - ALPHA, "metallic": metal})


def test_a_textures_profile_is_ignored():
    file = written({"pbrMetallicRoughness": PLAIN}, form="files")
    linear = imagecodecs.cms_profile(
        "rgb", whitepoint=[0.3127, 0.329], primaries=[0.7, 0.3, 0.2, 0.7, 0.15, 0.06], gamma=1
    )
    Image.open(name := "scene/my textures/0.png").copy().save(name, icc_profile=linear)
    assert np.abs(read(name)[..., :3] - COLOUR).mean() > 0.1
    check(file, {})


@pytest.mark.parametrize(("own", "transformed"), [(0, 1), (1, 0)])
def test_a_transforms_coordinates_override_the_slots(own, transformed):
    slot = ORM | {"texCoord": own, "extensions": {"KHR_texture_transform": {"texCoord": transformed}}}
    check(written({"pbrMetallicRoughness": PLAIN, "occlusionTexture": slot}), {} if transformed else {"ao": AO})


def test_materials_stay_apart_whatever_they_are_called():
    file = written(
        {"name": "albedo", "pbrMetallicRoughness": PLAIN}, {"name": "Plain"}, {"name": "albedo", "normalTexture": BUMPS}
    )
    found = load_inputs(Options([file])).textures
    assert [sorted(each.given) for each in found] == [["color"], ["metallic", "normal", "roughness"]]
    check(found[0].name, {})


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("my%20textures/0.png", "gone.png", "needs gone.png"),
        ("my%20textures/0.png", "https://example.org/0.png", "only relative paths"),
        ("my%20textures/0.png", "/0.png", "only relative paths"),
        ('{"source": 0}', '{"extensions": {"KHR_texture_basisu": {"source": 0}}}', "KTX2"),
        ('"index": 0', '"index": 9', "damaged"),
        ('"roughnessFactor": 0.5', '"roughnessFactor": "much"', "damaged"),
        ('"roughnessFactor": 0.5', '"roughnessFactor": NaN', "damaged"),
        ("]}", "", "damaged"),
    ],
)
def test_a_bad_file_gets_one_line(refused, old, new, said):
    file = written({"pbrMetallicRoughness": PLAIN}, form="files")
    file.write_text(file.read_text().replace(old, new))
    assert "scene.gltf: " in (line := refused(file, "task=blend")) and said in line


def test_public_exports_from_blender(shared):
    for material in load_inputs(Options(sorted((shared / "glb").iterdir()))).textures:
        assert sorted(material.maps) == ["color", "metallic", "normal", "roughness"]
        assert material.maps["metallic"].max() == 0 and to_floats(material.maps["roughness"]).std() > 0.01
