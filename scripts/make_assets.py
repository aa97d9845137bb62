"""Make the bundled textures in `assets/`.

Brick, grass, gravel and shingle are scikit-image's grey CC0 photographs, coloured here. The others are procedural.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import ImageColor
from scipy import ndimage
from scipy.spatial import KDTree
from skimage import data, feature, segmentation, transform

from texinterp.images import write
from texinterp.images.evening import evened

Array = NDArray[np.float64]

ASSETS = Path(__file__).resolve().parent.parent / "assets"
SIDE = 256


def ramp(values: Array, stops: dict[float, str]) -> Array:
    """Colours for values, blended between the stops."""
    colours = np.array([ImageColor.getrgb(colour) for colour in stops.values()]) / 255
    return np.stack([np.interp(values, list(stops), channel) for channel in colours.T], axis=-1)


def ranks(values: Array) -> Array:
    """Each value's quantile."""
    return values.argsort(axis=None, kind="stable").argsort().reshape(values.shape) / values.size


def noise(side: int, blur: float, seed: int) -> Array:
    """Smooth noise that wraps, of variance 1."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal((side, side)), blur, mode="wrap")
    return (field - field.mean()) / field.std()


def wall_photograph() -> Array:
    """It was taken in perspective and on its side. This is the view from the front, with level courses."""
    seen = np.array([[68.6, 0], [421.7, 0], [505, 511], [6, 511]])
    view = transform.ProjectiveTransform.from_estimate(np.array([[0, 0], [511, 0], [511, 511], [0, 511]]), seen)
    return transform.warp(data.brick(), view, order=3, mode="edge").T


def pebbles_in(grey: Array) -> NDArray[np.int_]:
    """A number from 1 for each pebble of the photograph of gravel."""
    tops = feature.peak_local_max(ndimage.gaussian_filter(grey, 3), min_distance=5, exclude_border=False)
    seeds = np.zeros(grey.shape, int)
    seeds[tuple(tops.T)] = 1 + np.arange(len(tops))
    return segmentation.watershed(-ndimage.gaussian_filter(grey, 1), seeds)


def brick() -> Array:
    grey = ranks(wall_photograph())
    warm = ramp(grey, {0: "#5e1a12", 0.3: "#a5321c", 0.72: "#d2592b", 0.84: "#e9b583", 1: "#fff3d6"})
    wall = np.clip(warm * (1 + 0.07 * noise(512, 9, 1)[..., None] * [0.6, 1.3, 1]), 0, 1)
    return evened(wall.astype(np.float32), None, False)


def grass() -> Array:
    grey = ranks(data.grass()[:400, :400].astype(float))
    lush = ramp(grey, {0: "#10280f", 0.25: "#2f5e1e", 0.65: "#6a9e35", 1: "#d5e68a"})
    return lush * (1 + 0.08 * noise(400, 8, 2)[..., None] * [2, 0.5, 0])


def _pebbles(stops: dict[float, str]) -> Array:
    """Each gets a tint of its own."""
    grey = data.gravel()[:340, :340] / 255
    pebbles = pebbles_in(grey)
    hues = np.random.default_rng(3).random(pebbles.max() + 1)
    tints = ramp(hues, stops)[pebbles]
    shade = np.clip(grey / np.quantile(grey, 0.9), 0, 1.2)[..., None]
    return ndimage.gaussian_filter(tints, (0.7, 0.7, 0)) * shade**1.3 + 0.25 * np.maximum(shade - 0.85, 0)


def gravel() -> Array:
    return _pebbles({0: "#1f5fc4", 0.4: "#2f9be0", 0.75: "#4fd0d8", 1: "#e4f3f7"})


def shingle() -> Array:
    return _pebbles({0: "#8a7458", 0.4: "#b9a27c", 0.75: "#a9a69e", 1: "#e9e0cf"})


def cobbles() -> Array:
    """Rounded granite in pale sand, which tiles."""
    random = np.random.default_rng(12)
    rows, columns = np.indices((8, 8)).reshape(2, -1)
    centres = (np.c_[rows, columns + rows / 2] + random.normal(0, 0.2, (64, 2))) * 64 % 512
    pixels = np.dstack([each + noise(512, 9, 13 + axis) for axis, each in enumerate(np.indices((512, 512)))])
    distances, nearest = KDTree(centres, boxsize=512).query(pixels % 512, 4)
    depth = -5 * np.log(np.exp((distances[..., :1] - distances[..., 1:]) / 10).sum(axis=2)) - 2.5
    dome = 1 - np.exp(-np.maximum(depth, 0) / 7)
    tones = random.uniform(0.15, 0.85, 64)[nearest[..., 0]] + 0.05 * noise(512, 6, 15) + 0.09 * noise(512, 0.9, 16)
    stone = ramp(tones, {0: "#3f4348", 0.4: "#66686a", 0.7: "#827a6e", 1: "#a59a88"})
    stone *= (0.85 + 0.2 * dome + 2 * np.gradient(dome, axis=0))[..., None]
    cover, sand = np.clip(depth + 0.5, 0, 1)[..., None], 1 + 0.08 * noise(512, 0.9, 17)[..., None]
    return cover * stone + (1 - cover) * sand * (0.8, 0.74, 0.62)


def agate() -> Array:
    """Bands along the contours of a noise field."""
    height = np.indices((512, 512)).sum(axis=0) / 150 + 0.6 * noise(512, 40, 4) + 0.05 * noise(512, 9, 5)
    height += 0.004 * noise(512, 1.5, 6)
    stops = {
        0: "#4a2178",
        0.25: "#8746ad",
        0.42: "#dd8fc4",
        0.52: "#fbe9e2",
        0.62: "#eeb27a",
        0.76: "#a8448f",
        1: "#4a2178",
    }
    return ramp(height * 0.7 % 1, stops) * (1 + 0.09 * np.sin(height * 37) + 0.03 * noise(512, 0.8, 7))[..., None]


def tiles() -> Array:
    """Large glazed ones, in a running bond that tiles."""
    rows, columns = np.indices((512, 512)) + np.array([40, 70])[:, None, None]
    (course, down), (number, across) = (
        np.divmod(rows % 512, 256 / 3),
        np.divmod((columns + rows % 512 // (256 / 3) * 256 / 3) % 512, 512 / 3),
    )
    depth = np.minimum(np.minimum(down, 256 / 3 - down), np.minimum(across, 512 / 3 - across)) - 3.5
    tones = np.random.default_rng(8).uniform(0.2, 0.8, (6, 3))[course.astype(int), number.astype(int)]
    tones += 0.07 * noise(512, 10, 9) + 0.03 * noise(512, 1.5, 10) + 0.5 * np.gradient(np.clip(depth, 0, 7), axis=0)
    glaze, cover = ramp(tones, {0: "#14306e", 0.5: "#2f5fb0", 1: "#86aee6"}), np.clip(depth, 0, 1)[..., None]
    return cover * glaze + (1 - cover) * (0.93, 0.9, 0.82) * (1 + 0.04 * noise(512, 1, 11)[..., None])


def main() -> None:
    for make in (brick, cobbles, grass, shingle, gravel, agate, tiles):
        write(ASSETS / f"{make.__name__}.png", np.clip(transform.resize(make(), (SIDE, SIDE), order=3), 0, 1))


if __name__ == "__main__":
    main()
