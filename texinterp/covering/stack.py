"""A stack: substances that lie on each other. Each is one input, or a blend of like ones, and has its own layout."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from texinterp.arrangement.layout import Layout
from texinterp.arrangement.mixing import mix
from texinterp.covering.layering import layered, opacities_of, softness_of
from texinterp.covering.order import SIDE, Layer, Surface, layer_of, relief_role
from texinterp.covering.settings import Covering
from texinterp.covering.substances import is_cutout
from texinterp.covering.thickness import raised
from texinterp.exemplars.deriving import completion_of
from texinterp.features.filters import smooth_fill, widely_blurred
from texinterp.images.relief import agreeing_height
from texinterp.images.samples import Pixels
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.memo import Kept
from texinterp.runtime.notes import Tally
from texinterp.runtime.threads import in_parallel
from texinterp.stones.nets import Net
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.target.canvas import Canvas

KEPT_PIXELS = 2048**2  # Up to this size the surfaces and their orders are kept, so that a new weight is quick.
LEEWAY = 1 / 100  # Of the shorter side. A mask is blurred so far, so that a hard edge ends in the layer's own blades.


class Substance(NamedTuple):
    sources: list[int]
    layout: Layout  # Of those alone.


class Covered(NamedTuple):
    maps: dict[str, Pixels]
    added: dict[str, Pixels]  # Maps that are none of the channels' roles.
    areas: Doubles  # By input.
    mask: Pixels
    layers: list[Layer]


class _Laid(NamedTuple):
    surface: Surface
    ids: Pixels | None


def surface_of(canvas: Canvas, source: int, maps: dict[str, Pixels], net: Net | None) -> Surface:
    item = canvas.exemplars.items[source]
    return Surface(
        maps, relief_role(item), net, is_cutout(canvas.exemplars, item), min(canvas.input_shapes[source]) / SIDE
    )


def shows_stones(canvas: Canvas, sources: Sequence[int], is_asked: bool) -> bool:
    """Doubtful ones count only if that `is_asked`."""
    items = [canvas.exemplars.items[source] for source in sources]
    is_kept = canvas.exemplars.options.structure != "free" and canvas.exemplars.options.synthesis == "matching"
    return is_kept and any(item.stones or (is_asked and item.structure) for item in items)


@dataclass(frozen=True, eq=False)
class Stack:
    canvas: Canvas
    seed: int
    substances: Sequence[Substance]  # From the ground upwards.
    covering: Covering

    def at(self, weights: Doubles | Pixels, progress: Progress = lambda done: None) -> Covered:
        """At one set of weights, or with one for each pixel."""
        canvas, covering, exemplars = self.canvas, self.covering, self.canvas.exemplars
        if weights.ndim > 1 and (weights == weights[0, 0]).all():
            weights = weights[0, 0].astype(np.float64)
        field, tally = np.array(weights, np.float32, ndmin=3), Tally(len(self.substances) + 1, progress)
        shares = np.dstack([field[..., sources].sum(axis=2) for sources, _ in self.substances])
        inner = [_within(weights, sources, canvas) for sources, _ in self.substances]
        bases = [0 if covering.on == "stones" else _base_of(shares, number) for number in range(1, len(inner))]
        laid, layers = self._prepared(inner, bases, tally)
        surfaces = [surface for surface, _ in laid]
        if shares[..., 0].size > 1 and not exemplars.channels.is_hard:
            shares = (widely_blurred(shares, LEEWAY * min(canvas.shape), canvas.wrap) - np.float32(1e-3)).clip(0)
        softness = softness_of(covering, canvas.shape, exemplars.channels.is_hard)
        opacities = opacities_of(surfaces, layers, shares, softness, canvas.wrap)
        maps = layered(surfaces, layers, opacities, covering, canvas.wrap, exemplars.channels.is_hard)
        owners, bare = np.zeros((*canvas.shape, 1), np.uint8), np.ones((1, 1, 1), np.float32)
        for number, opacity in enumerate(opacities, 1):
            owners[opacity > 0.5], bare = number, bare * (1 - opacity)
        areas = np.zeros(len(exemplars))
        counts = np.bincount(owners.ravel(), minlength=len(inner))
        for (sources, _), area, parts in zip(self.substances, counts, inner, strict=True):
            areas[sources] = area / owners.size * parts.reshape(-1, len(sources)).mean(axis=0)
        if {"height", "normal"} <= maps.keys() and np.ptp(owners):
            wanted = sum(areas[sources] @ layout.canvas.pyramids.agreements for sources, layout in self.substances)
            maps["height"] = agreeing_height(maps, np.asarray(wanted), canvas.wrap)
        mask, added = np.asarray(1 - bare, np.float32), {}
        if covering.thickness:
            completion = completion_of(exemplars, areas, canvas.wrap)
            whole = maps | (completion.of(maps, exemplars.coding) if completion else {})
            whole |= raised(whole, mask, covering.thickness, canvas)
            maps, added = {role: whole.pop(role) for role in maps}, whole
        if exemplars.has_ids:
            added["id"] = np.choose(owners, [np.float32(0) if ids is None else ids for _, ids in laid])
        return Covered(maps, added, areas, mask, layers)

    def _prepared(
        self, inner: Sequence[np.ndarray], bases: Sequence[int], tally: Tally
    ) -> tuple[list[_Laid], list[Layer]]:
        """For the weights within each substance, and the substance that each layer lies on."""
        canvas, covering, kept, count = self.canvas, self.covering, self.canvas.exemplars.kept, len(self.substances)
        # An object that equals no other stands for what cannot be compared.
        keys = [
            (
                self.seed,
                layout.key,
                sources,
                covering.on == "stones",
                weights.tolist() if weights.ndim == 1 else object(),
            )
            for (sources, layout), weights in zip(self.substances, inner, strict=True)
        ]
        store = kept if np.prod(canvas.shape) <= KEPT_PIXELS else Kept()

        def surface(number: int) -> _Laid:
            made = store.of(_Laid, 2 * count).get(keys[number], lambda: self._laid(number, inner[number]))
            tally.add(1)
            return made

        def layer(number: int) -> Layer:
            given = None if covering.order[number] is None else object()
            key = keys[bases[number]], keys[number + 1], number, covering.on, covering.patches, covering.dusting, given
            surfaces = laid[bases[number]].surface, laid[number + 1].surface
            make = partial(layer_of, *surfaces, number, covering, canvas.wrap, self.seed)
            return store.of(Layer, count).get((key, covering.thickness < 0, covering.softness == 0), make)

        laid = in_parallel(surface, range(count))
        return laid, in_parallel(layer, range(count - 1))

    def _laid(self, number: int, weights: Doubles | Pixels) -> _Laid:
        canvas, (sources, layout) = self.canvas, self.substances[number]
        mixed, is_ground = mix(replace(layout, seed=self.seed), weights), number == 0
        has_stones = shows_stones(canvas, sources, is_ground and self.covering.on == "stones")
        net = mixed.net() if has_stones else None
        has_ids = canvas.exemplars.has_ids and any(canvas.exemplars.items[source].structure for source in sources)
        ids = (net.ids(self.seed) if net else mixed.ids()) if has_ids else None
        return _Laid(surface_of(canvas, sources[0], mixed.maps, net), ids)


def _base_of(shares: Pixels, number: int) -> int:
    """The lowest substance that shows beside this one. The joints of a ground that is buried must not show through."""
    meetings = (shares[::4, ::4, :number] * shares[::4, ::4, number, None]).sum(axis=(0, 1))
    return int((meetings > 0.05 * meetings.sum()).argmax())


def _within(weights: Doubles | Pixels, sources: list[int], canvas: Canvas) -> Doubles | Pixels:
    """Those of one substance's inputs among themselves. Where it has no weight, they are as they are near by."""
    if len(sources) == 1:
        return np.ones(1)
    parts, total = weights[..., sources], weights[..., sources].sum(axis=-1, keepdims=True)
    if not total.any():
        return np.full(len(sources), 1 / len(sources))
    if weights.ndim == 1:
        return (parts / total).round(9)
    field = smooth_fill(
        (parts / total.clip(1e-9)).astype(np.float32), (total > 1e-6).astype(np.float32), canvas.wrap
    ).clip(0)
    return np.ascontiguousarray(field / field.sum(axis=2, keepdims=True))
