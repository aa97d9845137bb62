"""The document of a run that has no `project.json`: an export of an earlier studio, or any other."""

from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from texinterp.errors import SettingError
from texinterp.exemplars.preprocessing import for_each_input
from texinterp.exemplars.regions import load_region
from texinterp.images.samples import Pixels
from texinterp.images.texture import Texture
from texinterp.images.writing import format_named, write
from texinterp.operations.masks import load_mask
from texinterp.operations.request import parse_size
from texinterp.studio.document import Document, Tools
from texinterp.studio.edits import edited
from texinterp.studio.recipe import mask_shape
from texinterp.studio.shelf import Shelf
from texinterp.studio.values import OF_TOOLS, checked
from texinterp.tasks.settings import DEFAULTS, KEYS
from texinterp.tasks.stored import StoredRun
from texinterp.transport.measure import normalised

CARRIED = {"weights", "size", "mask", "feather", "cover.on", "geometry", "input_size", "sketch", "light", "rotate"}
CARRIED |= {"straighten", "ignore", "format", "export", "barycenter.name", "cover.thickness", "transition"}
CARRIED |= {"cover.patches", "cover.dusting"}
FOLLOWED = ("pattern", "layout")  # The studio has these only as one input's.
TASKS = ("blend", "paint", "cover", "ramp", "studio")


def _edits(values: dict[str, Any], document: Document) -> Iterator[dict[str, Any]]:
    count, sizes, corners = len(document.items), values["input_size"], values["straighten"]
    yield {"kind": "mode", "value": {"cover": "cover", "blend": "blend"}.get(values["task"], values["transition"])}
    for kind in "on", "thickness", "patches", "dusting":
        yield {"kind": kind, "value": values[f"cover.{kind}"]}
    for key in filter(lambda each: isinstance(values[each], int), FOLLOWED):
        yield {"kind": key, "value": dict(enumerate(document.numbers)).get(values[key])}
    yield {"kind": "geometry", "value": values["geometry"]}
    yield {"kind": "weights", "value": normalised(values["weights"], count, "weights", "input").tolist()}
    if values["size"] not in (None, "input"):
        yield {"kind": "size", "value": parse_size(values["size"])[::-1]}
    sizes = for_each_input("input_size", sizes, count)
    side = min(parse_size(values["sketch"])) if values["sketch"] else max(isinstance(a, int) and a for a in sizes)
    lights, turns = (for_each_input(key, values[key], count) for key in ("light", "rotate"))
    views = for_each_input("straighten", corners, count, bool(corners) and isinstance(corners[0], Real))
    for item, size, light, degrees, view in zip(document.items, sizes, lights, turns, views, strict=True):
        changes = {"even": light == "even", "rotate": (degrees + 180) % 360 - 180}
        changes |= {"scale": size / side} if isinstance(size, int) else {}
        changes |= {"corners": np.reshape(view, (4, 2)) / item.asset.shape[::-1]} if view else {}
        yield from ({"kind": kind, "item": item.asset.number, "value": each} for kind, each in changes.items())


def _apart(field: Pixels) -> tuple[Pixels, np.ndarray]:
    """A painting's weights as paint, and as the weights that show through it. Those are the most common ones."""
    pixels = field.reshape(-1, field.shape[2])[:: 1 + 2 * (field.size // 200_000)]
    _, firsts, counts = np.unique(np.rint(1000 * pixels), axis=0, return_index=True, return_counts=True)
    beneath = pixels[firsts[counts.argmax()]]
    bare = (field[..., beneath > 0] / beneath[beneath > 0]).min(axis=2, keepdims=True)
    return np.clip(field - bare * beneath, 0, 1), beneath


def _with_masks(values: dict[str, Any], document: Document, shelf: Shelf) -> Document:
    items, ignored = list(document.items), values["ignore"]

    def kept(plane: Pixels) -> Any:
        write(path := shelf.new_folder() / "mask.png", plane, depth=16)
        return path

    for at, source in enumerate(for_each_input("ignore", ignored, len(items), not isinstance(ignored, list))):
        if source is not None:
            outline = Texture(items[at].asset.name, {"color": np.empty((*mask_shape(items[at].asset.shape), 1))})
            items[at] = replace(items[at], ignore_mask=kept(load_region(source, outline, "ignore").astype(np.float32)))
    if values["mask"] is not None:
        mask = load_mask(values["mask"], len(items), values["feather"])
        field = mask.field(mask_shape(document.size[::-1]), mask.wrap) * (np.array(document.weights, np.float32) + 1e-9)
        paint, beneath = _apart(field / field.sum(axis=2, keepdims=True))
        for at, weight in enumerate(beneath.clip(0, 1).tolist()):
            items[at] = replace(items[at], weight=weight, paint_mask=kept(paint[..., at]))
    return replace(document, items=tuple(items))


def reopened(run: StoredRun, document: Document, shelf: Shelf) -> tuple[Document, Tools, list[str]]:
    """`document` has the run's inputs. Also returns a line on all that the studio has no place for."""
    values, notes = DEFAULTS | run.values, []
    for edit in _edits(values, document):
        try:
            document = edited(document, edit)
        except SettingError as error:
            notes.append(f"{run.path}: {str(error).partition(';')[0]} in the studio, so it is left out.")
    left = [
        f"{KEYS[key].label}={value}"
        for key, value in values.items()
        if value not in (DEFAULTS[key], None) and key not in CARRIED and "studio" not in KEYS[key].tasks
        if (key, value) != ("tile", "xy") and not (key in FOLLOWED and isinstance(value, int))
    ]
    if run.values.get("task", "studio") not in TASKS:
        left.append(f"task={values['task']}")
    if values["barycenter.name"] == "reference":
        left.append("barycenter=reference")
    if left:
        notes.append(f"{run.path}: the studio has no {', '.join(left)}, so its picture will differ.")
    tools = {
        "same": values["sketch"] is not None,
        "ramp": values["task"] == "ramp",
        "engines": values["export"],
        "format": format_named(values["format"]),
    }
    return _with_masks(values, document, shelf), Tools(**checked(tools, OF_TOOLS)), notes
