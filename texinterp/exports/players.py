"""A ramp, or a tile's variants, for an engine to play: its arrays of textures, and its files."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from texinterp.exports.shaders import ARRAYS, GUIDES, Span, arrays_for
from texinterp.exports.surface import Surface
from texinterp.exports.targets import IN_SRGB, TARGETS
from texinterp.images.samples import Samples
from texinterp.runtime.threads import in_parallel

DOCUMENTS = {"three": ("html", "js"), "godot": ("gdshader", "tres"), "unity": ("hlsl",), "unreal": ("hlsl",)}
MOST_SIDE = 16_384  # Of an image that holds an array's layers.


@dataclass(frozen=True)
class Player:
    """All that names its files."""

    name: str  # A plain one.
    size: tuple[int, int]
    layers: int
    roles: Collection[str]
    is_ramp: bool

    @property
    def arrays(self) -> dict[str, int]:
        """Each one's count of layers."""
        return dict.fromkeys(arrays_for(self.roles), self.layers) | ({GUIDES: self.layers - 1} if self.is_ramp else {})

    @property
    def texels(self) -> tuple[float, float]:
        """With their mip levels: those of the maps, and those of the guides."""
        layer = self.size[0] * self.size[1] * 4 / 3
        return layer * self.layers * len(arrays_for(self.roles)), layer * self.arrays.get(GUIDES, 0)

    def grid(self, array: str) -> tuple[int, int]:
        """The rows and columns of layers in its image."""
        columns = math.ceil(self.arrays[array] / max(MOST_SIDE // self.size[1], 1))
        return math.ceil(self.arrays[array] / columns), columns

    def images(self, target: str, array: str) -> list[str]:
        """Unreal makes an array of one image for each layer."""
        stem = f"{TARGETS[target].prefix}{self.name}_{ARRAYS[array].suffix if array in ARRAYS else 'guide'}"
        return (
            [f"{stem}_{layer:02}.png" for layer in range(self.arrays[array])] if target == "unreal" else [f"{stem}.png"]
        )

    def files(self, target: str) -> list[str]:
        """The one to use comes last."""
        images = [image for array in self.arrays for image in self.images(target, array)]
        imports = [f"{image}.import" for image in images if target == "godot"]
        return [*images, *imports, *(f"{self.name}.{extension}" for extension in ("txt", *DOCUMENTS[target]))]


def is_colour(array: str) -> bool:
    return array in ARRAYS and ARRAYS[array].holds[0] in IN_SRGB


def layers_of(array: str, surfaces: Sequence[Surface], spans: Sequence[Span], target: str) -> list[Samples]:
    if array == GUIDES:
        return [span.guide for span in spans]
    return in_parallel(lambda surface: surface.packed(ARRAYS[array], TARGETS[target]), surfaces)
