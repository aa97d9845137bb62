"""The measures of a run: the user's files, or a generated example."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from texinterp.barycenter.plots import Panel, as_png, panels_figure
from texinterp.errors import ReadError, SettingError
from texinterp.images.folders import expand
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.checks import check_choice, listed
from texinterp.runtime.files import absolute, write_atomically
from texinterp.runtime.memory import require_memory
from texinterp.runtime.notes import Note
from texinterp.tasks.clouds.examples import EXAMPLES
from texinterp.tasks.clouds.files import may_be_measure, read_measure
from texinterp.tasks.job import Job
from texinterp.tasks.settings import Settings
from texinterp.transport.exact import Exact
from texinterp.transport.measure import Measure, normalised

MAX_MEASURES = 1000
SAME_TOTAL = 1e-3  # Masses that were rounded for a file differ by less.


@dataclass(frozen=True, eq=False)
class Inputs:
    settings: Settings
    measures: list[Measure]
    files: list[Path]
    y_down: bool  # As in an image.
    notes: tuple[Note, ...] = ()

    @property
    def weights(self) -> Doubles:
        return normalised(self.settings.weights, len(self.measures), "weights", "input")

    def require_exact_plans(self, support: int, remedy: str) -> None:
        """Refuse if a plan between so many points and the largest measure would not fit."""
        largest = max(map(len, self.measures))
        require_memory(
            Exact().memory(support, largest),
            f"inputs: an exact plan between {support:,} and {largest:,} points",
            remedy,
        )

    def plot(self, path: Path, panels: Sequence[Panel]) -> None:
        write_atomically(path, as_png(panels_figure(panels, self.measures, self.y_down)))

    def job(self, files: list[str], work: Callable[[Path], dict[str, Any]]) -> Job:
        notes = [
            Note(file, f"{len(measure):,} points of dimension {measure.points.shape[1]}.")
            for file, measure in zip(self.files, self.measures, strict=False)
        ]
        settings = replace(self.settings, inputs=[absolute(file) for file in self.files] or None)
        return Job(settings=settings, sources=self.files, files=files, work=work, notes=[*self.notes, *notes])


def load_inputs(settings: Settings, example: str) -> Inputs:
    """`example` is the task's own, for a run that names neither files nor another."""
    if settings.inputs is None:
        check_choice("measures.example", example := settings.example or example, EXAMPLES)
        if settings.invert or settings.last_column != "auto":
            raise SettingError("measures: invert and last_column are for files, and none is given; add inputs.")
        return Inputs(settings, EXAMPLES[example](settings.seed), [], y_down=True)
    if settings.example is not None:
        raise SettingError("measures.example: has no effect beside inputs; give one or the other.")
    entries = listed(settings.inputs, "inputs", MAX_MEASURES)
    files = listed([file for entry in entries for file in expand(entry, may_be_measure)], "inputs", MAX_MEASURES)
    read = [read_measure(file, settings.invert, settings.last_column) for file in files]
    measures, are_images, notes, totals = zip(*read, strict=True)
    if settings.invert and not any(are_images):
        raise SettingError("measures.invert: is for images, and no input is one; leave it out.")
    for file, measure in zip(files, measures, strict=True):
        if (found := measure.points.shape[1]) != (first := measures[0].points.shape[1]):
            raise ReadError(f"{file}: has points of dimension {found}, and {files[0]} of {first}; give all the same.")
    said = [note for each in notes for note in each]
    if max(totals) > (1 + SAME_TOTAL) * min(totals):
        said.append(
            Note(
                "inputs",
                f"their total masses differ, from {min(totals):.4g} to {max(totals):.4g}, so each is normalised to 1.",
            )
        )
    return Inputs(settings, list(measures), files, any(are_images), tuple(said))
