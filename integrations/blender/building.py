# SPDX-License-Identifier: GPL-3.0-or-later
"""The worker's outcome as a new material, with its images packed into the file."""

from typing import Any

import bpy

from .worker.sockets import COLOURS, SOCKETS

MARK = "texinterp"  # A custom property of the materials that were made here.
WEIGHT = "Weight"  # The input of a ramp's group, and the colour attribute that feeds it.
COLUMN, ROW = 290, 290  # The spacing of the nodes.


def _packed_image(path: str, name: str, is_colour: bool) -> bpy.types.Image:
    image = bpy.data.images.load(path)
    image.name, image.colorspace_settings.is_data = name, not is_colour
    image.pack()
    # The temporary file is about to go. This is where unpacking will put the image.
    image.filepath_raw = image.packed_files[0].filepath = f"//textures/{bpy.path.clean_name(image.name)}.png"
    return image


class _Tree:
    def __init__(self, tree: bpy.types.NodeTree) -> None:
        self._tree = tree

    def feed(self, node: Any, inputs: dict[Any, Any]) -> None:
        """Each input gets a link from a socket, or a value."""
        for name, source in inputs.items():
            if isinstance(source, bpy.types.NodeSocket):
                self._tree.links.new(source, node.inputs[name])
            elif not isinstance(source, list):
                node.inputs[name].default_value = source
            elif node.inputs[name].type in ("RGBA", "VECTOR"):
                node.inputs[name].default_value[:3] = (source * 3)[:3]
            else:
                node.inputs[name].default_value = type(node.inputs[name].default_value)(source[0])

    def add(self, kind: str, place: tuple[float, float], inputs: dict[Any, Any], **settings: Any) -> Any:
        node = self._tree.nodes.new(f"Node{kind}" if kind in ("GroupInput", "GroupOutput") else f"ShaderNode{kind}")
        node.location, node.select = (place[0] * COLUMN, -place[1] * ROW), False
        for name, value in settings.items():
            setattr(node, name, value)
        self.feed(node, inputs)
        return node


def _coordinates(tree: _Tree, placement: dict[str, Any], stretch: list[float]) -> bpy.types.NodeSocket:
    if placement["uv_map"]:
        vector = tree.add("UVMap", (-5, 0), {}, uv_map=placement["uv_map"]).outputs[0]
    else:
        vector = tree.add("TexCoord", (-5, 0), {}).outputs[placement["coordinates"]]
    inputs = {"Vector": vector} | placement["mapping"]
    vector = tree.add("Mapping", (-4.2, 0), inputs, vector_type=placement["vector_type"]).outputs[0]
    if stretch != [1, 1]:
        inputs = {0: vector, 1: [*stretch, min(stretch)]}
        vector = tree.add("VectorMath", (-3.4, 0), inputs, operation="MULTIPLY", label="Keep the Scale").outputs[0]
    return vector


def _group(name: str, ramp: dict[str, Any]) -> bpy.types.NodeTree:
    group, outputs = bpy.data.node_groups.new(f"{name} ramp", "ShaderNodeTree"), ramp["outputs"]
    group.interface.new_socket("Vector", socket_type="NodeSocketVector").hide_value = True
    weight = group.interface.new_socket(WEIGHT, socket_type="NodeSocketFloat")
    weight.min_value, weight.max_value = 0, 1
    for role in outputs:
        kind = "NodeSocketColor" if role in (*COLOURS, "normal") else "NodeSocketFloat"
        group.interface.new_socket(role, in_out="OUTPUT", socket_type=kind)
    images = {key: _packed_image(path, f"{name[:50]} {key}", srgb) for key, (path, srgb) in ramp["images"].items()}
    tree, nodes, columns = _Tree(group), list[Any](), list[int]()
    for kind, settings, inputs in [*ramp["nodes"], ("GroupOutput", [], outputs.items())]:
        links = {socket: source for socket, source in inputs if isinstance(source, list)}
        sources = dict(inputs) | {socket: nodes[node].outputs[output] for socket, (node, output) in links.items()}
        column = 1 + max((columns[node] for node, _ in links.values()), default=0)
        nodes.append(tree.add(kind, (column, columns.count(column)), sources, **dict(settings)))
        columns.append(column)
        if kind == "TexImage":
            nodes[-1].image = images[nodes[-1].label]
    return group


def show_seen(settings: Any, inputs: list[dict[str, Any]]) -> None:
    """The list may have changed during the work, so its entries are known by their names."""
    for seen in inputs:
        for entry in (entry for entry in settings.inputs if entry.label == seen["name"]):
            entry.seen = seen["text"]
            if "joints" in seen:
                entry.joints = seen["joints"] and _packed_image(seen["joints"], f"{entry.label[:50]} joints", True)


def new_material(outcome: dict[str, Any]) -> bpy.types.Material:
    material = bpy.data.materials.new(outcome["name"])
    material[MARK] = True
    if material.node_tree is None:  # Before Blender 5.
        material.use_nodes = True
    material.node_tree.nodes.clear()
    tree, placement, relief, maps = _Tree(material.node_tree), outcome["placement"], outcome["relief"], {}
    vector = _coordinates(tree, placement, outcome["stretch"])
    if ramp := outcome.get("ramp"):
        inputs = {"Vector": vector, WEIGHT: tree.add("VertexColor", (-3.4, 1), {}, layer_name=WEIGHT).outputs["Color"]}
        maps = dict(tree.add("Group", (-2.5, 0), inputs, node_tree=_group(material.name, ramp)).outputs.items())
    for row, (role, path) in enumerate(outcome["files"].items()):
        image = _packed_image(path, f"{material.name[:50]} {role}", role in COLOURS)
        node = tree.add("TexImage", (-2.5, row), {"Vector": vector}, image=image, label=role, **placement["image"])
        maps[role] = node.outputs["Color"]
    if "normal" in maps:
        inputs = {"Color": maps["normal"]}
        maps["normal"] = tree.add("NormalMap", (-1.4, 1.2), inputs, uv_map=placement["uv_map"]).outputs[0]
    if "height" in maps and relief["bump"]:
        inputs = {"Height": maps["height"], **relief["bump"]} | ({"Normal": maps["normal"]} if "normal" in maps else {})
        maps["normal"] = tree.add("Bump", (-0.7, 1.2), inputs, invert=relief["invert"]).outputs[0]
    inputs = outcome["values"] | {SOCKETS[role]: socket for role, socket in maps.items() if role in SOCKETS}
    end = tree.add("OutputMaterial", (1.2, 0), {"Surface": tree.add("BsdfPrincipled", (0, 0), inputs).outputs[0]})
    if "height" in maps and relief["displacement"]:
        inputs = {"Height": maps["height"], **relief["displacement"]}
        tree.feed(end, {"Displacement": tree.add("Displacement", (0.3, 1.7), inputs, space=relief["space"]).outputs[0]})
        material.displacement_method = relief["method"]
    return material


def assign(context: bpy.types.Context, material: bpy.types.Material, session_uid: int, is_ramp: bool) -> list[str]:
    """Put the material in the active slot of this object. Returns warnings."""
    target = next((each for each in bpy.data.objects if each.session_uid == session_uid), None)
    if context.mode != "OBJECT":  # The undo steps of the other modes do not hold materials.
        bpy.ops.object.mode_set(mode="OBJECT")
    if target is None:
        material.use_fake_user = True
        return [f"The object is gone, so {material.name} is on none; choose it from the list of materials."]
    replaced, target.active_material = target.active_material, material
    # Blender does not save a material that nothing uses, so the user's own moves to a slot without faces.
    if replaced and MARK not in replaced and all(slot.material != replaced for slot in target.material_slots):
        target.data.materials.append(replaced)
    if is_ramp and target.type != "MESH":
        return [f"{target.name}: has no vertices to paint; feed the group's Weight yourself."]
    if is_ramp:
        attributes = target.data.color_attributes
        if WEIGHT not in attributes:
            colours = attributes.new(WEIGHT, "FLOAT_COLOR", "POINT").data
            colours.foreach_set("color", [0, 0, 0, 1] * len(colours))
        attributes.active_color = attributes[WEIGHT]
    if target.type == "MESH" and not target.data.uv_layers:
        return [f"{target.name}: has no UV map, which textures need; unwrap it in Edit Mode."]
    return []
