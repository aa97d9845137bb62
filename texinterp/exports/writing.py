"""Writing one target's files."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from texinterp.exports.dialects import documents_for
from texinterp.exports.gltf import glb
from texinterp.exports.godot import TERRAIN_IMPORT, material_tres
from texinterp.exports.materialx import mtlx
from texinterp.exports.players import Player, layers_of
from texinterp.exports.shaders import Span
from texinterp.exports.surface import Surface
from texinterp.exports.targets import TARGETS, export_files, sheet_files
from texinterp.exports.three import module, page
from texinterp.images.samples import Samples, depth_of
from texinterp.images.writing import encode
from texinterp.runtime.files import write_atomically
from texinterp.runtime.threads import in_parallel

WRITERS: dict[str, Callable[[Surface, dict[str, str]], str | bytes]] = {
    "tres": material_tres,
    "mtlx": mtlx,
    "js": module,
}


def export(surface: Surface, target: str, folder: Path) -> list[Path]:
    known, names = TARGETS[target], sheet_files(target, surface.name, surface.maps)
    paths = [folder / name for name in export_files(target, surface.name, surface.maps)]

    def png(slot: str) -> bytes:
        return encode(samples := surface.packed(known.sheets[slot], known), "png", depth_of(samples))

    if known.document == "glb":
        write_atomically(paths[-1], glb(surface, dict(zip(names, in_parallel(png, names), strict=True))))
        return paths
    in_parallel(lambda slot: write_atomically(folder / names[slot], png(slot)), names)
    for path in paths:
        if path.suffix == ".import":
            write_atomically(path, TERRAIN_IMPORT)
    if known.document:
        write_atomically(paths[-1], WRITERS[known.document](surface, names))
    if known.document == "js":
        write_atomically(paths[-2], page(surface))
    return paths


def _side_by_side(layers: list[Samples], rows: int, columns: int) -> Samples:
    layers = layers + layers[:1] * (rows * columns - len(layers))
    return np.vstack([np.hstack(layers[row * columns : (row + 1) * columns]) for row in range(rows)])


def export_player(surfaces: Sequence[Surface], spans: Sequence[Span], target: str, folder: Path) -> list[Path]:
    """Without `spans`, the surfaces are the variants of a tile."""
    first = surfaces[0]
    player = Player(first.name, first.shape[::-1], len(surfaces), list(first.maps), bool(spans))

    def write(array: str) -> None:
        layers = layers_of(array, surfaces, spans, target)
        images = layers if target == "unreal" else [_side_by_side(layers, *player.grid(array))]
        for name, image in zip(player.images(target, array), images, strict=True):
            write_atomically(folder / name, encode(image, "png", depth_of(image)))

    in_parallel(write, player.arrays)
    for name, text in documents_for(target, player, first, spans).items():
        write_atomically(folder / name, text)
    return [folder / name for name in player.files(target)]
