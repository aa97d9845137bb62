"""Taking broad light and shade out of a photograph.

The logarithm of each cell's mean light is taken as a smooth field plus the texture's own scatter and
ragged patches. How
smooth and how strong the field is, is what explains the cells best (a Gaussian process). So even
light gives next to no field, and the field runs on to the edges, where a blur would flatten it.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from texinterp.images.colour import linear_light, srgb_values
from texinterp.images.resampling import resize
from texinterp.images.samples import Pixels, Samples, at_depth_of, mean_colour, to_floats
from texinterp.runtime.arrays import Doubles
from texinterp.runtime.threads import by_rows

CELLS, FEW_CELLS = 18, 10  # Along a side: to even the light, and to notice that it is uneven.
SAMPLED_SIDE, FEW_SIDE = 512, 170  # The most pixels along a side that are looked at, for each of those.
REACHES = (0.17, 0.3, 0.6)  # Of the side. What changes faster is a feature, and stays.
STRENGTHS = np.geomspace(1e-3, 1e4, 29)  # The field's variance over the scatter's.
CLUMP, CLUMPINGS = 0.08, (0, 2, 20)  # The reach of the texture's own patches, and their variance over the scatter's.
BLACK = 0.002  # Darker pixels, in linear light, are borders or holes.
TWO_TONES = 0.87  # Of the variance, between them. An even gradient has 0.75.
OUTLIER = 3.5  # A cell so many times further off the field than usual holds an object.
FAINT = (0.04, 0.1)  # Between these deviations of the logarithm, a field goes from the texture's own to light.
MOST_GAIN = 8.0
FIELD_SIDE = 96
PLAINLY, MOSTLY = 0.2, 0.8  # A field's deviation, and its share of the cells' variance, that are worth a remark.


class _Cells(NamedTuple):
    places: Doubles  # Cells × 2, in units of the mean side.
    values: Doubles  # Cells × channels: the logarithms of their light.


def _places(shape: tuple[int, ...], counts: tuple[int, int]) -> Doubles:
    axes = ((np.arange(count) + 0.5) / count * side for count, side in zip(counts, shape, strict=False))
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=2).reshape(-1, 2) / np.sqrt(shape[0] * shape[1])


def _main_tone(tones: Pixels, counted: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """All pixels; or of two tones with a gulf between, as in a chequer or a frame, those of one. Light has no gulfs."""
    values = np.sort(tones[counted][::7]).astype(np.float64)
    if len(values) < 100:
        return counted
    darker = np.arange(1, len(values))
    between = np.cumsum(values - values.mean())[:-1] ** 2 / (darker * darker[::-1])
    if between.max() <= TWO_TONES * values.var():
        return counted
    is_bright = tones > values[between.argmax()]
    return is_bright if is_bright[counted].mean() > 0.3 else ~is_bright


def _cells(colour: Samples, valid: NDArray[np.bool_] | None, is_linear: bool, count: int, side: int) -> _Cells:
    step = 1 + min(colour.shape[:2]) // side
    light = (to_floats if is_linear else linear_light)(colour[::step, ::step])
    counted = (light.max(axis=2) > BLACK) & (True if valid is None else valid[::step, ::step])
    counted &= _main_tone(np.log(np.maximum(light.mean(axis=2), BLACK)), counted)
    aspect = np.sqrt(len(light) / light.shape[1])
    down, across = (
        int(np.clip(count * each, 1, side)) for each, side in zip((aspect, 1 / aspect), light.shape, strict=False)
    )
    sums = np.dstack([np.where(counted[..., None], np.log(np.maximum(light, BLACK)), 0), counted])
    for axis, parts in enumerate((down, across)):
        sums = np.add.reduceat(sums, np.arange(parts) * sums.shape[axis] // parts, axis, np.float64)
    sums = sums.reshape(down * across, -1)
    is_kept = sums[:, -1] > 0.25 * counted.size / len(sums)
    return _Cells(_places(colour.shape, (down, across))[is_kept], sums[is_kept, :-1] / sums[is_kept, -1:])


def _likeness(distances: Doubles, reach: float) -> Doubles:
    return np.exp(-0.5 * np.square(distances / reach))


def _field(places: Doubles, values: Doubles, wanted: Doubles) -> Doubles:
    """At the wanted places, for each column of values: the likeliest smooth part, less the mean."""
    values, best = values - values.mean(axis=0), np.full(values.shape[1], np.inf)
    field = np.zeros((len(wanted), values.shape[1]))
    distances, further = (np.hypot(*(each.T[:, :, None] - places.T[:, None])) for each in (places, wanted))
    roots = [np.linalg.cholesky(np.eye(len(places)) + each * np.exp(-distances / CLUMP)) for each in CLUMPINGS]
    for (root, whitening), reach in product(zip(roots, np.linalg.inv(roots), strict=True), REACHES):
        spectrum, modes = np.linalg.eigh(whitening @ _likeness(distances, reach) @ whitening.T)
        variances, modes = 1 + STRENGTHS[:, None] * np.maximum(spectrum, 0), whitening.T @ modes
        parts, volumes = modes.T @ values, np.log(variances).sum(axis=1) + 2 * np.log(root.diagonal()).sum()
        surprises = len(places) * np.log(1 / variances @ parts**2 + 1e-12) + volumes[:, None]
        for column, at in enumerate(surprises.argmin(axis=0)):
            if surprises[at, column] < best[column]:
                best[column], pulls = surprises[at, column], modes @ (parts[:, column] / variances[at])
                field[:, column] = STRENGTHS[at] * _likeness(further, reach) @ pulls
    return field


def is_uneven(colour: Samples, valid: NDArray[np.bool_] | None, is_linear: bool) -> bool:
    """Whether a picture's light plainly changes across it."""
    places, values = _cells(colour, valid, is_linear, FEW_CELLS, FEW_SIDE)
    if len(places) < 4 * FEW_CELLS or (brightness := values.mean(axis=1, keepdims=True)).std() < PLAINLY:
        return False
    field = _field(places, brightness, places)
    return bool(field.std() > PLAINLY and (brightness - field).var() < (1 - MOSTLY) * brightness.var())


def _light(cells: _Cells, wanted: Doubles) -> Doubles:
    """The logarithm of each channel's light. Brightness and the two axes of colour each have a field of their own."""
    channels = cells.values.shape[1]
    axes = np.linalg.qr(np.vander(np.arange(channels), increasing=True))[0] * np.sqrt(channels)
    places, values = cells.places, cells.values @ axes / channels
    misses = np.abs(values[:, 0] - values[:, 0].mean() - _field(places, values[:, :1], places)[:, 0])
    is_ground = misses <= OUTLIER * 1.48 * np.median(misses) + FAINT[0]
    field = _field(places[is_ground], values[is_ground], wanted)
    return (field * np.interp(field.std(axis=0), FAINT, (0, 1)).max()) @ axes.T


def evened(colour: Samples, valid: NDArray[np.bool_] | None, is_linear: bool) -> Samples:
    """Under even light, with the mean that its valid pixels had."""
    cells, shape = _cells(colour, valid, is_linear, CELLS, SAMPLED_SIDE), colour.shape[:2]
    if len(cells.places) < CELLS or not (light := _light(cells, _places(shape, (FIELD_SIDE,) * 2))).any():
        return colour
    gains = np.exp(-light).clip(1 / MOST_GAIN, MOST_GAIN).astype(np.float32).reshape(FIELD_SIDE, FIELD_SIDE, -1)

    def relit(rows: Samples, gains: Pixels) -> Pixels:
        return to_floats(rows) * gains if is_linear else srgb_values(linear_light(rows) * gains)

    few = np.s_[:: 1 + shape[0] // SAMPLED_SIDE, :: 1 + shape[1] // SAMPLED_SIDE]
    gains = resize(gains, shape, smooth=True)
    before, few_gains = (
        each[few][None if valid is None else valid[few]].reshape(1, -1, each.shape[2]) for each in (colour, gains)
    )
    level = np.ones(colour.shape[2], np.float32)
    for _ in range(4):
        ratio = (mean_colour(before) + 1e-6) / (
            mean_colour(at_depth_of(colour, relit(before, few_gains * level))) + 1e-6
        )
        level *= np.abs(ratio).astype(np.float32) ** (1 if is_linear else 2.2)
    return by_rows(lambda rows, gains: at_depth_of(colour, relit(rows, gains * level)), colour, gains)
