"""Inputs on one net of joints: guides that hold their stones, and the patches that give the faces their grain.

A warp decides where things lie, but it stretches the grain, and two unrelated grains would cancel. So within the faces,
a share of each input's part is left to the barycenter. Its patches are those at the warp's places, and their partners.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from texinterp.arrangement.key_weights import clumps, dissolved
from texinterp.features.filters import blurred
from texinterp.features.noise import drift
from texinterp.features.pyramid import halved_shape
from texinterp.features.rows import NO_WRAP, Wrap
from texinterp.features.source_map import resized_round
from texinterp.images.resampling import resize
from texinterp.runtime.arrays import Floats, Indices
from texinterp.stones.labels import Stones
from texinterp.synthesis.constraints import ALL, Constraint, Pyramid, weights_of
from texinterp.synthesis.optimize.multiscale import Points
from texinterp.synthesis.target.pyramids import Pyramids
from texinterp.synthesis.target.target import Target
from texinterp.synthesis.target.zones import at_patch_centres

GRAIN = 0.5  # The barycenter's share in a face. With more, the marks on a stone would break up.
MIXED = 0.2  # It has all of that once the other inputs have so much weight.
CANCELLED = 3  # Of the finest scales get their contrast back. Coarser ones show the stones, whose size has changed.
ADDING_UP = (0.87, 0.91)  # The share of their contrast that is left in a mean. Unrelated images keep 0.71.
MOSTLY = 0.85  # With less of the weight in stones, the other inputs need more than a gain to show.
# Light joints hand over to dark ones in drifts, as mortar weathers, so they are nowhere faint for long.
HANDOVER, DARK_LEAD = 25, 0.2  # How sharp the drifts' edges are, and the dark ones' lead at a tie.
DRIFTS = (0.06, 0.25)  # How far they tip the balance: in a blend, and in a painting, where a line would show.
RIM = 5  # Pixels at the scale that is searched: a patch that is further from a joint holds none of it.


class OnNet(Protocol):
    """An input as it lies on a net of joints."""

    @property
    def source(self) -> int:
        """Its index."""

    def image(self, scale: int, group: slice) -> Floats:
        """See `Pyramid`."""

    def read(self, image: Floats, scale: int) -> Floats:
        """Any image that has the shape of the exemplar's scale, with no new values."""


class InPlace(NamedTuple):
    """The `OnNet` of an input that has been laid already."""

    source: int
    pyramids: Pyramids

    def image(self, scale: int, group: slice) -> Floats:
        return self.pyramids.channels(self.source, scale, group)

    def read(self, image: Floats, scale: int) -> Floats:
        return image


@dataclass(frozen=True, eq=False, kw_only=True)
class StoneGuide(Constraint):
    reading: OnNet
    cores: Floats  # In the exemplar, at the finest scale that is searched: 1 where a patch has only face.


def _cancelling(readings: Sequence[OnNet], colour: slice, scale: int) -> float:
    """0 if the inputs' edges add up, as where all joints are dark, and 1 if they clearly do not."""
    images = (np.ascontiguousarray(each.image(scale, slice(None))[..., colour]) for each in readings)
    edges = [each - blurred(each, (5, 5), NO_WRAP) for each in images]
    left = np.std(np.sum(edges, axis=0)) / (sum(map(np.std, edges)) + 1e-12)
    return float(np.interp(left, ADDING_UP, (1, 0)))


def _lost_joints(
    target: Target, readings: Sequence[OnNet], faces: Mapping[int, Floats], shares: Floats
) -> tuple[Floats, Floats]:
    """Light joints and dark ones cancel, and to restore that contrast everywhere would mottle the faces.

    This is the tone that makes the joints stand out again, and the share of their contrast that they then have.
    """
    first, colour, gaps, steps = target.canvas.first_searched, target.pyramids.groups[0], [], []
    for reading in readings:
        gaps.append(gap := 1 - reading.read(faces[reading.source], first)[..., 0])
        centred, tone = gap - gap.mean(), reading.image(first, ALL)[..., colour].mean(axis=2)
        steps.append((tone * centred).sum() / (np.square(centred).sum() + 1e-9))
    mixed, whole = shares @ np.array(steps), shares @ np.abs(steps) + 1e-9
    balance, noise = mixed / whole, drift(target.shape_at(first), [*np.ravel(target.seed), 6])
    shown = np.clip(
        HANDOVER * (balance - DARK_LEAD + DRIFTS[target.weights.ndim > 1] * (1 - balance**2) * noise), -1, 1
    )
    lost = (shares * np.dstack(gaps)).sum(axis=2) * (shown * whole - mixed)
    return lost[..., None].astype(np.float32), np.abs(shown)[..., None]


def _restored(image: Pyramid, gains: Sequence[Floats], joints: Sequence[Floats], colour: slice, wrap: Wrap) -> Pyramid:
    """With so much more of each fine scale's own detail, and with what the joints have lost."""

    def restored(scale: int, group: slice) -> Floats:
        plain = np.array(image(scale, group), order="C")
        if scale < len(gains):
            plain += gains[scale] * (plain - blurred(plain, (3, 3), wrap))
        if joints and group in (ALL, colour):
            plain[..., colour] += joints[scale]
        return plain

    return restored


def stone_guides(target: Target, readings: Sequence[OnNet], stones: Mapping[int, Stones]) -> list[StoneGuide]:
    """`stones` are those of the exemplars, by input."""
    first, shapes, weights = target.canvas.first_searched, target.canvas.input_shapes, weights_of(target, 1)
    sources, cancelled = [reading.source for reading in readings], list[Floats]()
    images: list[Pyramid] = [reading.image for reading in readings]
    faces = {at: resize(stones[at].faces[..., None], halved_shape(shapes[at], first), smooth=True) for at in sources}
    cores = {at: (4 * blurred(faces[at], (RIM, RIM), stones[at].wrap) - 3).clip(0, 1) for at in sources}

    def by_scale(image: np.ndarray, scales: int) -> list[Floats]:
        image = image.astype(np.float32)
        return [resize(image, target.shape_at(at), smooth=True) if image.size > 1 else image for at in range(scales)]

    if len(readings) > 1 and not target.is_drawing:
        total = (local := target.local_weights(first)[..., sources]).sum(axis=2, keepdims=True) + np.float32(1e-9)
        mixed = np.minimum((1 - local.max(axis=2, keepdims=True) / total) / MIXED, 1)
        inside = np.min([reading.read(cores[reading.source], first) for reading in readings], axis=0)
        weights[: first + 1] = by_scale(1 - GRAIN * mixed * inside, first + 1)
        # Unrelated grains keep the norm of their shares, and a vote loses about half of its own.
        left = np.linalg.norm(local / total, axis=2, keepdims=True) * (1 - GRAIN * mixed / 2)
        gains = by_scale(inside * (1 / np.maximum(left, 0.4) - 1) * (total > 1e-6), first + 1)
        (lost, shown), colour = _lost_joints(target, readings, faces, local / total), target.pyramids.groups[0]
        shapes_at = map(target.shape_at, range(target.scales))
        joints = [resized_round(lost, shape, target.wrap) for shape in shapes_at] if np.abs(lost).max() > 1e-4 else []
        images = [_restored(image, gains, joints, colour, target.wrap) for image in images]
        if total.max() > MOSTLY:
            cancelled = by_scale(mixed * shown**2 * _cancelling(readings, colour, first), min(CANCELLED, target.scales))
    return [
        StoneGuide(image, weights, at, cancelled=cancelled, reading=reading, cores=cores[at])
        for image, at, reading in zip(images, sources, readings, strict=True)
    ]


def _own_points(target: Target, guide: StoneGuide) -> tuple[Indices, np.ndarray]:
    """The point of the input's cloud that each patch of the result is read from. Also which points are all face."""
    scale, source = target.pyramids.clouds[target.canvas.first_searched].scale, guide.reading.source
    (rows, columns, channels), size = scale.images[source].shape, scale.size
    corners = (scale.origins[source] - sum(each.size for each in scale.images[:source])) // channels
    points = np.zeros(rows * columns, np.int32)
    points[corners[::-1]] = np.arange(len(corners))[::-1]
    middles = np.pad(
        points.reshape(rows, columns)[: rows - size + 1, : columns - size + 1], (size // 2, (size - 1) // 2), "edge"
    )
    found = guide.reading.read(np.dstack(np.divmod(middles, 1024)).astype(np.float32), target.canvas.first_searched)
    own = at_patch_centres(found, size, target.wrap).astype(np.int32)  # In two parts, which floats hold exactly.
    return 1024 * own[..., 0] + own[..., 1], guide.cores.ravel()[corners + size // 2 * (columns + 1)] > 0.5


def with_stones(target: Target, guides: Sequence[StoneGuide], points: Points) -> Points:
    """These points, if there are any, with those of the inputs that have stones put in their places."""
    target.prepare()
    first, sources = target.canvas.first_searched, [each.reading.source for each in guides]
    own, are_faces = zip(*(_own_points(target, each) for each in guides), strict=True)
    anchors = [at for at, source in enumerate(sources) if target.reference in (None, source)]
    inputs = np.concatenate([each.recipes.inputs for each in target.level(first).measures]).tolist()
    found = points[first].copy() if points else np.zeros((*own[0].shape, len(inputs)), np.int32)
    for number, source in enumerate(sources):
        if source not in inputs:
            continue
        chosen = own[number]
        if anchors and not target.canvas.is_joint:  # Each gives its share. A joint's patch is no partner for a face's.
            plan, shares = target.pyramids.clouds[first].pairs.plan, target.mean_weights[sources][anchors]
            partners = [plan(sources[each], source).columns[own[each]][..., None] for each in anchors]
            chosen = dissolved(partners, (shares / shares.sum()).tolist(), clumps(target.canvas, target.seed))[..., 0]
            # Nor is a black tile's for a white one's. The first coordinate is about the tone.
            tones = target.pyramids.clouds[first].scale.descriptors[source, :, 0]
            is_fit = are_faces[number][chosen] & (np.abs(tones[chosen] - tones[own[number]]) < tones.std())
            chosen = np.where(is_fit, chosen, own[number])
        found[..., inputs.index(source)] = chosen
    return points | {first: found}
