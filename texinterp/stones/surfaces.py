"""One input's surface on the pattern of another. The pattern gives the relief, and whatever the surface lacks."""

from collections.abc import Collection, Mapping

import numpy as np

from texinterp.features.filters import gaussian_blurred, widely_blurred
from texinterp.features.rows import Wrap
from texinterp.images.relief import unit_normals
from texinterp.images.samples import brightness
from texinterp.options import RELIEF
from texinterp.runtime.arrays import Floats
from texinterp.stones.labels import sums_by
from texinterp.stones.nets import Net
from texinterp.stones.transfer import RIM, SHADING, Transfer, cut_places

Maps = Mapping[str, Floats]  # By role, in the inputs' own units.

FLAT = 0.006  # A colour that varies less is paint. Compression leaves about so much.
ROUGHEST = 0.25  # Of how much the pattern's height varies. Two height maps have no unit in common.
SIDES = 8  # The directions in which rims are told apart.


def _deviation(image: Floats, weights: Floats) -> float:
    """About 0, on the pixels that have weight."""
    return float(np.sqrt((np.square(image[::2]) * weights[::2]).sum(dtype=np.float64) / (weights[::2].sum() + 1e-9)))


def _with_grain(net: Net, role: str, pattern: Floats, grain: Floats) -> Floats:
    """The pattern's relief with a surface's grain, which takes the place of as much of its own."""
    inside = np.clip(net.depths / (RIM * net.width) - 0.5, 0, 1)[..., None]
    own = pattern - widely_blurred(pattern, max(1, SHADING * net.width / 2), net.wrap)
    if role == "height":
        grain = grain * np.float32(min(1, ROUGHEST * pattern.std() / (grain.std() + 1e-9)))
    replaced = min(1, _deviation(grain, inside) / (_deviation(own, inside) + 1e-9))
    found = pattern + grain - np.float32(replaced) * inside * own
    return unit_normals(found) if role == "normal" else found.clip(min(0, pattern.min()), max(1, pattern.max()))


def _rim_shading(net: Net, colour: Floats) -> Floats:
    """How much lighter the pattern's faces are towards their edges, on each side. Their own marks average out."""
    rim, grey = max(2, round(RIM * net.width)), brightness(colour)[..., 0]
    down, across = np.gradient(gaussian_blurred(net.depths, 1.5, net.wrap))
    sides = np.rint(np.arctan2(down, across) * (SIDES / 2 / np.pi)).astype(np.int32) % SIDES
    rings, weights = net.depths.clip(0, rim).astype(np.int32), net.faces[..., 0] ** 4
    bins = np.where(rings < rim, rings * SIDES + sides, rim * SIDES)
    middles = sums_by(net.labels, grey * weights * rings) / (sums_by(net.labels, weights * rings) + 1e-9)
    ratios = (sums_by(bins, grey * weights) + 1) / (sums_by(bins, middles[net.labels] * weights) + 1)
    return gaussian_blurred((ratios / ratios[-1]).clip(0.4, 1.3).astype(np.float32)[bins], 0.6, net.wrap)[..., None]


def _painted(net: Net, pattern: Floats, paint: Floats) -> Floats:
    """The faces' light and dark, about another colour."""
    grey = brightness(pattern)
    return paint + grey - np.float32((grey * net.faces).sum(dtype=np.float64) / net.faces.sum(dtype=np.float64))


def cut_from(
    net: Net, pattern: Maps, known: Collection[str], surface: Maps, wrap: Wrap, seed: int
) -> dict[str, Floats]:
    """With faces of a surface that has no stones. The joints stay. Only the `known` maps of the pattern are its own."""
    found = dict(pattern)
    places, signs = cut_places(net, next(iter(surface.values())).shape[:2], wrap, seed)
    for role, image in surface.items():
        is_grain = role in RELIEF and role in known
        own = image - widely_blurred(image, max(1.5, 2 * SHADING * net.width), wrap) if is_grain else image
        faces = places.sample(own)
        if role == "normal":
            flat = np.float32(0 if is_grain else 0.5)
            faces[..., :2] = flat + (faces[..., :2] - flat) * signs[..., ::-1]
        if is_grain:
            faces = _with_grain(net, role, pattern[role], faces)
        elif role == "color" and role in known:
            is_paint = image.std(axis=(0, 1)).max() < FLAT
            faces = _painted(net, pattern[role], faces) if is_paint else faces * _rim_shading(net, pattern[role])
            faces = faces.clip(0, max(1, image.max()))
        found[role] = pattern[role] + net.faces * (faces - pattern[role]) if role in known else faces
    return found


def transferred(transfer: Transfer, pattern: Maps, known: Collection[str], surface: Maps) -> dict[str, Floats]:
    """With the faces and the joints of a surface that has stones."""
    found, signs = dict(pattern), np.array([-1, 1], np.float32)
    for role, image in surface.items():
        if role in RELIEF and role in known:
            inside = np.clip(np.abs(transfer.own.depths) / 2 - 0.5, 0, 1)[..., None]  # Its rims are not the pattern's.
            grain = (
                image - widely_blurred(image, max(1, SHADING * transfer.own.width / 2), transfer.own.wrap)
            ) * inside
            found[role] = _with_grain(transfer.net, role, pattern[role], transfer.pieces.sample(grain))
        elif role == "normal":
            shading, grain = transfer.parts(image - np.float32(0.5))
            for part, places in (shading, transfer.warp), (grain, transfer.pieces):
                part[..., 1::-1] = transfer.turned(part[..., 1::-1] * signs, places) * signs
            found[role] = unit_normals(shading + grain + np.float32(0.5))
        else:
            found[role] = np.add(*transfer.parts(image)).clip(image.min(axis=(0, 1)), image.max(axis=(0, 1)))
    return found
