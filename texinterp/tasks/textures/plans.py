"""The texture tasks: each asks the library for a batch, and names what it writes besides the pieces."""

from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from texinterp.exports.tilesets import godot_writers, tileset_writers
from texinterp.images.animation import check_animation
from texinterp.images.writing import encode, format_named
from texinterp.mixer import Mixer
from texinterp.mixing.batch import Batch
from texinterp.mixing.covering import Covering
from texinterp.mixing.filling import ALPHA
from texinterp.mixing.grid import Grid
from texinterp.mixing.masks import Mask
from texinterp.mixing.morphing import Morph
from texinterp.mixing.painting import Painting
from texinterp.mixing.regions import files_among
from texinterp.mixing.result import PREVIEW
from texinterp.mixing.tileset import Tileset
from texinterp.options import Options
from texinterp.runtime.files import absolute, write_atomically
from texinterp.runtime.shipped import bundled_textures
from texinterp.tasks.job import Job, Reporter
from texinterp.tasks.settings import Settings
from texinterp.tasks.textures.series import Series


def _batch(settings: Settings, reporter: Reporter, **arguments: Any) -> Batch:
    """With no inputs at all, of the bundled textures. A key that is not set is left to the library."""
    format_named(settings.format)
    options = {each.name: getattr(settings, each.name) for each in fields(Options)}
    options["progress"] = reporter.progress
    if settings.inputs is None and settings.materials is None:
        options["inputs"] = bundled_textures()
    arguments |= {"size": settings.size, "seed": settings.seed, "tile": settings.tile, "layout": settings.layout}
    return Mixer(**options).plan(settings.task, **{name: each for name, each in arguments.items() if each is not None})


def blend(settings: Settings, reporter: Reporter) -> Job:
    return Series(settings, _batch(settings, reporter, weights=settings.weights), reporter).job({})


def _masked(settings: Settings, batch: Batch, mask: Mask | None, reporter: Reporter) -> Job:
    files = mask.files if mask else []
    settings = replace(settings, mask=mask and (mask.name or [absolute(file) for file in files]))
    return Series(settings, batch, reporter).job({}, files)


def paint(settings: Settings, reporter: Reporter) -> Job:
    painting = cast(Painting, _batch(settings, reporter, mask=settings.mask, feather=settings.feather))
    return _masked(settings, painting, painting.mask, reporter)


def cover(settings: Settings, reporter: Reporter) -> Job:
    arguments = {name: getattr(settings, name) for name in ("weights", "on", "softness", "mask", "feather")}
    covering = cast(Covering, _batch(settings, reporter, **arguments))
    return _masked(settings, covering, covering.mask, reporter)


def tileset(settings: Settings, reporter: Reporter) -> Job:
    arguments = {name: getattr(settings, name) for name in ("variants", "transition", "on", "softness", "margin")}
    tiles = cast(Tileset, _batch(settings, reporter, **arguments))
    series = Series(settings, tiles, reporter, "tiles")
    writers = tileset_writers(tiles.atlas, [series.shown(piece) for piece in tiles.pieces], settings.seed)
    if "godot" in series.targets:
        names = [Path(piece.name).name for piece in tiles.pieces]
        for name, write in godot_writers(tiles.atlas, names, series.roles, settings.palette == "keep").items():
            writers[f"godot/{name}"] = write
    return series.job(writers)


def fill(settings: Settings, reporter: Reporter) -> Job:
    filling = _batch(settings, reporter, hole=settings.hole, weights=settings.weights)
    files = [] if settings.hole == ALPHA else files_among(settings.hole)
    return Series(replace(settings, hole=absolute(files[0]) if files else ALPHA), filling, reporter).job({}, files)


def grid(settings: Settings, reporter: Reporter) -> Job:
    tiles = cast(Grid, _batch(settings, reporter, steps=settings.grid_steps))
    series = Series(settings, tiles, reporter, "tiles")

    def draw(role: str, path: Path) -> None:
        write_atomically(path, encode(tiles.sheet(partial(series.look, path.parent, role), role), "png", 8))

    roles = {"grid.png": series.roles[0]} | ({f"grid_{PREVIEW}.png": PREVIEW} if series.is_material else {})
    return series.job({name: partial(draw, role) for name, role in roles.items()})


def morph(settings: Settings, reporter: Reporter) -> Job:
    check_animation(settings.animation, settings.fps)
    frames = cast(Morph, _batch(settings, reporter, frames=settings.frames, loop=settings.loop))
    series = Series(settings, frames, reporter, "frames")

    def animate(path: Path) -> None:
        frames.animate(path, partial(series.look, path.parent, series.roles[-1]), settings.fps)

    return series.job({f"morph.{settings.animation}": animate})
