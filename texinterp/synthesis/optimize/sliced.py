"""Steps of sliced optimal transport on a target's scales, for both synthesisers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texinterp.features.pyramid import add_doubled, pyramid, stacked
from texinterp.runtime.arrays import Floats
from texinterp.runtime.checks import MAX_THREADS
from texinterp.runtime.portable import spawned
from texinterp.runtime.threads import by_rows, in_parallel
from texinterp.synthesis.constraints import Constraints, freedom, pull_of, weights_of
from texinterp.synthesis.postprocess.smoothness import without_contours
from texinterp.synthesis.target.slices import SLICED_SIZES
from texinterp.synthesis.target.target import Target

LEAST_SHARED = 48**2  # Pixels. The maps of a smaller image are not worth another thread.
MOST_SCALES = 4  # Of a pass. Coarser ones have too few patches to measure.
FULL_STRENGTH = 0.25  # Where less of a pixel is voted, the steps shrink: an input's own pixels have lost no contrast.
BRIEF_SIZES = (4, 2)  # At fine scales the colours are mostly those of coarser ones, and are set once.
ROUND_SAMPLE = 2048  # Patches measured for a step that later rounds will correct.


class SlicedTransport:
    """Takes each step along other slices, and on a fresh sample of patches."""

    def __init__(self, target: Target, constraints: Constraints, random: np.random.Generator) -> None:
        self.target, self.random, self._fixed = target, random, [each for each in constraints if each.fixed]
        self._turns = Counter[tuple[int, int, int]]()  # By map, scale and size.
        self._randoms = spawned(random, len(target.pyramids.groups))  # So that maps can be worked on side by side.
        whole = [replace(each, weights=weights_of(target, 1)) if each.cancelled else each for each in constraints]
        free = (freedom(target, whole, scale) for scale in range(target.scales))
        self._strengths = [np.minimum(each / np.float32(FULL_STRENGTH), 1) for each in free]
        cancelled = next((each.cancelled for each in constraints if each.cancelled), [])
        self._strengths[: len(cancelled)] = map(np.maximum, self._strengths, cancelled)
        self.is_linear = bool(cancelled)
        if target.is_drawing:  # Its atoms' plain average is flat, and steps would smudge it.
            self._strengths[0] *= 0

    def step(self, image: Floats, scale: int, sizes: Sequence[int] = SLICED_SIZES) -> Floats:
        """All maps of one scale, moved towards the barycenter of the exemplars' patches of each size."""
        groups, most = self.target.pyramids.groups, MAX_THREADS if image[..., 0].size >= LEAST_SHARED else 1

        def moved(number: int) -> Floats:
            return self.step_map(image[..., groups[number]].copy(), number, scale, sizes)

        return stacked(in_parallel(moved, range(len(groups)), most))

    def step_map(
        self, image: Floats, number: int, scale: int, sizes: Sequence[int], sample: int = ROUND_SAMPLE,
        is_slight: bool = False,
    ) -> Floats:  # fmt: skip
        """The same for one map, which is used up. A step that `is_slight` has little to correct."""
        target, pyramids, before, strength = self.target, self.target.pyramids, image, self._strengths[scale]
        if not strength.any():
            return image
        fixed = pull_of(target, self._fixed, scale, None, pyramids.groups[number])
        if fixed and fixed.is_all:
            return fixed.image
        zones, slices, grains = target.level(scale).zones, pyramids.slices[scale][number], pyramids.grains[number]
        has_contours, spare = len(zones.weights) > 1 and any(each.is_smooth for each in grains), None
        is_compared = has_contours or strength.min() < 1
        for size in slices.fitting(image, sizes):
            turn, seed = self._turns[number, scale, size], int(self._randoms[number].integers(1 << 62))
            self._turns[number, scale, size] += 1
            moved = slices.step(image, size, turn, zones, target.wrap, sample, seed, is_slight, spare, self.is_linear)
            image, spare = moved, None if is_compared and image is before else image
        if has_contours:
            image = before + without_contours(image - before, grains, target.local_weights(scale), scale, target.wrap)
        if strength.min() < 1:
            by_rows(lambda old, new, share: old + share * (new - old), before, image, strength, out=image)
        return fixed.apply(image) if fixed else image

    def over_scales(self, image: Floats, number: int, sample: int, is_last: bool = True) -> Floats:
        """One step of a map, which is used up, at each scale, coarse to fine. Each hands its change on to the next."""
        target, change = self.target, None
        if target.is_drawing:
            return image
        images = pyramid(image, min(target.scales, MOST_SCALES), target.wrap)
        while images:
            before, scale = images.pop(), len(images)
            image = before.copy() if scale else before
            if change is not None:
                add_doubled(image, change, 1.0, target.wrap)
            is_brief, change = not is_last and scale < target.canvas.first_searched, None
            image = self.step_map(image, number, scale, BRIEF_SIZES if is_brief else SLICED_SIZES, sample, is_brief)
            change = np.subtract(image, before, out=before) if scale else None
        return image
