"""task=blend: one image at one set of weights."""

from pathlib import Path

from texinterp.mixing.canvas import blend_shape
from texinterp.synthesis.goals import Bound
from texinterp.tasks.job import Job, Reporter
from texinterp.tasks.settings import Settings
from texinterp.tasks.textures.series import Piece, Series, bounds_of, canvas_for, open_studio


def plan(settings: Settings, reporter: Reporter) -> Job:
    studio = open_studio(settings, reporter)
    weights, canvas = studio.weights(settings.weights), canvas_for(settings, studio, blend_shape(studio.textures))
    piece = Piece("blend", weights.tolist(), settings.seed)
    series = Series(settings, studio, canvas, studio.layout(settings.layout), [piece])

    def work(folder: Path) -> list[list[Bound]]:
        result = studio.render(
            canvas, weights, piece.seed, series.layout, lambda done: reporter.progress("Blending", done)
        )
        series.save(folder, piece, result)
        return [bounds_of(result)]

    return series.job([], work)
