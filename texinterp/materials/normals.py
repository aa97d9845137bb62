"""Normal maps in their several forms, and the convention of their green."""

from typing import NamedTuple

import numpy as np

from texinterp.images.relief import agreement, twist, unit_normals
from texinterp.images.resampling import nearest
from texinterp.images.samples import Pixels, Samples, at_depth_of, correlation, some_rows, to_floats, white
from texinterp.runtime.threads import by_rows

SURE_CORRELATION = 0.1
SURE_TWIST = 0.2
FULL_LENGTH = 0.98  # Rounding to 8 bits shortens a normal by less.
SAMPLED = (128, 128)
INWARD = 0.05  # Of the pixels. No normals point into their surface so often, so such a blue is another map,
FOLLOWING_Z = 0.6  # unless it correlates with Z so well, and is only coded in another way.
CONSTANT = 0.01  # A channel that varies less holds nothing.


def _with_z(tilts: Samples) -> Samples:
    image = to_floats(tilts)
    z = np.sqrt(np.maximum(0.25 - np.square(image[..., 0] - 0.5) - np.square(image[..., 1] - 0.5), 0))
    image = np.dstack([image, z + 0.5])
    return at_depth_of(tilts, image)


def _is_z(rows: Pixels) -> bool:
    """Whether blue is no other map. Shrinking shortens normals, so their length says nothing."""
    x, y, z = (2 * rows.reshape(-1, 3) - 1).T
    return bool(np.mean(z < 0) < INWARD or correlation(z, np.sqrt(np.maximum(1 - x**2 - y**2, 0))) > FOLLOWING_Z)


class Normals(NamedTuple):
    samples: Samples  # Three channels from 0 to 1.
    remark: str | None  # What was done for that.
    unused: str  # The letters of the file's channels that are no part of them.


def whole_normals(samples: Samples, alpha: Samples | None) -> Normals:
    """`alpha` is the file's, if no map has it."""
    if samples.shape[2] == 1 and alpha is not None:
        return Normals(by_rows(_with_z, np.dstack([samples, alpha])), "Z is rebuilt from X and Y", "")
    rows, done, unused = some_rows([samples]), [], "A"
    if alpha is not None and np.ptp(rows[..., 0]) < CONSTANT < np.ptp(some_rows([alpha])) and np.ptp(rows[..., 1]) > 0:
        rebuilt = by_rows(_with_z, np.dstack([alpha, samples[..., 1]]))
        return Normals(rebuilt, "X is taken from alpha, and Z is rebuilt", "")
    if rows[..., :2].min() < -0.05 and rows[..., :2].mean() < 0.25:
        samples, rows = samples / 2 + np.float32(0.5), (rows + 1) * np.float32(0.5)
        done.append("its values from −1 to 1 are brought to 0 to 1")
    blue, is_steep = rows[..., 2], np.abs(rows[..., :2] - 0.5).max() > 0.1
    is_filler = np.ptp(blue) < CONSTANT / 2 and (is_steep or blue.mean() < 0.75)
    if blue.mean() < 0.25 or is_filler or not _is_z(rows):
        samples, unused = by_rows(_with_z, samples[..., :2]), "BA"
        done.append("Z is rebuilt from X and Y")
    return Normals(samples, ", and ".join(done) or None, unused)


def convention_by_pixels(maps: dict[str, Samples]) -> tuple[str, str] | None:
    """GL or DX, and how that is known. In GL, green rises where the height rises down the image."""
    if abs(down := agreement(maps)[1]) > SURE_CORRELATION:
        return "GL" if down > 0 else "DX", "by the height's slope"
    if abs(twisted := twist(maps["normal"])) > SURE_TWIST:
        return "GL" if twisted < 0 else "DX", "as its slopes fit no real surface otherwise"
    return None


def is_upside_down(maps: dict[str, Samples]) -> bool:
    """Whether the normals lean uphill, by their red, or else whether the occlusion is dark where the height is high."""
    alike = {
        role: nearest(each, maps["height"].shape[:2]) for role, each in maps.items() if role in ("height", "normal")
    }
    if abs(across := agreement(alike)[0]) > SURE_CORRELATION or "ao" not in maps:
        return bool(across > SURE_CORRELATION)
    height, light = (to_floats(nearest(maps[role], SAMPLED)[..., 0]).ravel() for role in ("height", "ao"))
    return correlation(height, light) < -SURE_CORRELATION


def with_occlusion(normal: Pixels, ao: Pixels) -> Pixels:
    """As Terrain3D packs it: a normal's length is (1 + √ao) / 2."""
    return (unit_normals(normal) - np.float32(0.5)) * (1 + np.sqrt(ao.clip(0, 1))) / 2 + np.float32(0.5)


def split_occlusion(normal: Samples) -> dict[str, Samples]:
    """The normals and the occlusion that `with_occlusion` packed. Nothing, if all normals have their full length."""
    lengths = np.linalg.norm(2 * to_floats(normal) - 1, axis=2, keepdims=True)
    if np.quantile(some_rows([lengths]), 0.01) > FULL_LENGTH:
        return {}
    found = {"normal": unit_normals(to_floats(normal)), "ao": np.clip(2 * lengths - 1, 0, 1) ** 2}
    return {role: at_depth_of(normal, each) for role, each in found.items()}


def flipped(normal: Samples) -> Samples:
    """In the other convention."""
    normal = normal.copy()
    normal[..., 1] = white(normal) - normal[..., 1]
    return normal
