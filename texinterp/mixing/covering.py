"""One material lying on another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.errors import SettingError
from texinterp.images.samples import Pixels
from texinterp.mixing.batch import Batch, Piece
from texinterp.mixing.canvas import Size, check_roomy
from texinterp.mixing.layers import Layering, layering_of, owners_of
from texinterp.mixing.laying import laid
from texinterp.mixing.masks import Mask, check_feather, framing, load_mask
from texinterp.mixing.renderer import Renderer
from texinterp.mixing.result import Result, file_names
from texinterp.mixing.units import Maps
from texinterp.runtime.notes import Note
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.aim.goals import NO_BOUND, Bound
from texinterp.synthesis.engine import Progress
from texinterp.transport.measure import Doubles

STAGES = (0.3, 0.9)  # Of the time: when the inputs alone are done, and when the borders are.


@dataclass(frozen=True, eq=False)
class Covering(Batch):
    mask: Mask | None
    _feather: float
    _shares: Doubles
    _layering: Layering

    @property
    def notes(self) -> list[Note]:
        return super().notes + self._layering.notes(self._renderer)

    def file_names(self, path: Path) -> dict[str, Path]:
        return file_names(path, list(self._renderer.channels.depths), self._renderer.is_material, True)

    def bounds(self, indices: Sequence[int]) -> list[list[Bound]]:
        return [[NO_BOUND] * self._canvas.scales for _ in indices]

    def _prepare(self, indices: Iterable[int]) -> None:
        self._renderer.prepare(self._canvas, [])

    def _local_shares(self) -> Pixels:
        shares = self._shares.astype(np.float32)[None, None]
        if self.mask is None:
            return shares
        painted = self.mask.field(self._canvas.shape, self._canvas.wrap, self._feather)
        if np.ptp(shares):  # Where only inputs without weight are painted, the ground shows.
            painted = painted * shares
            painted[..., 0] += ~painted.any(axis=2)
            painted /= painted.sum(axis=2, keepdims=True)
        return painted

    def _alone(self, index: int, seed: int) -> Maps:
        """A layout is the ground's, unless it names another input."""
        renderer, canvas, layout = self._renderer, self._canvas, self.layout
        target = renderer.target(canvas, np.eye(len(self._shares))[index], seed)
        follower = layout and (layout.source if isinstance(layout.source, int) else 0)
        scaffolds = renderer.scaffolds(canvas, target, seed, layout if index == follower else None)
        return renderer.maps(canvas, target, scaffolds, seed)

    def _render(self, index: int, progress: Progress) -> Result:
        renderer, canvas, layering, seed = self._renderer, self._canvas, self._layering, self.pieces[index].seed
        shares = self._local_shares()
        used = sorted({0, *np.flatnonzero(shares.any(axis=0).any(axis=0)).tolist()})
        pure = dict(zip(used, in_parallel(lambda each: self._alone(each, seed), used), strict=True))
        progress(STAGES[0])
        priorities = layering.priorities(renderer.channels.roles, pure, canvas.wrap, seed)
        owners = owners_of(priorities, shares, canvas.shape)
        del priorities
        maps, weights = laid(
            renderer, canvas, layering, pure, owners, seed, lambda done: progress(np.interp(done, (0, 1), STAGES))
        )
        del pure
        areas = np.bincount(owners.ravel(), minlength=len(self._shares)) / owners.size
        maps = renderer.units(canvas).agreeing(maps, areas, canvas.wrap)
        progress(1.0)
        result = renderer.result_of(renderer.channels.by_role(maps), areas, seed, self.bounds([index])[0])
        return replace(result, mask=1 - weights[..., :1])


def plan_cover(
    renderer: Renderer,
    weights: ArrayLike | None = None,
    on: str = "low",
    softness: float | None = None,
    mask: Any = None,
    feather: float = 0,
    size: Size | None = None,
    seed: int = 0,
    tile: str | None = None,
    layout: Any = None,
) -> Covering:
    """The size and the wrapping are a mask's unless given."""
    if len(renderer.textures) < 2:
        raise SettingError("inputs: a cover needs two or more, and there is one; add what is to lie on it.")
    check_feather(feather)
    if feather and mask is None:
        raise SettingError("feather: blurs a mask, and none is given; use cover.softness for the border.")
    shares, loaded = renderer.weights(weights), None if mask is None else load_mask(mask, len(renderer.textures))
    shape, wrap, notes = framing(loaded, size, tile, renderer.textures)
    followed = renderer.layout(layout)
    canvas = renderer.canvas(shape, wrap, seed, followed, painted=True, held=len(shares) + 4, structure="keep")
    check_roomy(canvas, renderer.options, "cover")
    layering, pieces = layering_of(renderer, canvas, on, softness), [Piece("cover", (), seed)]
    return Covering(
        renderer, canvas, followed, pieces, "Covering", loaded, feather, shares, layering, _size_notes=notes
    )
