# SPDX-License-Identifier: GPL-3.0-or-later
"""One of Blender's materials as maps, with what is needed to draw a result as that material was drawn."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from texinterp.errors import ReadError
from texinterp.images.relief import unit_normals
from texinterp.images.samples import Pixels, Samples, to_floats, to_integers

from .graph import Graph, Input, aligned
from .nodes import Step
from .sockets import SOCKETS

DEPTH = 0.05  # Of a height map from a file, which does not say: 5 cm from its black to its white.


@dataclass(frozen=True)
class Relief:
    """How a height map is used. `bump` and `displacement` are the inputs of those nodes, if there are any."""

    bump: dict[str, float] | None = None
    invert: bool = False
    displacement: dict[str, float] | None = None
    space: str = "OBJECT"
    method: str = "BOTH"

    @property
    def level(self) -> float:
        """The height at which the surface stays where it is."""
        return self.displacement["Midlevel"] if self.displacement else 0.5

    @property
    def depth(self) -> float:
        """The distance from the map's black to its white."""
        if self.displacement:
            return self.displacement["Scale"]
        return self.bump["Strength"] * self.bump["Distance"] * (-1 if self.invert else 1) if self.bump else 0


@dataclass(frozen=True)
class Placement:
    """How images lie on the object. `mapping` has the inputs of a Mapping node, and `image` an image's settings."""

    coordinates: str = "UV"
    uv_map: str = ""
    vector_type: str = "POINT"
    mapping: dict[str, list[float]] = field(default_factory=dict)
    image: dict[str, Any] = field(default_factory=dict, compare=False)

    @property
    def repeats(self) -> float:
        """How often the images repeat along the UV map."""
        scale = max(float(np.abs(self.mapping.get("Scale", [1, 1])[:2]).mean()), 1e-6)
        return 1 if self.coordinates != "UV" else 1 / scale if self.vector_type == "TEXTURE" else scale


@dataclass(frozen=True)
class Surface:
    maps: dict[str, Samples]  # By the library's roles. Colours are in sRGB, and a constant is one pixel.
    height: Pixels
    emission: Pixels  # With its strength.
    relief: Relief
    placement: Placement
    values: dict[str, list[float]]  # Of the Principled BSDF's other inputs.


def compact(image: Pixels) -> Samples:
    """In 8 bits if it came from 8 bits unchanged, and else in 16. The result has the same depth."""
    shallow = to_integers(image, 8)
    is_same = image[..., 0].size > 1 and np.abs(to_floats(shallow) - image).max() < 1e-4
    return shallow if is_same else to_integers(image, 16)


def _normals(graph: Graph, node: Step) -> Pixels | None:
    """In the OpenGL convention, and with the node's strength applied as Cycles does it."""
    if node["settings"]["space"] != "TANGENT":
        graph.warn(f"the node {node['name']} is left out; only normal maps in tangent space can be moved about.")
        return None
    colour, strength = aligned([graph.value(node["inputs"][name]) for name in ("Color", "Strength")])
    vectors = (2 * colour - 1) * np.array([1, -1 if node["settings"].get("convention") == "DIRECTX" else 1, 1], "f")
    if np.all(strength == 1):
        return vectors / 2 + 0.5
    parts = vectors[..., :2] * strength, 1 + strength.clip(0, 1) * (vectors[..., 2:] - 1)
    return unit_normals(np.concatenate(parts, axis=2) / 2 + 0.5)


def _relief(graph: Graph, bump: Step | None, socket: Input, method: str) -> tuple[Relief, Pixels]:
    """A material has one height map. Where its Bump and Displacement nodes differ in theirs, the latter wins."""
    displacement = graph.step(socket, "DISPLACEMENT")
    if graph.step(socket) and not displacement:
        graph.warn("its displacement is left out; lead the height map through a Displacement node.")
    used = [each for each in (displacement, bump) if each and any(graph.textures(each["inputs"]["Height"]))]
    if not used:
        return Relief(), np.full((1, 1, 1), 0.5, np.float32)
    if used[0]["inputs"]["Height"]["step"] != used[-1]["inputs"]["Height"]["step"]:
        graph.warn(
            f"the node {used.pop()['name']} is left out, as a material has one height map; use the same in both."
        )

    def numbers(node: Step | None, *names: str) -> dict[str, float] | None:
        inputs = node["inputs"].items() if node and node in used else []
        return {name: graph.number(each) for name, each in inputs if name in names} or None

    relief = Relief(
        bump=numbers(bump, "Strength", "Distance", "Filter Width"),
        invert=bool(bump and bump["settings"]["invert"]),
        displacement=numbers(displacement, "Midlevel", "Scale"),
        space=displacement["settings"]["space"] if displacement else "OBJECT",
        method=method,
    )
    return relief, graph.value(used[0]["inputs"]["Height"])


def _placement(graph: Graph, texture: Step) -> Placement:
    vector, found = texture["inputs"]["Vector"], dict[str, Any]()
    if mapping := graph.step(vector, "MAPPING"):
        (_, vector), *inputs = mapping["inputs"].items()
        values = {name: (graph.value(each).mean(axis=(0, 1)) * np.ones(3)).tolist() for name, each in inputs}
        found = {"vector_type": mapping["settings"]["vector_type"], "mapping": values}
    if coordinates := graph.step(vector, "TEX_COORD"):
        found["coordinates"] = coordinates["output"]
    elif uv_map := graph.step(vector, "UVMAP"):
        found["uv_map"] = uv_map["settings"]["uv_map"]
    elif other := graph.step(vector):
        graph.warn(f"the node {other['name']} places its images, and the result lacks it; copy it over.")
    settings = {name: texture["settings"][name] for name in ("projection", "projection_blend", "interpolation")}
    return Placement(**found, image=settings)


def surface_of(material: dict[str, Any], graph: Graph) -> Surface:
    inputs = material["inputs"]
    if material["shaders"] > 1:
        graph.warn("it mixes several Principled BSDFs, and only the first is read; bake the mix to keep it.")
    for name in material["unread"]:
        graph.warn(f"what feeds its {name} is left out, as there is no such map; the socket's own value counts.")
    maps = {"color": compact(graph.images.to_srgb(graph.value(inputs[SOCKETS["color"]])))}
    for role in "roughness", "metallic", "specular", "opacity":
        maps[role] = compact(graph.value(inputs[SOCKETS[role]]).clip(0, 1))
    bump = graph.step(inputs["Normal"], "BUMP")
    normal = bump["inputs"]["Normal"] if bump else inputs["Normal"]
    if node := graph.step(normal, "NORMAL_MAP"):
        if (normals := _normals(graph, node)) is not None and normals[..., 0].size > 1:
            maps["normal_gl"] = compact(normals.clip(0, 1))
    elif node := graph.step(normal):
        graph.warn(f"the node {node['name']} is left out of its normals; use a Normal Map node, a Bump node, or both.")
    relief, height = _relief(graph, bump, inputs["Displacement"], material["displacement_method"])
    light, strength = aligned([graph.value(inputs[name]) for name in ("Emission Color", "Emission Strength")])
    emission = light * strength if strength.any() else np.zeros((1, 1, 1), np.float32)
    if all(each[..., 0].size == 1 for each in (*maps.values(), height, emission)):
        cause = graph.warnings[0].removeprefix(f"{graph.name}: ") if graph.warnings else "connect a larger image."
        raise ReadError(f"{graph.name}: none of its images gives a map; {cause}")
    (_, placement), *others = [(each["name"], _placement(graph, each)) for each in graph.textures(*inputs.values())]
    for name in [name for name, each in others if each != placement]:
        graph.warn(f"the node {name} is read as if it were placed like the first image; give all one Mapping node.")
    return Surface(maps, height, emission, relief, placement, material["values"])
