"""Masks of flat ID colours, in which each colour stands for one input."""

import colorsys

import numpy as np

from texinterp.images.resampling import nearest, within_longer_side
from texinterp.images.samples import Pixels, to_integers

SAMPLED_SIDE = 512
SAME = 0.1  # Colours that differ less in every channel are one, which was compressed.
EXACT = 4 / 255
LEAST_SHARE = 0.002  # Of the pixels. A rarer colour lies on a smoothed edge.
FLAT_SHARE = 0.75  # Of the pixels have one of the colours exactly. A gradient only passes through them.
GREY = 0.15  # A colour of less saturation has no hue to go by.


def _distances(image: Pixels, colour: Pixels) -> Pixels:
    return np.abs(image - colour).max(axis=-1)


def flat_colours(image: Pixels) -> Pixels | None:
    """One a row, if the image consists of them. They run by hue from red, and then through the greys from black."""
    small = nearest(image, within_longer_side((len(image), image.shape[1]), SAMPLED_SIDE)).clip(0, 1)
    small = np.broadcast_to(small, (*small.shape[:2], 3))
    is_inside = np.all([_distances(small, np.roll(small, 1, axis)) < EXACT for axis in (0, 1)], axis=0)
    values, counts = np.unique(to_integers(small, 8)[is_inside], axis=0, return_counts=True)
    values, colours, is_exact = values / np.float32(255), [], np.zeros(is_inside.shape, bool)
    while counts.size and counts.max() >= LEAST_SHARE * is_inside.size:
        colours.append(values[counts.argmax()])
        counts[_distances(values, colours[-1]) < SAME] = 0
        is_exact |= _distances(small, colours[-1]) < EXACT
    return np.array(sorted(colours, key=_place)) if is_exact.mean() >= FLAT_SHARE else None


def _place(colour: Pixels) -> tuple[bool, float, float]:
    hue, _, value = colorsys.rgb_to_hsv(*colour.tolist())
    is_grey = bool(np.ptp(colour) < GREY)
    return is_grey, 0 if is_grey else (hue + 1 / 24) % 1, value  # A red that leans to purple is still the first.


def planes_by_colour(image: Pixels, colours: Pixels) -> Pixels:
    """A plane for each colour. A pixel on a smoothed edge is in none."""
    return np.dstack([_distances(image, colour) < SAME / 2 for colour in colours]).astype(np.float32)


def hex_of(colour: Pixels) -> str:
    return "#" + to_integers(colour[None], 8).tobytes().hex()
