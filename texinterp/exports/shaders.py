"""The one shader that plays a ramp or a tile's variants, as a list of statements, and its dialects.

It reads `UV`, `Weight` and the arrays, and sets the outputs. It calls no function of its own, as Unreal's Custom node
cannot hold one.
"""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from string import Template
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from texinterp.exports.surface import NEUTRAL_LIGHT
from texinterp.exports.targets import ORM, Sheet, roles_in
from texinterp.images.channels import NEUTRAL

LOGITS = 6.0  # The most that a guide holds of an order's log odds.
ROUNDS = 2  # Of the fixed-point iteration that finds a pixel's place halfway.
SLIP = 0.3  # Of a texel. Only over so much of each does a key move by less than a whole one.
FOOT = 0.6  # The softness of the shade that a layer casts.
GUIDES = "Guides"
# No array has an alpha channel, which browsers and importers would take for transparency.
ARRAYS = {
    "Colors": Sheet("color", ("color",)),
    "Normals": Sheet("normal", ("normal",)),
    "Finishes": Sheet("orm", ORM),
    "Extras": Sheet("extra", ("height", "opacity", "specular")),
    "Emissions": Sheet("emission", ("emission",)),
}


class Output(NamedTuple):
    role: str
    type: str
    value: str  # From what is read of its array.


OUTPUTS = {
    "BaseColor": Output("color", "vec3", "color * tint"),
    "Normal": Output("normal", "vec3", "normalize(vec3(tilt, sqrt(max(1.0 - dot(tilt, tilt), 0.0001))))"),
    "Occlusion": Output("ao", "float", "orm.r"),
    "Roughness": Output("roughness", "float", "orm.g"),
    "Metallic": Output("metallic", "float", "orm.b"),
    "Height": Output("height", "float", "extra.r"),
    "Opacity": Output("opacity", "float", "extra.g"),
    "Specular": Output("specular", "float", "extra.b"),
    "Emission": Output("emission", "vec3", "emission"),
}
HLSL_WORDS = {"mix": "lerp", "fract": "frac", "dFdx": "ddx", "dFdy": "ddy"}
HLSL_WORDS |= {f"vec{size}": f"float{size}" for size in (2, 3, 4)}


class Span(NamedTuple):
    """What leads from one key to the next."""

    # Halfway: the motion across and down, and the order's log odds. 128 is 0, and 255 the most.
    guide: NDArray[np.uint8]
    ends: tuple[float, float]  # The two keys' weights.
    reach: float  # The most motion, as a share of the sides.
    softness: float  # Of the edge between the keys, in the order's deviations.
    spread: tuple[float, float]  # A pixel of n texels loses variance at the odds ((n − 1) / first)^second.
    tone: Sequence[float] = (1, 1, 1)  # The second key's mean light over the first's, if their clumps must not show.
    shades: tuple[float, float] = (0, 0)  # Of each key, at the foot of the other.

    @property
    def constants(self) -> dict[str, list[float]]:
        return {name: np.ravel(value).tolist() for name, value in self._asdict().items() if name != "guide"}


def filled(template: str, **values: object) -> str:
    text = (Path(__file__).with_name("templates") / template).read_text(encoding="utf-8")
    return Template(text).substitute(values)


def _literal(value: ArrayLike) -> str:
    numbers = [f"{number:.6f}".rstrip("0").removesuffix(".") for number in np.ravel(value)]
    numbers = [number if "." in number else f"{number}.0" for number in numbers]
    return numbers[0] if len(numbers) == 1 else f"vec{len(numbers)}({', '.join(numbers)})"


def arrays_for(roles: Collection[str]) -> dict[str, Sheet]:
    return {name: sheet for name, sheet in ARRAYS.items() if roles_in(sheet) & set(roles)}


def _choice(spans: Sequence[Span], layers: int, down: int) -> str:
    """Which two layers are read, where, and how they are mixed."""
    if not spans:
        return filled("variants.glsl", count=_literal(layers))
    lines = []
    for number, span in enumerate(spans):
        settings = " ".join(f"{name} = {_literal(value)};" for name, value in span.constants.items())
        lines.append(
            f"if (Weight > {_literal(span.ends[0])}) {{ span = {_literal(number)}; {settings} }}"
            if number
            else settings
        )
    return filled(
        "ramp.glsl", spans="\n".join(lines), down=_literal(down), rounds=ROUNDS, slip=SLIP, foot=FOOT, logits=LOGITS
    )


def glsl(
    size: tuple[int, int],
    layers: int,
    spans: Sequence[Span],
    roles: Collection[str],
    down: int,
    outputs: Collection[str] = OUTPUTS,
) -> str:
    """Without `spans`, the layers are variants. `down` is 1 where V runs down an image, and −1 where it runs up."""
    lines = [
        f"vec2 size = {_literal(size)};",
        "vec2 across = dFdx(UV);",
        "vec2 down = dFdy(UV);",
        "float footprint = max(max(length(across * size), length(down * size)), 1.0);",
        "",
        _choice(spans, layers, down),
    ]
    for name, sheet in arrays_for(roles).items():
        first, second = (f"textureGrad({name}, {place}, across, down).rgb" for place in ("first", "second"))
        if name == "Colors":
            first, second = f"{first} * light.x", f"{second} * light.y"
        lines.append(f"vec3 {sheet.suffix} = mix({first}, {second}, amount);")
    if "normal" in roles:
        lines.append("vec2 tilt = normal.xy * 2.0 - 1.0;")
    neutral: dict[str, list[float]] = NEUTRAL | {
        "opacity": [1],
        "color": [NEUTRAL_LIGHT] * 3,
        "normal": [0, 0, 1],
        "emission": [0, 0, 0],
    }
    for name in outputs:
        role, _, value = OUTPUTS[name]
        lines.append(f"{name} = {value if role in roles else _literal(neutral[role])};")
    return "\n".join(lines)


def hlsl(code: str, texture: str, sampler: str) -> str:
    """From GLSL. An array's `texture` and its `sampler` have these after its name."""
    for function, method in ("textureGrad", "SampleGrad"), ("textureLod", "SampleLevel"):
        code = re.sub(rf"{function}\((\w+), ", rf"\1{texture}.{method}(\1{sampler}, ", code)
    return re.sub(r"\w+", lambda word: HLSL_WORDS.get(word[0], word[0]), code)
