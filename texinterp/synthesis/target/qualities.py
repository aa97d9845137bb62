"""The effort that each `quality` spends."""

from typing import NamedTuple


class Quality(NamedTuple):
    """What a quality spends on each step."""

    plan_sweeps: int
    # A larger cloud gets a quick graph and fewer sweeps. It is a fine scale, whose patches follow those beside them.
    large_cloud: int
    rounds: tuple[int, ...]  # Of matching and voting at each scale, finest first. The last holds for all coarser ones.
    brief_rounds: tuple[int, ...]  # The same for an input's coarse layout, and for a search that follows such layouts.
    passes: int  # Of sliced transport over all scales, at the end,
    sample: int  # and the patches that measure the image's distribution for those.
    attempts: int  # At the coarsest scales, of which the one with the best statistics goes on.
    gradient_steps: int
    # Finest first, a scale at which an input has a larger side than this is read from the places of a coarser one.
    # With more than three such scales, the fine detail would stray from the shapes that it lies on.
    looked_up_from: tuple[int, ...]


QUALITIES = {
    "draft": Quality(4, 10_000, (0, 1, 3, 6), (0, 1, 2, 2), 1, 2048, 1, 3, (180, 180, 180)),
    "standard": Quality(8, 50_000, (2, 4, 8, 16), (2, 2, 4, 4), 3, 4096, 1, 8, (180, 360, 360)),
    "best": Quality(20, 100_000, (3, 6, 6, 16), (3, 6, 6, 16), 5, 8192, 8, 24, ()),
}
LAYOUT_SCALES = 3  # The coarsest ones are always searched: they decide which features there are, and cost little.
