"""A request that has passed its checks, and whose results are yet to be made."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texinterp.arrangement.frames import stepped
from texinterp.arrangement.layout import Layout
from texinterp.arrangement.mixing import laid_at
from texinterp.exports.targets import export_files
from texinterp.output.checks import export_notes, exported_roles, format_notes
from texinterp.output.result import Result, file_names
from texinterp.runtime.checks import MAX_THREADS
from texinterp.runtime.memory import available_memory
from texinterp.runtime.notes import Note, Stage
from texinterp.runtime.threads import in_parallel, thread_count, using_threads
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.measures import NO_BOUND, Bound
from texinterp.synthesis.target.target import Target

FEW_THREADS = 4

Render = Callable[[int, Progress], Result]  # Makes the piece of this index.


class Piece(NamedTuple):
    """One result to come. A painting's or a cover's weights are known only once it is made."""

    name: str
    weights: tuple[float, ...]
    seed: int
    row: int = 0
    column: int = 0
    corners: tuple[int, ...] | None = None  # Of a tile in a set; see `Result`.


class Source(NamedTuple):
    """An input, as a request uses it. Sizes are width and height."""

    name: str
    files: list[Path]
    size: tuple[int, int]
    working_size: tuple[int, int]


@dataclass(frozen=True, eq=False)
class Batch:
    """Results of one size; see `Mixer.plan`."""

    _layout: Layout
    pieces: Sequence[Piece]
    notes: list[Note]  # What was found in the inputs, and what is done to them.
    _stage: Stage
    _begin: Callable[[Sequence[int]], Render]  # Does the work that the pieces of these indices share.
    _added: Sequence[str] = field(default=(), kw_only=True)  # Maps that the results have, and the inputs lack.
    _substances: Sequence[list[int]] = field(default=(), kw_only=True)  # If a row's inputs cover each other.

    @property
    def canvas(self) -> Canvas:
        return self._layout.canvas

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.canvas.shape[::-1]

    @property
    def sources(self) -> list[Source]:
        shapes = zip(self.canvas.exemplars.textures, self.canvas.input_shapes, strict=True)
        return [Source(each.name, each.files, each.shape[::-1], shape[::-1]) for each, shape in shapes]

    @property
    def normal(self) -> str | None:
        """The convention of the results' normal map, "gl" or "dx", if they have one."""
        return (convention := self.canvas.exemplars.result_convention) and convention.lower()

    def file_names(self, path: Path) -> dict[str, Path]:
        """The file of each map that `Result.save` writes for this path."""
        exemplars = self.canvas.exemplars
        roles = [*exemplars.channels.depths, *self._added]
        return file_names(
            path, roles, exemplars.is_material, len(exemplars) - 1 if self._stage is Stage.COVERING else 0
        )

    def check_format(self, format: str, depth: int | None) -> list[Note]:
        """Refuse now what saving would refuse. Returns notes on what the format changes."""
        return format_notes(self.canvas.exemplars, self.canvas.shape, format, depth)

    def export_names(self, target: str, name: str) -> list[str]:
        """The files that `Result.export` writes."""
        return export_files(target, name, exported_roles(self.canvas.exemplars))

    def check_export(self, target: str, depth: int | None = None) -> list[Note]:
        """Refuse now what exporting would refuse. Returns notes on what the target changes."""
        return export_notes(self.canvas.exemplars, target, depth, self.pieces[0].corners is not None)

    def _working(self) -> AbstractContextManager[None]:
        """The steps of a small picture are so short that further threads would only wait for Python's lock."""
        options, canvas = self.canvas.exemplars.options, self.canvas
        side = max(int(np.sqrt(rows * columns)) for rows, columns in (canvas.shape, *canvas.input_shapes))
        useful = (
            MAX_THREADS if options.synthesis == "gradient" else max(FEW_THREADS, len(canvas.exemplars), side // 128)
        )
        threads = options.threads or thread_count()
        return using_threads(useful if threads > useful else options.threads, options.cancel)

    def _started(self, indices: Sequence[int]) -> Callable[[int], Result]:
        render, shares = self._begin(indices), dict.fromkeys(indices, 0.0)

        def advance(index: int, done: float) -> None:
            shares[index] = done
            self.canvas.exemplars.report(self._stage, sum(shares.values()) / len(shares))

        def made(index: int) -> Result:
            result = render(index, partial(advance, index))
            advance(index, 1.0)
            return result

        return made

    def _in_working_order(self, indices: Sequence[int]) -> Sequence[int]:
        """Pieces of one common frame follow each other, as only the last few frames are kept with their plans."""
        members = [source for group in self._layout.groups for source in group]
        if len(indices) == 1 or not members:
            return indices
        return sorted(
            indices, key=lambda at: stepped(self._layout, np.array(self.pieces[at].weights))[members].tolist()
        )

    def __iter__(self) -> Iterator[Result]:
        """The results in order, each made when it is asked for."""
        with self._working():
            made = self._started(range(len(self.pieces)))
        for index in range(len(self.pieces)):
            with self._working():
                result = made(index)
            yield result

    def make(self, keep: Callable[[int, Result], object], only: Iterable[int] | None = None) -> None:
        """Make all pieces, or those of these indices, side by side. `keep` is called from any thread."""
        if indices := sorted(set(range(len(self.pieces)) if only is None else only)):
            with self._working():
                made, most = self._started(indices), max(1, int(available_memory() / (2 * self.canvas.memory)))
                is_serial = self.canvas.exemplars.options.synthesis == "gradient"
                ordered = self._in_working_order(indices)
                in_parallel(lambda index: keep(index, made(index)), ordered, most=1 if is_serial else most)

    def bounds(self, indices: Sequence[int]) -> list[list[Bound]]:
        """The error bounds of these pieces, without making their pictures."""
        if self.canvas.is_joint or not indices:
            return [[NO_BOUND] * self.canvas.scales for _ in indices]

        def bounds_of(piece: Piece) -> list[Bound]:
            weights = np.array(piece.weights)
            return Target(laid_at(self._layout, weights).canvas, weights, piece.seed).bounds()

        with self._working():
            found = {index: bounds_of(self.pieces[index]) for index in self._in_working_order(indices)}
        return [found[index] for index in indices]
