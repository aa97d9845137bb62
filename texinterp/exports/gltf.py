"""One binary glTF file: a plane with the material, and its textures inside."""

import json
import struct
from typing import Any

import numpy as np

from texinterp.exports.surface import NEUTRAL_LIGHT, Surface
from texinterp.images.channels import NEUTRAL

FLOAT, SHORT, VERTICES, INDICES = 5126, 5123, 34962, 34963  # OpenGL's numbers.
SPECULAR_FACTOR = 2  # glTF reflects 4% times this and the texture's light. A specular level of 1 stands for 8%.


def _material(surface: Surface, slots: dict[str, dict[str, int]]) -> dict[str, Any]:
    maps = surface.maps
    base: dict[str, Any] = {"metallicFactor": int("metallic" in maps), "roughnessFactor": NEUTRAL["roughness"][0]}
    material: dict[str, Any] = {"name": surface.name, "pbrMetallicRoughness": base}
    if "color" in slots:
        base["baseColorTexture"] = slots["color"]
    else:
        base["baseColorFactor"] = [NEUTRAL_LIGHT] * 3 + [1]
    if "roughness" in maps or "metallic" in maps:
        base |= {"metallicRoughnessTexture": slots["orm"], "roughnessFactor": 1}
    if "ao" in maps:
        material["occlusionTexture"] = slots["orm"]
    if "normal" in maps:
        material["normalTexture"] = slots["normal"]
    if "emission" in maps:
        material |= {"emissiveTexture": slots["emission"], "emissiveFactor": [1, 1, 1]}
    if "opacity" in maps:
        material |= {"alphaMode": "MASK" if surface.is_cut_out else "BLEND", "doubleSided": True}
    if "specular" in maps:
        specular = {"specularColorTexture": slots["specular"], "specularColorFactor": [SPECULAR_FACTOR] * 3}
        material["extensions"] = {"KHR_materials_specular": specular}
    if extras := {f"{role}Texture": slots[role] for role in ("height", "id") if role in maps}:
        material["extras"] = extras  # glTF has no place for them.
    return material


def _padded(content: bytes, filler: bytes) -> bytes:
    return content + filler * (-len(content) % 4)


def glb(surface: Surface, textures: dict[str, bytes]) -> bytes:
    """The plane is a metre wide and faces up, with the image's top towards −Z."""
    places = np.array([[0, 0], [1, 0], [0, 1], [1, 1]], "<f4")
    corners = np.insert((places - 0.5) * [1, surface.shape[0] / surface.shape[1]], 1, 0, axis=1).astype("<f4")
    attributes = {"POSITION": corners, "NORMAL": np.array([[0, 1, 0]] * 4, "<f4"), "TEXCOORD_0": places}
    attributes |= {"TANGENT": np.array([[1, 0, 0, 1]] * 4, "<f4")} if "normal" in surface.maps else {}
    accessors: list[dict[str, Any]] = [
        {"bufferView": index, "componentType": FLOAT, "count": 4, "type": f"VEC{values.shape[1]}"}
        for index, values in enumerate(attributes.values())
    ]
    accessors[0] |= {"min": corners.min(axis=0).tolist(), "max": corners.max(axis=0).tolist()}
    accessors.append({"bufferView": len(attributes), "componentType": SHORT, "count": 6, "type": "SCALAR"})
    parts = [(values.tobytes(), {"target": VERTICES}) for values in attributes.values()]
    parts += [(struct.pack("<6H", 0, 2, 1, 1, 2, 3), {"target": INDICES}), *((each, {}) for each in textures.values())]
    binary, views = bytearray(), []
    for content, more in parts:
        views.append({"buffer": 0, "byteOffset": len(binary), "byteLength": len(content), **more})
        binary += _padded(content, b"\0")
    material = _material(surface, {slot: {"index": index} for index, slot in enumerate(textures)})
    primitive = {"attributes": {name: index for index, name in enumerate(attributes)}, "indices": len(attributes)}
    document = {
        "asset": {"version": "2.0", "generator": "texinterp"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"name": surface.name, "mesh": 0}],
        "meshes": [{"primitives": [primitive | {"material": 0}]}],
        "materials": [material],
        "textures": [{"source": index} for index in range(len(textures))],
        "images": [
            {"name": f"{surface.name}_{slot}", "bufferView": index, "mimeType": "image/png"}
            for index, slot in enumerate(textures, len(accessors))
        ],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(binary)}],
        **({"extensionsUsed": list(material["extensions"])} if "extensions" in material else {}),
    }
    text = _padded(json.dumps(document).encode(), b" ")
    header = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(binary), len(text), b"JSON")
    return b"".join([header, text, struct.pack("<I4s", len(binary), b"BIN\0"), binary])
