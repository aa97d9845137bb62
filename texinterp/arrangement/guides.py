"""Guides for the whole blend: the image that the user wants followed, or the inputs' own pictures together."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from texinterp.arrangement.layout import Layout
from texinterp.arrangement.quilts import first_kept
from texinterp.exemplars.loading import GuideImage
from texinterp.features.pyramid import pyramid
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.images.resampling import resize
from texinterp.images.samples import brightness, covariance_of, mean_colour
from texinterp.runtime.arrays import Floats
from texinterp.synthesis.constraints import ALL, Constraint, Pyramid, guides_for, stored, weights_of
from texinterp.synthesis.target.target import Target
from texinterp.transport.gaussian import gaussian_barycenter, gaussian_map, regularised

INPUT_LAYOUT_SIDE = 128  # An input is followed down to the scale with this shorter side: its stones stay in place.
IMAGE_LAYOUT_SIDE = 32  # Another image gives only its masses of light and dark.
LAYOUT_WEIGHT = 0.5
FADED_WEIGHT = 0.4  # Less lets features wander as the weights move, and more shows the cross-fade.
SEAM_MARGIN = 0.12  # Of each side that must wrap and does not yet: the output is free there, to close the seam.


def following(layout: Layout, target: Target, followed: GuideImage) -> list[Constraint]:
    if not isinstance(source := followed.source, int):
        return [_layout_guide(target, brightness(resize(source, target.shape)), False, target.wrap)]
    if is_quilted := source in layout.quilted:
        own_order, seams = layout.quilting(source).pyramid(), NO_WRAP
        image = own_order(first_kept(layout.canvas, source), ALL)
    else:
        image, wraps = target.pyramids.image(0, source), target.canvas.exemplars.items[source].regularity.wrap
        own_order = stored(pyramid(image, target.scales, target.wrap))
        seams = target.wrap[0] and not wraps[0], target.wrap[1] and not wraps[1]
    guides = [_layout_guide(target, resize(image, target.shape), True, seams)]
    if (is_quilted or image.shape[:2] == target.shape) and target.options.structure != "free":
        guides.append(Constraint(own_order, weights_of(target, _presence(target.shape, seams)), source))
    return guides


def cross_faded(target: Target, layouts: dict[int, Pyramid], own: Sequence[Constraint], finest: int) -> Constraint:
    """The inputs' layouts, cross-faded from the `finest` scale on. It changes smoothly with the weights.

    Where an input has a guide of its `own`, that stands in for its layout. Only a sketch shows in the picture.
    """
    pyramids, offsets = target.pyramids, target.pyramids.offsets.astype(np.float32)
    own = tuple(own)  # The caller may add the new guide to its list. That cycle would keep the target in memory.
    deviations = pyramids.deviations.astype(np.float32)

    @cache
    def faded(scale: int) -> Floats:
        weights = target.local_weights(scale)
        guided, loose, parts = weights @ offsets, np.float32(0), []
        for source, layout in layouts.items():
            left = weight = weights[..., source, None]
            for guide in guides_for(own, source):
                guided = guided + weight * guide.weights[scale] * (guide.image(scale, ALL) - offsets[source])
                left = left - weight * guide.weights[scale]
            loose = loose + left * (layout(scale, ALL) - offsets[source])
            parts.append(np.abs(left) * deviations[source] + np.float32(1e-9))
        # Independent images cancel, and a barycenter's parts add up.
        return guided + loose * sum(parts) / np.sqrt(sum(each**2 for each in parts))

    weights = [each * (scale >= finest) for scale, each in enumerate(weights_of(target, FADED_WEIGHT))]
    is_sketch = target.canvas.sketch is not None
    return Constraint(
        lambda scale, group: faded(scale)[..., group], weights, None, is_sketch, only_steers=not is_sketch
    )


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
        inputs = regularised(np.array([covariance_of(pyramids.image(scale, source)) for source in range(len(shares))]))
        wanted, found = gaussian_barycenter(inputs, shares), regularised(covariance_of(images[scale])[None])[0]
        if is_input:
            recolouring = gaussian_map(found, wanted)
        else:
            variances, axes = np.linalg.eigh(wanted)
            brighter = axes[:, -1] * (1 if axes[pyramids.groups[0], -1].sum() >= 0 else -1)
            recolouring = brighter[None] * np.sqrt(variances[-1] / max(found[0, 0], 1e-8))
        images[scale] = (images[scale] @ recolouring + shares @ pyramids.offsets).astype(np.float32)
        weights[scale] = LAYOUT_WEIGHT * _presence(target.shape_at(scale), seams)
    return Constraint(stored(images), weights)
