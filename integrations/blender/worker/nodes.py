# SPDX-License-Identifier: GPL-3.0-or-later
"""What Blender's colour and converter nodes compute, on whole images.

Every value is rows × columns × one or three channels, and a constant is one pixel.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from texinterp.images.samples import Pixels, brightness

Step = dict[str, Any]  # One output of a node, as `tracing.py` describes it.

HUGE = 1e15  # Stands for infinity, and can still be squared.


class UnknownNode(Exception):
    """The node, or this setting of it, is not among those that are computed here."""


def _ratio(above: Pixels, below: Pixels) -> Pixels:
    return np.where(below == 0, np.float32(0), above / np.where(below == 0, np.float32(1), below))


def _power(base: Pixels, exponent: Pixels) -> Pixels:
    """It is 0 where it has no real value."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(base**exponent, posinf=HUGE, neginf=-HUGE) * ((base != 0) | (exponent == 0))


def _gamma(step: Step, colour: Pixels, gamma: Pixels) -> Pixels:
    return np.where((colour > 0) | (gamma == 0), _power(colour, gamma), colour)


def _between(share: Pixels, first: Pixels, second: Pixels) -> Pixels:
    return first + share * (second - first)


Formulas = dict[str, Callable[..., Pixels]]
ARITHMETIC: Formulas = {"ADD": np.add, "SUBTRACT": np.subtract, "MULTIPLY": np.multiply, "DIVIDE": _ratio}
MATH: Formulas = ARITHMETIC | {
    "MULTIPLY_ADD": lambda first, second, third: first * second + third,
    "POWER": _power,
    "SQRT": lambda value: np.sqrt(np.maximum(value, 0)),
    "ABSOLUTE": np.abs,
    "MINIMUM": np.minimum,
    "MAXIMUM": np.maximum,
    "LESS_THAN": lambda value, threshold: (value < threshold).astype(np.float32),
    "GREATER_THAN": lambda value, threshold: (value > threshold).astype(np.float32),
    "ROUND": lambda value: np.floor(value + 0.5),
}
BLENDS: Formulas = ARITHMETIC | {
    "MIX": lambda below, above: above,
    "DIVIDE": lambda below, above: np.where(above == 0, below, _ratio(below, above)),
    "DARKEN": np.minimum,
    "LIGHTEN": np.maximum,
    "DIFFERENCE": lambda below, above: np.abs(below - above),
    "SCREEN": lambda below, above: 1 - (1 - below) * (1 - above),
    "OVERLAY": lambda below, above: np.where(below < 0.5, 2 * below * above, 1 - 2 * (1 - below) * (1 - above)),
    "SOFT_LIGHT": lambda below, above: below * (below + 2 * above * (1 - below)),
}


def _chosen(formulas: Formulas, name: str) -> Callable[..., Pixels]:
    if name not in formulas:
        raise UnknownNode
    return formulas[name]


def _require(step: Step, setting: str, value: str) -> None:
    if step["settings"].get(setting, value) != value:
        raise UnknownNode


def _clamped(step: Step, value: Pixels) -> Pixels:
    return value.clip(0, 1) if step["settings"].get("use_clamp") or step["settings"].get("clamp_result") else value


def _math(step: Step, *values: Pixels) -> Pixels:
    return _clamped(step, _chosen(MATH, step["settings"]["operation"])(*values))


def _mix(step: Step, share: Pixels, below: Pixels, above: Pixels) -> Pixels:
    share = share.clip(0, 1) if step["settings"].get("clamp_factor", True) else share
    if step["kind"] != "RGBA":
        return _between(share, below, above)
    return _clamped(step, _between(share, below, _chosen(BLENDS, step["settings"]["blend_type"])(below, above)))


def _separate(step: Step, colour: Pixels) -> Pixels:
    _require(step, "mode", "RGB")
    return colour[..., "RGBXYZ".index(step["output"][0]) % colour.shape[2], None]


def _combine(step: Step, *channels: Pixels) -> Pixels:
    _require(step, "mode", "RGB")
    return np.concatenate(np.broadcast_arrays(*channels), axis=2)


def _looked_up(step: Step, levels: Pixels) -> Pixels:
    """In the table of a ramp or a curve. Past its ends it is level, or goes straight on."""
    table, planes = step["table"], []
    known = np.linspace(table["from"], table["to"], len(table["rows"]))
    for at, column in enumerate(np.array(table["rows"]).T[slice(3, 4) if step["output"] == "Alpha" else slice(3)]):
        level, slopes = levels[..., at % levels.shape[2]], np.diff(column) / np.diff(known) * table["goes_on"]
        beyond = slopes[0] * np.minimum(level - known[0], 0) + slopes[-1] * np.maximum(level - known[-1], 0)
        planes.append(np.interp(level, known, column) + beyond)
    return np.stack(planes, axis=2, dtype=np.float32)


def _clamp(step: Step, value: Pixels, low: Pixels, high: Pixels) -> Pixels:
    if step["settings"]["clamp_type"] == "RANGE":
        low, high = np.minimum(low, high), np.maximum(low, high)
    return np.minimum(np.maximum(value, low), high)


def _curve(step: Step, share: Pixels, value: Pixels) -> Pixels:
    return _between(share, value, _looked_up(step, value))


def _map_range(step: Step, value: Pixels, start: Pixels, end: Pixels, low: Pixels, high: Pixels, *_: Pixels) -> Pixels:
    _require(step, "interpolation_type", "LINEAR")
    mapped = _between(_ratio(value - start, end - start), low, high)
    if step["kind"] == "VALUE":
        mapped = np.where(start == end, np.float32(0), mapped)
    return mapped.clip(np.minimum(low, high), np.maximum(low, high)) if step["settings"]["clamp"] else mapped


def _hue_saturation(step: Step, turn: Pixels, more: Pixels, gain: Pixels, share: Pixels, colour: Pixels) -> Pixels:
    red, green, blue = np.split(colour * np.ones(3, np.float32), 3, axis=2)
    value = np.maximum(np.maximum(red, green), blue)
    chroma = value - np.minimum(np.minimum(red, green), blue)
    sector = np.where(
        value == red, green - blue, np.where(value == green, blue - red + 2 * chroma, red - green + 4 * chroma)
    )
    sixths = (_ratio(sector, chroma) + 6 * turn + 3 + np.array([5, 3, 1], np.float32)) % 6
    saturation = np.clip(_ratio(chroma, value) * more, 0, 1)
    changed = value * gain * (1 - saturation * np.minimum(sixths, 4 - sixths).clip(0, 1))
    return np.maximum(_between(share, colour, changed), 0)


# Each takes the step, and then its node's inputs in their order.
NODES: Formulas = {
    **dict.fromkeys(("VALUE", "RGB"), lambda step: np.array([[step["value"]]], np.float32)),
    **dict.fromkeys(("MATH", "VECT_MATH"), _math),
    **dict.fromkeys(("MIX", "MIX_RGB"), _mix),
    **dict.fromkeys(("SEPARATE_COLOR", "SEPRGB", "SEPXYZ"), _separate),
    **dict.fromkeys(("COMBINE_COLOR", "COMBRGB", "COMBXYZ"), _combine),
    **dict.fromkeys(("CURVE_RGB", "CURVE_FLOAT"), _curve),
    "VALTORGB": _looked_up,
    "MAP_RANGE": _map_range,
    "HUE_SAT": _hue_saturation,
    "INVERT": lambda step, share, colour: _between(share, colour, 1 - colour),
    "GAMMA": _gamma,
    "BRIGHTCONTRAST": lambda step, colour, light, contrast: np.maximum(colour + light + contrast * (colour - 0.5), 0),
    "CLAMP": _clamp,
    "RGBTOBW": lambda step, colour: converted(colour, "RGBA", "VALUE"),
}


def computed(step: Step, inputs: list[Pixels]) -> Pixels:
    return _chosen(NODES, step["type"])(step, *inputs)


def converted(value: Pixels, kind: str, wanted: str) -> Pixels:
    """As a link between sockets of these kinds passes it on."""
    if value.shape[2] == 1 or wanted in ("RGBA", "VECTOR"):
        return value
    return brightness(value) if kind == "RGBA" else value.mean(axis=2, keepdims=True)
