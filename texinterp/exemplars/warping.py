"""An input whose elements have other sizes and directions."""

from dataclasses import replace

import numpy as np

from texinterp.features.rows import Wrap
from texinterp.features.source_map import SourceMap
from texinterp.images.relief import turned_normals
from texinterp.images.resampling import nearest, resize
from texinterp.images.samples import Samples, at_depth_of, extremes_of, to_floats
from texinterp.images.texture import Texture
from texinterp.runtime.arrays import Doubles


def warped(texture: Texture, linear: Doubles, shape: tuple[int, int], wrap: Wrap, is_hard: bool) -> Texture:
    """At this shape, about its middle. `linear` takes a step in the result to one in the texture's own pixels."""
    # A much larger one is first shrunk along its axes, which is far quicker than the same filter at an angle.
    own = np.array(texture.shape)
    small = np.maximum(np.rint(own / np.maximum(np.linalg.norm(linear, axis=1), 1)), 1).astype(int)
    sides = (int(small[0]), int(small[1]))
    places = SourceMap.affine((small / own)[:, None] * linear, shape, sides, wrap)

    def one(role: str, samples: Samples) -> Samples:
        if is_hard:
            found = places.rounded().sample(to_floats(nearest(samples, sides)))
        else:
            found = places.sample(resize(samples, sides))
        if role == "normal":
            return at_depth_of(samples, turned_normals(found, linear).clip(0, 1))
        return at_depth_of(samples, np.clip(found, *extremes_of(samples), out=found))

    unusable = None
    if texture.unusable is not None:
        found = places.rounded().sample(nearest(texture.unusable, sides)[..., None])[..., 0] > 0
        unusable = found if found.any() and not found.all() else None
    return replace(
        texture, maps={role: one(role, each) for role, each in texture.maps.items()}, unusable=unusable, uncropped=None
    )
