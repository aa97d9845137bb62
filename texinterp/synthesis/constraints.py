"""Constraints: images that decide where things lie, while the barycenter decides how they look.

A guide stands in for a share of what the patches vote, and the search then finds atoms that suit it. An exemplar's
guide stands in for that exemplar's part of every atom, so its joints show at exactly its weight. Another guide stands
in for a share of the whole blend. Fixed pixels stand in for all of it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from texinterp.features.filters import Membrane
from texinterp.features.pyramid import lay_on, pyramid, stacked
from texinterp.runtime.arrays import Floats
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target

# Some channels of an image at a scale, which must not be changed: all at a scale that is searched, and else one map's.
Pyramid = Callable[[int, slice], Floats]

ALL = slice(None)
GUIDED_WHOLLY = 1e-3  # With less of every pixel left to vote on, the guides are the image.
FIXED = 0.2  # A coarse pixel with less of it free is fixed.


@dataclass(frozen=True, eq=False)
class Constraint:
    """A guide. Its weights are finest first, and each is rows × columns × 1, or 1 × 1 × 1 for the same all over."""

    image: Pyramid
    weights: list[Floats]  # The share that it stands in for. Where that is 0, the image is free.
    source: int | None = None  # The exemplar whose part that is, or None for the whole blend.
    is_absolute: bool = False  # Each scale counts as it is, whatever the coarser ones have become.
    membranes: list[Membrane | None] = field(default_factory=list)  # Of fixed pixels, which the free ones must join.
    fixed: Maps = field(default_factory=list)  # Those pixels' exact values.
    only_steers: bool = False  # The search follows it, but the picture is then made of the patches that were found.
    # By scale: how far it is mixed with other guides, which cancel it. Their shapes are right, and lack only contrast.
    cancelled: list[Floats] = field(default_factory=list)


Constraints = Sequence[Constraint]


def stored(images: Sequence[Floats]) -> Pyramid:
    return lambda scale, group: images[scale][..., group]


def pyramid_of(target: Target, image: Floats, colour: np.ndarray) -> Pyramid:
    """Of an image in working units, less the colour that its exemplar's pyramid lacks, or the blend's."""
    return stored(pyramid(image - colour.astype(np.float32), target.scales, target.wrap))


def weights_of(target: Target, weight: Floats | float) -> list[Floats]:
    """At each scale, from those of the finest."""
    if np.size(weight) == 1:
        return [np.full((1, 1, 1), np.ravel(weight)[0], np.float32)] * target.scales
    return pyramid(np.asarray(weight), target.scales, target.wrap)


def exemplar_guide(target: Target, source: int, maps: Maps) -> Pyramid:
    return pyramid_of(target, stacked(maps), target.pyramids.colours[source])


def fixed_pixels(target: Target, maps: Maps) -> Constraint:
    """All but the target's free pixels are these."""
    assert target.free is not None
    weights = [(free < FIXED).astype(np.float32) for free in target.free]
    membranes = [None if each.all() else Membrane(each, target.wrap) for each in weights]
    return Constraint(pyramid_of(target, stacked(maps), target.colour()), weights, None, True, membranes, maps)


def freedom(target: Target, constraints: Constraints, scale: int) -> Floats:
    """The share of each pixel that no exemplar's guide stands in for."""
    weights, free = target.local_weights(scale), np.ones((1, 1, 1), np.float32)
    for guide in constraints:
        if guide.source is not None:
            free = free - guide.weights[scale] * weights[..., guide.source, None]
    return np.maximum(free, 0)


def guides_for(constraints: Constraints, source: int | None) -> Constraints:
    return [guide for guide in constraints if guide.source == source]


def shown(constraints: Constraints) -> Constraints:
    return [each for each in constraints if not each.only_steers]


def is_wholly_guided(target: Target, constraints: Constraints) -> bool:
    return bool(freedom(target, shown(constraints), 0).max() < GUIDED_WHOLLY)


class Pull(NamedTuple):
    """What the image of one scale starts from, and is pulled back towards."""

    image: Floats
    weight: Floats
    membrane: Membrane | None

    @property
    def is_all(self) -> bool:
        """Whether it leaves nothing of this scale to be made."""
        return bool(self.weight.min() >= 1)

    def start(self, image: Floats) -> Floats:
        return self.apply(image) if self.membrane else image + self.weight / self.weight.max() * (self.image - image)

    def apply(self, image: Floats) -> Floats:
        """Free pixels beside fixed ones move along with them, or the border would be a step."""
        change = self.image - image
        return image + (self.membrane.through(change) if self.membrane else self.weight * change)


def pull_of(
    target: Target, constraints: Constraints, scale: int, coarser: Floats | None, group: slice = ALL
) -> Pull | None:
    """The detail at this scale of the constraint on the whole blend, on top of what the coarser scale has become."""
    whole = next(iter(guides_for(constraints, None)), None)
    if whole is None or not whole.weights[scale].any():
        return None
    image = whole.image(scale, group).copy()
    if coarser is not None and not whole.is_absolute:
        lay_on(image, coarser, target.wrap)
    return Pull(image, whole.weights[scale], whole.membranes[scale] if whole.fixed else None)
