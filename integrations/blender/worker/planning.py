# SPDX-License-Identifier: GPL-3.0-or-later
"""From an action and its settings to one of the mixer's tasks."""

from pathlib import Path
from typing import Any

import numpy as np

from texinterp import Mixer, SettingError
from texinterp.exemplars.loading import names_at
from texinterp.images.folders import looks_like_image
from texinterp.images.resampling import with_shorter_side
from texinterp.images.samples import Samples
from texinterp.materials.listing import is_archive
from texinterp.materials.stated import Stated
from texinterp.output.batch import Batch

from .surfaces import Surface

Request = dict[str, Any]  # As `request.py` makes it.

LEAST_INPUT = 32  # Pixels. An input that repeats very often is not shrunk further.


def check_paths(request: Request) -> None:
    """Each row of the panel has one weight, so it must stand for one input."""
    for path in (Path(each["path"]) for each in request["inputs"] if "path" in each):
        first, *others = map(Path, names_at(path, Stated(request["maps"])))
        if others and is_archive(path) and looks_like_image(first):
            raise SettingError(f"{path}: holds several pictures; unpack it, and choose one of them.")
        if others:
            raise SettingError(
                f"{path}: holds several materials or pictures; end its path with the name of one, such as {first.name}."
            )


def _registering(mixer: Mixer, layout: int, size: Any) -> tuple[Mixer, Any]:
    """The result has the proportions of the layout's input, and by default its size. That input fills it."""
    sources = mixer.plan("blend", size=LEAST_INPUT).sources
    if not isinstance(size, list):
        own = sources[layout].size
        size = own if size in (None, "input") else with_shorter_side(own, int(size))
    return mixer.varied(input_size=[min(size) if at == layout else "auto" for at in range(len(sources))]), size


def planned(mixer: Mixer, request: Request, mask: Samples | None) -> Batch:
    action, size, weights, layout = (request[name] for name in ("action", "size", "weights", "layout"))
    if action == "fill":
        return mixer.plan("fill", hole=mask, seed=request["seed"])
    if layout is not None and mask is None:
        mixer, size = _registering(mixer, layout, size)
    shared = {"size": size, "seed": request["seed"], "layout": layout}
    if action == "cover":
        return mixer.plan(
            "cover", weights=weights, mask=mask, thickness=request["thickness"], **request["covering"], **shared
        )
    shared["pattern"], transition = request["pattern"], request["transition"]
    if action == "ramp":
        return mixer.plan("ramp", transition=transition, **request["covering"], **shared)
    if mask is not None:
        return mixer.plan("paint", mask=mask, transition=transition, **shared)
    blend = mixer.plan("blend", weights=weights, **shared)
    if transition == "blend" or len(blend.sources) == 1:
        return blend
    # Unlike inputs meet as in a painting whose mask is flat.
    flat = [np.full(blend.size[::-1], weight / sum(weights), np.float32) for weight in weights]
    painting = mixer.plan("paint", mask=flat, tile="xy", **shared | {"size": blend.size})
    return painting if painting._substances else blend


def on_the_uv_map(mixer: Mixer, batch: Batch, request: Request, mask: Samples, surfaces: dict[int, Surface]) -> Batch:
    """A mask spans the UV map once, and so must its result. The materials keep the size that they have on the object.

    So an input that repeats there is shrunk, and by default the result has no more pixels than the inputs can fill.
    """
    sources, side, size = batch.sources, min(batch.size), request["size"]
    if size is None:
        side = min(
            side, *(round(min(sources[at].size) * max(each.placement.repeats, 1)) for at, each in surfaces.items())
        )
        size = with_shorter_side(batch.size, side)
    sides = [min(*each.size, side) for each in sources]
    for index, surface in surfaces.items():
        sides[index] = min(sides[index], max(LEAST_INPUT, round(side / surface.placement.repeats)))
    return planned(mixer.varied(input_size=sides), request | {"size": size}, mask)
