"""What an image's pixels show it to be, whatever its name says."""

from functools import cached_property

import numpy as np

from texinterp.images.relief import twist
from texinterp.images.resampling import nearest
from texinterp.images.samples import Pixels, Samples, correlation, split_alpha, to_floats, white
from texinterp.materials.normals import CONSTANT, SURE_TWIST

SAMPLED_SIDE = 192
GREY_SPREAD = 0.03  # Channels that differ less are a grey image that was saved in colour.
LEVEL, TILTED = 0.08, 0.2  # How far the mean of a normal map's red and green is from 0.5: usually, and at most.
TOGETHER = 0.6  # Light and shade make a photograph's channels correlate more than this. A surface's slopes do less.
NEARLY = 0.1  # So near to black or white counts as that.
HARD_SHARE = 0.8  # Of a cut-out's pixels are black or white. The rest are its edges.
OTHER_COLOUR = 0.25  # Two parts whose means differ by more are different stuff.
FILLER = 0.25  # What lies under a cut-out's holes has less than this share of the detail that the rest has.
UNLIT_SHARE = 0.5  # More of a glow map than this is black.
SAME_LAYOUT = 0.3  # Unrelated pictures' details correlate by less than 0.1, and a recoloured one's by nearly 1.
LEAST_TINT = 0.3  # The weakest channel of a metal's colour, over its strongest. Gold has 0.34.


class Look:
    """Judged on a grid of samples."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._shape = min(len(samples), SAMPLED_SIDE), min(samples.shape[1], SAMPLED_SIDE)
        colour, alpha = split_alpha(samples)
        self.has_alpha = alpha is not None and bool(alpha.min() < white(alpha))
        self._values = np.broadcast_to(to_floats(nearest(colour, self._shape)), (*self._shape, 3)).reshape(-1, 3)

    @cached_property
    def is_grey(self) -> bool:
        return bool(np.abs(self._values - self._values[:, :1]).max() <= GREY_SPREAD)

    @cached_property
    def is_colourful(self) -> bool:
        """More so than compression makes a grey image."""
        return bool(np.ptp(self._values, axis=1).mean() > GREY_SPREAD)

    @cached_property
    def varying(self) -> list[int]:
        """The channels that hold more than one value, and more than the others' compression leaves in them."""
        spreads = self._values.std(axis=0, dtype=np.float64)
        return np.flatnonzero(spreads > max(CONSTANT / 4, spreads.max() / 8)).tolist()

    @cached_property
    def is_tinted(self) -> bool:
        """Whether its channels are one picture in about equal measure, and not several maps."""
        means, (red, green, blue) = self._values.mean(axis=0), self._values.T
        are_alike = not self.varying or min(correlation(red, green), correlation(green, blue)) > TOGETHER
        return self.is_grey or bool(are_alike and means.min() >= LEAST_TINT * means.max())

    @cached_property
    def _vectors(self) -> Pixels:
        """Its pixels as normals, from −1 to 1, without an atlas's black ground."""
        is_signed = self._values[:, :2].min() < -0.05 and self._values[:, :2].mean() < 0.25
        drawn = self._values[np.abs(self._values).max(axis=1) > NEARLY]
        return drawn if is_signed else 2 * drawn - 1

    def _has_slopes(self, tilt: float) -> bool:
        """Whether red and green lie round 0.5, and are not the light and shade of a photograph."""
        if not len(self._vectors) or np.abs(self._vectors[:, :2].mean(axis=0)).max() > 2 * tilt:
            return False
        x, y, z = self._vectors.T
        return min(correlation(x, y), correlation(x + y, z)) < TOGETHER

    @cached_property
    def is_normal_map(self) -> bool:
        """Beyond doubt: its pixels are vectors of about unit length that point outwards, or their X and Y alone."""
        if not self._has_slopes(LEVEL):
            return False
        x, y, z = self._vectors.T
        if z.mean() < -0.95:
            return abs(twist(self._samples)) > SURE_TWIST and abs(correlation(x, y)) < TOGETHER
        slack = 0.2 if self.varying else 0.02  # One flat colour has no slopes to go by.
        return bool(z.mean() > 0.5 and abs(np.median(np.linalg.norm(self._vectors, axis=1)) - 1) < slack)

    @cached_property
    def may_be_normal_map(self) -> bool:
        """In any of the forms that are in use, such as with X in alpha, or with another map in blue."""
        if self.has_alpha and (self._samples.shape[2] == 2 or 0 not in self.varying):
            return True
        if self.is_grey or not len(self._vectors):
            return False
        x, y, z = self._vectors.mean(axis=0)
        if max(abs(x), abs(y)) < 2 * TILTED and z > 0.4:
            return True
        return self._has_slopes(LEVEL) and (2 not in self.varying or abs(twist(self._samples)) > SURE_TWIST)

    @cached_property
    def has_occlusion_in_blue(self) -> bool:
        """Of a normal map: whether blue is mostly light, as occlusion is, and yet not the Z that X and Y leave."""
        if not self._has_slopes(TILTED):
            return False
        x, y, z = self._vectors.T
        left = np.sqrt(np.maximum(1 - x**2 - y**2, 0))
        return bool(0.2 < z.mean() < 0.98 and np.abs(z - left).mean() > 0.05 and correlation(z, left) < TOGETHER)

    @cached_property
    def has_metal_in_blue(self) -> bool:
        """As glTF packs it: most pixels are all metal, or none."""
        return bool(np.mean(np.abs(self._values[:, 2] - 0.5) > 0.5 - NEARLY) > HARD_SHARE)

    @cached_property
    def is_lab_specular(self) -> bool:
        """Whether its channels are separate maps, with a green that is a dielectric's reflectance or a metal's code."""
        green = self._values[:, 1]
        return not self.is_tinted and bool(np.mean((green < 0.25) | (green > 0.9)) > 0.9)

    @cached_property
    def is_glow(self) -> bool:
        """Whether it is black, apart from some lights."""
        return not self.has_alpha and bool(np.mean(self._values.max(axis=1) < NEARLY) > UNLIT_SHARE)

    def has_layout_of(self, other: "Look") -> bool:
        """Whether both have their edges in the same places, whatever their colours."""
        shape = min(self._shape, other._shape)
        greys = (nearest(each._values.reshape(*each._shape, 3), shape).sum(axis=2) for each in (self, other))
        first, second = ((np.roll(each, (1, 1), (0, 1)) - each).ravel() for each in greys)
        return abs(correlation(first, second)) > SAME_LAYOUT

    def is_cut_out_of(self, colour: Samples | None) -> bool:
        """Whether it is black and white, and does not just mark where the colour map shows other stuff."""
        grey = self._values[:, 0].reshape(self._shape)
        clear, solid = grey < NEARLY, grey > 1 - NEARLY
        if np.mean(clear | solid) < HARD_SHARE or not solid.any():
            return False
        if colour is None or not clear[:, 1:].any() or not solid[:, 1:].any():
            return True
        picture = to_floats(nearest(colour, self._shape))
        steps = np.abs(np.diff(picture, axis=1)).sum(axis=2)
        hidden, shown = (np.median(steps[part[:, 1:]]) for part in (clear, solid))
        apart = np.abs(picture[clear].mean(axis=0) - picture[solid].mean(axis=0)).max()
        return bool(hidden <= FILLER * shown or apart < OTHER_COLOUR)
