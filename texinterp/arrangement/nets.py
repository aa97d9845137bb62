"""A mixed picture, and the net of joints that it has."""

from typing import NamedTuple

import numpy as np

from texinterp.arrangement.layout import Layout
from texinterp.arrangement.leading import DOMINANCE
from texinterp.arrangement.quilts import Quilting
from texinterp.arrangement.warps import Laying
from texinterp.exemplars.exemplar import Exemplar
from texinterp.features.pyramid import halved_shape
from texinterp.images.channels import Channels
from texinterp.images.resampling import nearest, resize
from texinterp.images.texture import Texture
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.stones.labels import Stones, grown, renumbered
from texinterp.stones.nets import Net, net_of
from texinterp.stones.paving import stones_of_quilt
from texinterp.synthesis.target.canvas import Canvas, times_shape
from texinterp.synthesis.target.measures import Bound

VISIBLE = 3  # Pixels of the result. A narrower stone has no face apart from its joints.
DISTINCT = 12  # Pixels. Stones that are so wide still have cores, once their borders are taken off.


class Mixed(NamedTuple):
    maps: dict[str, Floats]  # By the channels' roles, in the inputs' own units.
    bounds: list[Bound]
    layout: Layout  # As it was laid.
    weights: Doubles | Floats
    laying: Laying | None

    def net(self) -> Net | None:
        """The one that was laid. Where none was, stones are looked for in the picture."""
        layout, canvas, maps = self.layout, self.layout.canvas, self.maps
        if layout.net:
            return layout.net
        if self.laying:
            return self._net_of(self.laying)
        means = self.weights.reshape(-1, self.weights.shape[-1]).mean(axis=0)
        quilted = [source for source in layout.quilted if means[source]]
        quilted += [source for source in layout.heaps if means[source] >= DOMINANCE[1]]
        if len(quilted) == 1 and has_visible_stones(canvas, quilted[0]):
            return _net_of_quilt(layout.quilting(quilted[0]), maps)
        return seen_in(maps)

    def _net_of(self, laying: Laying) -> Net:
        """It is drawn at about the size at which the stones were laid."""
        canvas = self.layout.canvas
        scale = int(np.clip(laying.scale, 0, canvas.scales - 1))
        votes, field = np.zeros((1, 1), np.float32), np.array(self.weights, np.float32, ndmin=3)
        for warped in laying.inputs:
            structure = canvas.exemplars.items[warped.source].structure
            assert structure
            shape = halved_shape(canvas.input_shapes[warped.source], scale)
            faces = warped.read(resize(structure.stones.faces[..., None], shape, smooth=True), scale)[..., 0]
            votes = votes + nearest(field[..., warped.source], (len(faces), faces.shape[1])) * (faces - 0.5)
        cells = grown(np.where(votes >= 0, laying.inputs[0].warp(scale).stones, -1), canvas.wrap)
        numbers, labels = np.unique(cells, return_inverse=True)
        stones = Stones(labels.reshape(cells.shape).astype(np.int32), (votes >= 0).astype(np.float32), canvas.wrap)
        return net_of(stones, self.maps, laying.names[numbers])

    def ids(self) -> Floats:
        """The map of `derive=id`. In a painting, only the stones that show have values."""
        if not (net := self.net()):
            return np.zeros((*self.layout.canvas.shape, 1), np.float32)
        if self.weights.ndim == 1 or self.layout.net:
            return net.ids(self.layout.seed)
        has_stones = np.array([bool(item.structure) for item in self.layout.canvas.exemplars.items], np.float32)
        are_shown = net.means((self.weights @ has_stones)[..., None].astype(np.float32)) >= 0.5
        return net.ids(self.layout.seed) * are_shown[net.labels]


def seen_in(maps: dict[str, Floats]) -> Net | None:
    texture = Texture("result", {role: maps[role] for role in ("color", "normal", "height") if role in maps})
    return Exemplar(texture, Channels([texture], False)).net(maps) if texture.maps else None


def has_visible_stones(canvas: Canvas, source: int) -> bool:
    """Whether a result would show their faces, and at least half of one."""
    if not (structure := canvas.exemplars.items[source].structure):
        return False
    extent = structure.stones.extent * canvas.input_shapes[source] / structure.stones.labels.shape
    return bool(extent.min() >= VISIBLE and (extent / 2 <= canvas.working_shape).all())


def _net_of_quilt(quilting: Quilting, maps: dict[str, Floats]) -> Net:
    """The stones are stitched at the size at which they were found, unless that is over twice that in the result."""
    assert quilting.exemplar.structure
    stones, quilt = quilting.exemplar.structure.stones, quilting.quilt()
    factor = max(2 * quilting.shape[0] / quilt.shape_for(stones.labels.shape)[0], DISTINCT / stones.extent.min())
    if factor < 1:
        shape = times_shape(stones.labels.shape, (factor, factor), 1)
        labels, faces = renumbered(nearest(stones.labels, shape)), resize(stones.faces[..., None], shape, smooth=True)
        stones = Stones(labels, faces[..., 0], stones.wrap)
    return net_of(stones_of_quilt(stones, quilt)[0], maps)
