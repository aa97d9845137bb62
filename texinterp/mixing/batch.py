"""A request that has passed its checks, and whose results are yet to be made."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texinterp.exports.targets import export_files
from texinterp.images.samples import Pixels
from texinterp.mixing.canvas import Canvas, Size, cap_notes, parse_tile, shape_of
from texinterp.mixing.fitness import export_notes, exported_roles, format_notes
from texinterp.mixing.loading import Layout
from texinterp.mixing.renderer import Renderer
from texinterp.mixing.result import Result, file_names
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import in_parallel, using_threads
from texinterp.synthesis.aim.goals import Bound
from texinterp.synthesis.engine import Progress
from texinterp.transport.measure import Doubles

Keep = Callable[[int, Result], object]  # Is handed a piece's index and its result.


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
    """Results of one size that do not depend on each other; see `Mixer.plan`."""

    _renderer: Renderer
    _canvas: Canvas
    layout: Layout | None
    pieces: Sequence[Piece]
    _stage: str
    _size_notes: Sequence[Note] = field(default=(), kw_only=True)

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self._canvas.shape[::-1]

    @property
    def notes(self) -> list[Note]:
        """What was found in the inputs, and what is done to them."""
        return [
            *self._size_notes,
            *self._renderer.notes(self._canvas),
            *self._renderer.free_notes(self._canvas, self.layout),
        ]

    @property
    def sources(self) -> list[Source]:
        shapes = zip(self._renderer.textures, self._canvas.input_shapes, strict=True)
        return [Source(each.name, each.files, each.shape[::-1], shape[::-1]) for each, shape in shapes]

    @property
    def entries(self) -> list[Path]:
        """The paths that give the same inputs again. A folder of pictures is its files."""
        return self._renderer.inputs.entries

    @property
    def normal(self) -> str | None:
        """The convention of the results' normal map, "gl" or "dx", if they have one."""
        return self._renderer.convention and self._renderer.convention.lower()

    def file_names(self, path: Path) -> dict[str, Path]:
        """The file of each map that `Result.save` writes for this path."""
        return file_names(path, list(self._renderer.channels.depths), self._renderer.is_material)

    def check_format(self, format: str, depth: int | None) -> list[Note]:
        """Refuse now what saving would refuse. Returns notes on what the format changes."""
        return format_notes(self._renderer.channels, self._renderer.coding, self._canvas.shape, format, depth)

    def export_names(self, target: str, name: str) -> list[str]:
        """The files that `Result.export` writes."""
        return export_files(target, name, exported_roles(self._renderer.channels, self._renderer.coding))

    def check_export(self, target: str, depth: int | None = None) -> list[Note]:
        """Refuse now what exporting would refuse. Returns notes on what the target changes."""
        return export_notes(self._renderer.channels, self._renderer.coding, target, depth)

    def __iter__(self) -> Iterator[Result]:
        """The results in order, each made when it is asked for."""
        for index in range(len(self.pieces)):
            found: dict[int, Result] = {}
            self.make(found.__setitem__, [index])
            yield found[index]

    def make(self, keep: Keep, only: Iterable[int] | None = None) -> None:
        """Make all pieces, or those of these indices, side by side. `keep` is called from any thread."""
        renderer, shares = self._renderer, dict.fromkeys(range(len(self.pieces)) if only is None else only, 0.0)

        def advance(index: int, done: float) -> None:
            shares[index] = done
            renderer.report(self._stage, sum(shares.values()) / len(shares))

        def render(index: int) -> None:
            keep(index, self._render(index, partial(advance, index)))

        with using_threads(renderer.options.threads):
            self._prepare(shares)
            in_parallel(render, shares, most=renderer.results_at_once(self._canvas, self.layout))

    def bounds(self, indices: Sequence[int]) -> list[list[Bound]]:
        """The error bounds of these pieces, without making their pictures."""
        with using_threads(self._renderer.options.threads):
            self._prepare(indices)
            return [
                self._renderer.target(self._canvas, self._weights(index), self.pieces[index].seed).bounds()
                for index in indices
            ]

    def _render(self, index: int, progress: Progress) -> Result:
        return self._renderer.render(self._canvas, self._weights(index), self.pieces[index].seed, self.layout, progress)

    def _weights(self, index: int) -> Doubles | Pixels:
        return np.array(self.pieces[index].weights)

    def _prepare(self, indices: Iterable[int]) -> None:
        if pieces := [self.pieces[index] for index in indices]:
            self._renderer.prepare(self._canvas, [(np.array(piece.weights), piece.seed) for piece in pieces])


def plan_blend(
    renderer: Renderer,
    weights: ArrayLike | None = None,
    size: Size | None = None,
    seed: int = 0,
    tile: str = "xy",
    layout: Any = None,
) -> Batch:
    shape = shape_of(size, renderer.textures)
    followed = renderer.layout(layout)
    canvas = renderer.canvas(shape, parse_tile(tile), seed, followed)
    piece = Piece("blend", tuple(renderer.weights(weights).tolist()), seed)
    return Batch(renderer, canvas, followed, [piece], "Blending", _size_notes=cap_notes(size, renderer.textures))
