"""A guess at the relief of a plain picture."""

import numpy as np

from texinterp.exemplars.relief import SWELL, bumps_of, standard
from texinterp.features.filters import gaussian_blurred
from texinterp.features.rows import Wrap
from texinterp.features.source_map import resized_round
from texinterp.images.samples import Pixels, Samples, brightness, to_floats
from texinterp.stones.structure import HEIGHT_DEVIATION, sight_and_shape

BLOCKS = 0.6  # Pixels of the network's: this blur hides its blocks of 2×2.
FINE = 1.5  # The same: it shows no finer marks.
MARKS = 0.08  # Their deviation, beside that of its heights.
SHADE = 0.1  # Of the brightness, beside heights whose deviation is 1 where it is sure. So it counts where it is not.


def guessed_height(colour: Samples, wrap: Wrap) -> Pixels:
    """About 0. The network knows that stones stand above their joints, and that a low light shows slopes.

    For all else, dark counts as low.
    """
    sight, shape = sight_and_shape({"color": colour}, wrap)
    grey = brightness(to_floats(colour))
    seen = gaussian_blurred(sight.planes().height[..., None], BLOCKS, wrap)
    height, shade = resized_round(seen, (len(grey), grey.shape[1]), wrap), bumps_of(grey, SWELL, wrap)
    height += np.float32(SHADE * (1 - sight.chance)) * standard(shade)
    marks = grey - gaussian_blurred(grey, FINE * len(grey) / shape[0], wrap)
    marks = np.tanh(marks / np.float32(2 * np.median(np.abs(marks[::7])) + 1e-3))  # A stone's outline is no mark.
    # A faint picture shows a faint relief, and a wall has the usual one whatever its colours.
    deviation = sight.chance * HEIGHT_DEVIATION + (1 - sight.chance) * float(shade.std(dtype=np.float64))
    return np.float32(deviation) * (standard(height) + np.float32(MARKS) * marks)
