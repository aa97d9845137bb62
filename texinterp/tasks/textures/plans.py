"""A texture task: the library's batch for the settings, and the files that show all its pieces."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from pathlib import Path

from texinterp.exports.tilesets import NAME, Writers, godot_writers, tileset_writers
from texinterp.images.animation import check_animation
from texinterp.images.samples import Pixels
from texinterp.images.writing import encode, format_named
from texinterp.mixer import REQUESTS, Mixer
from texinterp.operations.grid import GridBatch
from texinterp.operations.morph import MorphBatch
from texinterp.operations.tileset import TilesetBatch
from texinterp.options import Options
from texinterp.output.result import PREVIEW
from texinterp.ramps.request import RampBatch
from texinterp.runtime.definitions import PAINTED
from texinterp.runtime.files import write_atomically
from texinterp.runtime.shipped import bundled_textures
from texinterp.tasks.job import Job, Reporter
from texinterp.tasks.settings import Settings
from texinterp.tasks.textures.ramps import RampSeries
from texinterp.tasks.textures.series import Series
from texinterp.tasks.textures.variants import VariantSeries

RENAMED = {"steps": "grid_steps"}  # In the settings, `steps` is the gradient method's.


def plan(settings: Settings, reporter: Reporter) -> Job:
    """With no inputs at all, of the bundled textures. A key that is not set is left to the library."""
    format_named(settings.format)
    check_animation(settings.animation, settings.fps)
    options = {each.name: getattr(settings, each.name) for each in fields(Options)}
    options["progress"] = reporter.progress
    if settings.inputs is None and settings.materials is None:
        options["inputs"] = bundled_textures()
    given = {
        each.name: getattr(settings, RENAMED.get(each.name, each.name)) for each in fields(REQUESTS[settings.task])
    }
    if settings.task == "tileset":
        given["transition"] = settings.tile_transition or settings.transition
    # A config always has a barycenter. Where the user has named one, the transition is set already.
    if settings.barycenter == ("joint" if settings.task in PAINTED else "pairwise"):
        options["barycenter"] = None
    batch = Mixer(**options).plan(settings.task, **{name: each for name, each in given.items() if each is not None})
    if isinstance(batch, RampBatch):
        return RampSeries(settings, batch, reporter).job({})
    kind = VariantSeries if settings.task == "tileset" and len(batch.sources) == 1 else Series
    return (series := kind(settings, batch, reporter)).job(_summaries(series))


def _summaries(series: Series) -> Writers:
    batch, settings = series.batch, series.settings

    def looked(role: str, path: Path) -> Callable[[int], Pixels]:
        return partial(series.look, path.parent, role)

    if isinstance(batch, GridBatch):

        def draw(role: str, path: Path) -> None:
            write_atomically(path, encode(batch.sheet(looked(role, path), role), "png", 8))

        roles = {"grid.png": series.roles[0]} | ({f"grid_{PREVIEW}.png": PREVIEW} if series.is_material else {})
        return {name: partial(draw, role) for name, role in roles.items()}
    if isinstance(batch, MorphBatch):
        return {
            f"morph.{settings.animation}": lambda path: batch.animate(
                path, looked(series.roles[-1], path), settings.fps
            )
        }
    if not isinstance(batch, TilesetBatch):
        return {}
    writers = tileset_writers(batch.atlas, [series.shown(piece) for piece in batch.pieces], settings.seed)
    if "godot" in series.targets:
        names, is_pixel_art = list(map(series.exported_name, batch.pieces)), settings.palette == "keep"
        for name, write in godot_writers(batch.atlas, settings.name or NAME, names, series.roles, is_pixel_art).items():
            writers[f"godot/{name}"] = write
    return writers
