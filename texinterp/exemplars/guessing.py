"""A guess at the relief of a plain picture."""

import numpy as np

from texinterp.exemplars.exemplar import Exemplar
from texinterp.exemplars.relief import STONE, SWELL, bumps_of, relief_source
from texinterp.features.filters import gaussian_blurred, widely_blurred
from texinterp.features.source_map import resized_round
from texinterp.images.resampling import resize, with_shorter_side
from texinterp.images.samples import Pixels, brightness, correlation, to_floats

NET_SIDE = 1024  # Stones are drawn at this size at most, and finer detail comes from the brightness.
SHOULDER = 0.07  # Of a stone's width: over this its edge rises most of the way.
PAVED = 0.15  # The usual deviation of a wall's or a paving's height map.
UNSURE = 0.3  # What stones count that were only just found, beside those that are sure.
GRAIN = 0.12  # Of the stones' relief: what a picture's marks add to it, even where shade says nothing.


def _unit(plane: Pixels) -> Pixels:
    return (plane - np.float32(plane.mean(dtype=np.float64))) / np.float32(plane.std(dtype=np.float64) + 1e-6)


def guessed_height(exemplar: Exemplar) -> Pixels:
    """About 0. Stones stand above their joints, and hollows are dark. Light mortar only says where the stones are."""
    texture, wrap = exemplar.texture, exemplar.regularity.wrap
    grey = brightness(to_floats(texture.maps["color"]))
    shade, small = bumps_of(grey, SWELL, wrap), with_shorter_side(texture.shape, min(NET_SIDE, *texture.shape))
    if not (net := exemplar.net({"color": resize(texture.maps["color"], small)})):
        return shade * np.float32(relief_source(texture, exemplar.regularity.is_near_regular, None).sign)
    shoulder = max(SHOULDER * net.width, 1)
    depths = widely_blurred(net.depths[..., None], shoulder / 2, wrap)  # Else each nick in an outline is a crease.
    domes = net.faces * (1 - np.exp(-np.maximum(depths + 1, 0) / np.float32(shoulder)))
    domes = resized_round(gaussian_blurred(domes, 0.6, wrap), texture.shape, wrap)
    if exemplar.drawn_stones:
        return np.float32(PAVED) * _unit(domes)
    darkness = max(correlation(resize(shade, small).ravel(), net.faces.ravel()), 0)  # Of the joints.
    marks = _unit(bumps_of(grey, STONE / 4, wrap)) * np.float32(GRAIN * (1 - darkness)) * domes
    return np.float32(PAVED) * _unit(
        (1 if exemplar.stones else UNSURE) * _unit(domes) + darkness * _unit(shade) + marks
    )
