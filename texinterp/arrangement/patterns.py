"""The key `pattern`: some inputs give the stones, and every input is laid onto those before it is mixed."""

from dataclasses import replace

import numpy as np

from texinterp.arrangement.layout import Layout, Pattern
from texinterp.arrangement.nets import Mixed
from texinterp.exemplars.exemplar import Exemplar, Exemplars
from texinterp.features.source_map import SourceMap
from texinterp.images.samples import Samples, to_floats, to_integers
from texinterp.runtime.arrays import Floats
from texinterp.runtime.threads import in_parallel
from texinterp.stones.nets import Net
from texinterp.stones.surfaces import cut_from, transferred
from texinterp.stones.transfer import Transfer, grain_places, warp_onto
from texinterp.synthesis.target.canvas import Canvas


def laid_canvas(canvas: Canvas, exemplars: Exemplars) -> Canvas:
    """For inputs that have been laid, and so have the result's size."""
    return replace(canvas, sketch=None).of(exemplars, [canvas.working_shape] * len(exemplars))


def on_pattern(layout: Layout, pattern: Pattern, shapes: Mixed) -> Layout:
    """`shapes` is the picture of the pattern's inputs alone."""
    canvas, given, net = layout.canvas, layout.canvas.exemplars, shapes.net()
    assert net

    def laid(source: int) -> Exemplar:
        maps = shapes.maps if pattern.sources == [source] else _surfaced(layout, pattern, shapes, net, source)
        texture = replace(given.textures[source], maps={role: _packed(image) for role, image in maps.items()})
        relatives = [given.items[relative] for relative in dict.fromkeys([source, *pattern.sources])]
        return Exemplar(replace(texture, unusable=None, uncropped=None, derived=frozenset()), given.channels, relatives)

    return Layout(laid_canvas(canvas, given.of(in_parallel(laid, range(len(given)), most=2))), layout.seed, net=net)


def _surfaced(layout: Layout, pattern: Pattern, shapes: Mixed, net: Net, source: int) -> dict[str, Floats]:
    exemplars, shape, seed = layout.canvas.exemplars, layout.canvas.input_shapes[source], layout.seed
    item, channels = exemplars.items[source], exemplars.channels
    # A guess at the relief is no part of a surface, and the pattern's gives way to a real one.
    roles = item.texture.maps if item.texture.has_relief else item.texture.given
    maps = zip(channels.roles, channels.maps(item.texture, shape), strict=True)
    surface = {role: to_floats(samples) for role, samples in maps if role in roles}
    stones, members = item.net(surface), [exemplars.textures[member] for member in pattern.sources]
    known = {role for member in members for role in (member.given if stones and not member.has_relief else member.maps)}
    if not stones:
        return cut_from(net, shapes.maps, known, surface, item.regularity.wrap, seed)
    if shapes.laying and source in pattern.sources:  # Each stone keeps the original that gave it its shape.
        places = shapes.laying.inputs[pattern.sources.index(source)].read(
            np.moveaxis(np.indices(shape, np.float32), 0, 2), 0
        )
        warp = SourceMap(places[..., 0].astype(np.int32), places[..., 1].astype(np.int32), stones.wrap)
    else:
        warp = warp_onto(net, stones, seed)
    return transferred(Transfer(net, stones, warp, grain_places(net, stones, warp, seed)), shapes.maps, known, surface)


def _packed(image: Floats) -> Samples:
    """In half the memory, if that loses nothing that shows."""
    return to_integers(image, 16) if image.min() >= 0 and image.max() <= 1 else image
