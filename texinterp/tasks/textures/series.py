"""A batch in a run's folder: its files, the report and the page."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from texinterp.exemplars.regions import files_among
from texinterp.exports.targets import TARGETS, plain_name
from texinterp.images.reading import read
from texinterp.images.samples import Pixels
from texinterp.images.writing import encode, format_named
from texinterp.operations.fill import ALPHA
from texinterp.operations.masks import NAMED_MASKS
from texinterp.output.batch import Batch, Piece
from texinterp.output.result import PREVIEW, Result
from texinterp.page.page import PAGE, Entry, larger_size, task_for, write_page
from texinterp.runtime.checks import listed
from texinterp.runtime.files import absolute, write_atomically
from texinterp.runtime.notes import Note
from texinterp.synthesis.target.measures import Bound
from texinterp.tasks.job import Job, Reporter
from texinterp.tasks.settings import Settings
from texinterp.tasks.textures.command import command_for

BROWSER_FORMATS = ("png", "jpg", "webp")

Outcome = tuple[Piece, list[Bound]]  # With the weights that it was made at.


def _absolute(paths: Any) -> Any:
    return [_absolute(each) for each in paths] if isinstance(paths, list) else paths and absolute(Path(paths))


@dataclass(frozen=True, eq=False)
class Series:
    """The results of one run."""

    settings: Settings
    batch: Batch
    reporter: Reporter

    @property
    def plural(self) -> str:
        """What the pieces are called, if they have a folder. A run that was broken off keeps those that are there."""
        return self.batch.pieces[0].name.rpartition("/")[0]

    @property
    def format(self) -> str:
        return format_named(self.settings.format)

    @property
    def targets(self) -> list[str]:
        """To export to."""
        given = self.settings.export
        return [] if given is None else list(dict.fromkeys(map(str, listed(given, "export", 2 * len(TARGETS)))))

    @property
    def roles(self) -> list[str]:
        """Of the maps. A material's last is its preview."""
        return list(self.files(self.batch.pieces[0]))

    @property
    def is_material(self) -> bool:
        return PREVIEW in self.roles

    def files(self, piece: Piece) -> dict[str, str]:
        """Of each map."""
        return {role: name.as_posix() for role, name in self.batch.file_names(self._path(piece)).items()}

    def shown(self, piece: Piece) -> dict[str, str]:
        """The files, with PNG copies for those that a browser cannot open."""
        return {
            role: name if name.endswith(BROWSER_FORMATS) else f"shown/{name.rpartition('.')[0]}.png"
            for role, name in self.files(piece).items()
        }

    def exported_name(self, piece: Piece) -> str:
        own, given = Path(piece.name).name, self.settings.name
        if given is None:
            return own
        return f"{given}_{own}" if self.plural else given

    def shared_files(self) -> list[str]:
        """Those that are of no one piece, and no summary."""
        return []

    def look(self, folder: Path, role: str, index: int) -> Pixels:
        """A saved map."""
        return read(folder / self.shown(self.batch.pieces[index])[role], data=True)

    def job(self, summaries: Mapping[str, Callable[[Path], None]]) -> Job:
        """`summaries` are the files that show all pieces, each with its writer."""
        settings, batch, layout = self.settings, self.batch, self.batch._layout.followed
        names = [absolute(entry) for entry in batch.canvas.exemplars.entries]
        masks = [] if str(settings.mask) in NAMED_MASKS else files_among(settings.mask)
        holes = [] if settings.hole == ALPHA else files_among(settings.hole)
        notes = batch.check_format(self.format, settings.depth)
        notes += dict.fromkeys(note for each in self.targets for note in batch.check_export(each, settings.depth))
        if settings.name is not None and (plain := plain_name(settings.name)) != settings.name:
            notes.append(Note("name", f"is written as {plain}, which every engine takes.", key="name"))
        settings = replace(
            settings,
            inputs=None if settings.inputs is None else names,
            materials=None if settings.materials is None else names,
            mask=[absolute(each) for each in masks] or settings.mask,
            hole=absolute(holes[0]) if holes else settings.hole,
            ignore=_absolute(settings.ignore),
            order=_absolute(settings.order),
            layout=layout and (absolute(layout.files[0]) if layout.files else layout.source),
        )
        own = (
            [file for source in batch.sources for file in source.files] if settings.inputs or settings.materials else []
        )

        def work(folder: Path) -> dict[str, Any] | None:
            start = time.perf_counter()
            if (outcomes := self._make(folder)) is None:
                return None
            for name, write in summaries.items():
                write(folder / name)
            self._write_page(folder, settings, [piece for piece, _ in outcomes])
            return self._findings(outcomes) | {"timings": {"work": time.perf_counter() - start}}

        return Job(
            settings=settings,
            sources=[
                *own,
                *masks,
                *holes,
                *files_among(settings.ignore),
                *files_among(settings.order),
                *(layout.files if layout else []),
            ],
            files=[
                *summaries,
                *self.shared_files(),
                *(name for piece in batch.pieces for name in self._all_files(piece)),
                PAGE,
            ],
            work=work,
            notes=batch.notes + notes,
        )

    def _path(self, piece: Piece) -> Path:
        return Path(f"{piece.name}.{self.format}")

    def _exports(self, piece: Piece) -> dict[str, list[str]]:
        name = self.exported_name(piece)
        return {each: [f"{each}/{file}" for file in self.batch.export_names(each, name)] for each in self.targets}

    def _all_files(self, piece: Piece) -> list[str]:
        exported = [file for files in self._exports(piece).values() for file in files]
        return list(dict.fromkeys([*self.files(piece).values(), *self.shown(piece).values(), *exported]))

    def _make(self, folder: Path) -> list[Outcome] | None:
        """Save this shard's missing pieces. Returns all outcomes, or None while other shards' pieces are missing."""
        pieces, settings, outcomes = self.batch.pieces, self.settings, {}

        def is_done(piece: Piece) -> bool:
            return all((folder / name).exists() for name in self._all_files(piece))

        def keep(index: int, result: Result) -> None:
            piece = pieces[index]
            result.save(folder / self._path(piece), depth=settings.depth)
            if copies := {role: name for role, name in self.shown(piece).items() if name != self.files(piece)[role]}:
                maps = result.shown()
                for role, name in copies.items():
                    write_atomically(folder / name, encode(maps[role], "png", 8))
            for target in self.targets:
                result.export(target, folder / target, name=self.exported_name(piece), depth=settings.depth)
            bounds = [Bound(*each) for each in zip(result.bounds, result.bound_methods, strict=True)]
            outcomes[index] = piece._replace(weights=result.weights), bounds

        mine = range(settings.shard, len(pieces), settings.shards)
        missing = [index for index in mine if not (self.plural and is_done(pieces[index]))]
        if len(missing) < len(mine):
            self.reporter.note(
                f"Resuming: {len(mine) - len(missing)} of {len(mine)} {self.plural} are already finished."
            )
        self.batch.make(keep, missing)
        if not all(map(is_done, pieces)):
            self.reporter.note(f"Shard {settings.shard} is done; the last to finish draws the sheet.")
            return None
        others = [index for index in range(len(pieces)) if index not in outcomes]
        for index, bounds in zip(others, self.batch.bounds(others), strict=True):
            outcomes[index] = pieces[index], bounds
        return [outcomes[index] for index in range(len(pieces))]

    def _write_page(self, folder: Path, settings: Settings, pieces: Sequence[Piece]) -> None:
        width, height = self.batch.size
        entries = [
            Entry(
                files=self.files(piece),
                shown=self.shown(piece),
                weights=list(piece.weights),
                width=width,
                height=height,
                row=piece.row,
                column=piece.column,
                corners=piece.corners,
                command=command_for(
                    settings,
                    list(piece.weights),
                    piece.seed,
                    larger_size(width, height),
                    task_for(self.batch._substances),
                ),
            )
            for piece in pieces
        ]
        write_page(
            folder,
            [Path(each.name).name for each in self.batch.sources],
            entries,
            settings.fps,
            settings.palette == "keep",
        )

    def _findings(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        # Inputs that are shrunk into a common frame may have fewer scales.
        scales = ([each for each in scale if each] for scale in zip_longest(*(bounds for _, bounds in outcomes)))
        worst = [max(scale, key=lambda bound: bound.value or float("inf")) for scale in scales]
        return {
            "inputs": [
                {"name": Path(each.name).name, "size": each.size, "working_size": each.working_size}
                for each in self.batch.sources
            ],
            "size": self.batch.size,
            "normal": self.batch.normal,
            "scales": [
                {"scale": index, "bound": bound.value, "method": bound.method} for index, bound in enumerate(worst)
            ],
            "outputs": [
                {
                    "file": next(iter(self.files(piece).values())),
                    "weights": piece.weights,
                    "seed": piece.seed,
                    "bounds": [bound.value for bound in bounds],
                    **({"corners": piece.corners} if piece.corners else {}),
                    **({"maps": self.files(piece)} if self.is_material else {}),
                    **({"exports": exports} if (exports := self._exports(piece)) else {}),
                }
                for piece, bounds in outcomes
            ],
        }
