"""Whether shapes lie in between: pairs whose true midpoint can be drawn, and a score that an overlay cannot pass."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from benchmarks import patterns
from benchmarks.harness import Data, Lines, head, row
from benchmarks.scores import Array, as_saved, load
from benchmarks.soundness import strange
from texinterp import Mixer

Family = Callable[[float, int, np.random.Generator], Array]  # From the second's weight, and the side.

SIDE = 384
FIRST, SECOND, GROUND = np.array([(0.8, 0.5, 0.3), (0.5, 0.65, 0.75), (0.15, 0.15, 0.15)])


def _drawn(depths: np.ndarray, weight: float, random: np.random.Generator) -> Array:
    """Elements on a dark ground, from how far each pixel lies inside one."""
    cover, colour = np.clip(depths + 0.5, 0, 1)[..., None], FIRST + weight * (SECOND - FIRST)
    mottle = sum(
        ndimage.gaussian_filter(random.normal(0, 0.05 * each, depths.shape), each, mode="wrap") for each in (0.7, 5)
    )
    return np.clip(GROUND + cover * (colour - GROUND) + np.expand_dims(mottle, 2), 0, 1).astype(np.float32)


def _distances(spacing: float, side: int, random: np.random.Generator) -> np.ndarray:
    """From each pixel to the nearest two of some points that keep so far apart."""
    points = random.random((int(10 * (side / spacing) ** 2), 2)) * side
    is_kept = np.ones(len(points), bool)
    for number, near in enumerate(KDTree(points, boxsize=side).query_ball_point(points, spacing)):
        is_kept[number] = not any(is_kept[each] for each in near if each < number)
    return np.asarray(KDTree(points[is_kept], boxsize=side).query(np.moveaxis(np.indices((side, side)), 0, 2), 2)[0])


def discs(weight: float, side: int, random: np.random.Generator) -> Array:
    radius = 5 * 2.6**weight
    return _drawn(radius - _distances(2.3 * radius, side, random)[..., 0], weight, random)


def joints(weight: float, side: int, random: np.random.Generator) -> Array:
    return _drawn(np.diff(_distances(26, side, random))[..., 0] / 2 - 1 - 3.5 * weight, weight, random)


def bricks(weight: float, side: int, random: np.random.Generator, lengthening: float = 1) -> Array:
    rows, columns = 2 * round(4 * 2.25**weight), round(4 * (2.25 / lengthening) ** weight)
    down, across = (
        (np.indices((side, side)) / side + random.random((2, 1, 1))) % 1 * np.reshape((rows, columns), (2, 1, 1))
    )
    edges = [
        np.abs((each + 0.5) % 1 - 0.5) * side / count
        for each, count in ((down, rows), (across + down // 1 / 2, columns))
    ]
    return _drawn(np.minimum(*edges) - 1.5, weight, random)


def grain(weight: float, side: int, random: np.random.Generator) -> Array:
    noise = ndimage.gaussian_filter(random.normal(size=(2 * side, 2 * side, 1)), (1.6, 14, 0), mode="wrap")
    turned = patterns.view(0.5 + noise / noise.std() / 10, side, 1, 10 + 60 * weight, random)
    return _drawn(25 * turned[..., 0] - 11, weight, random)


def _viewed(photograph: Array, weight: float, side: int, random: np.random.Generator) -> Array:
    return patterns.view(photograph, side, 0.4 * 2**weight, 40 * weight, random)


FAMILIES: list[Family] = [discs, joints, bricks, partial(bricks, lengthening=4), grain]


def _profile(image: Array) -> np.ndarray:
    """The roots of the shares of its edges' power, by wavelength from 3 to 96 pixels and by direction."""
    grey = image.mean(axis=2)
    waves = np.fft.fft2((grey - grey.mean()) * np.sqrt(np.outer(*map(np.hanning, grey.shape))))
    frequencies = np.add.outer(1j * np.fft.fftfreq(len(grey)), np.fft.fftfreq(grey.shape[1])).ravel()[1:]
    places, powers = (
        (np.log2(np.abs(frequencies)), np.angle(frequencies) % np.pi),
        np.abs(waves.ravel()[1:] ** 2 * frequencies),
    )
    table = np.histogram2d(*places, 60, [-np.log2([96, 3]), (0, np.pi)], weights=powers)[0]
    table = ndimage.gaussian_filter(table / table.sum(), 2, mode=["constant", "wrap"])
    return np.sqrt(np.concatenate([table.sum(axis=1), table.sum(axis=0)]))


def ghost(output: Array, first: Array, second: Array, truth: Array) -> float:
    """How far its sizes and directions are from the truth's, over the same for a cross-fade of the inputs."""
    found, faded, true = map(_profile, (output, (first + second) / 2, truth))
    return float(np.linalg.norm(found - true) / np.linalg.norm(faded - true))


def shapes(data: Data) -> Lines:
    def summary(name: str, families: list[Family], make: Callable[[list[Array]], Array], weight: float = 0.5) -> str:
        random, found = np.random.default_rng(0), []
        for family in families:
            first, second, truth = (as_saved(family(each, SIDE, random)) for each in (0, 1, weight))
            output = as_saved(make([first, second]))
            found.append((ghost(output, first, second, truth), strange(output, truth)))
        ghosts, odd = np.transpose(found)
        return row(name, f"{ghosts.mean():.2f}, worst {ghosts.max():.2f}", f"{odd.mean():.1f}")

    yield head("Shapes in between", "Ghost", "Strange")
    yield summary("Equal blend", FAMILIES, lambda inputs: Mixer(inputs).blend().image)
    yield summary("The same, `geometry=fixed`", FAMILIES, lambda inputs: Mixer(inputs, geometry="fixed").blend().image)
    yield summary(
        "The middle of a morph of 9 frames", FAMILIES, lambda inputs: [*Mixer(inputs).morph(9, size=SIDE)][4].image
    )
    yield summary(
        "The middle of a painting five times as long",
        FAMILIES,
        lambda inputs: (
            Mixer(inputs).paint("horizontal", size=(5 * SIDE, SIDE), transition="blend").image[:, 2 * SIDE : 3 * SIDE]
        ),
    )
    views: list[Family] = [
        partial(_viewed, load(each)) for each in data.pick("bricks_old+stone_wall+rust_spotted", folder=data.large)
    ]
    for name, geometry in ("Photographs, zoomed and turned, at 1:2", "auto"), ("The same, `geometry=fixed`", "fixed"):
        yield summary(name, views, partial(_unequal, geometry), 2 / 3)


def _unequal(geometry: str, inputs: list[Array]) -> Array:
    return Mixer(inputs, geometry=geometry).blend([1, 2]).image
