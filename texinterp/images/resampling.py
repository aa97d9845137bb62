"""Resizing."""

from functools import reduce

import numpy as np
from PIL import Image

from texinterp.images.samples import Pixels, Samples, at_depth_of, to_floats, white
from texinterp.runtime.threads import in_parallel

SHARED_PIXELS = (200**2, 4096**2)  # A smaller image is not worth a thread, and a larger one is too large as floats.


def resize(samples: Samples, shape: tuple[int, int], smooth: bool = False) -> Pixels:
    """An image of these rows and columns, within each channel's range. `smooth` is bilinear, and never rings."""
    if samples.shape[:2] == shape:
        return to_floats(samples)
    out = np.empty((*shape, samples.shape[2]), np.float32)
    method = Image.Resampling.BILINEAR if smooth else Image.Resampling.LANCZOS

    def one(channel: int) -> None:
        plane = to_floats(samples[..., channel])
        resized = Image.fromarray(plane).resize(shape[::-1], method, reducing_gap=None if smooth else 3)
        out[..., channel] = np.clip(np.asarray(resized), plane.min(), plane.max())

    pixels = max(samples[..., 0].size, out[..., 0].size)
    in_parallel(one, range(samples.shape[2]), most=4 if SHARED_PIXELS[0] < pixels <= SHARED_PIXELS[1] else 1)
    return out


def resized_samples(samples: Samples, shape: tuple[int, int]) -> Samples:
    """The same, at their own depth."""
    image = resize(samples, shape)
    return at_depth_of(samples, image)


def averaged(samples: Samples, least_side: int) -> Samples:
    """The means of the largest squares that fit a whole number of times and leave this side. It is quick, and rough."""
    (rows, columns, channels), most = samples.shape, min(samples.shape[:2]) // least_side
    if (side := max((each for each in range(1, most + 1) if rows % each == columns % each == 0), default=1)) == 1:
        return samples
    lines = samples.reshape(rows // side, side, -1).sum(axis=1, dtype=np.float32).reshape(rows // side, -1, channels)
    return reduce(np.add, (lines[:, step::side] for step in range(side))) / np.float32(side * side * white(samples))


def nearest(samples: Samples, shape: tuple[int, int]) -> Samples:
    """At this shape, with no new values."""
    for axis, count in enumerate(shape):
        if samples.shape[axis] != count:
            samples = samples.take((2 * np.arange(count) + 1) * samples.shape[axis] // (2 * count), axis)
    return samples


def cover(samples: Samples, shape: tuple[int, int]) -> Pixels:
    """The largest middle part with these proportions, at this shape."""
    rows, columns = samples.shape[:2]
    factor = min(rows / shape[0], columns / shape[1])
    height, width = (max(1, round(side * factor)) for side in shape)
    return resize(samples[(rows - height) // 2 :, (columns - width) // 2 :][:height, :width], shape)


def with_shorter_side(shape: tuple[int, int], side: int) -> tuple[int, int]:
    return round(shape[0] * side / min(shape)), round(shape[1] * side / min(shape))


def within_longer_side(shape: tuple[int, int], side: int) -> tuple[int, int]:
    """Shrunk if it is longer."""
    factor = min(1, side / max(shape))
    return max(1, round(shape[0] * factor)), max(1, round(shape[1] * factor))
