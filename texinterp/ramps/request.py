"""The task that makes a ramp: which keys it needs, and the spans between them."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texinterp.arrangement.frames import FEW_STEPS, steps_of
from texinterp.arrangement.key_weights import STEPS, clumps
from texinterp.arrangement.layout import Layout
from texinterp.arrangement.mixing import laid_at
from texinterp.arrangement.steering import laying_of
from texinterp.arrangement.warps import Laying
from texinterp.covering.settings import Covering
from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exports.players import Player
from texinterp.exports.shaders import Span
from texinterp.exports.targets import plain_name
from texinterp.images.resampling import with_shorter_side
from texinterp.operations.request import Meeting, Size, check_roomy
from texinterp.operations.scenes import Scene
from texinterp.output.batch import Batch, Piece, Render
from texinterp.output.checks import exported_roles, source_notes
from texinterp.output.result import Result
from texinterp.ramps.motion import can_move, motion_between
from texinterp.ramps.ramp import Ramp, check_player
from texinterp.ramps.spans import are_unrelated, blend_span, cover_span, in_clumps, switch_span
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.checks import check_whole
from texinterp.runtime.memory import require_memory
from texinterp.runtime.notes import Note, Stage
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.target import Target

MOST_KEYS = 33
MOTION_SIDE = 384  # Motion is found at this size, at which stones are seen.
TRACE = 1e-9  # Of the input before. It is what shows between a cut-out's leaves.


@dataclass(frozen=True, eq=False)
class RampBatch(Batch):
    """Its pieces are the keys."""

    _joined: Callable[[Sequence[Result]], Ramp]

    def ramp(self, made: dict[int, Result] | None = None) -> Ramp:
        """It adds to the keys that have been `made`, so work that was cancelled can go on."""
        keys = {} if made is None else made
        self.make(keys.__setitem__, set(range(len(self.pieces))) - set(keys))
        with self._working():
            return self._joined([keys[index] for index in sorted(keys)])

    def player(self, name: str) -> Player:
        return Player(plain_name(name), self.size, len(self.pieces), exported_roles(self.canvas.exemplars), True)

    def check_export(self, target: str, depth: int | None = None) -> list[Note]:
        check_player(target)
        return source_notes(self.canvas.exemplars, target)


@dataclass(frozen=True, eq=False)
class RampRequest:
    keys: int | str = "auto"
    _: KW_ONLY
    size: Size | None = None
    seed: int = 0
    layout: Any = None
    pattern: int | ArrayLike | None = None
    transition: str = "auto"
    on: str = Covering.on
    patches: float = Covering.patches
    dusting: float | str = Covering.dusting
    order: Any = None

    def plan(self, exemplars: Exemplars) -> RampBatch:
        if (inputs := len(exemplars)) < 2:
            raise SettingError("inputs: a ramp needs two or more, and there is one; add an input, or use task=tileset.")
        if self.keys != "auto":
            check_whole("ramp.keys", self.keys, 2, MOST_KEYS)
        scene = Meeting(**{name: value for name, value in vars(self).items() if name != "keys"}).scene(
            exemplars, is_played=True
        )
        check_roomy(canvas := scene.layout.canvas, "task=ramp")
        layouts = [_layout_of(scene, first) for first in range(inputs - 1)]
        if self.keys not in ("auto", 2) and not any(layouts):
            raise SettingError("ramp.keys: a cover needs just two; leave it out, or set transition=blend.")
        counts = [2 if not blend else _needed(blend[0]) if self.keys == "auto" else int(self.keys) for blend in layouts]
        places = [0.0, *(first + step / (count - 1) for first, count in enumerate(counts) for step in range(1, count))]
        rows = np.maximum(1 - np.abs(np.subtract.outer(places, np.arange(inputs))), 0)
        pieces = [Piece(f"keys/{index:02}", tuple(row), self.seed, 0, index) for index, row in enumerate(rows.tolist())]
        kept = len(pieces) * np.prod(canvas.shape) * (8 + 5 * exemplars.channels.count)
        require_memory(canvas.memory + kept, f"ramp.keys: {len(pieces)} keys", "lower size or ramp.keys")

        def begin(indices: Sequence[int]) -> Render:
            if not scene.stack:
                return scene.begin(pieces, indices)

            def render(index: int, progress: Callable[[float], None]) -> Result:
                traced = rows[index] + TRACE * rows[index - 1] * (index > 0 and not layouts[int(places[index - 1])])
                return replace(scene.result(traced, self.seed, progress), weights=pieces[index].weights)

            return render

        batch = RampBatch(scene.layout, pieces, scene.notes, Stage.KEYS, begin, partial(_ramp, scene, places))
        maps, guides = batch.player("").texels
        plain, compressed = _megabytes(4 * (maps + guides)), _megabytes(maps + 4 * guides)
        text = f"has {len(pieces)} keys, which take {plain} of video memory, or {compressed} compressed."
        return replace(batch, notes=[*scene.notes, Note("ramp", text, key="ramp.keys")])


def _megabytes(count: float) -> str:
    return f"{count / 1e6:,.{0 if count > 1e7 else 1}f} MB"


def _layout_of(scene: Scene, first: int) -> tuple[Layout, list[int]] | None:
    """If this input and the next blend: their layout, and the inputs that it is of."""
    if not scene.stack:
        return scene.layout, list(range(len(scene.layout.canvas.exemplars)))
    return next(
        ((layout, sources) for sources, layout in scene.stack.substances if {first, first + 1} <= set(sources)), None
    )


def _needed(layout: Layout) -> int:
    """Stones that move and clumps that change need many keys, and joints that stay fewer. Each frame needs one."""
    if layout.groups and not layout.masonry:
        return 1 + max(steps_of(layout, group) for group in layout.groups)
    stays = layout.pattern or layout.followed or layout.quilted
    return 1 + (STEPS if layout.masonry or not stays else FEW_STEPS)


def _laying(layout: Layout, weights: Doubles) -> Laying | None:
    if not layout.masonry:
        return None
    laid = laid_at(layout, weights)
    return laying_of(laid, Target(laid.canvas, weights, laid.seed))


def _ramp(scene: Scene, places: Sequence[float], keys: Sequence[Result]) -> Ramp:
    """`places` are the keys', and count in inputs."""
    canvas, weights = scene.layout.canvas, [place / places[-1] for place in places]
    is_hard, small = canvas.exemplars.channels.is_hard, with_shorter_side(canvas.shape, min(*canvas.shape, MOTION_SIDE))

    def span(number: int) -> Span:
        pair, first, ends = keys[number : number + 2], int(places[number]), (weights[number], weights[number + 1])
        if not (blend := _layout_of(scene, first)):
            assert scene.stack
            ranks = [
                next(rank for rank, sources in enumerate(scene.substances) if source in sources)
                for source in (first, first + 1)
            ]
            layers = scene.stack.at(np.mean([key.weights for key in pair], axis=0)).layers
            return cover_span(ends, layers[max(ranks) - 1], ranks[1] > ranks[0], is_hard)
        layout, sources = blend
        old, new = (_laying(layout, np.array(key.weights)[sources]) for key in pair)
        before, after = (next(iter(key.shown().values())) for key in pair)
        if old and new and can_move(old, new):
            return blend_span(ends, before, after, motion_between(old, new, small, [layout.seed, number]), is_hard)
        noise, may_jump = clumps(layout.canvas, layout.seed), layout.groups or len(layout.quilted) > 1
        if (old and new) or (may_jump and are_unrelated(before, after)):
            return switch_span(ends, before, after, None if layout.masonry or layout.quilted else noise, is_hard)
        motion = in_clumps(noise, places[number] - first, places[number + 1] - first)
        return blend_span(ends, before, after, motion, is_hard)

    names = [Path(item.name).name for item in canvas.exemplars.items]
    return Ramp(tuple(keys), tuple(weights), in_parallel(span, range(len(keys) - 1)), names)
