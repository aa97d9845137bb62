# SPDX-License-Identifier: GPL-3.0-or-later
"""One request: Blender's materials become a mixer's inputs, and its result becomes files and settings for nodes."""

from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from texinterp import Mixer, Note, Result, TexinterpError
from texinterp.cli.rehearsals import compiling_ahead
from texinterp.exemplars.describing import described, with_joints
from texinterp.exports.targets import sheet_files
from texinterp.images.channels import NEUTRAL
from texinterp.images.samples import Samples, to_floats
from texinterp.images.writing import write
from texinterp.ramps.request import RampBatch
from texinterp.runtime.children import tell
from texinterp.runtime.compiler import on_first_compilation
from texinterp.runtime.containers import available_cores

from .graph import Graph, Images
from .planning import Request, check_paths, on_the_uv_map, planned
from .ramps import group_of
from .scales import common_emissions, common_heights
from .sockets import COLOURS, SOCKETS
from .surfaces import DEPTH, Placement, Relief, Surface, compact, surface_of
from .wording import is_news, reworded

TARGET = "materialx"  # This export has one PNG for each map, with OpenGL's normals, as Blender wants them.
NAMES = {
    "blend": "{}",
    "cover": "{}",
    "ramp": "{}",
    "make_tileable": "{} tileable",
    "make_material": "{} material",
    "fill": "{} filled",
}
SHOWN = 512  # The most pixels along the picture of an input's joints.
FLAT = 1 / 255  # A map that varies no more is a value of its socket, and needs no image.


def _is_neutral(role: str, image: Samples) -> bool:
    """Whether the library would assume this of a map that is left out."""
    neutral = NEUTRAL.get("alpha" if role == "opacity" else role)
    return role != "color" and image[..., 0].size == 1 and np.allclose(to_floats(image), neutral or 0, atol=1e-4)


def _textures(result: Result, images: Images, folder: Path) -> tuple[dict[str, str], dict[str, list[float]]]:
    """The file of each map that varies, and the socket's value for each that does not."""
    shown, values = result.shown(), {}
    flat = [role for role, image in shown.items() if all(np.ptp(each) <= FLAT for each in np.moveaxis(image, 2, 0))]
    for role in set(SOCKETS).intersection(flat) - {"normal"}:
        value = shown[role][:1, :1, :3]
        values[SOCKETS[role]] = (images.from_srgb(value) if role in COLOURS else value).ravel().tolist()
    written = result.export(TARGET, folder, name="map")
    files = {role: folder / name for role, name in sheet_files(TARGET, "map", [*shown, "opacity"]).items()}
    return {role: str(file) for role, file in files.items() if file in written and role not in flat}, values


def _mean_values(surfaces: dict[int, Surface], weights: tuple[float, ...]) -> dict[str, list[float]]:
    """Of the sockets that have no map, such as the coat's."""
    shares = [weights[index] for index in surfaces]
    if not any(shares):
        return {}
    values = [each.values for each in surfaces.values()]
    return {name: np.average([each[name] for each in values], 0, shares).tolist() for name in values[0]}


def _seen(mixer: Mixer, request: Request) -> list[dict[str, Any]]:
    exemplars = mixer._exemplars
    names = (entry["name"] for entry in request["inputs"])
    seen: list[dict[str, Any]] = [
        {"name": name, "text": described(item)} for name, item in zip(names, exemplars.items, strict=True)
    ]
    if request["action"] == "look":
        path, joints = Path(request["folder"], "joints.png"), with_joints(exemplars.items[0], exemplars.coding, SHOWN)
        seen[0]["joints"] = None if joints is None else str(path)
        if joints is not None:
            write(path, joints)
    return seen


def _outcome(request: Request) -> dict[str, Any]:
    tell(stage="Reading the inputs")
    check_paths(request)
    entries, images, action = request["inputs"], Images(request), request["action"]
    graphs = {index: Graph(each, images) for index, each in enumerate(entries) if "steps" in each}
    surfaces = {index: surface_of(entries[index], graph) for index, graph in graphs.items()}
    weights = request["weights"] or [1] * len(entries)
    shaping = request["pattern"] if request["layout"] is None else request["layout"]  # Its relief stays.
    kept = shaping, 0 if action == "cover" else None
    used = [each for index, each in surfaces.items() if weights[index] or index in kept]
    heights, relief = common_heights(list(surfaces.values()), used)
    emissions, strength = common_emissions(list(surfaces.values()))
    inputs, derives = [each.get("path") for each in entries], request["derive"] != "none"
    for number, (index, surface) in enumerate(surfaces.items()):
        maps = surface.maps | {"emission": compact(images.to_srgb(emissions[number]))}
        maps |= {"height": compact(heights[number])} if heights and (surface.relief.depth or not derives) else {}
        inputs[index] = {role: image for role, image in maps.items() if not _is_neutral(role, image)}
    mask = images.samples(request["mask"]) if request["mask"] else None
    mixer = Mixer(
        inputs, maps=request["maps"] or None, quality=request["quality"], light=request["light"],
        geometry=request["geometry"], derive=request["derive"],
        progress=lambda stage, done: tell(stage=stage, done=done),
    )  # fmt: skip
    if action == "look":
        return {"seen": _seen(mixer, request)}
    batch, spans_the_uv_map = planned(mixer, request, mask), mask is not None and action != "fill"
    if mask is not None and spans_the_uv_map and surfaces:
        batch = on_the_uv_map(mixer, batch, request, mask, surfaces)
    # An engine needs normals to show a relief, and Blender does not.
    target, folder = "three" if action == "ramp" else TARGET, Path(request["folder"])
    notes = batch.notes + [each for each in batch.check_export(target) if each.subject != "derive"]
    ramp = batch.ramp() if isinstance(batch, RampBatch) else None
    result = ramp.keys[len(ramp.keys) // 2] if ramp else next(iter(batch))
    tell(stage="Saving", done=0)
    files, values = ({}, {}) if ramp else _textures(result, images, folder)
    has_normals = "normal" in (result.maps if ramp else files)
    values["Emission Strength"] = [strength * ("emission" in result.maps)]
    candidates = list(surfaces or range(len(entries)))
    leader = shaping if shaping in candidates else max(candidates, key=result.weights.__getitem__)
    placement = surfaces[leader].placement if surfaces and not spans_the_uv_map else Placement()
    if ramp and placement.image.get("projection", "FLAT") != "FLAT":
        placement = Placement()
        notes.append(Note("Ramp", "needs a flat projection, so it lies on the UV map.", level="warning"))
    is_as_it_was = spans_the_uv_map or action == "fill" or request["layout"] is not None
    had_normals = any("normal_gl" in each.maps for each in used if each.relief.depth)
    if relief and derives and has_normals and not had_normals:
        relief = replace(relief, bump=None, method="DISPLACEMENT")  # The normals were made from that very height.
    # With a normal map the bumps are already there, and the height only moves the mesh.
    usual = Relief(displacement={"Midlevel": 0.5, "Scale": DEPTH}, method="DISPLACEMENT" if has_normals else "BOTH")
    return {
        "name": NAMES[action].format(" + ".join(each["name"] for each in entries)),
        "files": files,
        "ramp": ramp and group_of(ramp, folder),
        "seen": _seen(mixer, request),
        "values": _mean_values(surfaces, result.weights) | values,
        "relief": asdict(relief or usual),
        "placement": asdict(placement),
        "stretch": [1, 1] if is_as_it_was else np.divide(batch.sources[leader].working_size, batch.size).tolist(),
        "notes": [reworded(each, request) for each in notes if is_news(each)],
        "warnings": [
            *dict.fromkeys(line for graph in graphs.values() for line in graph.warnings),
            *(reworded(each, request) for each in notes if each.level == "warning"),
        ],
    }


def work(request: Request) -> dict[str, Any]:
    with ExitStack() as helpers:

        def compiling() -> None:
            tell(compiling=True)
            helpers.enter_context(compiling_ahead(available_cores() - 1))

        try:
            with on_first_compilation(compiling):
                return _outcome(request)
        except TexinterpError as error:
            raise TexinterpError(reworded(str(error), request)) from None
