"""Layouts of stones, drawn at random, so that every stone is known exactly.

Each kind takes places in units of a stone's narrow side, and gives every place its stone's number. Where two tones
would alternate, as on a chequerboard, so do odd and even numbers. A negative number is the ground between the stones.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage
from scipy.spatial import KDTree

SIDE = 256
FINER = 2  # They are drawn so many times as large, so that joints fall between the pixels.
ROW = 4097  # Between the numbers of two rows of stones.
DEEPEST = 60  # Pixels.


class Layout(NamedTuple):
    numbers: np.ndarray  # Below 16,384. The last bit is the stone's tone, and the one before says that it is upright.
    depths: np.ndarray  # How far each pixel lies inside its stone. They are negative at a round corner.
    places: np.ndarray  # Across and down within the stone, from −100 to 100.
    traits: np.ndarray  # The stones' width in pixels, their roughness from 0 to 1, their angle, and if they overlap.


def _edges(reach: float, steps: np.ndarray, random: Generator) -> np.ndarray:
    """These steps, again and again, from before −reach to past it."""
    count = int(2 * reach / steps.mean()) + 4 + len(steps)
    return np.cumsum(np.resize(steps, count)) - reach - steps[0] * (1 + random.random())


def courses(x: np.ndarray, y: np.ndarray, random: Generator, length: float = 0) -> np.ndarray:
    """Bricks, tiles and ledges. Some bonds have long and short bricks by turns."""
    length, reach = length or random.choice([1, 1, 1, 1.3, 1.6, 2, 2, 2.5, 3, 3.5, 4.5]), np.hypot(x, y).max()
    heights = np.ones(1) if random.random() < 0.7 else random.uniform(0.55, 1.5, random.choice([2, 3, 40]))
    beds = _edges(reach, heights, random)
    rows, bond = np.searchsorted(beds, y), random.choice(4, p=[0.5, 0.34, 0.08, 0.08])
    shift = (
        random.choice([0, 0, 0.5, 0.5, 0.5, 1 / 3, random.random()])
        if length < 1.2
        else random.choice([0, 0.5, 0.5, 0.5, 1 / 3, 0.25, random.random()])
    )
    numbers, is_split = np.empty(x.shape, int), bond == 1 and length < 5 and random.random() < 0.25
    for row in np.unique(rows):
        steps = [np.ones(1), random.uniform(0.4, 1.6, 30), np.array([1, 0.5]), np.array([1 - row % 2 / 2])][bond]
        along, edges = x[rows == row] + row * shift % 1 * length, np.cumsum(np.resize(length * steps, 1200))
        numbers[rows == row] = row * ROW + np.searchsorted(
            edges, along + reach + (bond == 1) * length * random.random()
        )
    if is_split:  # Some stones of a course are two thin ones.
        numbers += ROW**2 * (2 * y > beds[rows - 1] + beds[rows]) * (random.random(997) < 0.3)[numbers % 997]
    return numbers


def planks(x: np.ndarray, y: np.ndarray, random: Generator) -> np.ndarray:
    """The longest cross the picture."""
    return courses(x, y, random, random.choice([5, 7, 10, 15, 25, 1000]))


def parquet(x: np.ndarray, y: np.ndarray, random: Generator) -> np.ndarray:
    """A basket weave, chevrons or herringbone."""
    length, kind = random.choice([2, 2, 2, 3, 4, 5, 6]), random.random()
    across, down = np.floor([x, y]).astype(int) + 1024
    if kind < 0.25:
        is_level = (across // length + down // length) % 2
        return np.where(is_level, down * ROW + across // length, (across + ROW) * ROW + down // length)
    if kind < 0.4:
        zigzag = np.abs(x % (2 * length) - length) * random.uniform(0.5, 1)
        return np.floor(y + zigzag + 1024).astype(int) * ROW + np.floor(x / length + 1024).astype(int)
    step = (across - down) % (2 * length)
    return np.where(step < length, 2 * (down * ROW + across - step), 2 * ((down + step) * ROW + across) + 1)


def ashlar(x: np.ndarray, y: np.ndarray, random: Generator) -> np.ndarray:
    """Rectangles of several sizes, on a grid."""
    across, down = (
        np.floor(1.5 * each - 1.5 * each.min()).astype(int) for each in (x / random.choice([1, 1, 2, 3]), y)
    )
    grid, most = np.zeros((down.max() + 1, across.max() + 1), int), random.integers(3, 6)
    for number, (row, column) in enumerate(np.ndindex(grid.shape), 1):
        if not grid[row, column]:
            room = np.argmax(np.append(grid[row, column:], 1) > 0)
            grid[
                row : row + random.integers(1, most - (most > 3)), column : column + min(random.integers(1, most), room)
            ] = number
    return grid[down, across]


def _nearest(x: np.ndarray, y: np.ndarray, points: np.ndarray, power: float = 2) -> np.ndarray:
    """A point's third coordinate lifts it off the plane, which makes its cell smaller."""
    return np.asarray(KDTree(points).query(np.stack([x, y, 0 * x], -1), p=power)[1])


def _grid(x: np.ndarray, y: np.ndarray, step: float, stagger: float) -> np.ndarray:
    across, down = np.meshgrid(*(np.arange(each.min() // 1 - 2, each.max() + 3) for each in (x, y / step)))
    return np.stack([across + stagger * (down % 2), step * down, 0 * down], -1).reshape(-1, 3)


def tilings(x: np.ndarray, y: np.ndarray, random: Generator) -> np.ndarray:
    """Hexagons, octagons with small squares, triangles, rhombi, and pavers that interlock."""
    kind, (across, down) = random.choice(5, p=[0.4, 0.15, 0.1, 0.15, 0.2]), np.floor([x, y]).astype(int) + 1024
    if kind == 0:
        return _nearest(x, y, _grid(x, y, 0.866, 0.5))
    if kind == 1:
        is_corner = np.abs(x - np.rint(x)) + np.abs(y - np.rint(y)) < random.uniform(0.2, 0.32)
        return np.where(
            is_corner, 2 * (np.rint(y + 1024) * ROW + np.rint(x + 1024)) + 1, 2 * (down * ROW + across)
        ).astype(int)
    if kind == 2:
        return 2 * (down * ROW + across) + (x % 1 > y % 1)
    if kind == 3:
        return courses(x + random.uniform(0.3, 0.7) * y, y, random, 1.15)
    bend = random.uniform(0.04, 0.1)
    return courses(x + bend * np.sin(2 * np.pi * y), y + bend * np.sin(2 * np.pi * x), random, 2)


def fans(x: np.ndarray, y: np.ndarray, random: Generator) -> np.ndarray:
    """Setts in arcs."""
    span = random.integers(6, 14)
    return courses(x, y + np.square(x % span - span / 2) / span * random.uniform(0.5, 1.2), random, 1.1)


def rubble(x: np.ndarray, y: np.ndarray, random: Generator) -> np.ndarray:
    """Cobbles, field stones and crazy paving."""
    x, y, jitter = x / random.choice([1, 1, 1.3, 1.7, 2.5, 3.5]) / 1.1, y / 1.1, random.uniform(0.08, 0.45)
    points = _grid(x, y, 0.9, 0.5)
    points += random.normal(0, jitter, points.shape) * [1, random.choice([1, 1, 0.3]), random.uniform(0, 2)]
    return _nearest(x, y, points[random.random(len(points)) > jitter / 3], random.choice([2, 2, 2, np.inf]))


def slates(x: np.ndarray, y: np.ndarray, random: Generator) -> np.ndarray:
    """Each row lies over the next. Their lower ends are straight, round or pointed."""
    length, shift = (
        random.choice([0.45, 0.6, 0.75, 1, 1, 1.4, 2]),
        random.choice([0, 0, 0.5, 0.5, 0.5, random.random()]),
    )
    bulge, power = random.choice([0, 0, 0, 0.06, 0.15, 0.3, 0.6, 0.9]), random.choice([1, 2, 2, 3])
    ragged, numbers = random.random(997) * random.choice([0, 0.1, 0.3]), np.zeros(x.shape, int)
    for row in np.floor(y) + 2, np.floor(y) + 1, np.floor(y):
        along = x / length + row * shift
        own = ((row + 1024) * ROW + np.floor(along) + 1024).astype(int)
        end = row + 1 - ragged[own % 997] - bulge * np.abs(2 * (along % 1) - 1) ** power
        numbers = np.where(y < end, own, numbers)
    return numbers


def heap(x: np.ndarray, y: np.ndarray, random: Generator) -> np.ndarray:
    """Pebbles, of which the later ones hide the earlier."""
    numbers, pixels = np.full(x.shape, -1), 1 / np.hypot(x[0, 1] - x[0, 0], y[0, 1] - y[0, 0])
    rows, columns = np.indices(x.shape) / pixels
    power = random.choice([1.4, 2, 2, 2.5, 3.5])
    for number in range(int(random.uniform(1.3, 3) * x.size / pixels**2)):
        row, column = random.integers(len(x), size=2)
        box = tuple(slice(max(each - int(1.5 * pixels), 0), each + int(1.5 * pixels)) for each in (row, column))
        steps = rows[box] - rows[row, column] + 1j * (columns[box] - columns[row, column])
        steps *= np.exp(1j * random.uniform(0, np.pi)) / random.uniform(0.4, 0.85)
        numbers[box][np.abs(steps.real / random.uniform(1, 1.6)) ** power + np.abs(steps.imag) ** power < 1] = number
    return numbers


KINDS = {courses: 0.29, planks: 0.14, parquet: 0.08, ashlar: 0.07, tilings: 0.08, fans: 0.02, rubble: 0.15}
KINDS |= {slates: 0.13, heap: 0.04}


def _waves(wavelength: float, random: Generator) -> np.ndarray:
    """Two smooth fields, with a deviation of about 1."""
    count = int(SIDE / max(wavelength, 2)) + 3
    coarse = ndimage.zoom(random.normal(size=(2, count, count)), (1, *[min(4, 256 / count)] * 2), order=2)
    return np.array([ndimage.zoom(each, FINER * SIDE / len(each), order=1) for each in coarse])


def _depths(numbers: np.ndarray, radius: float) -> np.ndarray:
    """In pixels of the result, once the corners have this radius."""
    is_inside = (ndimage.maximum_filter(numbers, 3) == ndimage.minimum_filter(numbers, 3)) & (numbers >= 0)
    if is_inside.all():
        return np.full(numbers.shape, float(DEEPEST))
    depths = (ndimage.distance_transform_edt(is_inside) + 0.5) / FINER
    if radius > 1 and (depths > radius).any():
        depths = np.where(
            depths > radius, depths, radius + 0.25 - ndimage.distance_transform_edt(depths <= radius) / FINER
        )
    return np.where(numbers < 0, -1, depths.clip(-2, DEEPEST))


def drawn_layout(seed: list[int]) -> Layout:
    random = np.random.default_rng(seed)
    kind = list(KINDS)[random.choice(len(KINDS), p=list(KINDS.values()))]
    sizes = [(3.2, 8), (8, 22), (22, 70), (70, 200)][random.choice(4, p=[0.13, 0.4, 0.38, 0.09])]
    size = np.clip(np.exp(random.uniform(*np.log(sizes))), *((8, 80) if kind is heap else (0, np.inf)))
    roughness = (
        random.random()
        if random.random() < {rubble: 0.9, heap: 1, fans: 1, courses: 0.55, ashlar: 0.6}.get(kind, 0.2)
        else 0
    )
    angle = random.choice(
        [0, np.pi / 2, np.pi / 4, random.normal(0, 0.04), random.uniform(0, np.pi)], p=[0.58, 0.16, 0.08, 0.1, 0.08]
    )
    angle = np.pi / 4 if kind is parquet and random.random() < 0.4 else angle
    places = (np.indices((FINER * SIDE,) * 2) / FINER - random.uniform(0.3, 0.7, (2, 1, 1)) * SIDE) / size
    if roughness:
        places += roughness * (
            0.07 * _waves(size * random.uniform(0.6, 1.6), random) + 0.018 * _waves(size / 5, random)
        )
    turned = (places[1] + 1j * places[0]) * np.exp(1j * angle) + random.uniform(-3, 3) + 1j * random.uniform(-3, 3)
    fine = kind(turned.real, turned.imag, random)
    is_round = kind in (tilings, rubble) and random.random() < 0.15  # Coins, or pebbles in a bed of mortar.
    radius = size * (random.uniform(0.3, 0.46) if is_round else 0.38 * roughness * random.random() ** 1.5)
    depths = _depths(fine, radius).reshape(SIDE, FINER, SIDE, FINER).mean((1, 3))
    names, owners = np.unique(fine[::FINER, ::FINER].ravel(), return_inverse=True)
    areas, offsets, halves = np.bincount(owners), [], []
    for each in turned.real, turned.imag:
        own = each[::FINER, ::FINER].ravel()
        offsets.append(own - (np.bincount(owners, own) / areas)[owners])
        halves.append(np.sqrt(3 * np.bincount(owners, offsets[-1] ** 2) / areas) + 1e-3)
    numbers = np.arange(len(names)) % 4096 * 4 + 2 * (halves[1] > 1.3 * halves[0]) + names % 2
    within = np.clip([100 * offset / half[owners] for offset, half in zip(offsets, halves, strict=True)], -100, 100)
    width = (
        5 * np.maximum(depths, 0.3).mean()
    )  # The mean depth is a quarter of a plank's width, and a sixth of a square's.
    return Layout(
        numbers[owners].reshape(SIDE, SIDE).astype(np.int16),
        depths.astype(np.float16),
        within.reshape(2, SIDE, SIDE).astype(np.int8),
        np.array([width, roughness, angle, kind is slates], np.float32),
    )
