"""The shader as each engine takes it, and the steps that put it into a scene."""

import json
import re
from collections.abc import Collection, Sequence
from textwrap import indent

from texinterp.exports.godot import shader_tres
from texinterp.exports.players import Player, is_colour
from texinterp.exports.shaders import GUIDES, OUTPUTS, Span, filled, glsl, hlsl
from texinterp.exports.surface import Surface
from texinterp.exports.three import opacity_settings, page

PRODUCT = """\
The weight is the product of the uniform `weight`, the red of the texture `{}`, and the red of the vertex
colour. Each is 1 until you set it, so use any one of them. At 0 the first input shows, and at 1 the last.

"""
WIRED = """\
Connect to Weight a parameter, the red of the vertex colour, or a texture. At 0 the first input shows, and at 1 the
last.
"""
WEIGHTS = {"three": PRODUCT.format("weightMap"), "godot": PRODUCT.format("weight_map"), "unity": WIRED, "unreal": WIRED}
GODOT_WEIGHTS = """\
uniform float weight : hint_range(0.0, 1.0) = 1.0;
uniform sampler2D weight_map : hint_default_white, filter_linear, repeat_disable;
"""


def _signature(outputs: Collection[str]) -> dict[str, str]:
    return {
        "parameters": ", ".join(f"out {OUTPUTS[name].type} {name}" for name in outputs),
        "declarations": " ".join(f"{OUTPUTS[name].type} {name};" for name in outputs),
        "arguments": ", ".join(outputs),
    }


def _three(player: Player, first: Surface, spans: Sequence[Span]) -> dict[str, str]:
    arrays = {
        array: {
            "file": player.images("three", array)[0],
            "layers": layers,
            "columns": player.grid(array)[1],
            "isColour": is_colour(array),
        }
        for array, layers in player.arrays.items()
    }
    body = indent(glsl(player.size, player.layers, spans, player.roles, -1), "    ")
    module = filled(
        "player.js", name=player.name, arrays=json.dumps(arrays, indent=2), size=list(player.size), body=body,
        samplers=f"uniform highp sampler2DArray {', '.join(arrays)};", opacity=opacity_settings(first),
        filter="NearestFilter" if first.is_pixel_art else "LinearFilter", has_weight=json.dumps(player.is_ramp),
        **_signature(OUTPUTS),
    )  # fmt: skip
    return {f"{player.name}.js": module, f"{player.name}.html": page(first)}


def _godot(player: Player, first: Surface, spans: Sequence[Span]) -> dict[str, str]:
    documents, samplers, has_opacity = {}, [], "opacity" in player.roles
    for array in player.arrays:
        smooth = "linear_mipmap" if array == GUIDES else "linear_mipmap_anisotropic"
        filter = "nearest_mipmap" if first.is_pixel_art else smooth
        space = "source_color, " if is_colour(array) else ""
        samplers.append(f"uniform sampler2DArray {array} : {space}filter_{filter}, repeat_enable;")
        (rows, columns), is_exact = player.grid(array), array == GUIDES or first.is_pixel_art
        documents[f"{player.images('godot', array)[0]}.import"] = filled(
            "array.import", mode=0 if is_exact else 2, is_data=int(not is_colour(array)), rows=rows, columns=columns
        )
    alpha = "    ALPHA = Opacity;\n" + (
        "    ALPHA_SCISSOR_THRESHOLD = 0.5;\n" if has_opacity and first.is_cut_out else ""
    )
    body = re.sub(r"\bUV\b", "Place", glsl(player.size, player.layers, spans, player.roles, 1))  # Godot has its own UV.
    body = re.sub(r"textureGrad\((Colors|Emissions), .*?\.rgb", r"pow(\g<0>, gamma)", body)
    documents[f"{player.name}.gdshader"] = filled(
        "player.gdshader", name=player.name, samplers="\n".join(samplers), body=indent(body, "    "),
        modes="render_mode cull_disabled;\n" if has_opacity else "", alpha=alpha if has_opacity else "",
        weight="weight * COLOR.r * texture(weight_map, UV).r" if spans else "0.0",
        weights=GODOT_WEIGHTS if spans else "", **_signature(OUTPUTS),
    )  # fmt: skip
    images = {array: player.images("godot", array)[0] for array in player.arrays}
    return documents | {f"{player.name}.tres": shader_tres(player.name, images)}


def _for_a_node(target: str, player: Player, spans: Sequence[Span]) -> tuple[str, dict[str, str]]:
    """The code of a node in Unity's or Unreal's graph, and what its steps must say."""
    outputs = [name for name, output in OUTPUTS.items() if output.role in player.roles or name == "BaseColor"]
    inputs = {"UV": "vec2"} | ({"Weight": "float"} if spans else {})
    body, settings = glsl(player.size, player.layers, spans, player.roles, -1 if target == "unity" else 1, outputs), []
    for array in player.arrays:
        grid = "Columns {1}, Rows {0}, ".format(*player.grid(array)) if target == "unity" else ""
        exact = ", no compression" if array == GUIDES else ""
        images = " to ".join(dict.fromkeys(player.images(target, array)[end] for end in (0, -1)))
        settings.append(f"   - {array}, from {images}: {grid}sRGB {'on' if is_colour(array) else 'off'}{exact}.")
    if target == "unity":
        parameters = [
            *(f"UnityTexture2DArray {array}" for array in player.arrays),
            *(f"{type} {name}" for name, type in inputs.items()),
        ]
        head = f"void {player.name}_float({', '.join(parameters)}, {_signature(outputs)['parameters']})"
        guard = f"#ifndef TEXINTERP_{player.name}\n#define TEXINTERP_{player.name}"
        code = hlsl(f"{guard}\n{head} {{\n{indent(body, '    ')}\n}}\n#endif\n", ".tex", ".samplerstate")
    else:
        code, outputs = hlsl(f"vec3 BaseColor;\n{body}\nreturn BaseColor;\n", "", "Sampler"), outputs[1:]
    kinds = {"float": "1 float", "vec2": "2 floats", "vec3": "3 floats"}
    return f"// {player.name}. Written by texinterp.\n{code}", {
        "arrays": "\n".join(settings),
        "inputs": ", ".join(
            [
                *(f"{array} (an array)" for array in player.arrays),
                *(f"{name} ({kinds[type]})" for name, type in inputs.items()),
            ]
        ),
        "outputs": ", ".join(f"{name} ({kinds[OUTPUTS[name].type]})" for name in outputs) or "none",
    }


def documents_for(target: str, player: Player, first: Surface, spans: Sequence[Span]) -> dict[str, str]:
    """The text of each file that is no image."""
    if target in ("three", "godot"):
        documents, words = (_three if target == "three" else _godot)(player, first, spans), dict[str, str]()
    else:
        code, words = _for_a_node(target, player, spans)
        documents = {f"{player.name}.hlsl": code}
    steps = filled(f"{target}.txt", name=player.name, weight=WEIGHTS[target] if spans else "", **words)
    return documents | {f"{player.name}.txt": f"{steps.rstrip()}\n"}
