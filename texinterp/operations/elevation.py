"""Which parts of a layer stand out and which lie deep, from the best map that it has."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from texinterp.exemplars.exemplar import Exemplar
from texinterp.exemplars.guessing import guessed_height
from texinterp.exemplars.relief import STONE, SWELL, bumps_of, standard
from texinterp.features.filters import widely_blurred
from texinterp.features.rows import Wrap
from texinterp.images.relief import height_of
from texinterp.images.samples import Pixels, brightness, extremes_of
from texinterp.runtime.notes import Note

SHOULDER, SHOULDER_WEIGHT = 1 / 80, 0.8  # A flat face counts as lower near a joint, so that a cover spreads from there.


class ReliefSource(NamedTuple):
    """The map that tells an input's relief."""

    role: str
    has_joints: bool = False  # Those lie deep in a colour map, and else its dark parts do.

    def note(self, name: str) -> Note:
        if self.role == "height":
            return Note(name, "its height map decides where the cover lies.", "detail")
        source = (
            "its normals" if self.role == "normal" else f"its {'joints' if self.has_joints else 'dark parts'} as low"
        )
        return Note(name, f"has no height map, so its relief is estimated from {source}.")


def relief_source(exemplar: Exemplar) -> ReliefSource:
    maps = exemplar.texture.maps
    for role in "height", "normal":
        if role in maps and np.ptp(extremes_of(maps[role]), axis=0).any():
            return ReliefSource(role)
    return ReliefSource(next(iter(maps)), "color" in maps and exemplar.structure is not None)


def elevation(maps: Mapping[str, Pixels], origin: ReliefSource, wrap: Wrap) -> Pixels:
    """A plane with a standard deviation of 1, unless it is flat."""
    image = maps[origin.role]
    if origin.role == "normal":  # Small errors add up to wide swells.
        bumps = bumps_of(height_of(image, wrap), STONE, wrap)
    elif origin.has_joints:
        bumps = bumps_of(guessed_height(image, wrap), SWELL, wrap)
    else:
        bumps = bumps_of(brightness(image), SWELL if origin.role == "height" else STONE, wrap)
    hollows = standard(widely_blurred(np.minimum(bumps, 0), max(SHOULDER * min(bumps.shape[:2]), 1), wrap))
    return standard(standard(bumps) + np.float32(SHOULDER_WEIGHT) * hollows)[..., 0]
