"""The files that hold a whole tile set. Each is made from the tiles' own files, once those are all there."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path

from texinterp.exports.atlas import Atlas
from texinterp.exports.godot import CANVAS_SLOTS, tileset_tres
from texinterp.exports.targets import plain_name, sheet_files
from texinterp.exports.tiled import tiled_files
from texinterp.images.reading import samples_of
from texinterp.images.samples import depth_of
from texinterp.images.writing import encode
from texinterp.runtime.files import write_atomically

NAME = "tileset"

Writers = dict[str, Callable[[Path], None]]  # By each file's name, what writes it to a path.


def _write_atlas(atlas: Atlas, tiles: Sequence[str], path: Path) -> None:
    """The tiles' files are relative to the atlas's folder."""
    whole = atlas.image(lambda index: samples_of(path.parent / tiles[index], "", True, True))
    write_atomically(path, encode(whole, "png", depth_of(whole)))


def tileset_writers(atlas: Atlas, files: Sequence[Mapping[str, str]], seed: int) -> Writers:
    """An atlas of each map, and Tiled's files. `files` are each tile's, by map."""
    first, *others = files[0]
    atlases = {f"{NAME}.png": first} | {f"{NAME}_{role}.png": role for role in others}
    writers: Writers = {
        name: partial(_write_atlas, atlas, [each[role] for each in files]) for name, role in atlases.items()
    }
    documents = tiled_files(atlas, f"{NAME}.png", seed)
    return writers | {name: partial(write_atomically, content=content) for name, content in documents.items()}


def godot_writers(
    atlas: Atlas, asset: str, tiles: Sequence[str], roles: Collection[str], is_pixel_art: bool
) -> Writers:
    """A `TileSet` and its atlases, in the folder to which the `tiles` of these names and maps were exported."""
    atlases = {slot: name for slot, name in sheet_files("godot", asset, roles).items() if slot in CANVAS_SLOTS}
    writers: Writers = {
        name: partial(_write_atlas, atlas, [sheet_files("godot", each, roles)[slot] for each in tiles])
        for slot, name in atlases.items()
    }
    document = tileset_tres(atlas, atlases, is_pixel_art)
    return writers | {f"{plain_name(asset)}.tres": partial(write_atomically, content=document)}
