"""Whether two textures' elements correspond, and the change of size and direction that takes one's to the other's."""

from typing import NamedTuple

import numpy as np

from texinterp.analysis.distances import signed_distances
from texinterp.analysis.edges import principal_colours, standardised
from texinterp.analysis.objects import is_heap
from texinterp.analysis.regularity import EITHER_WAY, LINED, Regularity
from texinterp.analysis.spectra import MOST_OCTAVES, best_match, directedness, spectrum_of, symmetry
from texinterp.features.filters import gaussian_blurred, widely_blurred
from texinterp.features.rows import NO_WRAP
from texinterp.images.samples import channel_variances, mean_colour
from texinterp.runtime.arrays import Floats
from texinterp.runtime.memo import lazy

LEAST_SIDE = 48  # A smaller picture has too few pixels to measure its elements by.
DIRECTED = 0.35  # Bark has 0.4, and cobbles that lie on their sides 0.3.
SAME = (0.965, 0.02)  # Two views of one surface overlap so well, and by so much better than before they are matched.
LIKE_COLOURS = 0.4  # Their mean colours are within so many standard deviations. Grass and gravel overlap as well.
LEAST_CHANGE = (np.log(1.12), np.radians(4))  # Less is within the error, and not worth a resampling.
MIRRORED = 0.97  # The overlap of a spectrum with its mirror image. A wall that is turned by 10° has less than 0.9.
STEADY = np.radians(5)  # A right angle has two midpoints. Turns up to this much past one go the same way.


class Change(NamedTuple):
    growth: float = 0  # The logarithm of the factor on lengths.
    turn: float = 0  # In radians, counter-clockwise.


class Appearance:
    """A texture's spectra, colour and kind, in the pixels of the image that was analysed."""

    def __init__(self, image: Floats, order: Regularity, stone: float | None) -> None:
        """If it has stones, the usual `stone` is this share of its height wide."""
        self.order, self._grey = order, standardised(principal_colours(image)[..., 0])
        self.tones, self.colour = spectrum_of(self._grey), mean_colour(image)[:3]
        self.contrast, self.stone = np.sqrt(channel_variances(image)[:3].sum()), stone and stone * len(image)
        self.has_things = not order.is_near_regular and bool(stone or (order.has_objects and is_heap(self._grey)))
        self.is_grain = not (order.is_near_regular or stone) and directedness(self.tones) > DIRECTED

    @lazy
    def shapes(self) -> Floats:
        """The spectrum of the distances to its outlines, which their sharpness and the joints' width hardly change."""
        shading = widely_blurred(self._grey[..., None], min(self._grey.shape) / 8, NO_WRAP)[..., 0]
        tones = gaussian_blurred(self._grey, 0.8, NO_WRAP) - shading
        return spectrum_of(signed_distances(tones > np.quantile(tones[::2], (0.05, 0.95)).mean(), NO_WRAP))

    @property
    def cell(self) -> float | None:
        """The root of its lattice's cell, if that measures its elements. A design's holds several."""
        if self.order.vectors is None or self.order.is_design:
            return None
        return float(np.sqrt(abs(np.linalg.det(self.order.vectors))))

    @property
    def is_level(self) -> bool:
        """A pattern that looks like its own mirror image is not turned either way."""
        return self.order.is_level or symmetry(self.tones) > MIRRORED


def _turn_of_joints(first: Regularity, second: Regularity) -> float:
    """It is 0 unless both have straight ones."""
    if min(max(order.straightness, default=0) for order in (first, second)) < LINED:
        return 0
    is_either = any(order.straightness[1] > EITHER_WAY * order.straightness[0] for order in (first, second))
    return _steady(second.angles[0] - first.angles[0], np.pi / 2 if is_either else np.pi)


def _steady(turn: float, period: float = np.pi) -> float:
    least = STEADY - period / 2
    return (turn - least) % period + least


def _size(first: Appearance, second: Appearance, factor: float) -> float:
    """Of the second's elements over the first's, by the surest measure that both have."""
    for ours, theirs in (first.stone, second.stone), (first.cell, second.cell):
        if ours and theirs:
            return factor * theirs / ours
    return best_match([first.shapes], [second.shapes], factor).size


def change_between(first: Appearance, second: Appearance, factor: float, is_forced: bool) -> Change | None:
    """None if they do not correspond, unless that `is_forced`. The second's pixels are `factor` times as large."""
    if min(*first.order.shape, *second.order.shape) < LEAST_SIDE:
        return None
    tones = best_match([first.tones], [second.tones], factor)
    is_tinted_alike = np.linalg.norm(first.colour - second.colour) < LIKE_COLOURS * min(first.contrast, second.contrast)
    is_same = is_tinted_alike and tones.overlap > max(SAME[0], tones.unchanged + SAME[1])
    are_patterns = first.order.is_near_regular and second.order.is_near_regular
    are_grains = first.is_grain and second.is_grain
    if not (is_forced or is_same or are_patterns or are_grains or (first.has_things and second.has_things)):
        return None
    turn = 0.0
    if are_patterns:  # Two level ones can seem turned in many ways, but not to a person. Nor does a twill count.
        if (is_same or (first.stone and second.stone)) and not (first.is_level and second.is_level):
            turn = _turn_of_joints(first.order, second.order)
    elif is_same and min(directedness(first.tones), directedness(second.tones)) > DIRECTED / 3:
        turn = _steady(tones.turn)
    elif are_grains:
        turn = _steady(best_match([first.shapes, first.tones], [second.shapes, second.tones], factor).turn)
    change = np.array([np.log(tones.size if is_same else _size(first, second, factor)), turn])
    if abs(change[0]) > MOST_OCTAVES * np.log(2) and not is_forced:
        return None
    return Change(*np.where(np.abs(change) > LEAST_CHANGE, change, 0).tolist())
