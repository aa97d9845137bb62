"""Scores of an output's structure, with none of the product's code. docs/benchmarks.md defines them."""

from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage, signal

from benchmarks.scores import Array

LEAST_LINES = 0.12  # With less, an input has no straight lines along that axis.
MODEL, TOKEN, SEEN_SIDE = "facebook/dinov2-small", 14, 336
ROLLS = [(101, 59), (47, 163), (192, 116)]  # Each brings the seam inside, off the tokens' grid.
MEAN, SPREAD = np.array([(0.485, 0.456, 0.406), (0.229, 0.224, 0.225)], np.float32)


def _line_strengths(image: Array) -> Array:
    profiles = (
        np.abs(np.diff(each, axis=0, append=each[:1])).mean(axis=(1, 2)) for each in (image, image.swapaxes(0, 1))
    )
    return np.array([np.std(each - ndimage.uniform_filter1d(each, 13, mode="wrap")) / each.mean() for each in profiles])


def lines(output: Array, inputs: Sequence[Array], weights: Sequence[float] | None = None) -> float:
    """NaN where the inputs have none."""
    height, width = (min(each.shape[axis] for each in inputs) for axis in (0, 1))
    due = _line_strengths(np.average([each[:height, :width] for each in inputs], 0, weights))
    return float(min((_line_strengths(output) / due)[due >= LEAST_LINES], default=np.nan))


@cache
def _model() -> Any:
    import transformers

    return transformers.AutoModel.from_pretrained(MODEL).eval()


def _descriptors(image: Array) -> Array:
    import torch

    height, width = (side - side % TOKEN for side in image.shape[:2])
    with torch.no_grad():
        batch = torch.from_numpy(np.moveaxis((image[:height, :width] - MEAN) / SPREAD, 2, 0)[None])
        found = _model()(batch).last_hidden_state[0, 1:].numpy()
    return found / np.linalg.norm(found, axis=1, keepdims=True)


def _as_seen(tile: Array, factor: float) -> Array:
    height, width, _ = tile.shape
    around = Image.fromarray(np.pad(np.rint(255 * tile).astype(np.uint8), [(32, 32), (32, 32), (0, 0)], "wrap"))
    size, box = (round(width * factor), round(height * factor)), (32, 32, 32 + width, 32 + height)
    return np.asarray(around.resize(size, Image.Resampling.LANCZOS, box)) / np.float32(255)


def strange(output: Array, source: Array) -> float:
    """NaN without `transformers`, which is no dependency of the product."""
    if find_spec("transformers") is None:
        return np.nan
    output, source = (_as_seen(each, SEEN_SIDE / max(source.shape[:2])) for each in (output, source))
    known = np.vstack([_descriptors(source[top * TOKEN // 2 :, left * TOKEN // 2 :]) for top, left in np.ndindex(2, 2)])
    height, width, _ = source.shape
    gaps = [
        np.mean([1 - (known @ _descriptors(np.roll(each, roll, (0, 1))[:height, :width]).T).max(0) for roll in ROLLS])
        for each in (output, source)
    ]
    return float(gaps[0] / gaps[1])


def _recurrence(image: Array, distance: float) -> float:
    """The edges' best autocorrelation at half to all of this distance, in the worst of three ranges of direction."""
    edges = np.linalg.norm([ndimage.gaussian_gradient_magnitude(image[..., each], 1) for each in range(3)], axis=0)
    edges -= ndimage.gaussian_filter(edges, 8)
    down, across = np.ix_(*(np.arange(1 - side, side) for side in edges.shape))
    overlaps = (len(edges) - np.abs(down)) * (edges.shape[1] - np.abs(across))
    values, lengths = signal.correlate(edges, edges) / overlaps / edges.var(), np.hypot(down, across)
    ranges = np.where(
        (lengths >= distance / 2) & (lengths <= distance), np.degrees(np.arctan2(down, across)) % 180 // 60, -1
    )
    return float(np.min(ndimage.maximum(values, ranges, range(3))))


def order(output: Array, source: Array) -> float:
    """How regular a tile is, over the same for its source. Its seam is brought into the middle."""
    distance, middle = min(source.shape[:2]) / 2, np.array(output.shape[:2]) // 2
    return _recurrence(np.roll(output, middle, (0, 1)), distance) / _recurrence(source, distance)


def whole_slabs(tile: Array) -> float:
    """The share of a plain floor's slabs that are rectangles to within a pixel, with no loose end or step."""
    labels = ndimage.label(np.tile(tile[..., 0] > 0.4, (3, 3)))[0]
    boxes, middle = ndimage.find_objects(labels), labels[len(tile) : -len(tile), tile.shape[1] : -tile.shape[1]]
    return float(
        np.mean([(labels[boxes[each - 1]][1:-1, 1:-1] == each).all() for each in np.unique(middle[middle > 0])])
    )


def stains(image: Array) -> float:
    """The area of a tile's dark blotches."""
    return float((ndimage.gaussian_filter(image[..., 0], 4, mode="wrap") < 0.25).sum())
