"""What a texture is built of: its joints, and from those its stones and their courses. All tasks ask `structure_of`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from texinterp.features.rows import Wrap
from texinterp.features.source_map import resized_round
from texinterp.images.relief import height_of
from texinterp.images.resampling import averaged, resize, with_shorter_side
from texinterp.images.samples import Samples
from texinterp.runtime.arrays import Floats
from texinterp.runtime.memo import lazy
from texinterp.stones.courses import Courses, courses_of
from texinterp.stones.cutting import cut_of
from texinterp.stones.labels import Stones
from texinterp.stones.network import STRIDE, Sight

LEAST_SIDE = 48  # A smaller picture has too few pixels to show a joint and a face.
SIDE, CLOSEST_SIDE = 384, 1024  # A picture is looked at with the first, and with up to the second for small stones.
SMALL, ROOMY = 7.5, 11  # Pixels. Stones that are narrower than the first are enlarged to the second.
HEIGHT_DEVIATION = 0.12  # That of the usual height map, which a height from normals gets too.
# A wrong cut is worse than none. One that the user has asked for, whose stones stay in place, shows less.
LIKELY, SURE = 0.55, 0.7
# Bold colours may hide a relief's joints, and a rough relief a colour's. So above the first chance each is looked at
# alone, and believed above the second.
DOUBT, PLAIN = 0.09, 0.9


@dataclass(frozen=True, eq=False)
class Structure:
    """Its planes are those of a small copy of the texture."""

    joints: Floats  # The chance of one at each pixel.
    stones: Stones
    sureness: float  # From `LIKELY` to 1: that there are stones, times how well their borders are the joints seen.

    @property
    def is_sure(self) -> bool:
        return self.sureness >= SURE

    @lazy
    def courses(self) -> Courses | None:
        return courses_of(self.joints, self.stones)


def _look(maps: Mapping[str, Samples], wrap: Wrap, shape: tuple[int, int]) -> Sight:
    """At about this shape. A map that is flat or lacking tells nothing."""
    rows, columns = (STRIDE * max(round(side / STRIDE), 1) for side in shape)

    def shrunk(role: str) -> Floats | None:
        if role not in maps:
            return None
        image = resize(averaged(maps[role], min(shape)), (rows, columns))
        return image if np.ptp(image[::3], axis=1).any() or np.ptp(image[:, 0], axis=0).any() else None

    colour, height, flat = shrunk("color"), shrunk("height"), np.zeros((rows, columns, 1), np.float32)
    if height is None and (normal := shrunk("normal")) is not None:
        height = height_of(normal, wrap)
        height *= np.float32(HEIGHT_DEVIATION / (height.std(dtype=np.float64) + 1e-6))
    colour = np.broadcast_to(flat if colour is None else colour[..., :3], (rows, columns, 3))
    return Sight(colour, flat if height is None else height, wrap)


def sight_and_shape(
    maps: Mapping[str, Samples], wrap: Wrap, reduced: Mapping[str, Samples] | None = None
) -> tuple[Sight, tuple[int, int]]:
    """The network's, from as near as the stones need. The same maps may be given `reduced` too, which saves time."""
    rows, columns, _ = next(iter(maps.values())).shape
    shape = with_shorter_side((rows, columns), min(rows, columns, SIDE))
    sight = _look(reduced or maps, wrap, shape)
    # The smaller the stones would be, the less a doubt from so far counts.
    is_small = sight.width < SMALL and sight.chance > LIKELY * sight.width / SMALL
    if is_small and min(rows, columns) >= SIDE + STRIDE:
        shape = with_shorter_side((rows, columns), min(rows, columns, CLOSEST_SIDE, round(SIDE * ROOMY / sight.width)))
        sight = _look(maps, wrap, shape)
    return sight, shape


def structure_of(
    maps: Mapping[str, Samples], wrap: Wrap, reduced: Mapping[str, Samples] | None = None
) -> Structure | None:
    """From any of colour, height and normals. None, unless it is likely to have stones."""
    if not maps or min(next(iter(maps.values())).shape[:2]) < LEAST_SIDE:
        return None
    sight, shape = sight_and_shape(maps, wrap, reduced)
    relief = {role: maps[role] for role in ("height", "normal") if role in maps}
    if relief and "color" in maps and DOUBT < sight.chance < LIKELY:
        looks = (sight_and_shape(alone, wrap) for alone in (relief, {"color": maps["color"]}))
        sight, shape = next((look for look in looks if look[0].chance > PLAIN), (sight, shape))
    if sight.chance < LIKELY:
        return None
    planes = np.dstack(sight.planes()[:2])
    planes = planes if planes.shape[:2] == shape else resized_round(planes, shape, wrap).clip(0, 1)
    joints, faces = np.ascontiguousarray(np.moveaxis(planes, 2, 0))
    cut = cut_of(joints, faces, wrap)
    if not cut or (sureness := sight.chance * cut.agreement) < LIKELY:
        return None
    return Structure(joints, cut.stones, sureness)
