"""The last steps of both synthesisers, and those that operations take on the maps that they have put together."""

from collections.abc import Callable, Sequence

import numpy as np

from texinterp.features.cutouts import hardened
from texinterp.features.filters import Membrane
from texinterp.features.pyramid import stacked
from texinterp.images.relief import agreeing_height
from texinterp.images.resampling import nearest, resize
from texinterp.images.samples import mean_colour, scaled
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.threads import by_rows, in_parallel
from texinterp.synthesis.postprocess.metal import harden_metal, has_hard_metal
from texinterp.synthesis.postprocess.palette import in_flat_colours, in_own_colours
from texinterp.synthesis.postprocess.smoothness import smoothed
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target

SIDE_BY_SIDE = 2 * 2048**2  # Maps are made at once up to so many pixels in all. Beyond, one at a time saves memory.
PURE = 0.002  # A painted weight this near to 1 is that input alone.


def finished(target: Target, make: Callable[[int], Floats], is_laid: bool = False) -> Maps:
    """At the canvas's shape, with the blend's colour and range, and its exemplars' smoothness and hard edges.

    Where all `is_laid` stone by stone, the joints have another share of the area, and so the mean is not the blend's.
    """
    pyramids, weights, exemplars = target.pyramids, target.local_weights(0), target.canvas.exemplars
    seed = int(np.random.default_rng(target.seed).integers(1 << 62))
    most = max(1, SIDE_BY_SIDE // int(np.prod(target.shape)))
    maps = in_parallel(
        lambda number: _with_colour(target, number, make(number), is_laid), range(len(pyramids.groups)), most
    )
    if not exemplars.channels.is_hard:
        _flatten_drawings(target, maps)
    for image, role, group in zip(maps, exemplars.channels.roles, pyramids.groups, strict=True):
        by_rows(
            np.clip, image, *(np.tile(each, (1, image.shape[1], 1)) for each in _extremes(target, group)), out=image
        )
        if role == "alpha" and not exemplars.channels.is_hard:
            coverages = [each.coverage for each in exemplars.items]
            labels, keeps_mean = target.zones(0).labels, target.free is not None or target.options.p != 2
            image[..., 0] = hardened(image[..., 0], coverages, weights, labels, target.wrap, keeps_mean, seed)
    if has_hard_metal(target.canvas):
        harden_metal(target, maps, seed)
    if (shape := target.canvas.shape) != target.shape:
        maps, weights = [resize(each, shape, smooth=True) for each in maps], nearest(weights, shape)
    if exemplars.channels.is_hard:
        image, colours = np.dstack(maps[: exemplars.channels.coloured]), [each.colours for each in exemplars.items]
        means, variances = (each[:, : image.shape[2]] for each in (pyramids.means, pyramids.variances))
        deviations = np.sqrt(variances.sum(axis=1)) + 1e-6
        image = in_own_colours(image, colours, means, deviations, weights, target.wrap, seed)
        for each, group in zip(maps[: exemplars.channels.coloured], pyramids.groups, strict=False):
            each[:] = image[..., group]
    return maps


def _extremes(target: Target, group: slice) -> tuple[Floats, Floats]:
    """The least and the greatest values that the exemplars can give together."""
    pyramids, weights = target.pyramids, target.zones(0).weights
    shares = weights if target.options.p == 2 else np.eye(len(pyramids.means))[weights.any(axis=0)]
    lows, highs = (shares @ pyramids.lows[:, group]).min(axis=0), (shares @ pyramids.highs[:, group]).max(axis=0)
    return lows.astype(np.float32), highs.astype(np.float32)


def _with_colour(target: Target, number: int, image: Floats, is_laid: bool) -> Floats:
    pyramids, zones, group = target.pyramids, target.zones(0), target.pyramids.groups[number]
    shift = zones.areas @ zones.weights @ pyramids.offsets[:, group] - mean_colour(image)
    if is_laid or target.is_drawing or target.free is not None:  # It is the colours that count, and not their mean.
        shift[:] = 0
    if target.weights.ndim == 1:
        scaled(image, 1, target.colour(group) + shift.astype(np.float32), out=image)
    else:
        image += target.colour(group) + shift.astype(np.float32)
    return smoothed(image, pyramids.grains[number], target.local_weights(0), target.wrap, _extremes(target, group))


def _flatten_drawings(target: Target, maps: Maps) -> None:
    """Where weights vary, so do the colours, and only one exemplar alone has flat ones."""
    weights = target.local_weights(0)
    for row in weights[0] if weights.shape[:2] == (1, 1) else np.eye(weights.shape[2], dtype=np.float32):
        palettes = [each for each, weight in zip(target.pyramids.palettes, row, strict=True) if weight > 0]
        if len(drawings := [each for each in palettes if each is not None]) == len(palettes):
            is_there = (np.abs(weights - row) < PURE).all(axis=2, keepdims=True)
            flat = in_flat_colours(stacked(maps), drawings, row[row > 0].tolist(), target.wrap)
            for image, group in zip(maps, target.pyramids.groups, strict=True):
                np.copyto(image, flat[..., group], where=is_there)


def with_agreeing_height(canvas: Canvas, maps: Maps, weights: Doubles) -> Maps:
    """With a height that agrees with the normals as the exemplars' do."""
    by_role, agreements = dict(zip(canvas.exemplars.channels.roles, maps, strict=True)), canvas.pyramids.agreements
    if agreements.any():
        by_role["height"] = agreeing_height(by_role, weights @ agreements, canvas.wrap)
    return list(by_role.values())


def is_pliant(canvas: Canvas, role: str) -> bool:
    """Whether a map's values may be moved smoothly. Cut-outs, metals and kept palettes have exact ones."""
    if role == "metallic":
        return not has_hard_metal(canvas)
    return role != "alpha" and not (role == "color" and canvas.exemplars.channels.is_hard)


def meeting(canvas: Canvas, maps: Maps, fixed: Maps, free: np.ndarray, radii: Sequence[float] = ()) -> Maps:
    """Maps that have strayed a little from the fixed ones: exactly those outside `free`, and bent to meet them."""
    is_fixed, joined = (~free)[..., None], []
    for new, old, role in zip(maps, fixed, canvas.exemplars.channels.roles, strict=True):
        if is_pliant(canvas, role) and (apart := (old - new) * is_fixed).any():
            bent = new + Membrane(is_fixed.astype(np.float32), canvas.wrap, radii).through(apart)
            new = np.clip(bent, min(new.min(), old.min()), max(new.max(), old.max()))
        joined.append(np.where(is_fixed, old, new))
    return joined
