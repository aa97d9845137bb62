"""The key `pattern`: some inputs give the stones, and the weights decide only the surface.

Every input is first laid onto the pattern's net of joints. The blend is then the barycenter of those pictures.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from texinterp.arrangement.arrangement import Arrangement
from texinterp.arrangement.dressed import dressed_inputs, stone_guides
from texinterp.arrangement.keeping import Hold, keepings_for
from texinterp.arrangement.nets import maps_of, net_of_quilt, net_of_stonework
from texinterp.arrangement.quilts import Quilting
from texinterp.exemplars.exemplar import Exemplars
from texinterp.features.source_map import SourceMap
from texinterp.images.samples import Samples, to_floats, to_integers
from texinterp.images.texture import Texture
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.threads import in_parallel
from texinterp.stones.facing import Facing, grain_places, warp_onto
from texinterp.stones.nets import Net
from texinterp.stones.surfaces import cut_from, faced_with
from texinterp.synthesis.constraints import Constraint, Pyramid
from texinterp.synthesis.optimize.multiscale import Progress
from texinterp.synthesis.target.canvas import Canvas, make_canvas
from texinterp.synthesis.target.pyramids import Maps, Pyramids
from texinterp.synthesis.target.target import Target


class Pattern(NamedTuple):
    """As it lies in a result."""

    net: Net
    maps: dict[str, Floats]  # In the inputs' own units.
    warps: dict[int, SourceMap]  # Where it lies between several inputs: the places in each of them.


class _InPlace(NamedTuple):
    """A `Reading` of an input that has been laid already."""

    source: int
    pyramids: Pyramids

    def image(self, scale: int, group: slice) -> Floats:
        return self.pyramids.channels(self.source, scale, group)

    def read(self, image: Floats, scale: int) -> Floats:
        return image


@dataclass(frozen=True, eq=False, kw_only=True)
class OnOneNet(Arrangement):
    """Its inputs have the result's size, and all have their joints in the same places."""

    net: Net

    def guides(self, target: Target) -> list[Constraint]:
        used = [_InPlace(each, target.pyramids) for each in np.flatnonzero(target.mean_weights).tolist()]
        guides = stone_guides(target, used, dict.fromkeys(range(len(self.keepings)), self.net.stones))
        # To make up for the contrast that cancels on the way would mottle the faces, which is no wear.
        return [replace(each, cancelled=[0 * scale for scale in each.cancelled]) for each in guides]


@dataclass(frozen=True, eq=False, kw_only=True)
class Patterned(Arrangement):
    """Its keepings are those of the pattern's inputs. Its `stonework` numbers only those, from 0."""

    shares: Doubles  # Of each input in the pattern.
    is_shuffled: bool

    @property
    def sources(self) -> list[int]:
        return np.flatnonzero(self.shares).tolist()

    def at(self, weights: Doubles) -> OnOneNet:
        canvas = self.canvas
        key = self.shares.tolist(), self.is_shuffled, self.seed, canvas.shape, canvas.wrap, canvas.plain_shapes
        return canvas.exemplars.kept.of(OnOneNet).get((key, canvas.sketch, canvas.is_joint), self._on_one_net)

    def prepare(self, weights: Sequence[Doubles], told: Exemplars | None = None) -> None:
        self.at(self.shares).prepare(weights, told or self.canvas.exemplars)

    def blend(self, weights: Doubles | Floats, progress: Progress = lambda done: None) -> tuple[Target, Maps]:
        return self.at(self.shares).blend(weights, progress)

    def painting(self, weights: Floats, progress: Progress) -> tuple[Canvas, Maps]:
        return self.at(self.shares).painting(weights, progress)

    def sized(self, exemplars: Exemplars) -> Canvas:
        """The canvas of inputs that have been laid."""
        own = self.canvas
        return make_canvas(
            exemplars, own.shape, own.wrap, None, own.is_joint, False, [own.working_shape] * len(exemplars)
        )

    def pattern(self) -> Pattern:
        canvas, sources = self.canvas, self.sources
        exemplars = canvas.exemplars.of([canvas.exemplars.textures[each] for each in sources])
        exemplars.items = [canvas.exemplars.items[each] for each in sources]
        shapes = [canvas.plain_shapes[each] for each in sources]
        own = make_canvas(exemplars, canvas.shape, canvas.wrap, canvas.sketch, True, False, shapes)
        target, keepings = (
            Target(own, self.shares[sources], self.seed),
            keepings_for(own, [Hold.STRICT] * len(sources), not self.is_shuffled),
        )
        if not self.stonework:
            assert keepings[0]
            quilting = Quilting(target, 0, keepings[0])
            maps = _picture(target, [quilting.pyramid(self.is_shuffled)])
            return Pattern(net_of_quilt(quilting, maps, self.is_shuffled), maps, {})
        dressed = dressed_inputs(target, work := self.stonework.at(target, keepings))
        maps, warps = _picture(target, [each.image for each in dressed]), {}
        for source, each, shape in zip(sources, dressed, own.input_shapes, strict=True) if len(sources) > 1 else ():
            rows, columns = np.moveaxis(
                each.read(np.moveaxis(np.indices(shape, np.float32), 0, 2), 0).astype(np.int32), 2, 0
            )
            warps[source] = SourceMap(rows, columns, exemplars.items[each.source].regularity.wrap)
        return Pattern(net_of_stonework(target, work, dressed, maps), maps, warps)

    def _on_one_net(self) -> OnOneNet:
        pattern, given = self.pattern(), self.canvas.exemplars
        exemplars = given.of(in_parallel(lambda source: self._laid(pattern, source), range(len(given)), most=2))
        for source, each in enumerate(exemplars.items if given.channels.is_hard else ()):
            vars(each)["colours"] = np.vstack([given.items[at].colours for at in sorted({source, *self.sources})])
        return OnOneNet(self.sized(exemplars), [None] * len(given), self.seed, net=pattern.net)

    def _laid(self, pattern: Pattern, source: int) -> Texture:
        exemplars, maps = self.canvas.exemplars, pattern.maps
        texture, channels = exemplars.textures[source], exemplars.channels
        if self.sources != [source]:
            # A guess at the relief is no part of a surface, and the pattern's gives way to a real one.
            own_roles = texture.maps if texture.has_relief else texture.given
            whole = zip(channels.roles, channels.maps(texture, self.canvas.input_shapes[source]), strict=True)
            surface = {role: to_floats(each) for role, each in whole if role in own_roles}
            own, members = exemplars.items[source].net(surface), [exemplars.textures[each] for each in self.sources]
            known = {role for each in members for role in (each.given if own and not each.has_relief else each.maps)}
            if own:
                warp = pattern.warps.get(source) or warp_onto(pattern.net, own, self.seed)
                facing = Facing(pattern.net, own, warp, grain_places(pattern.net, own, warp, self.seed))
                maps = faced_with(facing, maps, known, surface, -1 if exemplars.convention == "DX" else 1)
            else:
                maps = cut_from(pattern.net, maps, known, surface, exemplars.items[source].regularity.wrap, self.seed)
        return replace(
            texture,
            maps={role: _packed(each) for role, each in maps.items()},
            unusable=None,
            uncropped=None,
            derived=frozenset(),
        )


def _packed(image: Floats) -> Samples:
    """In half the memory, if that loses nothing that shows."""
    return to_integers(image, 16) if image.min() >= 0 and image.max() <= 1 else image


def _picture(target: Target, images: Sequence[Pyramid]) -> dict[str, Floats]:
    """The inputs' images by the target's weights."""
    pyramids, weights = target.pyramids, target.mean_weights

    def mixed(group: slice) -> Floats:
        image = target.colour(group) + sum(
            float(weight) * each(0, group) for weight, each in zip(weights, images, strict=True)
        )
        return image.clip(pyramids.lows[:, group].min(axis=0), pyramids.highs[:, group].max(axis=0))

    return maps_of(target.canvas, list(map(mixed, pyramids.groups)))
