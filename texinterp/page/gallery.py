"""A folder with a page, for results that were made in Python."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from texinterp.errors import OutputError, SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exports.atlas import Atlas, Place, atlas_places
from texinterp.exports.tilesets import tileset_writers
from texinterp.output.result import Result, file_names
from texinterp.page.page import Entry, larger_size, task_for, write_page

FPS = 12


def _places_of(corners: list[tuple[int, ...] | None], inputs: int) -> list[Place]:
    """In the atlas, if these are a whole tile set in its order."""
    variants, borders = corners.count((0,) * 4), corners.count((0, 0, 0, 1))
    places = atlas_places(inputs, variants, max(borders, 1)) if variants else []
    return places if [each.corners for each in places] == corners else []


def write_gallery(folder: Path, results: Iterable[Result], exemplars: Exemplars) -> Path:
    """Save each result as PNG. The page's command is the Python call, as the inputs may be no files."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise OutputError(f"{folder}: is in use; give a new or empty folder.")
    entries = []
    for index, result in enumerate(results):
        path = Path(f"{index:04}.png")
        result.save(folder / path)
        names = file_names(path, list(result.maps), exemplars.is_material, len(result.orders))
        files, (height, width, _) = {role: str(name) for role, name in names.items()}, result.image.shape
        weights = [round(weight, 6) for weight in result.weights]
        task = "tileset" if result.corners else task_for(result._substances) or "grid"
        arguments = f"{weights}, " if task in ("blend", "cover") else ""
        command = f'mixer.{task}({arguments}size="{larger_size(width, height)}", seed={result.seed})'
        entries.append(
            Entry(
                files=files,
                shown=files,
                weights=weights,
                width=width,
                height=height,
                row=0,
                column=index,
                command=command,
                corners=result.corners,
            )
        )
    if not entries:
        raise SettingError("results: none given; give at least one.")
    inputs = [Path(texture.name).name for texture in exemplars.textures]
    if places := _places_of([each.corners for each in entries], len(inputs)):
        entries = [
            replace(each, row=row, column=column) for each, (row, column, _) in zip(entries, places, strict=True)
        ]
        atlas = Atlas(places, inputs, (width, height), result._margin)
        for name, write in tileset_writers(atlas, [each.files for each in entries], result.seed).items():
            write(folder / name)
    return write_page(folder, inputs, entries, FPS, exemplars.options.palette == "keep")
