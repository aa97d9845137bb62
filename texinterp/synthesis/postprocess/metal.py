"""A surface is metal or it is not. Between steel and rust, the pixels that look most like steel are the metal."""

import numpy as np

from texinterp.features.cutouts import HALF_METAL, hardened
from texinterp.images.resampling import nearest
from texinterp.images.samples import to_floats
from texinterp.runtime.arrays import Floats
from texinterp.synthesis.target.canvas import Canvas
from texinterp.synthesis.target.pyramids import Maps
from texinterp.synthesis.target.target import Target

SAMPLED = (64, 64)
BY_COLOUR = 0.4  # Of the step from 0 to 1, so that the colour only decides among pixels of a like metalness.
RIDGE = 1e-4  # The variance of a file's rounding, which says nothing.


def has_hard_metal(canvas: Canvas) -> bool:
    """Whether some of the inputs' pixels are metal and others are not, with few in between."""
    if "metallic" not in canvas.exemplars.channels.roles:
        return False
    values = [each.metal.soft_values for each in canvas.exemplars.items if each.metal.is_hard]
    return bool(values and np.min(values) < HALF_METAL[0] and np.max(values) > HALF_METAL[1])


def _metal_colour(canvas: Canvas) -> Floats:
    """The direction in colour along which the inputs' metalness rises, by least squares."""
    exemplars, samples = canvas.exemplars, []
    for texture in exemplars.textures:
        maps = dict(zip(exemplars.channels.roles, exemplars.channels.maps(texture, texture.shape), strict=True))
        samples.append(np.dstack([to_floats(nearest(maps[role], SAMPLED)) for role in ("color", "metallic")]))
    spread = np.cov(np.reshape(samples, (-1, samples[0].shape[2])).T)
    return np.linalg.solve(spread[:-1, :-1] + RIDGE * np.eye(len(spread) - 1), spread[:-1, -1]).astype(np.float32)


def harden_metal(target: Target, maps: Maps, seed: int) -> None:
    """The metalness gets each input's values, on that input's share of the area."""
    canvas, roles = target.canvas, target.canvas.exemplars.channels.roles
    at = roles.index("metallic")
    gain = target.pyramids.gains[target.pyramids.groups[at].start]
    hint = (
        np.einsum("yxc,c->yx", maps[0], np.float32(BY_COLOUR) * _metal_colour(canvas)) if roles[0] == "color" else 0.0
    )
    inputs, zones = [each.metal for each in canvas.exemplars.items], target.zones(0).labels
    maps[at][..., 0] = gain * hardened(
        maps[at][..., 0] / gain, inputs, target.local_weights(0), zones, target.wrap, False, seed, hint
    )
