"""The common frame of inputs whose elements correspond: the size and direction in between, to which each is warped."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from texinterp.analysis.edges import rotation
from texinterp.arrangement.key_weights import LEAST_WEIGHT, STEPS, Part, in_steps
from texinterp.arrangement.layout import Group, Layout
from texinterp.exemplars.exemplar import RECENT, Exemplar, Framed
from texinterp.exemplars.warping import warped
from texinterp.features.source_map import IDENTITY
from texinterp.images.resampling import with_shorter_side
from texinterp.images.texture import Texture
from texinterp.quilting.index import INDEX_SIDE
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.target.canvas import Canvas, Shape, times_shape

MOST_GROWTH = (1.6, 512)  # An enlarged input is cut to so many times its sides or the result's, or so many pixels more.
KEPT_PIXELS = 512**2  # The frames of smaller results and inputs are kept, with their plans.
FEW_STEPS = 4  # Where a slight error of size hardly shows, and each frame costs much.
SLIGHT = 0.6  # In e-folds of size and radians together. So few steps then miss by at most 8%, or 4°.


def width_of(group: Group) -> float:
    """How far its inputs' frames lie apart."""
    return float(np.ptp(list(group.values()), axis=0).sum())


def steps_of(layout: Layout, group: Group) -> int:
    items = layout.canvas.exemplars.items
    is_plain = len(group) == len(items) or items[next(iter(group))].regularity.is_near_regular
    return STEPS if is_plain and width_of(group) > SLIGHT else FEW_STEPS


def stepped(layout: Layout, weights: Doubles) -> Doubles:
    """Those of the frame that a blend gets. It changes in steps, as each needs new plans, and nothing moves in one."""
    shares = weights.copy()
    for group in layout.groups:
        members = list(group)
        total, steps = weights[members].sum(), steps_of(layout, group)
        shares[members] = in_steps(weights[members] / total, steps) if total >= LEAST_WEIGHT else 0
    return shares


def in_frame(layout: Layout, shares: Doubles) -> Layout:
    """With each group's inputs warped to their mean by these shares. One that has none stays as it is."""
    canvas, linears, framed = layout.canvas, dict[int, Doubles](), list[Part]()
    for group in layout.groups:
        if len(members := [source for source in group if shares[source]]) > 1:
            changes, parts = np.array([group[source] for source in members]), shares[members] / shares[members].sum()
            framed.append(Part(members, parts))
            for source, (growth, turn) in zip(members, changes - parts @ changes, strict=True):
                if abs(growth) + abs(turn) > 1e-6:
                    linears[source] = (np.exp(growth) * rotation(-turn)).round(9)
    if linears:
        sizes = canvas.shape, canvas.wrap, canvas.plain_shapes, canvas.is_joint
        key = sizes, {source: linear.tolist() for source, linear in linears.items()}
        is_kept = max(map(np.prod, [canvas.shape, *canvas.input_shapes])) <= KEPT_PIXELS
        make = partial(_canvas, canvas, linears)
        canvas = canvas.exemplars.kept.of(Canvas, RECENT).get(key, make) if is_kept else make()
    if framed:  # Of two quilts that weigh the same, the one that is shrunk is the sharper, and so it leads.
        areas = np.array([np.linalg.det(linears.get(source, IDENTITY)) for source in range(len(shares))])
        layout = replace(layout, priorities=shares * areas**0.25)
    # The objects of heaps now have one size, so one heap can lay them out for the others.
    items, members = layout.canvas.exemplars.items, [source for part in framed for source in part.sources]
    led = [source for source in members if items[source].appearance.has_things and (layout.heaps or layout.quilted)]
    quilted, heaps = sorted({*layout.quilted, *led}), [source for source in layout.heaps if source not in led]
    return replace(layout, canvas=canvas, quilted=quilted, heaps=heaps, groups=(), framed=framed)


def _canvas(canvas: Canvas, linears: Mapping[int, Doubles]) -> Canvas:
    """The linear maps take a step in the result to one in each input."""
    exemplars = canvas.exemplars

    def viewed(source: int) -> tuple[Texture, Exemplar, Shape]:
        if source in linears:
            return _viewed(canvas, source, linears[source])
        return exemplars.textures[source], exemplars.items[source], canvas.plain_shapes[source]

    textures, items, shapes = zip(*in_parallel(viewed, range(len(exemplars))), strict=True)
    framed = exemplars.of(items)
    framed.textures = textures
    return canvas.of(framed, shapes)


def _viewed(canvas: Canvas, source: int, linear: Doubles) -> tuple[Texture, Exemplar, Shape]:
    """An input's pixels at the working size, its exemplar, and its plain shape.

    The exemplar has a size of its own, so that its quilt is the same for all results in this frame.
    """
    options, channels = canvas.exemplars.options, canvas.exemplars.channels
    item, plain, least = canvas.exemplars.items[source], canvas.plain_shapes[source], options.patch_size
    sides, longest = plain / np.linalg.norm(linear, axis=1), np.maximum(plain, canvas.plain_shape)
    if linear[0, 1] and not all(item.regularity.wrap):  # It loses its corners.
        sides *= (plain / (np.abs(linear) @ sides)).min()
    fewest = min(2 * least, *plain) if options.scales in (None, "auto") else np.array(plain)  # To keep those asked for.
    most = np.minimum(MOST_GROWTH[0] * longest, longest + MOST_GROWTH[1])
    shape = times_shape(np.maximum(np.minimum(sides, most), fewest), (1, 1), least)
    # Where that is nearly the whole input it is made to be exactly so, and a tile stays one.
    linear = np.divide(item.texture.shape, plain)[:, None] * linear * np.where(np.abs(sides - shape) < 1, sides, shape)

    def texture(size: Shape) -> Texture:
        return warped(item.texture, linear / size, size, item.regularity.wrap, channels.is_hard)

    spare = max(1, min(item.texture.shape) / min(plain)) if canvas.sketch else 1
    size = with_shorter_side(shape, min(round(min(shape) * spare), INDEX_SIDE))
    view = item.views.get((linear.tolist(), size), lambda: Framed(texture(size), channels, item, linear / size))
    working = times_shape(shape, np.divide(canvas.working_shape, canvas.plain_shape), least)
    return view.texture if size == working else texture(working), view, shape
