"""task=paint: one image whose weights follow a mask."""

from dataclasses import replace
from pathlib import Path

from texinterp.errors import SettingError
from texinterp.mixing.masks import NAMED_MASKS
from texinterp.mixing.painting import plan_painting
from texinterp.runtime.files import absolute
from texinterp.synthesis.goals import Bound
from texinterp.tasks.job import Job, Reporter
from texinterp.tasks.settings import Settings
from texinterp.tasks.textures.series import Piece, Series, bounds_of, open_studio


def plan(settings: Settings, reporter: Reporter) -> Job:
    if settings.mask is None:
        raise SettingError(f"mask: task=paint needs one; give an image, or one of {', '.join(NAMED_MASKS)}.")
    studio = open_studio(settings, reporter)
    painting = plan_painting(studio, settings.mask, settings.feather, settings.size, settings.tile, settings.seed)
    settings = replace(settings, mask=painting.mask.name or [absolute(file) for file in painting.mask.files])
    piece = Piece("paint", [], settings.seed)
    series = Series(settings, studio, painting.canvas, studio.layout(settings.layout), [piece])

    def work(folder: Path) -> list[list[Bound]]:
        result = painting.render(piece.seed, series.layout)
        piece.weights.extend(result.weights)  # Their means over the image.
        series.save(folder, piece, result)
        return [bounds_of(result)]

    return series.job([], work, painting.mask.files)
