"""The guides of one result: from exemplars whose structure is preserved, a sketch, a layout, or the frame before."""

from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np

from texinterp.exemplars.loading import GuideImage
from texinterp.features.filters import blurred
from texinterp.features.pyramid import pyramid
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.images.resampling import resize
from texinterp.images.samples import brightness, mean_colour
from texinterp.runtime.arrays import Floats
from texinterp.runtime.threads import by_rows, in_parallel
from texinterp.synthesis.constraints import ALL, Constraint, Pyramid, pyramid_of, stored, weights_of
from texinterp.synthesis.quilts import Quilting
from texinterp.synthesis.target.target import Target
from texinterp.transport.gaussian import gaussian_barycenter, gaussian_map, regularised

OBJECT_WEIGHTS = (0.5, 0.85)  # Between these an exemplar's objects go from free to guided, so that blends do not jump.
HANDOVER = 1 / 40  # Of the shorter side: where two structures meet in a painting, one gives way over this width.
FRAME_HANDOVER = 0.25  # The same in a morph, as the difference of their shares: about 6 frames of 24.
FOLLOWING = (0.8, 0.95, 1.0)  # Finest first: a follower keeps some of its own grain, and none of its larger shapes.
HEAPED = (0.0, 0.2, 0.7, 1.0)  # In a common frame a heap's quilt gives the layout, and the barycenter all finer things.
IN_STEP = (0.85, 1.0)  # Two quilts' grains would cancel, so some of the finest is left to the barycenter.
RIDGE = 0.01  # A grey leader's rounding is not blown up into a follower's colours.
INPUT_LAYOUT_SIDE = 128  # An input is followed down to the scale with this shorter side: its stones stay in place.
IMAGE_LAYOUT_SIDE = 32  # Another image gives only its masses of light and dark.
LAYOUT_WEIGHT = 0.5
SKETCH_WEIGHT = 0.4  # Less lets features wander as the weights move, and more shows the cross-fade.
SKETCH_SHARE = 0.72  # Of the sketch's side: finer scales are free. A scale of half that side is always guided.
SEAM_MARGIN = 0.12  # Of each side that must wrap and does not yet: the output is free there, to close the seam.
FRAME_WEIGHT = 0.05  # Over the root of the step in weights: 0.24 for 24 frames. More makes structures lag.
MOST_FRAME_WEIGHT = 0.6


def guides_for(target: Target, layout: GuideImage | None, is_frame: bool = False) -> list[Constraint]:
    """What decides where things lie: the sketch, the layout, or else the exemplars' structures."""
    if target.canvas.sketch:
        used = np.flatnonzero(target.mean_weights).tolist()
        quilts = dict(zip(used, in_parallel(lambda source: Quilting(target, source).pyramid(), used), strict=True))
        own = _in_step(target) or structure_guides(target, quilts.__getitem__)
        return [*own, _sketch_guide(target, quilts, own, int(SKETCH_SHARE * min(target.canvas.sketch)))]
    if layout is None:
        return _in_step(target) or structure_guides(target, lambda source: Quilting(target, source).pyramid(), is_frame)
    if not isinstance(source := layout.source, int):
        return [_layout_guide(target, brightness(resize(source, target.shape)), False, target.wrap)]
    if structure := target.canvas.structures[source]:
        own_order, seams = Quilting(target, source).pyramid(is_shuffled=False), NO_WRAP
        image = own_order(structure.scale, ALL)
    else:
        image, wraps = target.pyramids.image(0, source), target.canvas.exemplars.items[source].regularity.wrap
        own_order = stored(pyramid(image, target.scales, target.wrap))
        seams = target.wrap[0] and not wraps[0], target.wrap[1] and not wraps[1]
    guides = [_layout_guide(target, resize(image, target.shape), True, seams)]
    if (structure or image.shape[:2] == target.shape) and target.options.structure != "free":
        guides.append(Constraint(own_order, weights_of(target, _presence(target.shape, seams)), source))
    return guides


def structure_guides(target: Target, image_of: Callable[[int], Pyramid], is_frame: bool = False) -> list[Constraint]:
    """Of the strictly preserved exemplars only one leads at a place, so that there is no double grid. Others follow it.

    In a morph, the lead passes on over a few frames.
    """
    weights = target.weights.reshape((1, 1, -1)) if target.weights.ndim == 1 else target.weights
    structures, kin = target.canvas.structures, target.canvas.kin
    # In a common frame, things in a heap lead if no wall does: there the others' are of their size, and can follow.
    is_strict = np.array([bool(each and each.is_strict) for each in structures])
    for source in [] if (is_strict & (target.mean_weights > 0)).any() else kin:
        is_strict[source] = (each := structures[source]) is not None and (
            each.regularity.has_objects or not target.canvas.sketch
        )
    stated = weights if target.canvas.claims is None else target.canvas.claims.reshape((1, 1, -1))
    claims = stated * (is_strict * (np.sqrt(target.pyramids.variances.sum(axis=1)) + 1e-9))  # What would show most.
    if target.reference is not None:  # That algorithm is chosen for its reference's structure.
        claims[..., target.reference] *= 1e30
    leads = (claims.argmax(axis=2)[..., None] == np.arange(len(structures))) * (claims > 0).astype(np.float32)
    if is_frame and claims.any():
        leads = np.maximum(1 - (claims.max() - claims) / claims.sum() / FRAME_HANDOVER, 0)
        leads = (leads / leads.sum()).astype(np.float32)
    own = {}
    for source in (source for source, each in enumerate(structures) if each):
        if is_strict[source]:
            weight = blurred(leads[..., source], (HANDOVER * min(leads.shape[:2]),) * 2, target.wrap)
        else:
            weight = np.interp(weights[..., source], OBJECT_WEIGHTS, (0, 1)).astype(np.float32)
        if weight.max() > 1e-6:
            shares = (
                HEAPED
                if source in kin and not target.canvas.exemplars.items[source].regularity.is_near_regular
                else (1,)
            )
            own[source] = Constraint(
                image_of(source), _by_scale(weights_of(target, np.clip(weight, 0, 1)[..., None]), shares), source
            )
    pairs = product(
        [each for source, each in own.items() if is_strict[source]], np.flatnonzero(claims.any(axis=(0, 1)))
    )
    return [*own.values(), *(_following(target, each, int(source)) for each, source in pairs if source != each.source)]


def _by_scale(weights: list[Floats], shares: tuple[float, ...]) -> list[Floats]:
    """The last share holds for all coarser scales."""
    return [each * np.float32(shares[min(scale, len(shares) - 1)]) for scale, each in enumerate(weights)]


def _in_step(target: Target) -> list[Constraint]:
    """For exemplars whose lattices are the same in their common frame: their own quilts, moved so that joints meet.

    There are none if any other exemplar has a grid too, or if the joints do not meet.
    """
    canvas, used = target.canvas, np.flatnonzero(target.mean_weights).tolist()
    walls = [source for source in used if (each := canvas.structures[source]) and each.is_strict]
    found = [canvas.exemplars.items[source].regularity for source in walls]
    if (
        len(walls) < 2
        or not (all(target.wrap) and set(walls) <= set(canvas.kin))
        or not all(each.has_exact_lattice for each in found)
    ):
        return []
    walls.sort(key=canvas.kin.index)  # So the one that is as it came stays where it is alone.
    first, *others = quiltings = [Quilting(target, source) for source in walls]
    in_parallel(Quilting.pyramid, quiltings)
    images = [first.pyramid(), *(each.in_step_with(first) for each in others)]
    weights = _by_scale(weights_of(target, 1), IN_STEP)
    return (
        [Constraint(image, weights, source) for image, source in zip(images, walls, strict=True) if image]
        if all(images)
        else []
    )


def _covariance(image: Floats) -> np.ndarray:
    return np.atleast_2d(np.cov(image[:: 1 + len(image) // 256].reshape(-1, image.shape[2]).T, bias=True))


def _following(target: Target, leader: Constraint, source: int) -> Constraint:
    """The leader's arrangement in another exemplar's colours, whose own patches would start a second grid."""
    pyramids = target.pyramids

    @cache
    def recolouring(scale: int) -> tuple[Floats, Floats]:
        """A matrix and an offset. Each map follows the leader's map of its kind."""
        image, own = leader.image(scale, ALL), pyramids.image(scale, source)
        matrix = np.zeros((image.shape[2],) * 2, np.float32)
        for group in pyramids.groups:
            covariances = np.array([_covariance(each[..., group]) for each in (image, own)])
            matrix[group, group] = gaussian_map(*regularised(covariances, RIDGE))
        return matrix, (pyramids.offsets[source] - mean_colour(image) @ matrix).astype(np.float32)

    def recoloured(scale: int, group: slice) -> Floats:
        matrix, offset = recolouring(max(scale, pyramids.first_searched))
        return by_rows(lambda rows: rows @ matrix[group, group] + offset[group], leader.image(scale, group))

    whole = cache(lambda scale: recoloured(scale, ALL))
    weights = _by_scale(leader.weights, FOLLOWING)
    return Constraint(lambda scale, group: whole(scale) if group == ALL else recoloured(scale, group), weights, source)


def _sketch_guide(target: Target, quilts: dict[int, Pyramid], own: list[Constraint], side: int) -> Constraint:
    """The exemplars' quilts, cross-faded at the scales up to this shorter side. It changes smoothly with the weights.

    Where an exemplar has a guide of its `own`, that stands in for its quilt.
    """
    pyramids, offsets = target.pyramids, target.pyramids.offsets.astype(np.float32)
    deviations = np.sqrt(pyramids.variances.sum(axis=1), dtype=np.float32)

    @cache
    def faded(scale: int) -> Floats:
        weights = target.local_weights(scale)
        guided, loose, parts = weights @ offsets, np.float32(0), []
        for source, quilt in quilts.items():
            left = weight = weights[..., source, None]
            for each in (each for each in own if each.source == source):
                guided = guided + weight * each.weights[scale] * (each.image(scale, ALL) - offsets[source])
                left = left - weight * each.weights[scale]
            loose = loose + left * (quilt(scale, ALL) - offsets[source])
            parts.append(np.abs(left) * deviations[source] + np.float32(1e-9))
        # Independent images cancel, and a barycenter's parts add up.
        return guided + loose * sum(parts) / np.sqrt(sum(each**2 for each in parts))

    weights = [
        each * (scale >= pyramids.first_searched and min(target.shape_at(scale)) <= side)
        for scale, each in enumerate(weights_of(target, SKETCH_WEIGHT))
    ]
    return Constraint(lambda scale, group: faded(scale)[..., group], weights, is_absolute=True)


def _presence(shape: tuple[int, int], seams: Wrap) -> Floats:
    """1, but for a margin along the seams."""
    fades = []
    for count, has_seam in zip(shape, seams, strict=True):
        from_edge = np.minimum(np.arange(count), np.arange(count)[::-1]) / (SEAM_MARGIN * count)
        fades.append(np.clip(2 * from_edge - 0.5, 0, 1) if has_seam else np.ones(count if any(seams) else 1))
    return np.outer(*fades)[..., None].astype(np.float32)


def _layout_guide(target: Target, layout: Floats, is_input: bool, seams: Wrap) -> Constraint:
    """Follow the coarse scales of an image of the output's shape, in the blend's colours.

    An input keeps all its channels. Another image is one channel of brightness, which is laid along
    the blend's main colour axis.
    """
    pyramids, side = target.pyramids, INPUT_LAYOUT_SIDE if is_input else IMAGE_LAYOUT_SIDE
    finest = int(np.clip(np.floor(np.log2(min(target.shape) / side)), min(1, target.scales - 1), target.scales - 1))
    closed = target.wrap[0] and not seams[0], target.wrap[1] and not seams[1]
    images = pyramid(layout - mean_colour(layout).astype(np.float32), target.scales, closed)
    weights = weights_of(target, 0)
    for scale in range(finest, target.scales):
        shares = (zones := target.level(scale).zones).areas @ zones.weights
        inputs = regularised(np.array([_covariance(pyramids.image(scale, source)) for source in range(len(shares))]))
        wanted, found = gaussian_barycenter(inputs, shares), regularised(_covariance(images[scale])[None])[0]
        if is_input:
            recolouring = gaussian_map(found, wanted)
        else:
            variances, axes = np.linalg.eigh(wanted)
            brighter = axes[:, -1] * (1 if axes[pyramids.groups[0], -1].sum() >= 0 else -1)
            recolouring = brighter[None] * np.sqrt(variances[-1] / max(found[0, 0], 1e-8))
        images[scale] = (images[scale] @ recolouring + shares @ pyramids.offsets).astype(np.float32)
        weights[scale] = LAYOUT_WEIGHT * _presence(target.shape_at(scale), seams)
    return Constraint(stored(images), weights)


def frame_guide(target: Target, frame: Floats, pace: float, closing: float) -> Constraint:
    """Follow an earlier frame at every scale.

    Its weight is the greater, the less the blend's have moved since (`pace`), and the nearer a loop is to `closing`.
    """
    weight = min(MOST_FRAME_WEIGHT, FRAME_WEIGHT / max(pace**0.5, FRAME_WEIGHT) + closing)
    colour = mean_colour(frame) if target.options.p == 2 else target.colour()
    return Constraint(pyramid_of(target, resize(frame, target.shape), colour), weights_of(target, weight))
