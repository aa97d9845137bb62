"""The map of `derive=id`: one value for each stone of a result."""

from collections.abc import Mapping

import numpy as np

from texinterp.arrangement.arrangement import Arrangement
from texinterp.arrangement.common_frame import CommonFrames
from texinterp.arrangement.dressed import dressed_inputs
from texinterp.arrangement.keeping import Hold
from texinterp.arrangement.nets import has_visible_stones, net_of_quilt, net_of_stonework
from texinterp.arrangement.patterns import OnOneNet
from texinterp.arrangement.quilts import Quilting
from texinterp.arrangement.rivals import DOMINANCE
from texinterp.exemplars.exemplar import Exemplar
from texinterp.images.channels import Channels
from texinterp.images.texture import Texture
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.stones.nets import Net
from texinterp.synthesis.target.target import Target


def _laid(arrangement: Arrangement, target: Target, maps: Mapping[str, Floats]) -> tuple[Net, list[int]] | None:
    """The net that the arrangement has laid, if it holds the picture to one. Also the inputs whose stones those are."""
    weights = target.mean_weights
    if (stonework := arrangement.stonework) and weights[sources := list(stonework.stones)].any():
        if len(sources) > 1 or weights[sources[0]] >= DOMINANCE[1] or target.weights.ndim > 1:
            work = stonework.at(target, arrangement.keepings, arrangement.handover > 0)
            return net_of_stonework(target, work, dressed_inputs(target, work), maps), sources
        return None
    quilted = [
        (source, each)
        for source, each in enumerate(arrangement.keepings)
        if each and weights[source] and (each.hold is Hold.STRICT or weights[source] >= DOMINANCE[1])
    ]
    if len(quilted) == 1 and has_visible_stones(target.canvas, quilted[0][0]):
        return net_of_quilt(Quilting(target, *quilted[0]), maps, not arrangement.layout), [quilted[0][0]]
    return None


def ids_of(arrangement: Arrangement, weights: Doubles | Floats, maps: Mapping[str, Floats]) -> Floats:
    """For the maps that it gave at these weights. Where it has laid no stones, they are looked for in those."""
    canvas, seed = arrangement.canvas, arrangement.seed
    if isinstance(arrangement, OnOneNet):
        return arrangement.net.ids(seed)
    if not isinstance(arrangement, CommonFrames) and (laid := _laid(arrangement, Target(canvas, weights, seed), maps)):
        net, sources = laid
        if weights.ndim == 1:
            return net.ids(seed)
        shares = net.means(weights[..., sources].sum(axis=2, keepdims=True).astype(np.float32))
        return net.ids(seed) * (shares >= 0.5)[net.labels]
    texture = Texture("result", {role: maps[role] for role in ("color", "normal", "height") if role in maps})
    found = texture.maps and Exemplar(texture, Channels([texture], False), canvas.exemplars.convention).net(maps)
    return found.ids(seed) if found else np.zeros((*canvas.shape, 1), np.float32)


def with_ids(arrangement: Arrangement, weights: Doubles | Floats, maps: dict[str, Floats]) -> dict[str, Floats]:
    """If they are asked for."""
    return maps | {"id": ids_of(arrangement, weights, maps)} if arrangement.canvas.exemplars.has_ids else maps
