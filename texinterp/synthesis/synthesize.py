"""The one way from a target and its constraints to pixels."""

import numpy as np

from texinterp.synthesis.constraints import Constraints
from texinterp.synthesis.optimize.multiscale import Points, Progress, by_matching
from texinterp.synthesis.postprocess.finishing import finished
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target


def synthesize(
    target: Target, constraints: Constraints, progress: Progress = lambda done: None, points: Points | None = None
) -> Maps:
    """Maps whose patches are distributed as the target's are, and which lie as the constraints say.

    With `points`, those are the patches, and nothing is searched.
    """
    random = np.random.default_rng(target.seed)
    if target.options.synthesis == "gradient":  # PyTorch is loaded only once all checks have passed.
        from texinterp.synthesis.optimize.gradient import by_gradient

        maps = finished(target, by_gradient(target, constraints, random, progress))
    else:
        is_laid = sum(bool(guide.cancelled) for guide in constraints) == np.count_nonzero(target.mean_weights)
        maps = finished(target, by_matching(target, constraints, random, progress, points), is_laid)
    for constraint in constraints:
        for number, fixed in enumerate(constraint.fixed):
            np.copyto(maps[number], fixed, where=constraint.weights[0] > 0)
    return maps
