"""The guides of inputs that have quilts. Two nets of joints would show through each other, so rivals share one."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np

from texinterp.arrangement.keeping import Hold, Keepings, held
from texinterp.features.filters import blurred
from texinterp.images.samples import covariance_of, mean_colour
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.runtime.threads import by_rows
from texinterp.synthesis.constraints import ALL, Constraint, Pyramid, weights_of
from texinterp.synthesis.target.target import Target
from texinterp.transport.gaussian import gaussian_map, regularised

DOMINANCE = (0.5, 0.85)  # Between these weights an input's objects go from free to guided, so that blends do not jump.
HANDOVER = 1 / 40  # Of the shorter side: where two patterns meet in a painting, one gives way over this width.
# By scale, finest first. The last holds for all coarser ones.
# Of a follower's part: the leader's shapes that show in it, and those that only steer the search. The rest is free.
SHOWN, STEERING = (0.55, 0.85, 1.0), (0.25, 0.1, 0.0)
COARSELY = (0.0, 0.2, 0.7, 1.0)
RIDGE = 0.01  # A grey leader's rounding is not blown up into a follower's colours.


def rivals_among(keepings: Keepings) -> list[list[int]]:
    """The sets of inputs of which only one is laid out at a place: the patterns, and the heaps of a common frame."""
    return [each for hold in (Hold.STRICT, Hold.COARSE) if (each := held(keepings, hold))]


def leads_of(target: Target, rivals: Sequence[int], priorities: Doubles | Floats, handover: float = 0) -> Floats:
    """Rows × columns × rivals, or 1 × 1 × rivals: 1 for the one that would show most, and 0 for the others.

    With a `handover`, one whose share of that is behind by less still has a part in the lead.
    """
    weights = priorities[..., rivals].reshape(*priorities.shape[:-1] or (1, 1), -1)
    showing = weights * (np.sqrt(target.pyramids.variances[rivals].sum(axis=1)) + 1e-9)
    if target.reference in rivals:  # That algorithm is chosen for its reference's structure.
        showing[..., rivals.index(target.reference)] *= 1e30
    if handover and showing.any():
        leads = np.maximum(1 - (showing.max() - showing) / showing.sum() / handover, 0) * (showing > 0)
        return (leads / leads.sum()).astype(np.float32)
    leads = (showing.argmax(axis=2)[..., None] == np.arange(len(rivals))) * (showing > 0).astype(np.float32)
    return blurred(leads, (HANDOVER * min(leads.shape[:2]),) * 2, target.wrap).clip(0, 1)


def rival_guides(
    target: Target, keepings: Keepings, rivals: Sequence[int], leads: Floats, image_of: Callable[[int], Pyramid]
) -> list[Constraint]:
    """Each leader's quilt stands in for its own part, and steers the search for its rivals' parts."""
    guides = []
    for source, lead in zip(rivals, np.moveaxis(leads, 2, 0), strict=True):
        if lead.max() > 1e-6 and target.mean_weights[source]:
            weights = weights_of(target, lead[..., None])
            is_coarse = source in held(keepings, Hold.COARSE)
            leader = Constraint(image_of(source), _by_scale(weights, COARSELY) if is_coarse else weights, source)
            followers = (each for each in rivals if each != source and target.mean_weights[each])
            guides += [leader, *(guide for each in followers for guide in _following(target, leader, each))]
    return guides


def in_step_guides(target: Target, quilts: Mapping[int, Pyramid]) -> list[Constraint]:
    """For quilts whose joints meet. Only fine detail is voted on, as coarser votes would make straight joints wavy."""
    total = np.maximum(target.weights[..., list(quilts)].sum(axis=-1, keepdims=True), 1e-20)
    guides, fine = [], target.canvas.first_searched + 1
    for source in (each for each in quilts if target.mean_weights[each]):
        shares = weights_of(target, (target.weights[..., source, None] / total).astype(np.float32))
        guides.append(Constraint(quilts[source], shares[:fine] + weights_of(target, 1)[fine:], source))
    return guides


def dominant_guides(target: Target, keepings: Keepings, image_of: Callable[[int], Pyramid]) -> list[Constraint]:
    guides = []
    for source in held(keepings, Hold.DOMINANT):
        weight = np.interp(target.weights[..., source, None], DOMINANCE, (0, 1)).astype(np.float32)
        guides += [Constraint(image_of(source), weights_of(target, weight), source)] if weight.max() > 1e-6 else []
    return guides


def structure_guides(target: Target, keepings: Keepings, image_of: Callable[[int], Pyramid]) -> list[Constraint]:
    """For a target whose own weights choose the leaders. `image_of` gives an input as it is to lie."""
    guides = dominant_guides(target, keepings, image_of)
    for rivals in rivals_among(keepings):
        guides += rival_guides(target, keepings, rivals, leads_of(target, rivals, target.weights), image_of)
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
