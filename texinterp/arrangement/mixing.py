"""The one way from a layout and weights to a picture. The inputs are laid, and their barycenter gives the surface."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from texinterp.arrangement.faces import StoneGuide, with_stones
from texinterp.arrangement.frames import KEPT_PIXELS, in_frame, stepped, width_of
from texinterp.arrangement.layout import Layout
from texinterp.arrangement.nets import Mixed
from texinterp.arrangement.patterns import on_pattern
from texinterp.arrangement.regions import Region, regions_of, taken
from texinterp.arrangement.steering import guides_of, is_keyed, keyed_points, laying_of
from texinterp.arrangement.warps import Laying
from texinterp.exemplars.exemplar import Exemplars
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.notes import Tally
from texinterp.runtime.threads import by_rows, in_parallel, together
from texinterp.synthesis.constraints import Constraint, is_wholly_guided
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.postprocess.finishing import with_agreeing_height
from texinterp.synthesis.synthesize import synthesize
from texinterp.synthesis.target.target import Target

SEARCHING = 0.6  # Of a blend's time.


def laid_at(layout: Layout, weights: Doubles) -> Layout:
    """With its inputs on their pattern, or in the common frame of these weights."""
    canvas, pattern = layout.canvas, layout.pattern
    if not pattern:
        return in_frame(layout, stepped(layout, weights))
    sizes = canvas.shape, canvas.wrap, canvas.plain_shapes, canvas.sketch, canvas.is_joint
    key = pattern.sources, pattern.shares.tolist(), pattern.layout.followed is None, layout.seed, sizes
    shapes = replace(pattern.layout, seed=layout.seed)
    return canvas.exemplars.kept.of(Layout).get(key, lambda: on_pattern(layout, pattern, mix(shapes, pattern.shares)))


def prepare(layout: Layout, rows: Sequence[Doubles]) -> None:
    """Do the work that blends at these weights share. Each common frame prepares itself in its turn."""
    shared = [weights for weights in rows if not _is_framed(layout, weights)]
    if len(shared) > 1:
        laid_at(layout, shared[0]).canvas.prepare(
            [(weights, layout.seed) for weights in shared], layout.canvas.exemplars
        )


def _is_framed(layout: Layout, weights: Doubles) -> bool:
    shares = stepped(layout, weights)
    return any(np.count_nonzero(shares[list(group)]) > 1 for group in layout.groups)


def mix(layout: Layout, weights: Doubles | Floats, progress: Progress = lambda done: None) -> Mixed:
    """At one set of weights, or with one for each pixel."""
    means = weights.reshape(-1, weights.shape[-1]).mean(axis=0, dtype=np.float64)
    if any(map(width_of, layout.groups)) and (weights.ndim > 1 or layout.is_animated):
        return _in_regions(layout, weights, progress)
    return _mixed(laid_at(layout, means), weights, progress, layout.canvas.exemplars)


def _in_regions(layout: Layout, weights: Doubles | Floats, progress: Progress) -> Mixed:
    canvas, regions = layout.canvas, list(regions_of(layout, weights))
    tally = Tally(len(regions), progress)
    maps = {
        role: np.zeros((*canvas.shape, count), np.float32) for role, count in canvas.exemplars.channels.counts.items()
    }

    def made(region: Region) -> Mixed:
        local = np.ascontiguousarray(weights[region.box], np.float32) if weights.ndim > 1 else weights
        rows, columns, _ = next(iter(maps.values()))[region.box].shape
        part = replace(canvas, shape=(rows, columns)).of(canvas.exemplars, canvas.plain_shapes)
        framed = replace(in_frame(replace(layout, canvas=part), region.shares), is_animated=False)
        mixed = _mixed(framed, local, lambda done: None)
        tally.add(1)
        return mixed._replace(layout=Layout(part, layout.seed), laying=None)  # The frame's memory is free again.

    is_small = max(map(np.prod, [canvas.shape, *canvas.input_shapes])) <= KEPT_PIXELS
    pictures = in_parallel(made, regions) if is_small else map(made, regions)
    for number, ((_, box, claim), mixed) in enumerate(zip(regions, pictures, strict=True)):
        old, part = [image[box] for image in maps.values()], mixed.layout.canvas
        share = taken(part, old[0], next(iter(mixed.maps.values())), claim, layout.seed) if number else claim
        for image, new in zip(old, mixed.maps.values(), strict=True):
            by_rows(lambda old, new, share: old + share * (new - old), image, new, share, out=image)
    return Mixed(maps, mixed.bounds, Layout(canvas, layout.seed), weights, None)


def _mixed(layout: Layout, weights: Doubles | Floats, progress: Progress, told: Exemplars | None = None) -> Mixed:
    """Of inputs that need no frame or pattern. Those that they were made from are `told` how preparing goes."""
    canvas, target = layout.canvas, Target(layout.canvas, weights, layout.seed)

    @cache
    def steered() -> tuple[Laying | None, list[Constraint]]:
        laying = laying_of(layout, target)
        return laying, guides_of(layout, target, laying)

    is_searched = np.count_nonzero(target.mean_weights) > 1 or not (layout.quilted or layout.heaps or layout.masonry)
    if is_searched:  # The search will follow the heaps' quilts, which need no plans.
        heaps = [layout.quilting(source).pyramid for source in layout.heaps if target.mean_weights[source]]
        together(lambda: target.prepare(told), steered, *(heaps if weights.ndim == 1 else ()))
    laying, guides = steered()
    stones = [guide for guide in guides if isinstance(guide, StoneGuide)]
    points, searching = None, 0.0
    if is_wholly_guided(target, guides):
        stones = []
    elif len(stones) == np.count_nonzero(target.mean_weights):
        points = {}
    elif is_keyed(layout, target):
        points, searching = keyed_points(layout, target, lambda done: progress(SEARCHING * done)), SEARCHING
    if stones and points is not None:
        points = with_stones(target, stones, points)
    maps = synthesize(target, guides, lambda done: progress(searching + (1 - searching) * done), points)
    maps = target.pyramids.in_own_units(with_agreeing_height(canvas, maps, target.mean_weights))
    return Mixed(
        dict(zip(canvas.exemplars.channels.roles, maps, strict=True)), target.bounds(), layout, weights, laying
    )
