"""An arrangement: where each input's things lie in a result of one size and seed. It gives a blend for any weights."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from texinterp.arrangement.coursework import Coursework
from texinterp.arrangement.dressed import Dressed, StoneGuide, dressed_inputs, stone_guides, with_stones
from texinterp.arrangement.guides import cross_faded, layout_guides
from texinterp.arrangement.keeping import Hold, Keepings, held
from texinterp.arrangement.key_weights import MOST_PARTS, Part, clumps, dissolved, key_weights
from texinterp.arrangement.quilts import Quilting, in_step
from texinterp.arrangement.rivals import dominant_guides, in_step_guides, leads_of, rival_guides, rivals_among
from texinterp.arrangement.stonework import Stonework
from texinterp.exemplars.exemplar import Exemplars
from texinterp.exemplars.loading import GuideImage
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.notes import Tally
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.constraints import Constraint, Pyramid, is_wholly_guided
from texinterp.synthesis.optimize.multiscale import Matches, Points, Progress, coarse_layout, matched
from texinterp.synthesis.synthesize import synthesize
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target

KEPT_KEYS = 65  # All those of four inputs.
TRACE = 1e-4  # A weight that changes nothing, but that an input counts as used.
SKETCH_SHARE = 0.72  # Of the sketch's side: finer scales are free. A scale of half that side is always guided.
SEARCHING = 0.6  # Of a blend's time.


class _Layout(NamedTuple):
    """Of an input by itself."""

    image: Pyramid


@dataclass(frozen=True, eq=False)
class Arrangement:
    """All inputs keep their own sizes and directions. In a common frame, those are the warped inputs'."""

    canvas: Canvas
    keepings: Keepings
    seed: int
    layout: GuideImage | None = None
    stonework: Stonework | Coursework | None = None
    alike: Sequence[Part] = ()  # The inputs that were warped to each other, the least changed first.
    priorities: Doubles | None = None  # In choosing a leader, they stand in for the weights.
    handover: float = 0  # See `leads_of`.

    def at(self, weights: Doubles) -> "Arrangement":
        """The one that holds for these weights."""
        return self

    def prepare(self, weights: Sequence[Doubles], told: Exemplars | None = None) -> None:
        """Do the work that blends at these weights share. See `Canvas.prepare`."""
        self.canvas.prepare([(each, self.seed) for each in weights], told)

    def blend(self, weights: Doubles | Floats, progress: Progress = lambda done: None) -> tuple[Target, Maps]:
        """At one set of weights, or with one for each pixel."""
        target = Target(self.canvas, weights, self.seed)
        guides = self.guides(target)
        stones = [each for each in guides if isinstance(each, StoneGuide)]
        if is_wholly_guided(target, guides):
            return target, synthesize(target, guides, progress)
        if len(stones) == np.count_nonzero(target.mean_weights):
            return target, synthesize(target, guides, progress, with_stones(target, stones, {}))
        if not self._is_keyed(target) or len(parts := self._parts(target)) > MOST_PARTS:
            return target, synthesize(target, guides, progress)
        points = self._keyed_points(target, parts, lambda done: progress(SEARCHING * done))
        points = with_stones(target, stones, points) if stones else points
        return target, synthesize(target, guides, lambda done: progress(SEARCHING + (1 - SEARCHING) * done), points)

    def _keyed_points(self, target: Target, parts: Sequence[Part], progress: Progress) -> Points:
        """Each patch is taken from the search at one of the keys round the target's weights."""
        keyed = key_weights(parts, target.mean_weights)
        # Patches from two keys would fray a drawing's flat shapes, so it takes the nearest key alone.
        are_drawn = target.options.palette != "keep" and all(map(target.pyramids.is_drawing, range(len(self.keepings))))
        keys, shares = zip(*[max(keyed, key=lambda each: each[1])] if are_drawn else keyed, strict=True)
        tally = Tally(len(keys), progress)

        def points_at(key: Doubles) -> Points:
            found = self._matches(target, key, len(parts) > 1 and not are_drawn).points(target)
            tally.add(1)
            return found

        found, noise = in_parallel(points_at, keys), clumps(self.canvas, self.seed)
        return {scale: dissolved([each[scale] for each in found], shares, noise) for scale in found[0]}

    def painting(self, weights: Floats, progress: Progress) -> tuple[Canvas, Maps]:
        """With weights for each pixel."""
        return self.canvas, self.blend(weights, progress)[1]

    def alone(self, source: int) -> Maps:
        """One input, with no regard to the others. A layout is the first's, unless it names another."""
        target = Target(self.canvas, np.eye(len(self.keepings))[source], self.seed)
        is_followed = self.layout and (self.layout.is_of(source) or (self.layout.is_image and source == 0))
        return synthesize(target, self.guides(target) if is_followed else self._own_guides(target))

    def guides(self, target: Target) -> list[Constraint]:
        """What the picture must follow: the user's layout, or else the inputs' quilts."""
        return layout_guides(target, self.keepings, self.layout) if self.layout else self._own_guides(target)

    def quilt_guides(self, target: Target) -> list[Constraint]:
        """Those that stand in for one input's part."""
        used = np.flatnonzero(target.mean_weights).tolist()
        guides = dominant_guides(target, self.keepings, quilt_of := partial(self._layout_of, target))
        if self.stonework and any(each in used for each in self._paired):
            dressed = dressed_inputs(target, self.stonework.at(target, self.keepings, self.handover > 0))
            guides += stone_guides(target, dressed, self.stonework.stones)
        for rivals in self._rivals:
            if quilts := self._in_step(target, rivals):
                guides += in_step_guides(target, quilts)
            else:
                guides += rival_guides(target, self.keepings, rivals, self._leads(target, rivals), quilt_of)
        return guides

    @property
    def _paired(self) -> Collection[int]:
        """The inputs whose stones turn into each other."""
        return self.stonework.stones if self.stonework and len(self.stonework.stones) > 1 else ()

    @property
    def _rivals(self) -> list[list[int]]:
        return rivals_among([None if at in self._paired else each for at, each in enumerate(self.keepings)])

    def _own_guides(self, target: Target) -> list[Constraint]:
        guides = self.quilt_guides(target)
        if sketch := self.canvas.sketch:
            finest = sum(min(target.shape_at(each)) > SKETCH_SHARE * min(sketch) for each in range(target.scales))
            guides.append(self._cross_faded(target, guides, max(finest, self.canvas.first_searched)))
        return guides

    def _leads(self, target: Target, rivals: Sequence[int]) -> Floats:
        return leads_of(target, rivals, target.weights if self.priorities is None else self.priorities, self.handover)

    def _in_step(self, target: Target, rivals: Sequence[int]) -> dict[int, Pyramid]:
        """Rivals that have one lattice in their common frame need no leader, if their joints can be made to meet."""
        for sources, _ in self.alike:
            used = {each for each in rivals if target.mean_weights[each]}
            walls = {each: keeping for each in sources if each in rivals and (keeping := self.keepings[each])}
            are_exact = all(each.regularity.has_exact_lattice for each in walls.values())
            if len(walls) > 1 and used and used <= set(walls) and are_exact and all(target.wrap):
                return in_step([Quilting(target, *each) for each in walls.items()])
        return {}

    def _layout_of(self, target: Target, source: int) -> Pyramid:
        """An input's stones or quilt, or else what a search for it alone gives at the coarse scales."""
        stonework = self.stonework if self.stonework and source in self.stonework.stones else None
        if (keeping := self.keepings[source]) and not stonework:
            return Quilting(target, source, keeping).pyramid()

        def make() -> _Layout:
            alone = Target(self.canvas, np.eye(len(self.keepings))[source], self.seed, reference=source)
            if stonework:
                (warp,) = stonework.at(alone, self.keepings).warps
                return _Layout(Dressed(alone, warp, alone.canvas.first_searched).image)
            return _Layout(coarse_layout(alone, np.random.default_rng([self.seed, source])))

        return target.pyramids.kept.of(_Layout, 2 * len(self.keepings)).get((self._identity, source), make).image

    def _cross_faded(self, target: Target, own: Sequence[Constraint], finest: int) -> Constraint:
        layouts = {each.dressed.source: each.image for each in own if isinstance(each, StoneGuide)}
        others = [each for each in np.flatnonzero(target.mean_weights).tolist() if each not in layouts]
        layouts.update(zip(others, in_parallel(partial(self._layout_of, target), others), strict=True))
        return cross_faded(target, layouts, own, finest)

    def _is_keyed(self, target: Target) -> bool:
        """A single input has no weights to move, and descent finds no source maps to keep."""
        return target.weights.ndim == 1 and len(self.keepings) > 1 and target.options.synthesis == "matching"

    def _parts(self, target: Target) -> list[Part]:
        """Of rivals only the leader is searched for, and the plans then give the others' patches."""
        parts, taken = list[Part](), set[int]()
        for rivals in [] if self.layout else self._rivals:
            if not self._in_step(target, rivals):
                parts.append(Part(rivals, self._leads(target, rivals).ravel().astype(np.float64)))
                taken.update(rivals)
        parts += [each for each in self.alike if taken.isdisjoint(each.sources)]
        taken.update(source for each in parts for source in each.sources)
        return parts + [Part([each], np.ones(1)) for each in range(len(self.keepings)) if each not in taken]

    def _matches(self, target: Target, key: Doubles, is_shared: bool) -> Matches:
        """If the key `is_shared` with others, it follows the inputs' layouts as they do, so that all agree."""
        # With two inputs either reference gives the same barycenter, so the keys need not change with it.
        reference = target.reference if len(key) > 2 else None

        def search() -> Matches:
            weights = (key + TRACE) / (key + TRACE).sum() if self.canvas.is_joint else key  # Joint has no plans.
            own = Target(self.canvas, weights, self.seed, reference=reference)
            guides = replace(self, priorities=None).guides(own)
            if is_shared and not (self.layout or self.canvas.sketch):
                guides.append(self._cross_faded(own, guides, self.canvas.first_searched + 1))
            return matched(own, guides, np.random.default_rng(self.seed))

        return target.pyramids.kept.of(Matches, KEPT_KEYS).get(
            (self._identity, key.round(9).tolist(), reference), search
        )

    @property
    def _identity(self) -> object:
        """The same for two arrangements of the same inputs, if they lay them out in the same way."""
        canvas, holds = self.canvas, [held(self.keepings, each) for each in Hold]
        layout = self.layout and (self.layout if self.layout.is_image else self.layout.source)
        return (
            canvas.working_shape,
            canvas.wrap,
            canvas.sketch,
            canvas.is_joint,
            self.seed,
            self.handover,
            holds,
            self.stonework and list(self.stonework.stones),
            layout,
        )
