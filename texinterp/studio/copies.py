"""Taking a document's own files along to another folder."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

from texinterp.errors import OutputError
from texinterp.studio.document import Asset, Document, Item


def copier(source: Path, new_folder: Callable[[], Path]) -> Callable[[Document], Document]:
    """Returns what gives a document with copies of its files under `source`. Each is made once, in a `new_folder`."""

    @cache
    def copy(stored: Path) -> Path:
        try:
            (folder := new_folder()).mkdir(parents=True, exist_ok=True)
            (shutil.copytree if stored.is_dir() else shutil.copyfile)(stored, folder / stored.name)
        except OSError as error:
            raise OutputError(f"{stored.name}: cannot be copied ({error.strerror or error}); make room.") from None
        return folder / stored.name

    def moved(path: Path) -> Path:
        stored = path if path.exists() else path.parent  # One material of several.
        stored = stored.parent if stored.suffix.lower() == ".gltf" else stored  # Its textures lie beside it.
        is_own = source in stored.parents and stored.exists()
        return copy(stored) / path.relative_to(stored) if is_own else path

    @cache
    def asset_of(asset: Asset) -> Asset:
        return asset if asset.problem else replace(asset, entry=moved(asset.entry))

    def item_of(item: Item) -> Item:
        asset, masks = asset_of(item.asset), (each and moved(each) for each in (item.ignore_mask, item.paint_mask))
        return replace(item, asset=asset, ignore_mask=next(masks), paint_mask=next(masks))

    return lambda document: replace(document, items=tuple(map(item_of, document.items)))
