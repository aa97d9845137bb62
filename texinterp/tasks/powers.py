"""task=powers: four shapes and four textures at the same weights, as p grows."""

from pathlib import Path
from typing import Any

from texinterp.barycenter import pairwise
from texinterp.barycenter.plots import Panel, as_png, panels_figure
from texinterp.mixer import Mixer
from texinterp.runtime.files import write_atomically
from texinterp.runtime.shipped import vivid_textures
from texinterp.tasks.clouds.examples import shapes
from texinterp.tasks.clouds.files import write_measure
from texinterp.tasks.job import Job, Reporter
from texinterp.tasks.settings import Settings
from texinterp.transport.measure import normalised

POWERS = (1, 1.25, 1.5, 2, 4, 8)
WEIGHTS = (1, 1, 1, 5)  # One has most of the weight, and so is the median.
FIGURE = "figure.png"


def plan(settings: Settings, reporter: Reporter) -> Job:
    measures = shapes(settings.seed)
    weights = normalised(WEIGHTS if settings.weights is None else settings.weights, len(measures), "weights", "input")
    stems = [f"barycenters/p_{p:g}".replace(".", "_") for p in POWERS]

    def work(folder: Path) -> dict[str, Any]:
        panels, images, outputs = [], [], []
        for column, (p, stem) in enumerate(zip(POWERS, stems, strict=True)):
            reporter.progress("Trying each p", column / len(POWERS))
            found = pairwise(measures, weights, p)
            texture = Mixer(vivid_textures(), p=p, sketch=256).blend(weights, seed=settings.seed)
            write_measure(folder / stem, found.measure)
            texture.save(folder / f"{stem}.png")
            panels.append(Panel(0, column, f"p = {p:g}; bound {found.bound:.2f}", found.measure))
            images.append(texture.image)
            outputs.append({"file": f"{stem}.csv", "weights": weights.tolist(), "p": p, "bound": found.bound})
        figure = panels_figure(panels, measures, True, spare_rows=1)
        for column, image in enumerate(images):
            axes = figure.add_axes(((column + 0.02) / len(POWERS), 0.01, 0.96 / len(POWERS), 0.48))
            axes.imshow(image)
            axes.set_axis_off()
        write_atomically(folder / FIGURE, as_png(figure, 90))
        return {"outputs": outputs}

    files = [FIGURE, *(f"{stem}.{suffix}" for stem in stems for suffix in ("csv", "npz", "png"))]
    return Job(settings=settings, sources=[], files=files, work=work)
