"""Stonework: the inputs that have stones share one net of joints, in which each stone lies between its partners."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from texinterp.analysis.regularity import Regularity
from texinterp.arrangement.key_weights import LEAST_WEIGHT, STEPS, in_steps, steps_round
from texinterp.arrangement.quilts import Quilting
from texinterp.arrangement.warps import Laying, Warped
from texinterp.exemplars.exemplar import RECENT
from texinterp.features.bilinear import sampled
from texinterp.features.filters import widely_blurred
from texinterp.features.pyramid import halved_shape
from texinterp.features.rows import TORUS, Wrap
from texinterp.images.resampling import resize
from texinterp.quilting.fitting import Fit, best_fit
from texinterp.runtime.arrays import Doubles, Indices
from texinterp.runtime.threads import in_parallel
from texinterp.stones.labels import Stones
from texinterp.stones.laying import Laid
from texinterp.stones.means import Pairing
from texinterp.stones.pairing import paired
from texinterp.stones.paving import LONGEST, Paving, paving_of_bond, paving_of_heap
from texinterp.stones.shapes import Radii
from texinterp.stones.warping import Originals, Warp, warp_of
from texinterp.synthesis.target.canvas import Canvas, Shape, times_shape
from texinterp.synthesis.target.target import Target

FEWEST_ACROSS = 1.8  # Stones along each side. With fewer, one would meet itself.
NARROWEST = 5  # Pixels. A smaller stone is grain.
MARGIN = 3  # Stones: a result that need not tile is cut from one that does, and that is so much longer.
SPREAD = 0.3  # Of the largest stones' width: a painting's weights are blurred so far, as a stone has only one shape.


def extent_of(canvas: Canvas, source: int, stones: Stones) -> Doubles:
    """The height and width of an input's usual stone, in the sketch's pixels."""
    extent, item = stones.extent * canvas.plain_shapes[source] / stones.labels.shape, canvas.exemplars.items[source]
    if item.wall and item.regularity.is_near_regular:  # Planks are laid in pieces.
        along = 1 - item.wall.courses.axis
        extent[along] = min(extent[along], LONGEST * canvas.plain_shape[along])
    return extent


def fits(canvas: Canvas, source: int, stones: Stones) -> bool:
    """Whether such stones can be laid at this size."""
    extent, sides = extent_of(canvas, source, stones), canvas.plain_shape
    return bool(extent.min() >= NARROWEST and (FEWEST_ACROSS * extent * canvas.wrap <= sides).all())


class Pitches(NamedTuple):
    """Of two or more bonds whose courses follow each other along one axis. See `pitches_of`."""

    axis: int
    pitches: Mapping[int, Doubles]  # By input.


@dataclass(frozen=True, eq=False)
class Stonework:
    """What is paired depends on no weights, except that two bonds gain their courses in steps."""

    stones: Mapping[int, Stones]  # By input.
    bonds: Collection[int]
    courses: Pitches | None = None

    def at(self, target: Target, seed: int, is_animated: bool) -> Laying:
        if self.courses and (lean := self._weighted(self.courses, target.mean_weights)):
            return lean.at(target, seed, is_animated)
        canvas, sides = target.canvas, np.array(target.canvas.plain_shape, float)
        largest = np.max([extent_of(canvas, *each) for each in self.stones.items()], axis=0)
        plain = np.where(target.wrap, sides, np.ceil(sides + MARGIN * largest))
        whole, shares = times_shape(plain, target.shape / sides, 1), self._shares(target)
        fitted, items = self._fits(target, plain, shares), canvas.exemplars.items

        def quilting(source: int) -> Quilting:
            sides = np.divide(canvas.input_shapes[source], items[source].regularity.shape) * fitted[source].extent
            shape = whole if np.allclose(sides, whole, rtol=0.01) else times_shape(sides, (1, 1), 1)
            return Quilting(canvas, source, seed, tile=(shape, fitted[source]))

        def paving(quilting: Quilting) -> Paving:
            make = paving_of_bond if quilting.source in self.bonds else paving_of_heap
            made = make(self.stones[quilting.source], quilting.quilt())
            # Its stones change their size, and its joints do not.
            zoom = np.sqrt(np.prod(quilting.shape) / np.prod(whole))
            return replace(made, placed=made.placed._replace(joints=made.placed.joints * zoom))

        quiltings = list(map(quilting, self.stones))
        axis, pitches = self.courses or (0, {})
        # Of the bonds that have common courses, the heaviest comes first and leads.
        coursed = [list(self.stones).index(list(pitches)[at]) for at in np.argsort(-shares, kind="stable")]
        key = coursed[:1], [(each.source, each.key) for each in quiltings]
        pairing = canvas.exemplars.kept.of(Pairing, RECENT + 1).get(
            key, lambda: paired(in_parallel(paving, quiltings), coursed, axis, np.random.default_rng(seed))
        )
        weights = self._weights(target, pairing, whole, float(largest.mean() * target.shape[0] / sides[0]))
        keys = steps_round(weights[0], STEPS) if target.weights.ndim == 1 else ()
        living, laid = pairing.at(weights, keys)

        def warped(number: int) -> Warped:
            paved, quilted = pairing.pavings[number], quiltings[number]
            source, (originals, copying) = quilted.source, pairing.originals(weights, number)
            read = (quilted.shape, TORUS) if paved.is_bond else (canvas.input_shapes[source], self.stones[source].wrap)
            warp = partial(_warp, laid, paved, originals[living], copying[living], target.shape, whole, *read)
            return Warped(canvas, source, warp, quilted if paved.is_bond else None)

        used = np.flatnonzero(target.mean_weights[list(self.stones)]).tolist()
        return Laying(laid, living, key, np.log2(whole[0] / pairing.shape[0]), partial(in_parallel, warped, used))

    def _weighted(self, courses: Pitches, weights: Doubles) -> "Stonework | None":
        """Without the bonds that would be quilted to another's courses for nothing, if there are any."""
        kept = {source: pitch for source, pitch in courses.pitches.items() if weights[source]}
        if len(kept) in (0, len(courses.pitches)):
            return None
        stones = {source: own for source, own in self.stones.items() if source in kept or source not in courses.pitches}
        return Stonework(stones, self.bonds, Pitches(courses.axis, kept))

    def _shares(self, target: Target) -> Doubles:
        """Of the bonds that have common courses, in steps."""
        weights = target.mean_weights[list(self.courses.pitches if self.courses else ())]
        return in_steps(weights / weights.sum(), STEPS) if weights.sum() > LEAST_WEIGHT else np.eye(1, len(weights))[0]

    def _fits(self, target: Target, plain: Doubles, shares: Doubles) -> dict[int, Fit]:
        """How each input lies on a result of these sides. Bonds get one count of courses, and of stones in each."""
        found, fitted = {each: target.canvas.exemplars.items[each].regularity for each in self.stones}, {}
        for source, own in found.items():
            extent = plain / target.canvas.plain_shapes[source] * own.shape
            own = own if source in self.bonds else Regularity(shape=own.shape, wrap=own.wrap)
            fitted[source] = best_fit(own, extent, TORUS)
        if self.courses:
            pitches = {source: each * found[source].shape for source, each in self.courses.pitches.items()}
            counts = [
                fitted[source].linear.diagonal() * fitted[source].extent / each for source, each in pitches.items()
            ]
            # Every other course may be shifted, so only an even count is sure to tile.
            steps = 1 + (np.arange(2) == self.courses.axis) * (shares.max() < 1)
            common = steps * np.maximum(np.rint(np.exp(shares @ np.log(counts)) / steps), 1)
            for (source, pitch), share in zip(pitches.items(), shares, strict=True):
                fitted[source] = best_fit(found[source], common * pitch, TORUS) if share < 1 else fitted[source]
        return fitted

    def _weights(self, target: Target, pairing: Pairing, whole: Shape, width: float) -> Doubles:
        """Stones × inputs. In a painting each stone has those of the place where it lies."""
        field = np.array(target.weights[..., list(self.stones)], np.float32, ndmin=3)
        if field[..., 0].size > 1:
            small = times_shape(target.shape, [min(1, 8 / width)] * 2, 1)
            margins = np.subtract(times_shape(whole, np.divide(small, target.shape), 1), small)
            field = widely_blurred(resize(field, small, smooth=True), SPREAD * min(8, width), target.wrap)
            field = np.pad(field, [*((each // 2, each - each // 2) for each in margins), (0, 0)], "edge")
            field = np.roll(field, -(margins // 2), (0, 1))
        centres = np.mean([each.placed.centres for each in pairing.roles], axis=0)
        found = sampled(np.ascontiguousarray(field), centres, np.array(pairing.shape, float), TORUS).astype(np.float64)
        found = found.round(6).clip(0) + 1e-9 * (found.sum(axis=1, keepdims=True) < 1e-5)
        return found / found.sum(axis=1, keepdims=True)


def _warp(
    laid: Laid, paving: Paving, originals: Indices, copying: Doubles, shape: Shape, whole: Shape, own: Shape,
    wrap: Wrap, scale: int,
) -> Warp:  # fmt: skip
    """For a result of this shape, in which all the stones cover the `whole`. What is read has its `own` shape."""
    halved, read, stones = halved_shape(shape, scale), halved_shape(own, scale), paving.source
    covered, factors = np.divide(halved, shape) * whole, np.divide(read, paving.source_shape)
    places = stones.centres[originals] * factors, factors[:, None] * stones.stretches[originals]
    steps = read / covered if paving.is_bond else np.divide(read, own) * shape / halved
    radii = Radii(*(values[originals] for values in stones.radii))
    return warp_of(laid, Originals(*places, radii, copying, steps.round(9), wrap), covered, halved)
