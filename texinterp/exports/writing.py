"""Writing one target's files."""

from pathlib import Path

from texinterp.exports.gltf import glb
from texinterp.exports.godot import TERRAIN_IMPORT, material_tres
from texinterp.exports.materialx import mtlx
from texinterp.exports.surface import Surface
from texinterp.exports.targets import TARGETS, export_files, sheet_files
from texinterp.runtime.files import write_atomically
from texinterp.runtime.threads import in_parallel


def export(surface: Surface, target: str, folder: Path) -> list[Path]:
    known, names = TARGETS[target], sheet_files(target, surface.name, surface.maps)
    paths = [folder / name for name in export_files(target, surface.name, surface.maps)]

    def png(slot: str) -> bytes:
        return surface.png(known.sheets[slot], known)

    if known.document == "glb":
        write_atomically(paths[-1], glb(surface, dict(zip(names, in_parallel(png, names), strict=True))))
        return paths
    in_parallel(lambda slot: write_atomically(folder / names[slot], png(slot)), names)
    for path in paths:
        if path.suffix == ".import":
            write_atomically(path, TERRAIN_IMPORT)
    if known.document:
        write_atomically(paths[-1], (material_tres if known.document == "tres" else mtlx)(surface, names))
    return paths
