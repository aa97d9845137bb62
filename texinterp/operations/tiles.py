"""Tiles that join wherever their corners agree.

Each input has a base, which wraps. Each pair of inputs has an edge across and an edge down, which
start and end as the bases do. A tile takes a narrow frame from its four edges, and its inside is
made to join that frame. So two neighbours meet in the middle of one picture.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from texinterp.arrangement.choice import Wishes, choose
from texinterp.arrangement.layout import Layout
from texinterp.arrangement.leading import quilt_guides
from texinterp.arrangement.mixing import mix
from texinterp.arrangement.nets import seen_in
from texinterp.arrangement.quilts import first_kept
from texinterp.covering.layering import layered, opacities_of, softness_of
from texinterp.covering.order import Layer, layer_of
from texinterp.covering.settings import Covering
from texinterp.covering.stack import shows_stones, surface_of
from texinterp.features.filters import widely_blurred
from texinterp.features.noise import drift
from texinterp.features.pyramid import stacked
from texinterp.features.rows import NO_WRAP, Region
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels, mean_colour
from texinterp.runtime.memo import Recent
from texinterp.runtime.threads import in_parallel
from texinterp.synthesis.constraints import Constraint, exemplar_guide, fixed_pixels, weights_of
from texinterp.synthesis.postprocess.finishing import is_pliant, meeting, with_agreeing_height
from texinterp.synthesis.synthesize import synthesize
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target

Corners = tuple[int, ...]  # The inputs at top left, top right, bottom left and bottom right.

# Of a tile's shorter side, and at least so many pixels.
RIM = (1 / 128, 1)  # Is the same in all variants of one input. A wider one would be seen to repeat.
FRAME = (1 / 32, 1)  # Is shared with its neighbours where terrains meet.
MARGIN = (1 / 16, 4)  # Beyond it, so that coarse scales see how the frame goes on.
BLOTCH = 1 / 10  # Changes of tone that are wider than this show from afar, as a grid.
WANDER = 0.5  # How far smooth noise tips the shares, so that transitions are not straight.
STRAYING, OWN_COURSE = 1.5, 1 / 6  # A further variant wanders so much more, from this far inside its frame.
KEPT_VERSIONS = 4
STRIKING = 1 / 64  # The size of the features that the frame is to avoid.


class Edge(NamedTuple):
    """The joint between two tiles, from one input's corner to another's."""

    axis: int  # That it runs along.
    start: int
    end: int


def edges_of(corners: Corners) -> list[Edge]:
    """Top, bottom, left and right."""
    a, b, c, d = corners
    return [Edge(1, a, b), Edge(1, c, d), Edge(0, a, c), Edge(0, b, d)]


class _Version(NamedTuple):
    """What the tiles of one variant are made from, where terrains meet."""

    pure: dict[int, Maps]
    favours: Pixels  # They tip the shares.
    layers: dict[tuple[int, int], Layer]  # By the input below, and the one that lies on it.


def _cross_faded(version: _Version, group: list[int], shares: Pixels, place: Any) -> Maps:
    """It is exact where one of the group has all of its weight."""
    parts = shares[..., group, None] + (shares[..., group].sum(axis=2) == 0)[..., None, None]
    parts /= parts.sum(axis=2, keepdims=True)
    images = zip(*(version.pure[source] for source in group), strict=True)
    return [(np.stack([image[place] for image in stack], axis=2) * parts).sum(axis=2) for stack in images]


class TileMaker:
    """It makes what the tiles of these corners share, and then any of them, from any thread."""

    def __init__(
        self, layout: Layout, substances: Sequence[list[int]], covering: Covering, wanted: Iterable[Corners]
    ) -> None:
        canvas, seed, self._layout = layout.canvas, layout.seed, layout
        self._canvas, self._seed, self._inputs = canvas, seed, range(len(canvas.exemplars))
        self._substances, self._covering = substances, covering
        widths = (max(least, int(share * min(canvas.shape))) for share, least in (RIM, FRAME, MARGIN))
        self._rim, self._frame, self._margin = widths
        self._blotch = BLOTCH * min(canvas.shape)
        # Over these radii a tile's tone comes to meet the frame's.
        self._radii = [each for each in (self._blotch, self._blotch / 3) if each > 3]
        # Pure tiles are quilted, or the search would grow the same things out of the frame in every variant.
        # In a transition, irregular exemplars are free to grow into each other.
        self._in_transitions = choose(canvas, seed, Wishes(canvas.exemplars.options.structure, may_morph=False))[0]
        shape = canvas.shape[0] + 2 * self._margin, canvas.shape[1] + 2 * self._margin
        self._wide = replace(canvas, shape=shape, working_shape=shape, wrap=NO_WRAP)
        self._rolls, self._bases = zip(*in_parallel(self._base, self._inputs), strict=True)
        self._versions = Recent[_Version](KEPT_VERSIONS)
        mixed = sorted({edge for corners in wanted for edge in edges_of(corners) if edge.start != edge.end})
        self._edges = dict(zip(mixed, in_parallel(self._edge, mixed), strict=True))

    def tile(self, corners: Corners, variant: int) -> Maps:
        """Variant 0 of a pure tile is its base."""
        source, is_pure = corners[0], len(set(corners)) == 1
        if is_pure and (not variant or source in self._layout.quilted):
            return self._pure(source, variant, self._rim)
        return [self._inside(each).copy() for each in self._made(corners, None, [1, variant, *corners], variant)]

    def _pure(self, source: int, variant: int, rim: int) -> Maps:
        """An input's base, or another quilt of it that has the base's pixels so far in from the edges."""
        canvas, base = self._canvas, self._bases[source]
        if not (variant and source in self._layout.quilted):
            return [each.copy() for each in base]
        target = Target(canvas, np.eye(len(self._inputs))[source], self._seed)
        quilt = self._layout.quilting(source).variant(variant, self._rolls[source], rim)
        maps = self._settled(synthesize(target, [Constraint(quilt, weights_of(target, 1), source)]), source)
        return meeting(canvas, maps, base, np.pad(np.ones(np.subtract(canvas.shape, 2 * rim), bool), rim), self._radii)

    def _version(self, variant: int) -> _Version:
        """Within the frame, all are the same."""
        canvas, seed = self._canvas, self._seed

        def make() -> _Version:
            pure = dict(enumerate(in_parallel(lambda each: self._pure(each, variant, self._frame), self._inputs)))
            noise = np.dstack([drift(canvas.shape, [seed, 3, each]) for each in self._inputs])
            if variant:
                own = np.dstack([drift(canvas.shape, [seed, 4, variant, each]) for each in self._inputs])
                down, across = (
                    np.minimum(np.arange(each), np.arange(each)[::-1]) - self._frame for each in canvas.shape
                )
                share = np.clip(np.minimum.outer(down, across) / (OWN_COURSE * min(canvas.shape)), 0, 1)[..., None]
                noise += share.astype(np.float32) * (np.float32(STRAYING) * own - noise)
            return _Version(pure, np.exp(WANDER * noise), self._layers(pure) if len(self._substances) > 1 else {})

        return self._versions.get(variant, make)

    def _layers(self, pure: dict[int, Maps]) -> dict[tuple[int, int], Layer]:
        canvas, surfaces = self._canvas, {}
        for source, images in pure.items():
            maps = dict(zip(canvas.exemplars.channels.roles, images, strict=True))
            net = seen_in(maps) if shows_stones(canvas, [source], False) else None
            surfaces[source] = surface_of(canvas, source, maps, net)
        pairs = [pair for lower, upper in combinations(self._substances, 2) for pair in product(lower, upper)]
        return {
            (below, above): layer_of(
                surfaces[below], surfaces[above], 0, self._covering, canvas.wrap, self._seed + above
            )
            for below, above in pairs
        }

    def _base(self, source: int) -> tuple[tuple[int, int], Maps]:
        """Moved so that its frame has nothing striking, and by how much."""
        canvas, step = self._canvas, 1 << first_kept(self._canvas, source)
        maps = self._settled(
            canvas.pyramids.in_working_units(list(mix(self._layout, np.eye(len(self._inputs))[source]).maps.values())),
            source,
        )
        small = resize(stacked(maps), (-(-canvas.shape[0] // step), -(-canvas.shape[1] // step)))
        features = widely_blurred(small, max(0.5, STRIKING * min(small.shape[:2])), canvas.wrap)
        striking = ((features - mean_colour(features).astype(np.float32)) ** 2).sum(axis=2, keepdims=True) ** 2
        striking = widely_blurred(striking, max(0.5, 2 * self._frame / step), canvas.wrap)
        down, across = (-step * int(striking.sum(axis=1 - axis).argmin()) for axis in (0, 1))
        return (down, across), [np.roll(each, (down, across), (0, 1)) for each in maps]

    def _settled(self, maps: Maps, source: int) -> Maps:
        """A wrapping image of one exemplar, without blotches and with an agreeing height."""
        canvas = self._canvas
        for image, role in zip(maps, canvas.exemplars.channels.roles, strict=True):
            if is_pliant(canvas, role) and not canvas.pyramids.is_drawing(source):
                low, high, tones = image.min(), image.max(), widely_blurred(image, self._blotch, canvas.wrap)
                np.clip(image - tones + mean_colour(tones).astype(np.float32), low, high, out=image)
        return with_agreeing_height(canvas, maps, np.eye(len(self._inputs))[source])

    def _edge(self, edge: Edge) -> Maps:
        """A tile that lies half a side off the grid, so that the edge runs through its middle."""
        ends = edge.start, edge.end
        corners = ends * 2 if edge.axis else (edge.start, edge.start, edge.end, edge.end)
        return self._made(corners, edge.axis, [2, *edge])

    def _places(self, along: int | None) -> list[np.ndarray]:
        """The base's row and column at each of a wide image's: of a tile, or of an edge `along` an axis."""
        return [
            (np.arange(-self._margin, side + self._margin) + side // 2 * (along == 1 - axis)) % side
            for axis, side in enumerate(self._canvas.shape)
        ]

    def _inside(self, image: np.ndarray) -> np.ndarray:
        return image[self._margin : -self._margin, self._margin : -self._margin]

    def _wide_free(self, axes: Iterable[int]) -> Region:
        """All but the frame and the margin at both ends of these axes."""
        free, width = np.ones(self._wide.shape, bool), self._margin + self._frame
        for turned in (free.swapaxes(0, axis) for axis in axes):
            turned[:width] = turned[-width:] = False
        return free

    def _shares(self, corners: Corners, favours: Pixels) -> Pixels:
        """The corners' weights are level across the frame, so they go on smoothly into the neighbours."""
        ramps = []
        for side in self._canvas.shape:
            along = np.arange(-self._margin, side + self._margin, dtype=np.float32) + 0.5
            along = np.clip((along - self._frame) / (side - 2 * self._frame), 0, 1)
            ramps.append(np.stack([1 - (eased := along**2 * (3 - 2 * along)), eased]))
        inputs = np.eye(len(self._inputs), dtype=np.float32)[np.reshape(corners, (2, 2))]
        shares = np.einsum("ay,bx,abi->yxi", *ramps, inputs, optimize=True) * favours
        return np.ascontiguousarray(shares / shares.sum(axis=2, keepdims=True))

    def _set_frame(self, maps: Maps, corners: Corners) -> None:
        """From the middle of each edge's image. Where two cross, both are the corner's base."""
        width = self._margin + self._frame
        for number, edge in enumerate(edges_of(corners)):
            if edge in self._edges:
                side = self._canvas.shape[1 - edge.axis]
                rows = np.arange(width) + (side + self._margin - self._frame) * (number % 2)
                for image, strip in zip(maps, self._edges[edge], strict=True):
                    turned, source = (each.swapaxes(0, 1 - edge.axis) for each in (image, strip))
                    turned[rows] = source[rows - side * (number % 2) + side - side // 2]

    def _made(self, corners: Corners, along: int | None, stream: list[int], variant: int = 0) -> Maps:
        """The wide image of a tile, or of an edge `along` an axis."""
        wide, seed, place = self._wide, [self._seed, *stream], np.ix_(*self._places(along))
        version, first = self._version(variant), self._version(0)
        shares = self._shares(corners, version.favours[place])
        free = self._wide_free((0, 1) if along is None else (along,))
        groups = [members for group in self._substances if (members := sorted(set(group) & set(corners)))]
        fixed = self._covered(
            [_cross_faded(first, group, shares, place) for group in groups], first, groups, shares, place
        )
        if along is None:
            self._set_frame(fixed, corners)

        def blended(group: list[int]) -> Maps:
            pure = {source: [image[place] for image in version.pure[source]] for source in group}
            if len(group) == 1 < len(groups):
                return pure[group[0]]
            inner = (shares + np.float32(1e-6)) * np.isin(self._inputs, group)
            target = Target(wide, inner / inner.sum(axis=2, keepdims=True), seed, free)
            guides = quilt_guides(
                self._in_transitions, target, lambda source: exemplar_guide(target, source, pure[source])
            )
            return synthesize(target, [fixed_pixels(target, fixed), *guides])

        maps = self._covered([blended(group) for group in groups], version, groups, shares, place)
        maps = with_agreeing_height(wide, maps, shares.mean(axis=(0, 1), dtype=np.float64))
        return meeting(wide, maps, fixed, free, self._radii)

    def _covered(
        self, pictures: list[Maps], version: _Version, groups: list[list[int]], shares: Pixels, place: Any
    ) -> Maps:
        """The pictures of these groups of like inputs, laid on each other."""
        canvas, channels = self._wide, self._wide.exemplars.channels
        surfaces = [
            surface_of(canvas, group[0], dict(zip(channels.roles, maps, strict=True)), None)
            for group, maps in zip(groups, pictures, strict=True)
        ]
        layers = [version.layers[groups[0][0], members[0]] for members in groups[1:]]
        layers = [
            layer._replace(order=layer.order[place], pieces=None if layer.pieces is None else layer.pieces[place])
            for layer in layers
        ]
        totals = np.dstack([shares[..., members].sum(axis=2) for members in groups])
        softness = softness_of(self._covering, canvas.shape, channels.is_hard)
        opacities = opacities_of(surfaces, layers, totals, softness, NO_WRAP)
        return list(layered(surfaces, layers, opacities, self._covering, NO_WRAP, channels.is_hard).values())
