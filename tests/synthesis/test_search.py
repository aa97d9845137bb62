import numpy as np
import pytest
from plain import plain_patches
from scipy.spatial.distance import cdist
from support import texture

from texinterp.features.clouds import build_scale
from texinterp.options import Options
from texinterp.synthesis.optimize.matching import Matching
from texinterp.synthesis.target.measures import barycenter_measure
from texinterp.synthesis.target.pyramids import Clouds


def level_of(images):
    return Clouds(build_scale(images, 4, 16), Options())


@pytest.mark.parametrize("side", [40, 120])  # One strip, and several.
def test_the_search_finds_the_exact_nearest_atoms(side):
    image, random = texture(0, (side, side)), np.random.default_rng(0)
    measure = barycenter_measure(level_of([image]), np.ones(1), None)[0]
    matching = Matching.at_random(measure, (side - 3, side - 3), (False, False), random)
    for _ in range(10):
        matching.iterate(image, random)
    assert (matching.chosen.ravel() == np.arange(matching.chosen.size)).mean() > 0.95


def test_potentials_spread_patches_over_the_atoms_and_inputs():
    random, image = np.random.default_rng(0), 0.5 * texture(3, (40, 40))
    measure = barycenter_measure(level_of([texture(0, (40, 40)), texture(1, (40, 40))]), np.array([0.75, 0.25]), None)[
        0
    ]
    matching = Matching.at_random(measure, (40, 40), (True, True), random)
    for _ in range(40):
        matching.iterate(image, random)
    nearest = cdist(plain_patches(image, 4) @ measure.scale.axes, measure.descriptors).argmin(axis=1)
    assert len(np.unique(nearest)) < 40  # Without dual potentials the dark image would take a few dark atoms.
    assert len(np.unique(matching.chosen)) > 800
    assert (matching.chosen < 37 * 37).mean() == pytest.approx(0.75, abs=0.06)
