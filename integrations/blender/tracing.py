# SPDX-License-Identifier: GPL-3.0-or-later
"""A material's nodes as plain data, without its groups, reroutes and muted nodes. The worker gives them meaning."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy

from .library import ReadError
from .worker.sockets import SOCKETS

SETTINGS = (
    *("operation", "blend_type", "data_type", "mode", "interpolation_type", "clamp_type", "space", "convention"),
    *("use_clamp", "clamp", "clamp_factor", "clamp_result", "invert"),
    *("vector_type", "uv_map", "projection", "projection_blend", "interpolation"),
)
TRACED = (*SOCKETS.values(), "Emission Strength")
STEPS = 510  # In which ramps and curves are sampled. From 0 to 1 that is every 8-bit value, and one between.


class Wire(NamedTuple):
    socket: Any
    groups: tuple[Any, ...] = ()  # The group nodes that it lies inside, from the outermost.


def _twin(sockets: Any, socket: Any) -> Any:
    return next((each for each in sockets if each.identifier == socket.identifier), None)


def source_of(wire: Wire) -> Wire:
    """The output that feeds an input. If none does, it is the input whose own value counts."""
    link = next((each for each in wire.socket.links if each.is_valid and not each.is_muted), None)
    if link is None:
        return wire
    node, output, groups = link.from_node, link.from_socket, wire.groups
    if node.mute or node.type == "REROUTE":
        passed = [each.from_socket for each in node.internal_links if each.to_socket == output]
        socket = next((each for each in (passed if node.mute else node.inputs) if each.is_linked), None)
    elif node.type == "GROUP":
        nodes, groups = node.node_tree.nodes if node.node_tree else (), (*groups, node)
        end = next((each for each in nodes if each.type == "GROUP_OUTPUT" and each.is_active_output), None)
        socket = end and _twin(end.inputs, output)
    elif node.type == "GROUP_INPUT" and groups:
        socket, groups = _twin(groups[-1].inputs, output), groups[:-1]
    else:
        return Wire(output, groups)
    return wire if socket is None else source_of(Wire(socket, groups))


def _principled(wire: Wire) -> Iterator[Wire]:
    """The outputs of the Principled BSDFs that feed a shader's input."""
    socket, groups = found = source_of(wire)
    if socket.is_output and socket.node.type == "BSDF_PRINCIPLED":
        yield found
    elif socket.is_output:
        for each in socket.node.inputs:
            yield from _principled(Wire(each, groups)) if each.type == "SHADER" else ()


def _numbers(socket: Any) -> list[float]:
    if socket.type in ("RGBA", "VECTOR"):
        return [*socket.default_value, 0.0][:3]
    return [float(socket.default_value) if socket.type in ("VALUE", "INT", "BOOLEAN") else 0.0]


def _table(node: Any) -> dict[str, Any] | None:
    """What a ramp or a curve gives at even steps from its first point to its last, and whether it goes on beyond."""
    if node.type == "VALTORGB":
        rows = [list(node.color_ramp.evaluate(step / STEPS)) for step in range(STEPS + 1)]
        return {"rows": rows, "from": 0, "to": 1, "goes_on": False}
    if node.type not in ("CURVE_RGB", "CURVE_FLOAT"):
        return None
    node.mapping.initialize()
    evaluate, (*channels, combined) = node.mapping.evaluate, node.mapping.curves
    places = [point.location.x for curve in node.mapping.curves for point in curve.points]
    low, high = min(places), max(*places, min(places) + 1e-6)
    levels = [evaluate(combined, low + (high - low) * step / STEPS) for step in range(STEPS + 1)]
    rows = [[evaluate(curve, level) for curve in channels] or [level] for level in levels]
    return {"rows": rows, "from": low, "to": high, "goes_on": node.mapping.extend == "EXTRAPOLATED"}


def _is_used(socket: Any) -> bool:
    """Whether an output leads to the end of its tree."""
    nodes = {link.to_node for link in socket.links if link.is_valid and not link.is_muted}
    return any(each.type in ("OUTPUT_MATERIAL", "GROUP_OUTPUT") or any(map(_is_used, each.outputs)) for each in nodes)


class _Trace:
    """Each step is one output of a node."""

    def __init__(self) -> None:
        self.steps, self.images, self._indices = list[dict[str, Any]](), list[Any](), dict[Wire, int]()

    def input(self, wire: Wire) -> dict[str, Any]:
        source = source_of(wire)
        step, holder = (self._step(source), wire) if source.socket.is_output else (None, source)
        return {"kind": wire.socket.type, "step": step, "value": _numbers(holder.socket)}

    def _step(self, wire: Wire) -> int:
        if wire not in self._indices:
            socket, node = wire.socket, wire.socket.node
            image = node.image if node.type == "TEX_IMAGE" else None
            self.images += [image] if image else []
            step = {
                "type": node.type,
                "name": node.label or node.name,
                "output": socket.identifier,
                "kind": socket.type,
                "value": _numbers(socket),
                "inputs": {
                    each.identifier: self.input(Wire(each, wire.groups)) for each in node.inputs if each.enabled
                },
                "settings": {name: getattr(node, name) for name in SETTINGS if hasattr(node, name)},
                "table": _table(node),
                "is_alpha_used": bool(image) and _is_used(node.outputs["Alpha"]),
                "image": image and str(image.session_uid),
            }
            self._indices[wire] = len(self.steps)
            self.steps.append(step)
        return self._indices[wire]


def traced(material: bpy.types.Material) -> tuple[dict[str, Any], list[bpy.types.Image]]:
    """What the worker needs to know of a material, and the images that it reads."""
    tree = material.node_tree
    end: Any = tree and next(filter(None, map(tree.get_output_node, ("CYCLES", "ALL", "EEVEE"))), None)
    shaders = list(dict.fromkeys(_principled(Wire(end.inputs["Surface"])))) if end else []
    if not shaders:
        raise ReadError(f"{material.name}: no Principled BSDF leads to its output; connect one, with image textures.")
    trace, sockets, groups = _Trace(), shaders[0].socket.node.inputs, shaders[0].groups
    inputs = {name: trace.input(Wire(sockets[name], groups)) for name in TRACED}
    inputs["Displacement"] = trace.input(Wire(end.inputs["Displacement"]))
    if not trace.images:
        raise ReadError(f"{material.name}: no image feeds its Principled BSDF; connect an Image Texture, or bake one.")
    others = {
        each.name: source_of(Wire(each, groups)).socket
        for each in sockets
        if each.enabled and each.name not in TRACED and not each.hide_value
    }
    description = {
        "name": material.name,
        "steps": trace.steps,
        "inputs": inputs,
        "values": {name: _numbers(sockets[name] if each.is_output else each) for name, each in others.items()},
        "unread": [name for name, each in others.items() if each.is_output],
        "shaders": len(shaders),
        "displacement_method": material.displacement_method,
    }
    return description, trace.images
