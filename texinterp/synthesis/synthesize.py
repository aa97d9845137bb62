"""The one way from a target and its constraints to pixels."""

import numpy as np

from texinterp.synthesis.constraints import Constraints
from texinterp.synthesis.optimize.multiscale import Progress, by_matching
from texinterp.synthesis.postprocess.finishing import finished
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target


def synthesize(target: Target, constraints: Constraints, progress: Progress = lambda done: None) -> Maps:
    """Maps whose patches are distributed as the target's are, and which lie as the constraints say."""
    optimize = by_matching
    if target.options.synthesis == "gradient":  # PyTorch is loaded only once all checks have passed.
        from texinterp.synthesis.optimize.gradient import by_gradient as optimize
    maps = finished(target, optimize(target, constraints, np.random.default_rng(target.seed), progress))
    for each in (each for each in constraints if each.fixed):
        for new, old in zip(maps, each.fixed, strict=True):
            np.copyto(new, old, where=each.weights[0] > 0)
    return maps
