"""The geometry of a result: its shape, the exemplars' working shapes and structures, and the scales."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from texinterp.barycenter.algorithms import choose_reference
from texinterp.errors import LimitError, SettingError
from texinterp.exemplars.exemplar import Exemplar, Exemplars
from texinterp.exemplars.loading import Layout
from texinterp.features.pyramid import halved_shape
from texinterp.features.rows import Wrap
from texinterp.images.resampling import with_shorter_side
from texinterp.images.texture import Texture
from texinterp.quilting.offsets import FEATURE_SIDE
from texinterp.quilting.periods import Period, fit_period
from texinterp.quilting.regularity import Regularity
from texinterp.runtime.notes import Stage
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.pyramids import Pyramids
from texinterp.synthesis.target.qualities import LAYOUT_SCALES, QUALITIES
from texinterp.transport.measure import Doubles

Shape = tuple[int, int]  # Rows, columns.

MAX_INDEX = 2**31 - 1  # Atoms and input values are numbered in 32 bits.
COARSEST_PATCHES = 3  # The coarsest scale is at least so many patches wide: 12 to 23 pixels by default.


class Structure(NamedTuple):
    """How an exemplar whose structure is preserved is laid over an output."""

    regularity: Regularity
    is_strict: bool  # It is preserved at any weight, and not only while the exemplar dominates.
    periods: tuple[Period, ...]
    scale: int  # That it is quilted at, and that the periods are of. Finer ones are read from its source map.
    sketched: tuple[Shape, Shape] | None = None  # The exemplar's shape and the output's, if it is quilted at those.

    def stretched(self, own: Shape) -> Shape:
        """The exemplar's shape at the finest scale."""
        rows, columns = (
            side if period.length == coarse else period.length << self.scale
            for period, side, coarse in zip(self.periods, own, halved_shape(own, self.scale), strict=True)
        )
        return rows, columns


@dataclass(frozen=True, eq=False)
class Canvas:
    """Everything about a result that is known before its weights and its seed."""

    exemplars: Exemplars
    shape: Shape
    working_shape: Shape  # A multiple of the shape, if that is too small for patches.
    wrap: Wrap
    input_shapes: tuple[Shape, ...]
    plain_shapes: tuple[Shape, ...]  # The same before any stretch.
    structures: tuple[Structure | None, ...]
    scales: int
    first_searched: int  # Of the scales.
    is_joint: bool
    layout: Layout | None
    sketch: Shape | None
    memory: float = 0  # The bytes that each result in progress takes.

    @property
    def is_prepared(self) -> bool:
        return self.exemplars.prepared.has((self.input_shapes, self.first_searched))

    def reference(self, weights: Doubles, seed: int) -> int | None:
        """The exemplar that the reference algorithm starts from, if that is the barycenter."""
        options = self.exemplars.options
        return choose_reference(options.reference, weights, seed) if options.barycenter == "reference" else None

    def prepare(self, requests: Sequence[tuple[Doubles, int]] = ()) -> Pyramids:
        """Do all that results of these weights and seeds share, on all threads. What is done is kept."""
        exemplars, shapes, first, pairs = self.exemplars, self.input_shapes, self.first_searched, set[tuple[int, int]]()
        scales = scales_within(shapes, exemplars.options.patch_size)
        pyramids: Pyramids = exemplars.prepared.get((shapes, first), lambda: Pyramids(exemplars, shapes, scales, first))
        for weights, seed in [] if self.is_joint else requests:
            used, reference = np.flatnonzero(weights).tolist(), self.reference(weights, seed)
            every = combinations(sorted({*used, used[0] if reference is None else reference}), 2)
            pairs.update(pair for pair in every if reference in (None, *pair))
        pyramids.prepare(self.scales, pairs, partial(exemplars.report, Stage.PREPARING))
        return pyramids


def scales_within(shapes: Sequence[Shape], least_side: int) -> int:
    """The scales at which all shapes keep this side; at least one."""
    scales = 1
    while min(min(halved_shape(shape, scales)) for shape in shapes) >= least_side:
        scales += 1
    return scales


def _times(shape: Shape, factors: Sequence[float] | np.ndarray, least: int) -> Shape:
    return max(least, round(shape[0] * factors[0])), max(least, round(shape[1] * factors[1]))


def _working_shape(texture: Texture, size: int | str, output: Shape, least: int) -> Shape:
    side = min(texture.extent) if size == "native" else min(*texture.extent, *output) if size == "auto" else int(size)
    return _times(texture.shape, np.divide(with_shorter_side(texture.extent, side), texture.extent), least)


def _structure(found: Regularity, choice: str, own: Shape, output: Shape, wrap: Wrap, scale: int) -> Structure:
    axes = zip(found.axes, halved_shape(own, scale), halved_shape(output, scale), wrap, strict=True)
    periods = tuple(fit_period(*each, found.is_near_regular) for each in axes)
    return Structure(found, found.is_near_regular or choice == "keep", periods, scale)


def make_canvas(
    exemplars: Exemplars, shape: Shape, wrap: Wrap, choice: str, layout: Layout | None, sketch: Shape | None,
    is_joint: bool, search_all: bool,
) -> Canvas:  # fmt: skip
    """Work out the geometry, and refuse what passes a limit. `choice` is as the key `structure`."""
    options, patch = exemplars.options, exemplars.options.patch_size
    working = _times(shape, [-(-2 * patch // min(shape))] * 2, 1)
    wanted = 0 if options.scales in (None, "auto") else int(options.scales or 0)
    sized = zip(exemplars.textures, exemplars.input_sizes, strict=True)
    shapes = [_working_shape(each, size, sketch or working, patch) for each, size in sized]

    def in_sketch(exemplar: Exemplar, own: Shape, sketch: Shape) -> tuple[Structure, Shape]:
        """It is quilted as finely as it and the edge features allow, whatever the result's size."""
        factor = min(min(*exemplar.texture.shape, FEATURE_SIDE) / min(own), max(1, FEATURE_SIDE / min(sketch)))
        own, output = (_times(each, (factor, factor), patch) for each in (own, sketch))
        structure = _structure(exemplar.regularity, choice, own, output, wrap, 0)
        own = structure.stretched(own)
        return structure._replace(sketched=(own, output)), _times(own, np.divide(working, output), patch)

    sketched = (
        in_parallel(lambda job: in_sketch(*job), zip(exemplars.items, shapes, [sketch] * len(shapes), strict=True))
        if sketch
        else []
    )
    plain = tuple([own for _, own in sketched] or shapes)
    searched = wanted or scales_within([working, *plain], COARSEST_PATCHES * patch)
    most = 0 if search_all or exemplars.channels.is_hard else max(0, searched - LAYOUT_SCALES)
    largest, sides = max(rows * columns for rows, columns in plain), QUALITIES[options.quality].looked_up_from[:most]
    first = sum(largest > (side << index) ** 2 for index, side in enumerate(sides))

    def laid(index: int) -> tuple[Structure | None, Shape]:
        """How an exemplar's structure is preserved, if it is, and its shape once it is stretched."""
        own, is_named = plain[index], layout is None or (isinstance(layout.source, int) and layout.source == index)
        if choice == "free" or not is_named:
            return None, own
        found = exemplars.items[index].regularity
        # An exemplar without joints to line up is quilted at half the side.
        scale = min(first, ((min(own) - 1) // (FEATURE_SIDE >> (not (found.is_near_regular or sketch)))).bit_length())
        if sketch:
            return sketched[index][0]._replace(scale=scale), own
        if not (found.is_near_regular or (layout is None and (found.has_objects or choice == "keep"))):
            return None, own
        stretched = (structure := _structure(found, choice, own, working, wrap, scale)).stretched(own)
        return (structure, stretched) if min(halved_shape(stretched, max(wanted - 1, 0))) >= patch else (None, own)

    structures, own = zip(*in_parallel(laid, range(len(plain))), strict=True)
    if len(own) * max(rows * columns for rows, columns in own) * exemplars.channels.count > MAX_INDEX:
        raise LimitError("input_size: the inputs hold over 2³¹ values at this size; give a smaller input_size.")
    if wanted > (fitting := scales_within([working, *own], patch)):
        raise SettingError(
            f"features.scales: {options.scales} do not fit, as the shortest side is "
            f"{min(map(min, [working, *own]))} pixels; give at most {fitting}, or auto."
        )
    scales = wanted or scales_within([working, *own], COARSEST_PATCHES * patch)
    return Canvas(exemplars, shape, working, wrap, own, plain, structures, scales, first, is_joint, layout, sketch)
