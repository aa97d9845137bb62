"""The guides of inputs that have quilts. Two nets of joints would show through each other, so one of them leads."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from texinterp.arrangement.layout import Layout
from texinterp.features.filters import blurred
from texinterp.images.samples import covariance_of, mean_colour
from texinterp.runtime.arrays import Floats
from texinterp.runtime.threads import by_rows
from texinterp.synthesis.constraints import ALL, Constraint, Pyramid, weights_of
from texinterp.synthesis.target.target import Target
from texinterp.transport.gaussian import gaussian_map, regularised

DOMINANCE = (0.5, 0.85)  # Between these weights a heap's objects go from free to guided, so that blends do not jump.
BORDER = 1 / 40  # Of the shorter side: where two patterns meet in a painting, one gives way over this width.
HANDOVER = 1 / 2  # In an animation it does so over this difference of their shares: about 12 frames of 24.
# Of a follower's part: the leader's shapes that show in it, and those that only steer the search. The rest is free.
# They are by scale, finest first, and the last holds for all coarser ones.
SHOWN, STEERING = (0.45, 0.85, 1.0), (0.25, 0.1, 0.0)
RIDGE = 0.01  # A grey leader's rounding is not blown up into a follower's colours.


def leads_of(layout: Layout, target: Target) -> Floats:
    """Rows × columns × quilted inputs, or 1 × 1 × those: 1 for the one that would show most, and 0 for the others."""
    sources, weights = list(layout.quilted), target.weights if layout.priorities is None else layout.priorities
    showing = np.array(weights[..., sources], ndmin=3) * target.pyramids.deviations[sources]
    if target.reference in sources:  # That algorithm is chosen for its reference's structure.
        showing[..., sources.index(target.reference)] *= 1e30
    if layout.is_animated and showing.any():
        leads = np.maximum(1 - (showing.max() - showing) / showing.sum() / HANDOVER, 0) * (showing > 0)
        return (leads / leads.sum()).astype(np.float32)
    leads = (showing.argmax(axis=2)[..., None] == np.arange(len(sources))) * (showing > 0).astype(np.float32)
    return blurred(leads, (BORDER * min(leads.shape[:2]),) * 2, target.wrap).clip(0, 1)


def quilt_guides(layout: Layout, target: Target, image_of: Callable[[int], Pyramid]) -> list[Constraint]:
    """`image_of` gives an input as it is to lie. A leader stands in for its part, and steers its followers' parts."""
    guides, used = [], [source for source in layout.quilted if target.mean_weights[source]]
    for source in layout.heaps:
        weight = np.interp(target.weights[..., source, None], DOMINANCE, (0, 1)).astype(np.float32)
        if weight.max() > 1e-6:
            guides.append(Constraint(image_of(source), weights_of(target, weight), source))
    if not used:
        return guides
    for source, lead in zip(layout.quilted, np.moveaxis(leads_of(layout, target), 2, 0), strict=True):
        if lead.max() > 1e-6 and source in used:
            leader = Constraint(image_of(source), weights_of(target, lead[..., None]), source)
            followers = [other for other in used if other != source]
            guides += [guide for other in followers for guide in _following(target, leader, other)]
            # As much of its fine detail as they weigh is left to the barycenter's atoms.
            shares = weights_of(target, 1 - target.weights[..., followers].sum(axis=-1, keepdims=True))
            fine = [leader.weights[scale] * shares[scale] for scale in range(target.canvas.first_searched + 1)]
            guides.append(replace(leader, weights=fine + leader.weights[len(fine) :]))
    return guides


def _by_scale(weights: list[Floats], shares: tuple[float, ...]) -> list[Floats]:
    return [each * np.float32(shares[min(scale, len(shares) - 1)]) for scale, each in enumerate(weights)]


def _following(target: Target, leader: Constraint, source: int) -> list[Constraint]:
    """The leader in another input's colours. The search finds that input's patches for it, which give the detail."""
    pyramids = target.pyramids

    @cache
    def recolouring(scale: int) -> tuple[Floats, Floats]:
        """A matrix and an offset. Each map follows the leader's map of its kind."""
        image, own = leader.image(scale, ALL), pyramids.image(scale, source)
        matrix = np.zeros((image.shape[2],) * 2, np.float32)
        for group in pyramids.groups:
            covariances = np.array([covariance_of(each[..., group]) for each in (image, own)])
            matrix[group, group] = gaussian_map(*regularised(covariances, RIDGE))
        return matrix, (pyramids.offsets[source] - mean_colour(image) @ matrix).astype(np.float32)

    def recoloured(scale: int, group: slice) -> Floats:
        matrix, offset = recolouring(max(scale, pyramids.first_searched))
        return by_rows(lambda rows: rows @ matrix[group, group] + offset[group], leader.image(scale, group))

    def image(scale: int, group: slice) -> Floats:
        return whole(scale) if group == ALL else recoloured(scale, group)

    whole = cache(lambda scale: recoloured(scale, ALL))
    shown, steering = _by_scale(leader.weights, SHOWN), _by_scale(leader.weights, STEERING)
    return [Constraint(image, shown, source), Constraint(image, steering, source, only_steers=True)]
