"""What one result should look like, scale by scale."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texinterp.exemplars.exemplar import Exemplars
from texinterp.features.pyramid import halved_shape, pyramid
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.measures import (
    EXACT,
    NO_BOUND,
    NO_PLAN,
    Bound,
    TargetMeasure,
    barycenter_measure,
    effective_weights,
    joint_measures,
)
from texinterp.synthesis.target.zones import Zones, at_patch_centres, find_zones, one_zone, split_zones

FAINT = 0.02  # A painted weight below this is not worth a matching.


class Level(NamedTuple):
    """One scale of a target."""

    measures: list[TargetMeasure]  # None, where the scale is not searched.
    zones: Zones  # With the weights that contrast and colour follow.
    bound: Bound


class Target:
    """The barycenter of a canvas's exemplars at some weights. Scale 0 is the finest.

    `weights` has one value an exemplar, or one for each pixel and exemplar, which needs the joint barycenter.
    Only the pixels that are `free`, if that is given, are to look like it. That needs weights for each pixel.
    A `reference` takes the place of the one that the reference algorithm would choose.
    """

    def __init__(
        self, canvas: Canvas, weights: Doubles | Floats, seed: int | Sequence[int], free: np.ndarray | None = None,
        reference: int | None = None,
    ) -> None:  # fmt: skip
        self.canvas, self.weights, self.seed, self.options = canvas, weights, seed, canvas.exemplars.options
        self.shape, self.wrap, self.scales = canvas.working_shape, canvas.wrap, canvas.scales
        requests = [(weights.astype(np.float64), seed)] if weights.ndim == 1 and not isinstance(seed, Sequence) else []
        self.reference = canvas.reference(*requests[0]) if requests else None
        if self.reference is not None and reference is not None:
            self.reference, requests = reference, []
        self.pyramids, self._requests = canvas.pyramids, requests
        self._fields = (
            pyramid(weights.astype(np.float32, copy=False), self.scales, self.wrap) if weights.ndim == 3 else None
        )
        self.free = None if free is None else pyramid(free[..., None], self.scales, self.wrap)
        self.mean_weights: Doubles = weights.reshape(-1, weights.shape[-1]).mean(axis=0, dtype=np.float64)
        self.is_drawing = all(map(self.pyramids.is_drawing, np.flatnonzero(self.mean_weights).tolist()))
        self._levels: dict[int, Level] = {}

    def shape_at(self, scale: int) -> tuple[int, int]:
        return halved_shape(self.shape, scale)

    def level(self, scale: int) -> Level:
        if scale not in self._levels:
            self._levels[scale] = self._build(scale)
        return self._levels[scale]

    def prepare(self, told: Exemplars | None = None) -> None:
        """Its clouds and plans. A picture that its guides give wholly needs none."""
        self.canvas.prepare(self._requests, told)

    def zones(self, scale: int) -> Zones:
        """With the weights that contrast and colour follow."""
        is_plain = self.options.p == 2 and self._fields is None
        return one_zone(self.weights.astype(np.float64)) if is_plain else self.level(scale).zones

    def _build(self, scale: int) -> Level:
        self.prepare()
        size, first, is_joint = self.options.patch_size, self.canvas.first_searched, self.canvas.is_joint
        zones = one_zone(self.weights.astype(np.float64)) if self._fields is None else find_zones(self._fields[scale])
        if self.free is not None:  # Fixed pixels have lost no contrast, and would hide what the others lack.
            zones = split_zones(zones, self.free[scale][..., 0] > 0.05)
        clouds = self.pyramids.clouds[max(scale, first)]
        if scale < first:  # Medians' shares come from the first scale that is searched.
            weights = effective_weights(clouds, zones.weights) if is_joint else self.level(first).zones.weights
            return Level([], zones._replace(weights=weights), NO_BOUND if is_joint else NO_PLAN)
        if not is_joint:
            measure, mean_shares, bound = barycenter_measure(clouds, zones.weights[0], self.reference)
            return Level([measure], zones._replace(weights=mean_shares[None]), bound)
        if self._fields is None:
            labels, shares = zones.labels, self.weights.astype(np.float32)[None, None]
        else:
            labels, shares = (at_patch_centres(each, size, self.wrap) for each in (zones.labels, self._fields[scale]))
            shares[shares < min(FAINT, 0.5 / shares.shape[2])] = 0
            shares /= shares.sum(axis=2, keepdims=True)
        measures, weights = joint_measures(clouds, zones.weights, labels, shares)
        if self.free is not None:  # Else the free patches would have to make up for all that the fixed ones lack.
            counted = at_patch_centres(self.free[scale][..., 0], size, self.wrap) > 0.5
            measures = [replace(each, counted=counted) for each in measures]
        return Level(measures, zones._replace(weights=weights), NO_BOUND)

    def local_weights(self, scale: int) -> Floats:
        """Rows × columns × exemplars, or 1 × 1 × exemplars: their shares in the pixels of a scale."""
        if self.options.p == 2:
            return self.weights.astype(np.float32)[None, None] if self._fields is None else self._fields[scale]
        zones = self.level(scale).zones
        return zones.weights.astype(np.float32)[zones.labels]

    def bounds(self) -> list[Bound]:
        """Of each scale."""
        if self.canvas.is_joint:
            return [NO_BOUND] * self.scales
        anchor = self.weights.argmax() if self.reference is None else self.reference
        if np.flatnonzero(self.weights).tolist() == [anchor]:
            return [NO_PLAN if scale < self.canvas.first_searched else EXACT for scale in range(self.scales)]
        return [self.level(scale).bound for scale in range(self.scales)]

    def colour(self, group: slice = slice(None)) -> Floats:
        """What these channels of the exemplars' pyramids lack: one colour, or one for each pixel."""
        return self.weights.astype(np.float32, copy=False) @ self.pyramids.colours[:, group].astype(np.float32)
