"""A tile set for the Tiled editor: a terrain set, and a map that uses it."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from texinterp.exports.atlas import Atlas, terrain_colour

TILESET, EXAMPLE = "tileset.tsx", "example.tmx"
MAP_SHAPE = (8, 12)
NOT_XML = re.compile("[\x00-\x08\n-\x1f\ud800-\udfff\ufffe\uffff]")


def random_map(corners: Sequence[tuple[int, ...]], seed: int) -> np.ndarray:
    """Indices of tiles that join, with each input in a few broad patches."""
    random, inputs = np.random.default_rng(seed), max(map(max, corners)) + 1
    noise = sliding_window_view(random.normal(size=(MAP_SHAPE[0] + 3, MAP_SHAPE[1] + 3, inputs)), (3, 3), (0, 1))
    noise = noise.sum(axis=(3, 4))
    terrain, tiles = (noise - noise.mean(axis=(0, 1))).argmax(axis=2), np.zeros(MAP_SHAPE, int)
    for y, x in np.ndindex(MAP_SHAPE):
        wanted = tuple(terrain[y : y + 2, x : x + 2].ravel())
        tiles[y, x] = random.choice([index for index, each in enumerate(corners) if each == wanted])
    return tiles


def _element(parent: Element | None, tag: str, **attributes: object) -> Element:
    texts = {name: NOT_XML.sub("\ufffd", str(value)) for name, value in attributes.items()}
    return Element(tag, texts) if parent is None else SubElement(parent, tag, texts)


def _document(root: Element) -> bytes:
    indent(root, " ")
    return tostring(root, "UTF-8", xml_declaration=True) + b"\n"


def tiled_files(atlas: Atlas, image: str, seed: int) -> dict[str, bytes]:
    """By their names, in the format of Tiled 1.5 and later. `image` is the atlas's file."""
    (rows, columns), (width, height) = atlas.grid, atlas.size
    sides = {"version": "1.8", "tilewidth": width, "tileheight": height}
    gaps = {"margin": atlas.margin, "spacing": 2 * atlas.margin} if atlas.margin else {}
    numbers = np.array([each.row * columns + each.column for each in atlas.places])
    corners = [each.corners for each in atlas.places]
    tileset = _element(None, "tileset", name="tileset", tilecount=rows * columns, columns=columns, **sides, **gaps)
    _element(tileset, "image", source=image, width=atlas.shape[1], height=atlas.shape[0])
    terrains = _element(_element(tileset, "wangsets"), "wangset", name="Terrain", type="corner", tile=-1)
    for index, name in enumerate(atlas.terrains):
        colour = "#" + bytes(round(255 * each) for each in terrain_colour(index)).hex()
        _element(
            terrains, "wangcolor", name=name, color=colour, tile=numbers[corners.index((index,) * 4)], probability=1
        )
    for number, (a, b, c, d) in zip(numbers, corners, strict=True):  # Clockwise from the top edge, and from 1.
        _element(terrains, "wangtile", tileid=number, wangid=f"0,{b + 1},0,{d + 1},0,{c + 1},0,{a + 1}")

    area = {"width": MAP_SHAPE[1], "height": MAP_SHAPE[0]}
    example = _element(None, "map", orientation="orthogonal", renderorder="right-down", nextlayerid=2, **area, **sides)
    _element(example, "tileset", firstgid=1, source=TILESET)
    data = _element(_element(example, "layer", id=1, name="Ground", **area), "data", encoding="csv")
    data.text = "\n" + ",\n".join(",".join(map(str, row)) for row in 1 + numbers[random_map(corners, seed)]) + "\n"
    return {TILESET: _document(tileset), EXAMPLE: _document(example)}
