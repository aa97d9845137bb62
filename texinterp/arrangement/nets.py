"""The net of joints that an arrangement gives a result."""

from collections.abc import Mapping, Sequence

import numpy as np

from texinterp.arrangement.dressed import Dressed
from texinterp.arrangement.quilts import Quilting
from texinterp.arrangement.stonework import Work
from texinterp.features.pyramid import halved_shape
from texinterp.images.resampling import resize
from texinterp.runtime.arrays import Floats
from texinterp.stones.cells import CRUMB, Stones, grown
from texinterp.stones.finding import DRAWN_CRUMB
from texinterp.stones.nets import Net, net_of
from texinterp.stones.paving import stones_of_quilt
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target


def maps_of(canvas: Canvas, maps: Maps) -> dict[str, Floats]:
    """By role, and from working units to the inputs' own."""
    pyramids, roles = canvas.prepare(), canvas.exemplars.channels.roles
    return {role: each / pyramids.gains[group] for role, each, group in zip(roles, maps, pyramids.groups, strict=True)}


def net_of_quilt(quilting: Quilting, maps: Mapping[str, Floats], is_shuffled: bool = True) -> Net:
    crumb = DRAWN_CRUMB if quilting.exemplar.drawn_stones else CRUMB
    return net_of(stones_of_quilt(quilting.exemplar.whole_stones, quilting.quilt(is_shuffled), crumb)[0], maps)


def net_of_stonework(target: Target, work: Work, dressed: Sequence[Dressed], maps: Mapping[str, Floats]) -> Net:
    """It is drawn at about the size at which the stones were laid."""
    canvas = target.canvas
    scale = int(np.clip(np.log2(work.whole[0] / work.pairing.shape[0]), 0, target.scales - 1))
    weights, votes = target.local_weights(scale), np.zeros(target.shape_at(scale), np.float32)
    for each in dressed:
        own = halved_shape(canvas.input_shapes[each.source], scale)
        read = each.read(
            resize(canvas.exemplars.items[each.source].whole_stones.faces[..., None], own, smooth=True), scale
        )
        votes += weights[..., each.source] * (read[..., 0] - 0.5)
    is_face = votes >= 0
    cells = grown(np.where(is_face, dressed[0].dressing(scale).stones, -1), target.wrap)
    numbers, labels = np.unique(cells, return_inverse=True)
    stones = Stones(labels.reshape(cells.shape).astype(np.int32), is_face.astype(np.float32), target.wrap)
    return net_of(stones, maps, work.living[numbers])
