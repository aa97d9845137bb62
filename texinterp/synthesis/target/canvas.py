"""The sizes of a result: its shape, the exemplars' working shapes, and the scales."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from texinterp.barycenter.algorithms import choose_reference
from texinterp.errors import LimitError, SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.features.pyramid import halved_shape
from texinterp.features.rows import Wrap
from texinterp.images.resampling import with_shorter_side
from texinterp.images.texture import Texture
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.notes import Stage
from texinterp.synthesis.target.pyramids import Pyramids
from texinterp.synthesis.target.qualities import LAYOUT_SCALES, QUALITIES

Shape = tuple[int, int]  # Rows, columns.

MAX_INDEX = 2**31 - 1  # Atoms and input values are numbered in 32 bits.
COARSEST_PATCHES = 3  # The coarsest scale is at least so many patches wide: 12 to 23 pixels by default.


@dataclass(frozen=True, eq=False)
class Canvas:
    """The sizes of a result and of its inputs. Where things lie is up to its layout."""

    exemplars: Exemplars
    shape: Shape
    working_shape: Shape  # A multiple of the shape, if that is too small for patches.
    wrap: Wrap
    input_shapes: tuple[Shape, ...]
    scales: int
    first_searched: int  # Of the scales.
    is_joint: bool
    sketch: Shape | None
    plain_shapes: tuple[Shape, ...]  # The exemplars' shapes in the sketch's pixels, or else as `input_shapes`.
    memory: float = 0  # The bytes that each result in progress takes.

    @property
    def is_prepared(self) -> bool:
        return self.exemplars.kept.of(Pyramids).has((self.input_shapes, self.first_searched))

    @property
    def pyramids(self) -> Pyramids:
        """Their clouds and plans are there only once they are prepared."""
        exemplars, shapes, first = self.exemplars, self.input_shapes, self.first_searched
        scales = scales_within(shapes, exemplars.options.patch_size)
        return exemplars.kept.of(Pyramids).get((shapes, first), lambda: Pyramids(exemplars, shapes, scales, first))

    @property
    def plain_shape(self) -> Shape:
        """The result's, in the pixels of `plain_shapes`."""
        return self.sketch or self.working_shape

    def of(self, exemplars: Exemplars, plain_shapes: Sequence[Shape]) -> "Canvas":
        """For the same result, from other exemplars."""
        is_gradient = exemplars.options.synthesis == "gradient"
        return make_canvas(exemplars, self.shape, self.wrap, self.sketch, self.is_joint, is_gradient, plain_shapes)

    def only(self, sources: Sequence[int]) -> "Canvas":
        """For the same result, from some of its inputs."""
        if list(sources) == list(range(len(self.exemplars))):
            return self
        exemplars = self.exemplars.kept.of(Exemplars, len(self.exemplars)).get(
            list(sources), partial(self.exemplars.only, sources)
        )
        return replace(self.of(exemplars, [self.plain_shapes[source] for source in sources]), memory=self.memory)

    def reference(self, weights: Doubles, seed: int) -> int | None:
        """The exemplar that the reference algorithm starts from, if that is the barycenter."""
        options = self.exemplars.options
        return choose_reference(options.reference, weights, seed) if options.barycenter == "reference" else None

    def prepare(self, requests: Sequence[tuple[Doubles, int]] = (), told: Exemplars | None = None) -> Pyramids:
        """Do all that results of these weights and seeds share, on all threads. What is done is kept.

        The progress goes to its own exemplars, or to those that are to be `told`.
        """
        pyramids, pairs = self.pyramids, set[tuple[int, int]]()
        for weights, seed in requests:
            used, reference = np.flatnonzero(weights).tolist(), self.reference(weights, seed)
            every = combinations(sorted({*used, used[0] if reference is None else reference}), 2)
            pairs.update(pair for pair in every if reference in (None, *pair))
        progress = partial((told or self.exemplars).report, Stage.PREPARING)
        pyramids.prepare(self.scales, () if self.is_joint else pairs, progress)
        return pyramids


def scales_within(shapes: Sequence[Shape], least_side: int) -> int:
    """The scales at which all shapes keep this side; at least one."""
    scales = 1
    while min(min(halved_shape(shape, scales)) for shape in shapes) >= least_side:
        scales += 1
    return scales


def times_shape(shape: Shape | np.ndarray, factors: Sequence[float] | np.ndarray, least: int) -> Shape:
    return max(least, round(shape[0] * factors[0])), max(least, round(shape[1] * factors[1]))


def _working_shape(texture: Texture, size: int | str, output: Shape, least: int) -> Shape:
    side = min(texture.extent) if size == "native" else min(*texture.extent, *output) if size == "auto" else int(size)
    return times_shape(texture.shape, np.divide(with_shorter_side(texture.extent, side), texture.extent), least)


def make_canvas(
    exemplars: Exemplars, shape: Shape, wrap: Wrap, sketch: Shape | None, is_joint: bool, search_all: bool,
    plain: Sequence[Shape] = (),
) -> Canvas:  # fmt: skip
    """Work out the sizes, and refuse what passes a limit.

    `plain` are the exemplars' shapes, if those are not to follow from `input_size`.
    """
    options, patch = exemplars.options, exemplars.options.patch_size
    working = times_shape(shape, [-(-2 * patch // min(shape))] * 2, 1)
    wanted = 0 if options.scales in (None, "auto") else int(options.scales or 0)
    sized = zip(exemplars.textures, exemplars.input_sizes, strict=True)
    shapes = tuple(plain or [_working_shape(each, size, sketch or working, patch) for each, size in sized])
    own = tuple(times_shape(each, np.divide(working, sketch), patch) if sketch else each for each in shapes)
    searched = wanted or scales_within([working, *own], COARSEST_PATCHES * patch)
    most = 0 if search_all or exemplars.channels.is_hard else max(0, searched - LAYOUT_SCALES)
    largest, sides = max(rows * columns for rows, columns in own), QUALITIES[options.quality].looked_up_from[:most]
    first = sum(largest > (side << index) ** 2 for index, side in enumerate(sides))
    if len(own) * max(rows * columns for rows, columns in own) * exemplars.channels.count > MAX_INDEX:
        raise LimitError("input_size: the inputs hold over 2³¹ values at this size; give a smaller input_size.")
    if wanted > (fitting := scales_within([working, *own], patch)):
        raise SettingError(
            f"features.scales: {options.scales} do not fit, as the shortest side is "
            f"{min(map(min, [working, *own]))} pixels; give at most {fitting}, or auto."
        )
    return Canvas(exemplars, shape, working, wrap, own, searched, first, is_joint, sketch, shapes)
