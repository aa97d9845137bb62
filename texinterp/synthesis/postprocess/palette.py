"""Snapping a result to exact colours: a drawing's flat ones, or those of pixel art.

Averages and sliced transport shade whole regions a little. A photograph hides that, but a drawing shows smudges.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from texinterp.exemplars.palette import MOST_COLOURS, Palette
from texinterp.features.filters import blurred
from texinterp.features.ranks import ranked
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Floats
from texinterp.runtime.compiler import kernel

MOST_MIXTURES = 4096
NEAR = 0.12  # A pixel this near to a colour, in any channel, may belong to it.
VERY_NEAR = 0.03
ON_COLOUR = 0.3  # Of the pixels that are nearest to a colour, so many are very near, if it is really there.
AREA = 7  # The side of the square in which a colour must prevail, to take over pixels that are only near it.
FLAT = 0.01  # Of the inputs' deviation. Tones that are nearer than this are not told apart.
CLUMP = 3  # Pixels. In a blend of pixel art, each input's colours come in clumps of about this size.


def _nearest(colours: Floats, pixels: np.ndarray, norm: float = 2) -> tuple[Floats, NDArray[np.intp]]:
    """Each pixel's distance from its nearest colour in the norm 2 or infinity, and that colour's index."""
    order, rows = np.argsort(colours[:, 0], kind="stable"), np.ascontiguousarray(pixels, np.float32)
    rows, ordered = rows.reshape(-1, colours.shape[1]), np.ascontiguousarray(colours[order], np.float32)
    squares, found = np.empty(len(rows), np.float32), np.searchsorted(ordered[:, 0], rows[:, 0])
    _search_outwards(ordered, rows, norm == 2, found, squares)
    return np.sqrt(squares).reshape(pixels.shape[:-1]), order[found].reshape(pixels.shape[:-1])


@kernel
def _search_outwards(colours: Floats, pixels: Floats, is_sum: bool, found: NDArray[np.intp], squares: Floats) -> None:
    """The colours are sorted by their first channel, and `found` starts as each pixel's place in that order."""
    for pixel in range(len(pixels)):
        start, least = found[pixel], np.inf
        for step in (-1, 1):
            at = start + min(step, 0)
            while 0 <= at < len(colours) and (colours[at, 0] - pixels[pixel, 0]) ** 2 < least:
                total = 0.0
                for channel in range(colours.shape[1]):
                    square = (colours[at, channel] - pixels[pixel, channel]) ** 2
                    total = total + square if is_sum else max(total, square)
                if total < least:
                    least, found[pixel] = total, at
                at += step
        squares[pixel] = least


def _prevalence(region: NDArray[np.bool_], wrap: Wrap) -> Floats:
    return blurred(region.astype(np.float32), (AREA, AREA), wrap)


def _mixtures(palettes: Sequence[Palette], weights: Sequence[float]) -> Palette:
    """One colour of each palette, in every way. Of very many, the common ones."""
    most, mixed = max(1, int(MOST_MIXTURES ** (1 / len(palettes)))), np.zeros((1, palettes[0].colours.shape[1]))
    for (colours, _), weight in zip(palettes, weights, strict=True):
        mixed = (mixed[:, None] + weight * colours[:most].astype(np.float64)).reshape(-1, colours.shape[1])
    share = min(each.share * (len(each.colours) <= most) for each in palettes)
    return Palette(np.unique(mixed.astype(np.float32), axis=0), share)


def _without_specks(labels: NDArray[np.intp], wrap: Wrap) -> NDArray[np.intp]:
    """Where two drawings' patches disagree, a few pixels fall to another colour. A thin line has more, and stays."""
    own, most, commonest = np.zeros(labels.shape, np.float32), np.zeros(labels.shape, np.float32), labels.copy()
    for label in np.unique(labels):
        share = _prevalence(labels == label, wrap)
        own[labels == label], commonest[share > most] = share[labels == label], label
        most = np.maximum(most, share)
    return np.where(own * AREA**2 < AREA - 0.5, commonest, labels)


def in_flat_colours(image: Floats, palettes: Sequence[Palette], weights: Sequence[float], wrap: Wrap) -> Floats:
    """A blend of drawings has few colours: one of each, mixed by the weights. Soft edges stay, if they have any."""
    colours, share = _mixtures(palettes, weights)
    distances, labels = _nearest(colours, image, np.inf)
    counts, near = (np.bincount(labels[distances < each], minlength=len(colours)) for each in (np.inf, VERY_NEAR))
    # A mixture that most of its pixels only pass by is a soft edge between two others.
    used = colours[(near >= ON_COLOUR * counts) & (near > 0)]
    if share == 1 and len(used):
        labels = _nearest(used, image)[1]
        return used[_without_specks(labels, wrap) if len(palettes) > 1 else labels]
    out = image.copy()
    for index in np.argsort(counts, kind="stable")[-min(MOST_COLOURS, int((counts > 0).sum())) :]:
        is_near = (labels == index) & (distances < NEAR)
        out[is_near & (_prevalence(is_near, wrap) > np.where(distances < VERY_NEAR, 0.1, 0.5))] = colours[index]
    return out


def in_own_colours(
    image: Floats, colours: Sequence[Floats], means: np.ndarray, deviations: np.ndarray, weights: Floats, wrap: Wrap,
    seed: int,
) -> Floats:  # fmt: skip
    """A mixed colour is in no input's `colours`, and the nearest one would flicker between theirs.

    So each input gets its weight's share of the area, in clumps that follow the blend's light and dark.
    """
    shapes = (image - weights @ means) / (weights @ deviations)[..., None]
    chance = np.random.default_rng(seed).standard_normal(image.shape[:2], np.float32)  # It decides where all is flat.
    tones, chance = (blurred(each, (CLUMP, CLUMP), wrap, 2) for each in (shapes.sum(axis=2), chance))
    ranks = ranked(tones + FLAT * chance)
    order = np.argsort(means.sum(axis=1), kind="stable")  # The darkest input takes the darkest parts.
    ends = weights[..., order].cumsum(axis=2)
    owners, out = order[(ranks[..., None] * ends[..., -1:] > ends).sum(axis=2)], np.empty_like(image)
    for index in np.unique(owners):
        wanted = means[index] + deviations[index] * shapes[owners == index]
        out[owners == index] = colours[index][_nearest(colours[index], wanted)[1]]
    return out
