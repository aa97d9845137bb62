"""The net of joints that an arrangement gives a result."""

from collections.abc import Mapping, Sequence

import numpy as np

from texinterp.arrangement.dressed import Dressed, Laying
from texinterp.arrangement.quilts import Quilting
from texinterp.features.pyramid import halved_shape
from texinterp.images.resampling import nearest, resize
from texinterp.runtime.arrays import Floats
from texinterp.stones.cells import Stones, grown, renumbered
from texinterp.stones.nets import Net, net_of
from texinterp.stones.paving import stones_of_quilt
from texinterp.synthesis.target.canvas import Canvas, times_shape
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target

VISIBLE = 3  # Pixels of the result. A narrower stone has no face apart from its joints.
DISTINCT = 12  # Pixels. Stones that are so wide still have cores, once their borders are taken off.
OVERSAMPLING = 2  # A net finer than this, over the result, would show in no outline.


def maps_of(canvas: Canvas, maps: Maps) -> dict[str, Floats]:
    """By role, and from working units to the inputs' own."""
    pyramids, roles = canvas.prepare(), canvas.exemplars.channels.roles
    return {role: each / pyramids.gains[group] for role, each, group in zip(roles, maps, pyramids.groups, strict=True)}


def has_visible_stones(canvas: Canvas, source: int) -> bool:
    """Whether a result would show their faces, and at least half of one."""
    if not (structure := canvas.exemplars.items[source].structure):
        return False
    stones = structure.stones
    extent = stones.extent * canvas.input_shapes[source] / stones.labels.shape
    return bool(extent.min() >= VISIBLE and (extent / 2 <= canvas.working_shape).all())


def net_of_quilt(quilting: Quilting, maps: Mapping[str, Floats], is_shuffled: bool = True) -> Net:
    """The stones are stitched at the size at which they were found, unless that is far larger than in the result."""
    assert quilting.exemplar.structure
    stones = quilting.exemplar.structure.stones
    quilt, own = quilting.quilt(is_shuffled), stones.labels.shape
    factor = max(OVERSAMPLING * quilting.shape[0] / quilt.shape_for(own)[0], DISTINCT / stones.extent.min())
    if factor < 1:
        shape = times_shape(own, (factor, factor), 1)
        labels, faces = renumbered(nearest(stones.labels, shape)), resize(stones.faces[..., None], shape, smooth=True)
        stones = Stones(labels, faces[..., 0], stones.wrap)
    return net_of(stones_of_quilt(stones, quilt)[0], maps)


def net_of_stonework(target: Target, laying: Laying, dressed: Sequence[Dressed], maps: Mapping[str, Floats]) -> Net:
    """It is drawn at about the size at which the stones were laid."""
    canvas = target.canvas
    scale = int(np.clip(laying.scale, 0, target.scales - 1))
    weights, votes = target.local_weights(scale), np.zeros(target.shape_at(scale), np.float32)
    for each in dressed:
        own = halved_shape(canvas.input_shapes[each.source], scale)
        structure = canvas.exemplars.items[each.source].structure
        assert structure
        read = each.read(resize(structure.stones.faces[..., None], own, smooth=True), scale)
        votes += weights[..., each.source] * (read[..., 0] - 0.5)
    is_face = votes >= 0
    cells = grown(np.where(is_face, dressed[0].dressing(scale).stones, -1), target.wrap)
    numbers, labels = np.unique(cells, return_inverse=True)
    stones = Stones(labels.reshape(cells.shape).astype(np.int32), is_face.astype(np.float32), target.wrap)
    return net_of(stones, maps, laying.names[numbers])
