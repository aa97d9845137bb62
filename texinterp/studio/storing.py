"""`project.json`. docs/studio.md describes its format, which every later version must read."""

import json
from pathlib import Path
from typing import Any

import texinterp
from texinterp.errors import ReadError, TexinterpError
from texinterp.runtime.files import write_atomically
from texinterp.runtime.shipped import shipped
from texinterp.studio.document import MAX_ITEMS, Asset, Document, Item, Tools
from texinterp.studio.strokes import ERASER, Stroke
from texinterp.studio.values import OF_DOCUMENT, OF_ITEM, OF_TOOLS, checked, stroke_of, whole, within_limits

PROJECT = "project.json"
FORMAT_VERSION = 3
MASKS = ("ignore_mask", "paint_mask")


def write_project(folder: Path, document: Document, tools: Tools) -> None:
    """Files in the folder are named from there, so that it can be moved."""

    def named(path: Path | None) -> str | None:
        if path is None:
            return None
        return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else str(path)

    def stored(item: Item) -> dict[str, Any]:
        asset = item.asset
        return {
            "number": asset.number,
            **({"bundled": asset.name} if asset.is_bundled else {"file": named(asset.entry)}),
            "size": asset.shape[::-1],
            **{name: getattr(item, name) for name in OF_ITEM},
            **{name: named(getattr(item, name)) for name in MASKS},
            "ignored": [each._asdict() for each in item.ignored],
        }

    content = {
        "format_version": FORMAT_VERSION,
        "texinterp_version": texinterp.__version__,
        **{name: getattr(document, name) for name in OF_DOCUMENT},
        "tools": vars(tools),
        "inputs": list(map(stored, document.items)),
        "strokes": [each._asdict() for each in document.strokes],
    }
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    write_atomically(folder / PROJECT, "{\n" + ",\n".join(lines) + "\n}\n")


def _strokes(stored: list[Any]) -> tuple[Stroke, ...]:
    return within_limits(tuple(map(stroke_of, stored)))


def _item(stored: dict[str, Any], folder: Path) -> Item:
    entry = shipped("assets").resolve() / stored["bundled"] if "bundled" in stored else folder / stored["file"]
    width, height = (whole("size", each, 1) for each in stored["size"])
    masks = {name: folder / stored[name] for name in MASKS if stored.get(name)}
    asset = Asset(whole("number", stored["number"]), entry, (height, width))
    return Item(asset, **checked(stored, OF_ITEM), **masks, ignored=_strokes(stored.get("ignored", [])))


def _migrated(content: dict[str, Any], version: int) -> dict[str, Any]:
    """In version 1 an export had one engine at most, and up to version 2 inputs blended by default."""
    tools = content.get("tools", {})
    if version == 1:
        content = content | {"tools": tools | {"engines": tools.get("engine")}}
    return {"mode": "blend"} | content if version <= 2 else content


def read_project(folder: Path) -> tuple[Document, Tools]:
    """The inputs' files are not read yet. A key that is absent takes its default."""
    path, remedy = folder / PROJECT, "It is left as it is; mend it, or give studio.project a new folder."
    try:
        content = json.loads(path.read_bytes())
        if (version := whole("format_version", content["format_version"], 1)) <= FORMAT_VERSION:
            content = _migrated(content, version)
            items = tuple(_item(each, folder) for each in content["inputs"])
            document = Document(items, strokes=_strokes(content["strokes"]), **checked(content, OF_DOCUMENT))
            known = set(document.numbers)
            if len(known) < len(items) or len(items) > MAX_ITEMS:
                raise ValueError("its inputs are too many, or share a number")
            if {each.item for each in document.strokes} - known - {ERASER}:
                raise ValueError("a stroke belongs to no input")
            if {document.pattern, document.layout} - known - {None}:
                raise ValueError("its pattern or layout is no input's")
            return document, Tools(**checked(content.get("tools", {}), OF_TOOLS))
    except OSError as error:
        raise ReadError(f"{path}: cannot be opened ({error.strerror}). {remedy}") from None
    except (TexinterpError, ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error).partition(";")[0]
        raise ReadError(f"{path}: is damaged ({reason}). {remedy}") from None
    raise ReadError(
        f"{path}: has format version {version}, and this texinterp reads up to {FORMAT_VERSION}; upgrade texinterp."
    )
