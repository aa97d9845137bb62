# SPDX-License-Identifier: GPL-3.0-or-later
"""The images that a traced material's nodes put into its sockets."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from texinterp.images.colour import linear_light, srgb_values
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels, Samples, split_alpha, to_floats

from .nodes import NODES, Step, UnknownNode, computed, converted

Input = dict[str, Any]  # A socket: its `kind`, the `step` that feeds it if any does, and its own `value`.


class Images:
    """Those that Blender saved for a request, by their keys."""

    def __init__(self, request: dict[str, Any]) -> None:
        self.described, self._folder = request["images"], Path(request["folder"])
        self._to_srgb = np.array(request["to_srgb"], np.float32)

    def samples(self, key: str) -> Samples:
        return np.load(self._folder / f"{key}.npy")

    def from_srgb(self, colour: Samples) -> Pixels:
        """To the scene's working space."""
        return self._turned(linear_light(colour), np.linalg.inv(self._to_srgb))

    def to_srgb(self, colour: Pixels) -> Pixels:
        return srgb_values(self._turned(colour, self._to_srgb).clip(0, 1))

    def _turned(self, colour: Pixels, matrix: Any) -> Pixels:
        return colour if colour.shape[2] == 1 or np.allclose(matrix, np.eye(3), atol=1e-3) else colour @ matrix

    def output(self, key: str, is_alpha: bool, is_alpha_used: bool) -> Pixels:
        """Of an Image Texture node, whose colour is premultiplied unless its Alpha output is in use.

        Blender keeps 8 bits as the file has them, and floats as premultiplied light.
        """
        (colour, alpha), described = split_alpha(self.samples(key)), self.described[key]
        alpha = np.ones((1, 1, 1), np.float32) if alpha is None or described["alpha"] == "NONE" else to_floats(alpha)
        if is_alpha:
            return alpha
        if not described["space"] or described["alpha"] == "CHANNEL_PACKED":
            alpha = np.ones((1, 1, 1), np.float32)
        if colour.dtype == np.uint8:
            values = to_floats(colour) * (np.float32(1) if is_alpha_used else alpha)
            return values if _is_linear(described["space"]) else self.from_srgb(values)
        straight: Pixels = np.nan_to_num(colour / np.where(alpha > 0, alpha, np.float32(1)))
        if is_alpha_used or alpha.size == 1:
            return straight
        # Cycles multiplies the file's own values, which in a 16-bit PNG are not light.
        return linear_light(srgb_values(straight) * alpha) if described["space"] == "sRGB" else straight * alpha


def _is_linear(space: str | None) -> bool:
    return space is None or space.startswith("Linear")


def aligned(images: list[Pixels]) -> list[Pixels]:
    """At the size of the largest. Constants stay one pixel."""
    shape = max((each.shape[:2] for each in images), key=np.prod, default=(1, 1))
    return [each if each.shape[:2] in (shape, (1, 1)) else resize(each, shape) for each in images]


class Graph:
    def __init__(self, material: dict[str, Any], images: Images) -> None:
        self.name, self.images, self.warnings = material["name"], images, list[str]()
        self._steps: list[Step] = material["steps"]

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.name}: {text}")

    def step(self, socket: Input, kind: str | None = None) -> Step | None:
        """The step that feeds a socket, if there is one and its node is of this type."""
        step = None if socket["step"] is None else self._steps[socket["step"]]
        return step if step and kind in (None, step["type"]) else None

    def textures(self, *sockets: Input) -> Iterator[Step]:
        """The steps with an image that lie before these sockets."""
        waiting, seen = list(sockets), set()
        while waiting:
            if (step := self.step(socket := waiting.pop(0))) and socket["step"] not in seen:
                seen.add(socket["step"])
                yield from [step] if step["image"] else []
                waiting += [] if step["image"] else step["inputs"].values()

    def number(self, socket: Input) -> float:
        return float(self.value(socket).mean())

    def value(self, socket: Input, known: dict[int, Pixels | None] | None = None) -> Pixels:
        """A socket keeps its own value if nothing that can be computed feeds it."""
        known, step = {} if known is None else known, self.step(socket)
        if step and socket["step"] not in known:
            known[socket["step"]] = self._output(step, known)
        if step and (value := known[socket["step"]]) is not None:
            return converted(value, step["kind"], socket["kind"])
        return converted(np.array([[socket["value"]]], np.float32), "RGBA", socket["kind"])

    def _output(self, step: Step, known: dict[int, Pixels | None]) -> Pixels | None:
        if key := step["image"]:
            described = self.images.described[key]
            value = self.images.output(key, step["output"] == "Alpha", step["is_alpha_used"])
            if described["is_8_bits"] and not _is_linear(described["space"]) and described["space"] != "sRGB":
                self.warn(f"{described['name']} is read as sRGB, not {described['space']}; save it as a float image.")
            return value
        with suppress(UnknownNode):
            if step["type"] in NODES:
                return computed(step, aligned([self.value(each, known) for each in step["inputs"].values()]))
        self.warn(f"the node {step['name']} is passed over; bake it to an image to keep its effect.")
        fed = [each for each in step["inputs"].values() if any(self.textures(each))]
        return self.value(fed[0], known) if fed else None
