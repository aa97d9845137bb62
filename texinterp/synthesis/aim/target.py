"""What one output should look like, scale by scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from texinterp.features.patches import patch_grid
from texinterp.features.pyramid import halved_shape, pyramid
from texinterp.features.rows import Wrap
from texinterp.runtime.lanes import Floats
from texinterp.synthesis.aim.goals import (
    NO_BOUND,
    NO_PLAN,
    Bound,
    Goal,
    barycenter_goal,
    effective_weights,
    joint_goals,
)
from texinterp.synthesis.aim.sources import Sources
from texinterp.synthesis.structure.scaffold import Scaffold
from texinterp.synthesis.update.zones import Zones, at_patch_centres, find_zones, one_zone, split_zones
from texinterp.transport.measure import Doubles

FAINT = 0.02  # A painted weight below this is not worth a matching.


@dataclass(frozen=True, eq=False)
class Level:
    """One scale of a target."""

    shape: tuple[int, int]
    grid: tuple[int, int]  # Of its patches.
    goals: list[Goal]  # No goals, where the scale is not searched.
    zones: Zones  # With the weights that contrast and colour follow.
    bound: Bound


class Target:
    """Prepared inputs at some weights, for an output of some shape. Level 0 is the finest.

    `weights` has one value an input, or one for each pixel and input, which needs `joint`.
    Without `joint`, a `reference` input chooses the reference algorithm over the pairwise one.
    Where `free`, of rows × columns × 1, is 0, the pixels are given. That needs a weight for each pixel.
    """

    def __init__(
        self,
        sources: Sources,
        weights: Doubles | Floats,
        shape: tuple[int, int],
        wrap: Wrap,
        *,
        scales: int,
        joint: bool,
        reference: int | None,
        free: Floats | None = None,
    ) -> None:
        self.sources, self.weights, self.shape, self.wrap = sources, weights, shape, wrap
        self.scales, self.joint, self.reference = scales, joint, reference
        self._fields = pyramid(weights.astype(np.float32, copy=False), scales, wrap) if weights.ndim == 3 else None
        self.free = None if free is None else pyramid(free, scales, wrap)
        self._levels: dict[int, Level] = {}

    def level(self, index: int) -> Level:
        """The scale so many halvings down. Its plans are solved on the first call for these sources."""
        if index not in self._levels:
            self._levels[index] = self._build(index)
        return self._levels[index]

    def _build(self, index: int) -> Level:
        shape, size = halved_shape(self.shape, index), self.sources.settings.patch_size
        zones = one_zone(self.weights.astype(np.float64)) if self._fields is None else find_zones(self._fields[index])
        if self.free is not None:  # Given pixels have lost no contrast, and would hide what the others lack.
            zones = split_zones(zones, self.free[index][..., 0] > 0.05)
        if index < self.sources.settings.first_searched:
            return self._unsearched(index, zones)
        source = self.sources.levels[index]
        if self._fields is None:
            labels, shares = zones.labels, self.weights.astype(np.float32)[None, None]
        else:
            labels, shares = (at_patch_centres(each, size, self.wrap) for each in (zones.labels, self._fields[index]))
            shares[shares < min(FAINT, 0.5 / shares.shape[2])] = 0
            shares /= shares.sum(axis=2, keepdims=True)
        if self.joint:
            goals, effective = joint_goals(source, zones.weights, labels, shares)
            bound = NO_BOUND
        else:
            goal, mean_shares, bound = barycenter_goal(source, zones.weights[0], self.reference)
            goals, effective = [goal], mean_shares[None]
        if self.free is not None:  # Else the free patches would have to make up for all that the given ones lack.
            counted = at_patch_centres(self.free[index][..., 0], size, self.wrap) > 0.5
            goals = [replace(goal, counted=counted) for goal in goals]
        grid = patch_grid(shape, size, self.wrap)
        return Level(shape, grid, goals, zones._replace(weights=effective), bound)

    def _unsearched(self, index: int, zones: Zones) -> Level:
        """Medians' shares come from the first scale that is searched."""
        shape, settings = halved_shape(self.shape, index), self.sources.settings
        if self.joint:
            weights, bound = effective_weights(self.sources.levels[settings.first_searched], zones.weights), NO_BOUND
        else:
            weights, bound = self.level(settings.first_searched).zones.weights, NO_PLAN
        return Level(
            shape, patch_grid(shape, settings.patch_size, self.wrap), [], zones._replace(weights=weights), bound
        )

    @cached_property
    def is_drawing(self) -> bool:
        """Whether all inputs with any weight are drawings."""
        used = np.flatnonzero(self.weights.reshape(-1, self.weights.shape[-1]).any(axis=0))
        return all(map(self.sources.is_drawing, used.tolist()))

    @property
    def mean_weights(self) -> Doubles:
        return self.weights.reshape(-1, self.weights.shape[-1]).mean(axis=0, dtype=np.float64)

    def local_weights(self, index: int) -> Floats:
        """Rows × columns × inputs, or 1 × 1 × inputs: the inputs' shares in the pixels of a scale."""
        if self._fields is not None and self.sources.settings.p == 2:
            return self._fields[index]
        zones = self.level(index).zones
        return zones.weights.astype(np.float32)[zones.labels]

    def freedom(self, scaffolds: Sequence[Scaffold], index: int) -> Floats:
        """The share of each pixel that no input's scaffold stands in for."""
        weights, free = self.local_weights(index), np.ones((1, 1, 1), np.float32)
        for each in (each for each in scaffolds if each.source is not None):
            free = free - each.holds[index] * weights[..., each.source, None]
        return np.maximum(free, 0)

    def bounds(self) -> list[Bound]:
        """Of each scale."""
        return [self.level(index).bound for index in range(self.scales)]

    def colour(self, group: slice = slice(None)) -> Floats:
        """What these channels of the inputs' pyramids lack: one colour, or one for each pixel."""
        return self.weights.astype(np.float32, copy=False) @ self.sources.colours[:, group].astype(np.float32)
