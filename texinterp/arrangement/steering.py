"""From a layout to what steers a synthesis: guides for the inputs that it lays, and searched patches for the others."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from texinterp.arrangement.faces import InPlace, StoneGuide, stone_guides
from texinterp.arrangement.guides import cross_faded, following
from texinterp.arrangement.key_weights import MOST_PARTS, Part, clumps, dissolved, key_weights
from texinterp.arrangement.layout import Layout
from texinterp.arrangement.leading import leads_of, quilt_guides
from texinterp.arrangement.warps import Laying
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.notes import Tally
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.constraints import Constraint, Pyramid
from texinterp.synthesis.optimize.multiscale import Matches, Points, Progress, coarse_layout, matched
from texinterp.synthesis.target.target import Target

KEPT_KEYS = 65  # All those of four inputs.
SKETCH_SHARE = 0.72  # Of the sketch's side: finer scales are free. A scale of half that side is always guided.


class _Coarse(NamedTuple):
    """The picture of an input by itself."""

    image: Pyramid


def laying_of(layout: Layout, target: Target) -> Laying | None:
    if layout.masonry and target.mean_weights[list(layout.masonry.stones)].any():
        return layout.masonry.at(target, layout.seed, layout.is_animated)
    return None


def guides_of(layout: Layout, target: Target, laying: Laying | None) -> list[Constraint]:
    """What the picture must follow."""
    if layout.followed:
        return following(layout, target, layout.followed)
    if layout.net:
        used = [InPlace(source, target.pyramids) for source in np.flatnonzero(target.mean_weights).tolist()]
        in_place = stone_guides(target, used, dict.fromkeys(range(len(target.mean_weights)), layout.net.stones))
        # To make up for the contrast that cancels on the way would mottle the faces, which is no wear.
        return [replace(guide, cancelled=[0 * scale for scale in guide.cancelled]) for guide in in_place]
    guides = quilt_guides(layout, target, partial(_picture_of, layout))
    if laying and layout.masonry:
        guides += stone_guides(target, laying.inputs, layout.masonry.stones)
    if sketch := layout.canvas.sketch:
        finest = sum(min(target.shape_at(scale)) > SKETCH_SHARE * min(sketch) for scale in range(target.scales))
        guides.append(_all_together(layout, target, guides, max(finest, layout.canvas.first_searched)))
    return guides


def _picture_of(layout: Layout, source: int) -> Pyramid:
    """An input's quilt, or else what a search for it alone gives at the coarse scales."""
    if source in (*layout.quilted, *layout.heaps):
        return layout.quilting(source).pyramid()
    canvas, count = layout.canvas, len(layout.canvas.exemplars)

    def search() -> _Coarse:
        alone = Target(canvas, np.eye(count)[source], layout.seed, reference=source)
        return _Coarse(coarse_layout(alone, np.random.default_rng([layout.seed, source])))

    return canvas.pyramids.kept.of(_Coarse, 2 * count).get((layout.key, source), search).image


def _all_together(layout: Layout, target: Target, guides: Sequence[Constraint], finest: int) -> Constraint:
    pictures = {guide.reading.source: guide.image for guide in guides if isinstance(guide, StoneGuide)}
    others = [source for source in np.flatnonzero(target.mean_weights).tolist() if source not in pictures]
    pictures.update(zip(others, in_parallel(partial(_picture_of, layout), others), strict=True))
    return cross_faded(target, pictures, guides, finest)


def is_keyed(layout: Layout, target: Target) -> bool:
    """A single input has no weights to move, and descent finds no source maps to keep."""
    is_blend = target.weights.ndim == 1 and len(target.weights) > 1
    return is_blend and target.options.synthesis == "matching" and len(_parts(layout, target)) <= MOST_PARTS


def _parts(layout: Layout, target: Target) -> list[Part]:
    """Of quilted inputs in no common frame only the leader is searched for, and the plans give the others' patches."""
    parts, quilted = list(layout.framed), set(layout.quilted)
    if quilted and not any(quilted <= set(part.sources) for part in parts):
        parts = [part for part in parts if quilted.isdisjoint(part.sources)]
        parts.append(Part(list(layout.quilted), leads_of(layout, target).ravel().astype(np.float64)))
    together = {source for part in parts for source in part.sources}
    return parts + [Part([source], np.ones(1)) for source in range(len(target.weights)) if source not in together]


def keyed_points(layout: Layout, target: Target, progress: Progress) -> Points:
    """Each patch is taken from the search at one of the keys round the target's weights."""
    keyed = key_weights(parts := _parts(layout, target), target.mean_weights)
    # Patches from two keys would fray a drawing's flat shapes, so it takes the nearest key alone.
    are_drawn = target.options.palette != "keep" and all(map(target.pyramids.is_drawing, range(len(target.weights))))
    keys, shares = zip(*[max(keyed, key=lambda pair: pair[1])] if are_drawn else keyed, strict=True)
    target.prepare()
    tally = Tally(len(keys), progress)

    def points_at(key: Doubles) -> Points:
        points = _matches(layout, target, key, len(parts) > 1 and not are_drawn).points(target)
        tally.add(1)
        return points

    by_key, noise = in_parallel(points_at, keys), clumps(layout.canvas, layout.seed)
    return {scale: dissolved([points[scale] for points in by_key], shares, noise) for scale in by_key[0]}


def _matches(layout: Layout, target: Target, key: Doubles, is_shared: bool) -> Matches:
    """If the key `is_shared` with others, it follows the inputs' pictures as they do, so that all agree."""
    # With two inputs either reference gives the same barycenter, so the keys need not change with it.
    canvas, reference = layout.canvas, target.reference if len(key) > 2 else None

    def search() -> Matches:
        # Joint has no plans, so each input needs a trace of weight to be searched for.
        weights = (key + 1e-4) / (key + 1e-4).sum() if canvas.is_joint else key
        keyed = Target(canvas, weights, layout.seed, reference=reference)
        guides = guides_of(layout, keyed, laying_of(layout, keyed))
        if is_shared and not (layout.followed or canvas.sketch):
            guides.append(_all_together(layout, keyed, guides, canvas.first_searched + 1))
        return matched(keyed, guides, np.random.default_rng(layout.seed))

    return target.pyramids.kept.of(Matches, KEPT_KEYS).get((layout.key, key.round(9).tolist(), reference), search)
