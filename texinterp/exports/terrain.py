"""What Terrain3D asks of a texture, because it turns each repeat and mixes textures by their heights."""

import numpy as np

from texinterp.images.samples import Pixels, Samples, some_rows

UPRIGHT = 0.9995  # The least Z of the normals' mean that is left as it is. Terrain3D's packer warns below 0.999.
SPECKS = 0.001  # So many of the heights may be cut off at each end, or one speck would set the range.
FLAT = 1e-3  # A height that spans less has nothing to stretch.
POWERS = np.geomspace(1 / 8, 8, 65)


def mean_normal(normal: Samples) -> np.ndarray:
    mean = 2 * some_rows([normal]).mean(axis=(0, 1), dtype=np.float64) - 1
    return mean / (np.linalg.norm(mean) or 1)


def _levelled(normal: Pixels) -> Pixels:
    """All are turned by the smallest rotation that takes their mean straight out. Else turned repeats would differ."""
    x, y, z = mean_normal(normal)
    if z >= UPRIGHT:
        return normal
    cross = np.array([[0, 0, -x], [0, 0, -y], [x, y, 0]])
    turn = np.eye(3) + cross + cross @ cross / (1 + z)
    return np.einsum("yxc,dc->yxd", normal - np.float32(0.5), turn.astype(np.float32)) + np.float32(0.5)


def _centred(height: Pixels) -> Pixels:
    """From 0 to 1, with a mean of 0.5. A wall is mostly near its top, so that takes a curve and not only a factor."""
    sample = np.quantile(some_rows([height]), np.linspace(SPECKS, 1 - SPECKS, 1000))
    low, span = sample[0], np.ptp(sample)
    if span < FLAT:
        return np.full_like(height, 0.5)
    means = (((sample - low) / span)[:, None] ** POWERS).mean(axis=0)
    return ((height - np.float32(low)) / np.float32(span)).clip(0, 1) ** np.float32(np.interp(-0.5, -means, POWERS))


def fit_for_terrain(maps: dict[str, Pixels]) -> dict[str, Pixels]:
    return maps | {role: fit(maps[role]) for role, fit in (("normal", _levelled), ("height", _centred)) if role in maps}
