"""Whether stones turn into each other: drawn pavings, and the shapes of the stones that a blend of two has."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage import measure

from benchmarks.harness import Data, Lines, head, row
from benchmarks.scores import Array
from texinterp import Mixer
from texinterp.synthesis.target.target import Target

Bond = Callable[[int, np.random.Generator], np.ndarray]  # Gives each pixel's stone, for a side.

SIDE, WEIGHTS = 384, (0.25, 0.5, 0.75)
COLOURS = (0.8, 0.55, 0.4), (0.55, 0.65, 0.75)


def _nearest(centres: np.ndarray, side: int) -> np.ndarray:
    return np.asarray(KDTree(centres * side % side, boxsize=side).query(np.indices((side, side)).transpose(1, 2, 0))[1])


def courses(rows: int, columns: int, shift: float, side: int, random: np.random.Generator) -> np.ndarray:
    down, across = np.indices((side, side)) / side + random.random((2, 1, 1))
    course = (down * rows).astype(int) % rows
    return course * columns + (across * columns + shift * course).astype(int) % columns


def hexagons(rows: int, columns: int, side: int, random: np.random.Generator) -> np.ndarray:
    down, across = np.indices((rows, columns)).reshape(2, -1)
    return _nearest(np.c_[down / rows, (across + down / 2) / columns] + random.random(2), side)


def herringbone(count: int, side: int, random: np.random.Generator) -> np.ndarray:
    down, across = (np.indices((side, side)) + random.integers(side, size=(2, 1, 1))) * count // side
    return np.ravel_multi_index(
        (down - ((down + across) % 4 == 3), across - ((down + across) % 4 == 1)), (count, count), "wrap"
    )


def rubble(count: int, side: int, random: np.random.Generator) -> np.ndarray:
    """Each centre is the furthest from the others among a few tries."""
    centres = random.random((1, 2))
    while len(centres) < count:
        tries = random.random((8, 2))
        centres = np.vstack([centres, tries[KDTree(centres, boxsize=1).query(tries)[0].argmax()]])
    return _nearest(centres, side)


def drawn(labels: np.ndarray, rounding: float, colour: tuple[float, ...], random: np.random.Generator) -> Array:
    """Light stones with dark joints of about four pixels, and with corners of this radius."""
    is_inside = ndimage.maximum_filter(labels, 2, mode="wrap") == ndimage.minimum_filter(labels, 2, mode="wrap")
    depths = ndimage.distance_transform_edt(np.pad(is_inside, 32, "wrap"))
    is_face = ndimage.distance_transform_edt(depths <= 1.5 + rounding)[32:-32, 32:-32] <= rounding
    cover = ndimage.gaussian_filter(is_face.astype(float), 0.6, mode="wrap")[..., None]
    faces = random.uniform(0.92, 1.08, (labels.max() + 1, 1))[labels] * colour
    grain = ndimage.gaussian_filter(random.normal(0, 0.05, labels.shape), 0.7, mode="wrap")[..., None]
    return (0.12 + cover * (faces - 0.12) + grain).astype(np.float32)


HEAPS: list[tuple[tuple[Bond, float], ...]] = [
    ((partial(courses, 14, 5, 0.5), 0), (partial(rubble, 90), 7)),
    ((partial(courses, 6, 6, 0), 0), (partial(rubble, 180), 6)),
    ((partial(herringbone, 16), 0), (partial(rubble, 42), 0)),
    ((partial(rubble, 32), 0), (partial(rubble, 220), 6)),
]
BONDS: list[tuple[tuple[Bond, float], ...]] = [
    ((partial(hexagons, 8, 7), 0), (partial(courses, 16, 5, 0.5), 0)),
    ((partial(courses, 6, 4, 0.5), 0), (partial(courses, 18, 5, 0.5), 0)),
]


class Look(NamedTuple):
    """The first three are means over the stones, by their areas."""

    size: float  # The logarithm of the area.
    elongation: float
    squareness: float
    order: float  # The logarithm of how much the share of joints varies from row to row.
    whole: float  # The share of the area in convex stones.
    faint: float  # The share of the pixels that are neither face nor joint.


CLEAR = np.array([0.4, 0.3, 0.08, 0.5])  # Inputs whose first four differ by less are alike in that.


def look_of(image: Array) -> Look:
    grey = ndimage.gaussian_filter(image.mean(axis=2), 0.5, mode="wrap")
    tones, side = np.interp(grey, np.quantile(grey, (0.01, 0.7)), (0, 1)), len(grey)
    regions = measure.regionprops(measure.label(np.pad(tones > 0.5, side // 3, "wrap"), connectivity=1))
    stones = [each for each in regions if each.area > 12 and all(0 <= at - side // 3 < side for at in each.centroid)]
    values = [
        (
            np.log(each.area),
            np.log(each.axis_major_length / max(each.axis_minor_length, 1)),
            each.extent,
            each.solidity > 0.88,
        )
        for each in stones
    ]
    size, elongation, squareness, whole = np.average(values, axis=0, weights=[each.area for each in stones])
    order = np.log(np.std((tones < 0.5).mean(axis=1)) + 0.02)
    return Look(size, elongation, squareness, order, whole, np.mean(np.abs(tones - 0.5) < 0.25))


def stray(found: Look, first: Look, second: Look, weight: float) -> float:
    """How far from its weight it lies between the two, in the ways in which those differ."""
    own, start, end = np.array([found, first, second])[:, :4]
    is_clear = np.abs(end - start) > CLEAR
    return float(np.minimum(np.abs((own - start)[is_clear] / (end - start)[is_clear] - weight), 1).mean())


def levelness(image: Array) -> float:
    """How well its upright joints meet themselves after a level shift."""
    edges = ndimage.gaussian_gradient_magnitude(image.mean(axis=2), 1.5, mode="wrap")
    edges -= edges.mean(axis=1, keepdims=True)
    return float(
        max(np.vdot(edges, np.roll(edges, step, 1)) for step in range(12, len(edges) // 2 + 1)) / np.vdot(edges, edges)
    )


def pair_of(bonds: tuple[tuple[Bond, float], ...], side: int, seed: int) -> list[Array]:
    random = np.random.default_rng(seed)
    return [
        drawn(bond(side, random), rounding, colour, random)
        for (bond, rounding), colour in zip(bonds, COLOURS, strict=True)
    ]


def pavings(data: Data) -> Lines:
    yield head("Stones in between", "Stray", "Whole", "Worst faint", "Worst level")
    for seed in range(2):
        found, levels = [], []
        for bonds in HEAPS + BONDS:
            mixer, (first, second) = Mixer(inputs := pair_of(bonds, SIDE, seed)), map(look_of, inputs)
            for weight in WEIGHTS:
                look = look_of(image := mixer.blend([1 - weight, weight], seed=seed).image)
                faint = look.faint - first.faint - weight * (second.faint - first.faint)
                found.append((stray(look, first, second, weight), look.whole, faint))
                levels += [levelness(image)] if bonds in BONDS else []
        strays, wholes, faints = np.transpose(found)
        whole = f"{wholes.mean():.2f}, worst {wholes.min():.2f}"
        yield row(f"Seed {seed}", f"{strays.mean():.2f}", whole, f"{faints.max():.2f}", f"{min(levels):.2f}")


def _scattered(count: int, side: int, random: np.random.Generator) -> np.ndarray:
    """About so many stones. Of two random centres that lie too near, the later one is left out."""
    centres, is_kept = random.random((4 * count, 2)), np.ones(4 * count, bool)
    for first, second in sorted(KDTree(centres, boxsize=1).query_pairs(0.66 / count**0.5)):
        is_kept[second] &= not is_kept[first]
    return _nearest(centres[is_kept], side)


def stone_counts(data: Data) -> Lines:
    """Two heaps, of which one has half as many stones as the other. Their inputs grow with the result."""
    yield head("Stones", "Size", "Finding", "Laying and pairing", "For each stone")
    for count, side in (100, 256), (1000, 768), (10_000, 2048):
        random = np.random.default_rng(0)
        counts = zip((count, count // 2), COLOURS, strict=True)
        mixer = Mixer([drawn(_scattered(each, side, random), 2, colour, random) for each, colour in counts])
        start, layout = time.perf_counter(), mixer.plan("blend", size=side)._layout
        finding, stonework = time.perf_counter() - start, layout.masonry
        assert stonework
        target, start = Target(layout.canvas, np.full(2, 0.5), 0), time.perf_counter()
        stonework.at(target, 0, False)
        pairing, found = time.perf_counter() - start, stonework.stones[0].count
        each = f"{1000 * (finding + pairing) / found:.1f} ms"
        yield row(f"{found:,}", f"{side}×{side}", f"{finding:.1f} s", f"{pairing:.1f} s", each)
