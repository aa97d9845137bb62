"""What has been seen in an input, for a person to check."""

import numpy as np

from texinterp.exemplars.exemplar import Exemplar
from texinterp.images.coding import Coding
from texinterp.images.resampling import resize, within_longer_side
from texinterp.images.samples import Pixels, split_alpha

JOINT_COLOUR = np.array([1, 0.1, 0.6], np.float32)


def described(item: Exemplar) -> str:
    order, count = item.regularity, item.structure.stones.count if item.structure else 0
    if item.stones:
        things = f"{count} stones in courses" if item.wall else f"{count} stones"
    elif order.is_near_regular:
        things = "A pattern that repeats"
    elif item.appearance.is_grain:
        things = "A grain, and no joints"
    else:
        things = "Objects, and no joints" if order.has_objects else "No joints"
    return f"{things}. It {'tiles' if all(order.wrap) else 'tiles one way' if any(order.wrap) else 'does not tile'}."


def with_joints(item: Exemplar, coding: Coding, side: int) -> Pixels | None:
    """Its picture with the joints marked, if it has any, and at most so long."""
    if not item.structure:
        return None
    (role, samples), shape = next(iter(item.texture.maps.items())), within_longer_side(item.texture.shape, side)
    picture = split_alpha(coding.shown(role, resize(samples, shape)))[0].clip(0, 1)
    faces = resize(item.structure.stones.faces[..., None], shape, smooth=True)
    return JOINT_COLOUR + faces * (picture - JOINT_COLOUR)
