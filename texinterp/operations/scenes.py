"""A scene: how a request's inputs meet, as one blend or as a stack of substances, and the results that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from texinterp.arrangement.choice import Wishes, check_stones, choose
from texinterp.arrangement.layout import Layout
from texinterp.arrangement.mixing import mix, prepare
from texinterp.covering.order import relief_role
from texinterp.covering.settings import Covering
from texinterp.covering.stack import Stack, Substance
from texinterp.exemplars.deriving import lacking_relief
from texinterp.exemplars.loading import GuideImage
from texinterp.output.batch import Batch, Piece, Render
from texinterp.output.result import Result, result_of
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.notes import Note, Stage
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.target.canvas import Canvas

Kind = TypeVar("Kind", bound=Batch)


@dataclass(frozen=True, eq=False)
class Scene:
    layout: Layout  # Of all inputs. If there is a stack, it has only the canvas and the image that is followed.
    notes: list[Note]
    stack: Stack | None = None

    def noting(self, notes: Sequence[Note]) -> "Scene":
        return replace(self, notes=[*self.notes, *notes])

    @property
    def added(self) -> list[str]:
        """The maps that its results have, and its inputs lack."""
        return lacking_relief(self.layout.canvas.exemplars) if self.stack and self.stack.covering.thickness else []

    @property
    def substances(self) -> list[list[int]]:
        """From the ground upwards. There are none if all inputs blend."""
        return [substance.sources for substance in self.stack.substances] if self.stack else []

    def batch(
        self, kind: type[Kind], pieces: Sequence[Piece], stage: Stage, render: Render | None = None, **more: Any
    ) -> Kind:
        """By default each piece is made at its own weights."""
        begin = (lambda _: render) if render else partial(self.begin, pieces)
        return kind(
            self.layout, pieces, self.notes, stage, begin, _added=self.added, _substances=self.substances, **more
        )

    def result(self, weights: Doubles | Floats, seed: int, progress: Progress, has_mask: bool = False) -> Result:
        """At one set of weights, or with one for each pixel."""
        canvas, channels = self.layout.canvas, self.layout.canvas.exemplars.channels
        if self.stack:
            maps, added, areas, mask, layers = replace(self.stack, seed=seed).at(weights, progress)
            shares = areas if has_mask or weights.ndim > 1 else weights
            maps = channels.by_role(list(maps.values())) | added
            result = result_of(canvas, maps, shares, seed, _substances=self.substances)
            if has_mask:
                return replace(result, mask=mask, orders=tuple(layer.order.copy() for layer in layers))
            return result
        mixed = mix(replace(self.layout, seed=seed), weights, progress)
        ids = {"id": mixed.ids()} if canvas.exemplars.has_ids else {}
        means = weights.reshape(-1, weights.shape[-1]).mean(0, float)
        return result_of(canvas, channels.by_role(list(mixed.maps.values())) | ids, means, seed, mixed.bounds)

    def begin(self, pieces: Sequence[Piece], indices: Sequence[int]) -> Render:
        """For pieces that have one set of weights each."""
        if not self.stack:
            prepare(self.layout, [np.array(pieces[index].weights) for index in indices])
        return lambda index, progress: self.result(np.array(pieces[index].weights), pieces[index].seed, progress)


def scene_of(canvas: Canvas, seed: int, wishes: Wishes, substances: Sequence[list[int]], covering: Covering) -> Scene:
    if len(substances) < 2:
        return Scene(*choose(canvas, seed, wishes))
    covering, parts, notes = covering.checked(canvas.exemplars, len(substances) - 1), [], []
    if covering.on == "stones":
        for source in substances[0]:
            check_stones(canvas, source, "cover.on=stones")
    for sources in substances:
        followed, alone = wishes.followed, replace(canvas, is_joint=canvas.is_joint or len(sources) == 1).only(sources)
        if followed and isinstance(followed.source, int):
            followed = GuideImage(sources.index(followed.source), []) if followed.source in sources else None
        elif sources is not substances[0]:
            followed = None
        # An input by itself is best made of its own pixels, which is quickest too.
        structure = "keep" if wishes.structure == "auto" and len(sources) == 1 else wishes.structure
        layout, reasons = choose(alone, seed, wishes._replace(structure=structure, followed=followed))
        parts.append(Substance(sources, layout))
        notes += reasons
    item = canvas.exemplars.items[substances[0][0]]
    if covering.on != "stones" and (role := relief_role(item)) != "height":
        origin = "its normals" if role == "normal" else "its joints" if item.stones else "its dark parts"
        notes.append(Note(item.name, f"has no height map, so its relief is estimated from {origin}."))
    whole = Layout(replace(canvas, is_joint=True), seed, followed=wishes.followed)
    return Scene(whole, notes, Stack(canvas, seed, parts, covering))
