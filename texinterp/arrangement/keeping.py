"""How firmly an input's own structure is held, and how it is fitted to a result."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from texinterp.analysis.regularity import Regularity
from texinterp.quilting.fitting import Fit, best_fit
from texinterp.quilting.index import INDEX_SIDE
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.canvas import Canvas

KEPT_SIDE = 1024  # A quilt's pixels are kept at the scales where its exemplar has at most this shorter side.


class Hold(Enum):
    """When an input's quilt stands in for its part of the blend."""

    NEVER = auto()  # It has no quilt, and the search lays it out.
    DOMINANT = auto()  # Where it has most of the weight. Elsewhere its objects may melt into the others.
    COARSE = auto()  # At any weight, but only at coarse scales, so that the barycenter shapes each object.
    STRICT = auto()  # At any weight and scale.


class Keeping(NamedTuple):
    """How an exemplar that has a quilt is laid over a result."""

    regularity: Regularity
    hold: Hold
    fit: Fit
    side: int  # The shorter one of the exemplar's index.
    scale: int  # The quilt's pixels are kept from this one on. Finer ones are read from the exemplar when needed.


Keepings = Sequence[Keeping | None]  # By input.


def keepings_for(canvas: Canvas, holds: Sequence[Hold], is_in_place: bool = False) -> Keepings:
    """With a sketch they are the same at any size of the result."""

    def keeping_of(source: int) -> Keeping | None:
        if holds[source] is Hold.NEVER:
            return None
        exemplar, own = canvas.exemplars.items[source], min(canvas.input_shapes[source])
        found = exemplar.regularity
        extent = np.divide(canvas.sketch or canvas.working_shape, canvas.plain_shapes[source]) * found.shape
        side = min(*exemplar.texture.shape, INDEX_SIDE, INDEX_SIDE if canvas.sketch else own)
        scale = min(canvas.first_searched, ((own - 1) // KEPT_SIDE).bit_length())
        return Keeping(found, holds[source], best_fit(found, extent, canvas.wrap, is_in_place), side, scale)

    return in_parallel(keeping_of, range(len(holds)))


def held(keepings: Keepings, hold: Hold) -> list[int]:
    """The inputs that are held so."""
    return [source for source, each in enumerate(keepings) if each and each.hold is hold]
