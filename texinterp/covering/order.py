"""A layer's order: one grey map that says which places it takes first. It shows where that is below its share.

The order ranks a priority, as in Fournier and Sauvage's Mix-Max (2024). It depends on no weights, so with more weight a
layer only grows.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from texinterp.analysis.distances import signed_distances
from texinterp.analysis.edges import greatest_near
from texinterp.covering.settings import Covering
from texinterp.covering.substances import footholds, opponents_of, snowiness
from texinterp.exemplars.exemplar import Exemplar
from texinterp.exemplars.relief import STONE, SWELL, bumps_of, standard
from texinterp.features.components import components_of
from texinterp.features.filters import gaussian_blurred, widely_blurred
from texinterp.features.noise import drift
from texinterp.features.ranks import ranked
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.features.source_map import resized_round
from texinterp.images.relief import height_of
from texinterp.images.resampling import nearest, resize, with_shorter_side
from texinterp.images.samples import Pixels, brightness, extremes_of, mean_colour
from texinterp.runtime.arrays import Indices
from texinterp.stones.labels import basins_of, grown, renumbered, sums_by
from texinterp.stones.nets import Net

# What counts for a place, in deviations of the drifts: the layer's own blades and crumbs, the ground's hollows, its
# joints, and the places where it has the layer already. A joint outweighs all else, so that moss fills those first.
BLADES, HOLLOWS, JOINTS, FOOTHOLDS = 0.85, 0.6, 3.8, 4.5
SIDE = 512  # Widths are in the pixels of an input with this shorter side, and what is smooth is found at that size.
DUST, FRINGE = 0.45, 0.12  # The dusting of snow, and that of any other layer.
SHADE = 0.4  # Of the light, at the foot of a thick layer.


class Surface(NamedTuple):
    """One substance, as it lies all over a result."""

    maps: Mapping[str, Pixels]
    relief: str  # The role of the map that tells its relief best.
    net: Net | None
    is_cutout: bool
    pixel: float  # The result's pixels for one of `SIDE`.

    @property
    def colour(self) -> Pixels:
        return next(iter(self.maps.values()))

    @property
    def contrast(self) -> float:
        """Of its finest detail, over its lightness."""
        grey = brightness(self.colour[:SIDE, :SIDE])
        return float((grey - gaussian_blurred(grey, 2 * self.pixel, NO_WRAP)).std() / (grey.mean() + 0.05))


class Layer(NamedTuple):
    order: Pixels  # Rows × columns × 1.
    pieces: Indices | None  # The labels of those that come or go whole.
    dusting: float
    shade: float


def relief_role(item: Exemplar) -> str:
    """A derived map holds nothing new, and must not move a layer."""
    maps = item.texture.given
    telling = (role for role in ("height", "normal") if role in maps and np.ptp(extremes_of(maps[role]), axis=0).any())
    return next(telling, next(iter(maps)))


def _heights(surface: Surface, wrap: Wrap) -> Pixels:
    """In any unit. Without a map of its relief, dark counts as low."""
    image = surface.maps[surface.relief]
    return height_of(image, wrap) if surface.relief == "normal" else brightness(image)


def _octaves(plane: Pixels, finest: float, count: int, wrap: Wrap) -> Pixels:
    """Its finest bands, each with the same variance, as the outlines of real patches have."""
    blurs = [plane, *(widely_blurred(plane, finest * 2**octave, wrap) for octave in range(count))]
    bands = (standard(fine - coarse) for fine, coarse in pairwise(blurs))
    return sum(bands, np.zeros_like(plane)) / np.float32(count**0.75)


def _blades(ground: Surface, layer: Surface, wrap: Wrap, seed: list[int]) -> Pixels:
    """What stands out of the layer, and is least like the ground. A smooth one gets a ragged edge all the same."""
    apart = (mean_colour(layer.colour) - mean_colour(ground.colour)).astype(np.float32)
    typical = layer.colour @ (apart / (np.linalg.norm(apart) + 1e-9))[:, None]
    finest = max(layer.pixel, 0.7)
    blades = _octaves(_heights(layer, wrap), finest, 3, wrap) + np.float32(0.6) * _octaves(typical, finest, 3, wrap)
    noise = drift((len(blades), blades.shape[1]), seed, 16 * layer.pixel / min(blades.shape[:2]))[..., None]
    return np.float32(np.clip(layer.contrast / 0.05, 0.35, 1) / 1.3) * blades + np.float32(0.5) * noise


def _hollows(ground: Surface, wrap: Wrap) -> Pixels:
    """How well each place holds what falls on it."""
    # Wide swells are errors in a height from normals, and stains in a colour.
    widest = SIDE * (SWELL if ground.relief == "height" else STONE) * ground.pixel / min(ground.colour.shape[:2])
    depths = -standard(bumps_of(_heights(ground, wrap), widest, wrap, 0))
    if not ground.net:
        return np.float32(HOLLOWS * (2 if ground.relief == "height" else 1)) * depths  # A guess counts half.
    gaps, is_seen = 1 - ground.net.faces, ground.relief in ("height", "normal")
    joints = np.minimum(np.float32(1.5) * gaussian_blurred(gaps, max(0.8 * ground.pixel, 0.5), wrap), 1)
    shoulders = standard(widely_blurred(gaps, max(ground.net.width / 8, 1), wrap))  # From there it takes the faces.
    return np.float32(JOINTS) * joints + np.float32(HOLLOWS / 2) * (shoulders + is_seen * depths)


def _spreading(ground: Surface, layer: Surface, wrap: Wrap) -> Pixels | float:
    """It is 1 on and beside the ground's own patches of the layer, and falls off from there."""
    shape = len(ground.colour), ground.colour.shape[1]
    small = with_shorter_side(shape, max(round(min(shape) / max(2 * ground.pixel, 1)), 1))
    image = gaussian_blurred(resize(ground.colour, small, smooth=True), 0.7, wrap)
    is_like = footholds(opponents_of(image), opponents_of(mean_colour(layer.colour))) > 0
    if not is_like.any():
        return 0.0
    distances = signed_distances(is_like, wrap, 2).clip(max=0)[..., None]
    return resized_round(1 / (1 + (distances / np.float32(4)) ** 2), shape, wrap)


def _pieces_of_cutout(alpha: Pixels, wrap: Wrap) -> Indices:
    """Its leaves, each with the clear pixels round it. Where they hang together, they are parted at the narrows."""
    labels = components_of(alpha[..., 0] > 0.5, wrap).labels
    areas = sums_by(labels + 1)[1:]
    if len(areas) and areas.max() > areas.sum() / 4:
        depths = signed_distances(labels >= 0, wrap)
        basins = basins_of(-widely_blurred(depths[..., None], depths.max() / 3 + 0.5, wrap)[..., 0], wrap)
        labels = np.where(labels >= 0, basins, -1)
    return renumbered(grown(labels, wrap))


def _by_piece(labels: Indices, priority: Pixels, presence: Pixels, seed: list[int] | None) -> Pixels:
    """One order for each piece, by its mean priority and, with a seed, by chance. Only what is present counts."""
    areas = sums_by(labels, presence) + 1e-9
    means = sums_by(labels, priority * presence) / areas
    chances = np.random.default_rng(seed).normal(0, means.std() + 1e-6, len(areas)) if seed else 0
    ranking = np.argsort(chances - means, kind="stable")
    orders = np.empty(len(areas), np.float32)
    orders[ranking] = (np.cumsum(areas[ranking]) - areas[ranking] / 2) / areas.sum()
    return orders.clip(1e-4, 1 - 1e-4)[labels][..., None]


def _by_stone(net: Net, priority: Pixels, sign: int, seed: list[int] | None) -> Pixels:
    """A joint comes with the last stone beside it. With a `sign` of −1 it goes with the first."""
    orders = _by_piece(net.labels, priority, np.ones_like(priority), seed)
    radius = int(np.ceil(net.width * (1 - net.faces.mean()) / 3))
    return ranked(np.where(net.faces > 0.5, orders, sign * greatest_near(sign * orders, radius, net.wrap)))


def layer_of(ground: Surface, layer: Surface, number: int, covering: Covering, wrap: Wrap, seed: int) -> Layer:
    """For the layer of this number, from 0, and checked settings."""
    shape, given, seeds = (len(layer.colour), layer.colour.shape[1]), covering.order[number], [seed, 5, number]
    is_sunk = covering.thickness < 0  # It is laid bare, so it is the ground that ends in flakes.
    layer = layer._replace(net=None) if is_sunk else layer
    pieces, has_pieces = None, covering.on == "stones" or layer.is_cutout or bool(layer.net)
    if given is not None:
        priority = -(nearest(given, shape) if len(given) >= shape[0] else resize(given, shape, smooth=True))
        priority += np.float32(2e-4) * drift(shape, seeds)[..., None]  # It decides where that is flat.
    else:
        priority = np.zeros((*shape, 1), np.float32)
        if covering.patches:
            priority += drift(shape, seeds, covering.patches)[..., None]
        if covering.on != "stones":
            priority += np.float32(-1 if covering.on == "high" else 1) * _hollows(ground, wrap)
        if not has_pieces:
            below, above = (layer, ground) if is_sunk else (ground, layer)
            priority += np.float32(-BLADES / 2 if is_sunk else BLADES) * _blades(below, above, wrap, [*seeds, 1])
            priority += np.float32(FOOTHOLDS / (4 if ground.net else 1)) * _spreading(ground, layer, wrap)
    chance = None if given is not None else seeds
    if covering.on == "stones" and ground.net:
        pieces, order = ground.net.labels, _by_stone(ground.net, priority, -1, chance)
    elif layer.is_cutout:
        pieces = _pieces_of_cutout(alpha := layer.maps["alpha"], wrap)
        order = np.where(alpha > 0, _by_piece(pieces, priority, alpha, chance), np.float32(1))
    elif layer.net:
        pieces, order = layer.net.labels, _by_stone(layer.net, priority, 1, chance)
    else:
        order = ranked(-priority)
    return Layer(order, pieces, *_edge_of(layer, covering, pieces is not None))


def _edge_of(layer: Surface, covering: Covering, has_pieces: bool) -> tuple[float, float]:
    """Its dusting and its shade. A light powder thins out, blades and pieces cast a shade, and paint does neither."""
    contrast, colour = layer.contrast, opponents_of(mean_colour(layer.colour))
    powder = max(snowiness(colour), np.clip([(0.1 - contrast) / 0.05, (colour[0] - 0.3) / 0.2, 0.6], 0, 1).prod())
    is_crisp = contrast < 1e-3 or has_pieces or covering.thickness < 0 or covering.softness == 0
    dusting = (0 if is_crisp else max(FRINGE, DUST * powder)) if covering.dusting == "auto" else covering.dusting
    thickness = 1 if has_pieces and covering.on != "stones" else np.clip((contrast - 0.05) / 0.15, 0, 0.6)
    return float(dusting), SHADE * float(thickness) * (1 - powder) * (covering.thickness >= 0)
