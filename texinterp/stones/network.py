"""A small U-Net that sees a texture's joints and its relief. `scripts/train_joints.py` makes its weights.

It works on blocks of 2×2 pixels, at five scales. Each convolution is one matrix product for a strip of rows.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from texinterp.runtime.arrays import Floats
from texinterp.runtime.threads import in_parallel

WEIGHTS = Path(__file__).with_name("network.npz")
RESIDUALS = (1, 1, 2, 2, 2)  # At each scale, the convolutions that follow its first.
STRIDE = 2 ** len(RESIDUALS)  # It divides the sides of a picture.
STRIP_VALUES = 1 << 17  # Of the patches that are multiplied at once, so that they stay in the cache.
QUIET = 0.005  # A map that varies less is not amplified further, as that is its rounding.

Weights = Mapping[str, Floats]


class Planes(NamedTuple):
    """They have the picture's size."""

    borders: Floats  # The chance that a pixel lies in a joint or on a stone's rim.
    faces: Floats  # How much of each pixel is a stone's face.
    height: Floats  # Guessed from the colour, about 0. The surer it is, the nearer its deviation comes to 1.


def _levelled(maps: Any) -> Any:
    """About 0, with a deviation near 1, and with outliers drawn in."""
    maps = maps - maps.mean((-2, -1))[..., None, None]
    maps = maps / ((maps**2).mean((-3, -2, -1))[..., None, None, None] ** 0.5 + QUIET)
    return maps / (1 + abs(maps) / 4)


def _ridges(maps: Any) -> Any:
    """How far each pixel stands above those two steps away. A faint joint shows in this, beside any bold colours."""
    rows, columns = maps.shape[-2:]
    grey = maps.mean(-3)[..., None, :, :]
    near = sum(
        grey[..., (np.arange(rows) + step) % rows, :] + grey[..., (np.arange(columns) + step) % columns]
        for step in (-2, 2)
    )
    return grey - near / 4


def inputs_of(colour: Any, height: Any) -> list[Any]:
    """From arrays or tensors with their channels before their rows. A map that is lacking is flat."""
    return [_levelled(each) for maps in (colour, height) for each in (maps, _ridges(maps))]


@cache
def shipped_weights() -> Weights:
    with np.load(WEIGHTS) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}


def _convolved(image: Floats, matrix: Floats, wrap: tuple[bool, bool]) -> Floats:
    """With a kernel of 3×3. The matrix's last row is the bias."""
    rows, columns, channels = image.shape
    wide = np.zeros((rows + 2, columns + 2, channels), np.float32)
    wide[1:-1, 1:-1] = image
    if wrap[0]:
        wide[0], wide[-1] = wide[-2], wide[1]
    if wrap[1]:
        wide[:, 0], wide[:, -1] = wide[:, -2], wide[:, 1]
    patches = sliding_window_view(wide.reshape(rows + 2, -1), (3, 3 * channels))[:, ::channels]
    out, step = np.empty((rows, columns, matrix.shape[1]), np.float32), -(-STRIP_VALUES // (columns * len(matrix)))

    def strip(top: int) -> None:
        own = out[top : top + step].reshape(-1, matrix.shape[1])
        np.matmul(patches[top : top + step].reshape(len(own), -1), matrix[:-1], out=own)
        own += matrix[-1]

    in_parallel(strip, range(0, rows, step))
    return out


def _dense(values: Floats, matrix: Floats) -> Floats:
    return (values.reshape(-1, len(matrix) - 1) @ matrix[:-1] + matrix[-1]).reshape(*values.shape[:-1], -1)


def _blocks(image: Floats) -> Floats:
    """A view of rows × 2 × columns × 2 × channels."""
    return image.reshape(len(image) // 2, 2, image.shape[1] // 2, 2, -1)


def _chances(logits: Floats) -> Floats:
    return (1 + np.tanh(logits / 2)) / 2


class Sight:
    """What the network sees in an RGB image and a height, whose sides `STRIDE` divides."""

    def __init__(self, colour: Floats, height: Floats, wrap: tuple[bool, bool], weights: Weights | None = None) -> None:
        self._wrap, self._weights, self._scales = wrap, weights or shipped_weights(), list[Floats]()
        planes = np.concatenate(
            inputs_of(*(np.ascontiguousarray(np.moveaxis(each, 2, 0)) for each in (colour, height)))
        )
        count, rows, columns = planes.shape
        blocks = planes.reshape(count, rows // 2, 2, columns // 2, 2).transpose(1, 3, 0, 2, 4)
        image: Floats = blocks.reshape(rows // 2, columns // 2, -1)
        for scale, residuals in enumerate(RESIDUALS):
            if scale:
                pairs = _blocks(image)[:, 0] + _blocks(image)[:, 1]
                image = np.divide(pairs[:, :, 0] + pairs[:, :, 1], 4, dtype=np.float32)
            image = self._layer(image, f"down.{scale}.0")
            for number in range(1, residuals + 1):
                image += self._layer(image, f"down.{scale}.{number}")
            self._scales.append(image)
        # A texture is alike all over, so all of it is evidence for each place.
        summary = np.maximum(_dense(image.mean(axis=(0, 1)), self._weights["summary"]), 0)
        image += _dense(summary, self._weights["context"])
        stones, width = _dense(summary, self._weights["whole"])
        self.chance = float(_chances(stones))  # That the picture is made of stones.
        self.width = float(np.exp(width))  # Of the usual stone the narrow way, in pixels, however small that is.

    def _layer(self, image: Floats, name: str) -> Floats:
        image = _convolved(image, self._weights[name], self._wrap)
        return np.maximum(image, 0, out=image)

    def planes(self) -> Planes:
        """They take as long again, so a picture without stones is spared them."""
        *skips, image = self._scales
        for scale, skip in reversed(list(enumerate(skips))):
            joined = _blocks(skip) + _dense(image, self._weights[f"narrow.{scale}"])[:, None, :, None]
            image = self._layer(joined.reshape(skip.shape), f"up.{scale}")
        rows, columns, _ = image.shape
        seen = _convolved(image, self._weights["pixels"], self._wrap).reshape(rows, columns, 3, 2, 2)
        borders, faces, height = seen.transpose(2, 0, 3, 1, 4).reshape(3, 2 * rows, 2 * columns)
        return Planes(_chances(borders), _chances(faces), height)
