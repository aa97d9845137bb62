"""Drawn floors and walls whose joints are known, and views of a texture as a turned camera takes them."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from benchmarks.scores import Array

Labels = np.ndarray  # Each pixel's slab, on a square that tiles.
Bond = Callable[[int, np.random.Generator], Labels]

FINER = 2  # They are drawn so many times finer, so that their joints are smooth.


def _cuts(side: int, count: int | np.integer, unevenness: float, random: np.random.Generator) -> np.ndarray:
    """The number of the part that each pixel of a line lies in."""
    ends = np.cumsum(random.uniform(1 - unevenness, 1 + unevenness, count))
    return np.searchsorted(ends / ends[-1] * side, np.arange(side) + 0.5)


def _courses(rows: np.ndarray, course: Callable[[int], np.ndarray]) -> Labels:
    return np.array([course(row) + 1000 * row for row in range(rows.max() + 1)])[rows]


def running(side: int, random: np.random.Generator) -> Labels:
    steps, columns = random.choice([2, 2, 3]), random.integers(3, 7)
    parts, rows = _cuts(side, columns, 0, random), _cuts(side, steps * round(2.6 * columns / steps), 0, random)
    return _courses(rows, lambda row: np.roll(parts, round(row * side / columns / steps)))


def stacked(side: int, random: np.random.Generator) -> Labels:
    parts = _cuts(side, columns := random.integers(3, 9), 0, random)
    return _courses(_cuts(side, columns * random.integers(1, 3), 0, random), lambda row: parts)


def hand_laid(side: int, random: np.random.Generator) -> Labels:
    columns = random.integers(4, 7)
    rows = _cuts(side, 3 * columns, 0.06, random)
    return _courses(rows, lambda row: np.roll(_cuts(side, columns, 0.35, random), random.integers(side)))


def planks(side: int, random: np.random.Generator) -> Labels:
    rows = _cuts(side, random.integers(6, 13), random.choice([0, 0.35]), random)
    labels = _courses(rows, lambda row: np.roll(_cuts(side, 2, 0.4, random), random.integers(side)))
    return labels.T if random.random() < 0.5 else labels


def ashlar(side: int, random: np.random.Generator) -> Labels:
    """Courses of uneven height, in which some slabs are split in two."""
    rows = _cuts(side, random.integers(5, 9), 0.4, random)
    labels = _courses(rows, lambda row: np.roll(_cuts(side, random.integers(4, 7), 0.5, random), random.integers(side)))
    for slab in (each for each in np.unique(labels) if random.random() < 0.4):
        own = np.flatnonzero(rows == slab // 1000)
        upper = labels[own[0] : own[int(len(own) * random.uniform(0.35, 0.65))]]
        upper[upper == slab] += 500
    return labels


def flagstones(side: int, random: np.random.Generator) -> Labels:
    """Rectangles of one to three units a side, with no joint that runs right across."""
    units = np.full((count := random.integers(9, 14), count), -1)
    for number, (row, column) in enumerate(random.permutation(np.argwhere(units))):
        for height, width in [*random.integers(1, 4, (6, 2)), (1, 1)]:
            if (
                units[place := np.ix_((row + np.arange(height)) % count, (column + np.arange(width)) % count)] < 0
            ).all():
                units[place] = number
    return units[np.ix_(*[_cuts(side, count, 0, random)] * 2)]


def herringbone(side: int, random: np.random.Generator) -> Labels:
    length = random.integers(2, 4)
    count = 2 * length * random.integers(3, 5)
    row, column = _cuts(side, count, 0, random)[np.indices((side, side))]
    along = (column - row) % (2 * length)
    lies = along < length
    return np.where(lies, row, (row - (2 * length - 1 - along)) % count) * 1000 + (column - lies * along) % count


def basket(side: int, random: np.random.Generator) -> Labels:
    slats = random.integers(2, 5)
    row, column = _cuts(side, 2 * slats * random.integers(2, 4), 0, random)[np.indices((side, side))]
    lies = (row // slats + column // slats) % 2 == 0
    return np.where(lies, row, row // slats * slats) * 1000 + np.where(lies, column // slats * slats, column)


BONDS: list[Bond] = [running, stacked, hand_laid, planks, ashlar, flagstones, herringbone, basket]
LATTICES: list[Bond] = [running, stacked, herringbone, basket]


def floor(bond: Bond, face: Array, side: int, random: np.random.Generator) -> Array:
    """A tile, whose slabs are cut from the tiling photograph `face`. Its joints are light or dark, strong or faint."""
    labels = np.unique(bond(FINER * side, random), return_inverse=True)[1]
    labels = np.roll(labels, random.integers(len(labels), size=2) * (random.random() < 0.6), (0, 1))
    width = round(FINER * side * random.uniform(0.004, 0.012))
    is_joint = ndimage.maximum_filter(labels, width, mode="wrap") > ndimage.minimum_filter(labels, width, mode="wrap")
    joint = is_joint.reshape(side, FINER, side, FINER).mean(axis=(1, 3))[..., None]
    labels, count = labels[::FINER, ::FINER], labels.max() + 1
    rows, columns = (
        np.indices(labels.shape) * len(face) // side + random.integers(len(face), size=(2, count))[:, labels]
    )
    colour = face.mean(axis=(0, 1))
    slabs = colour + random.uniform(0.4, 0.9) * (face[rows % len(face), columns % face.shape[1]] - colour)
    slabs *= random.normal(1, random.uniform(0.03, 0.12), count)[labels, None]
    mortar = 0.75 if colour.mean() < 0.45 and random.random() < 0.5 else 0.05
    return np.clip(slabs + random.uniform(0.45, 1) * joint * (mortar - slabs), 0, 1).astype(np.float32)


def view(tile: Array, side: int, zoom: float, degrees: float, random: np.random.Generator) -> Array:
    """A square that does not tile."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    matrix, corner = np.array([[cosine, sine], [-sine, cosine]]) / zoom, random.random(2) * len(tile)
    planes = np.moveaxis(ndimage.gaussian_filter(tile, (0.3 / zoom, 0.3 / zoom, 0), mode="wrap"), 2, 0)
    turned = [ndimage.affine_transform(each, matrix, corner, (side, side), mode="grid-wrap") for each in planes]
    return np.dstack(turned).clip(0, 1)


def plain_floor(bond: Bond, side: int, random: np.random.Generator) -> Array:
    """A tile of calm, light slabs between black joints that are two pixels wide."""
    labels = np.unique(bond(side, random), return_inverse=True)[1]
    tones = random.uniform(0.6, 0.75, labels.max() + 1)[labels] + random.normal(0, 0.01, labels.shape)
    is_joint = ndimage.maximum_filter(labels, 3, mode="wrap") > ndimage.minimum_filter(labels, 3, mode="wrap")
    return (np.where(is_joint, 0.1, tones)[..., None] * (1, 0.9, 0.8)).astype(np.float32)


def stained(random: np.random.Generator) -> Array:
    """A weave of 256×256 that does not tile, with one dark stain."""
    rows, columns = np.indices((256, 256))
    weave = 0.6 + 0.12 * (np.sin(rows / 3.1) + np.sin(columns / 4.3)) + random.normal(0, 0.03, rows.shape)
    weave *= 1 - 0.9 * np.exp(-((np.hypot(rows - 90, columns - 150) / 13) ** 4))
    return np.clip(weave[..., None] * (1, 0.95, 0.85), 0, 1).astype(np.float32)


def sprite(course: int, random: np.random.Generator) -> Array:
    """Pixel art of 16×16: a running bond with courses of this height, whose last row and column are dark."""
    rows, columns = np.indices((16, 16))
    is_joint = (rows % course == course - 1) | ((columns + 8 * (rows // course)) % 16 == 15)
    tones = np.where(is_joint, random.choice([110, 120], rows.shape), random.choice([160, 170, 180], rows.shape))
    return (np.rint(tones[..., None] * (1, 0.8, 0.6)) / 255).astype(np.float32)
