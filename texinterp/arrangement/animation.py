"""The frames of an animation. Most are just blends, as an arrangement holds still while its weights move.

Heaps and grains in a common frame are the exception. Each step of that frame lays them anew, which would flicker. So
there each picture grows out of the one before, in a frame of its own.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from texinterp.arrangement.arrangement import Arrangement
from texinterp.arrangement.common_frame import CommonFrames
from texinterp.arrangement.guides import earlier_guide
from texinterp.runtime.arrays import Doubles
from texinterp.synthesis.synthesize import synthesize
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target

Frame = tuple[Arrangement, Target, Maps]

HANDOVER = 0.25  # One pattern gives way to another over this difference of their shares: about 6 frames of 24.
STEADIER = 2.5  # New plans for each frame would shake things, so frames follow each other as if so much nearer.


def _is_growing(arrangement: CommonFrames) -> bool:
    return not all(map(arrangement.has_patterns, arrangement.groups))


def frame_at(arrangement: Arrangement, weights: Doubles) -> Arrangement:
    """That of an animation's picture at these weights."""
    arrangement = replace(arrangement, handover=HANDOVER)
    if isinstance(arrangement, CommonFrames):
        return arrangement.in_frame(arrangement.step_of(weights, is_smooth=True), weights)
    return arrangement.at(weights)


def animated(arrangement: Arrangement, path: Doubles, is_loop: bool) -> Iterator[Frame]:
    """At each row of weights."""
    if isinstance(arrangement, CommonFrames) and _is_growing(arrangement):
        return _growing(arrangement, path, is_loop)
    return ((own := frame_at(arrangement, weights), *own.blend(weights)) for weights in path)


def _growing(arrangement: CommonFrames, path: Doubles, is_loop: bool) -> Iterator[Frame]:
    """Towards a loop's end, each starts nearer to the first."""
    first, image, patterns = None, None, dict[int, object]()
    growing = {each for group in arrangement.groups if not arrangement.has_patterns(group) for each in group}
    for number, weights in enumerate(path):
        own = frame_at(arrangement, weights)
        target, earlier = Target(own.canvas, weights, own.seed), patterns
        patterns = {
            at: each.regularity
            for at, each in enumerate(own.keepings)
            if each and each.regularity.is_near_regular and weights[at]
        }
        if image is None or first is None:
            guides = own.guides(target)
        else:
            unquilted = [None if at in growing else each for at, each in enumerate(own.keepings)]
            guides = replace(own, keepings=unquilted).quilt_guides(target)
            # A wall that has just gained a repeat would show the old one through it.
            if all(earlier.get(at, each) is each for at, each in patterns.items()):
                left = len(path) - number
                closing = 2 / (left + 1) if is_loop and left < len(path) / len(weights) else 0
                pace = float(np.abs(weights - path[number - 1]).sum()) / 2 / (1 if patterns else STEADIER)
                followed = (image + np.float32(closing) * (first - image)) * target.pyramids.gains
                guides = [earlier_guide(target, followed, pace, closing), *guides]
        image = np.concatenate(maps := synthesize(target, guides), axis=2) / target.pyramids.gains
        first = image if first is None else first
        yield replace(own, keepings=[None] * len(weights)), target, maps  # It follows no quilt exactly.
