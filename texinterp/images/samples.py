"""Pixels as files hold them: uint8, uint16 or float32, in rows × columns × channels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from texinterp.runtime.threads import by_rows, in_strips

Samples = NDArray[Any]
Pixels = NDArray[np.float32]

SAMPLED_ROWS = 128
LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)


def white(samples: Samples) -> int:
    """The value that stands for 1."""
    return int(np.iinfo(samples.dtype).max) if samples.dtype.kind == "u" else 1


def depth_of(samples: Samples) -> int:
    """8, 16, or 32 for floats."""
    return 8 * samples.itemsize


def to_floats(samples: Samples) -> Pixels:
    """On the scale of 0 to 1."""
    return np.divide(samples, np.float32(white(samples)), dtype=np.float32, order="C")


def scaled(samples: Samples, factors: ArrayLike, offsets: ArrayLike, out: Pixels | None = None) -> Pixels:
    """Each channel on the scale of 0 to 1, times its factor, plus its offset."""
    # As whole rows: NumPy is several times slower along an axis of three.
    factor, offset = (
        np.broadcast_to(np.asarray(each, np.float32), samples.shape[1:]).copy() for each in (factors, offsets)
    )
    whole = np.empty(samples.shape, np.float32) if out is None else out

    def strip(top: int, bottom: int) -> None:
        np.divide(samples[top:bottom], np.float32(white(samples)), out=whole[top:bottom])
        whole[top:bottom] *= factor
        whole[top:bottom] += offset

    in_strips(strip, len(samples), samples.shape[1] * samples.shape[2] // 2)
    return whole


def mean_colour(samples: Samples) -> NDArray[np.float64]:
    """Of each channel, on the scale of 0 to 1."""
    return samples.mean(axis=0, dtype=np.float64).mean(axis=0) / white(samples)


def some_rows(maps: Sequence[Samples]) -> Pixels:
    """Evenly spaced rows of the maps, as the channels of one image: enough for their statistics."""
    return np.concatenate([to_floats(each[:: 1 + len(each) // SAMPLED_ROWS]) for each in maps], axis=2)


def channel_variances(image: Pixels) -> NDArray[np.float64]:
    return image.var(axis=0, dtype=np.float64).mean(axis=0) + image.mean(axis=0, dtype=np.float64).var(axis=0)


def extremes_of(samples: Samples) -> tuple[Pixels, Pixels]:
    """The least and the greatest value of each channel, on the scale of 0 to 1."""
    return to_floats(samples.min(axis=0).min(axis=0)), to_floats(samples.max(axis=0).max(axis=0))


def to_integers(image: Pixels, depth: int) -> Samples:
    """Rounded to 8 or 16 bits, unless it has them already."""
    if image.dtype == f"uint{depth}":
        return image
    top = np.float32(2**depth - 1)
    return by_rows(lambda rows: np.rint(np.clip(rows, 0, 1) * top).astype(f"uint{depth}", order="C"), image)


def at_depth_of(model: Samples, image: Pixels) -> Samples:
    return image if model.dtype.kind == "f" else to_integers(image, depth_of(model))


def split_alpha(samples: Samples) -> tuple[Samples, Samples | None]:
    """The colour channels, and the alpha channel if there is one."""
    return (samples, None) if samples.shape[2] % 2 else (samples[..., :-1], samples[..., -1:])


def unpremultiplied(samples: Samples) -> Samples:
    """Colours that were stored times their alpha, as themselves."""
    image = to_floats(samples)
    np.divide(image[..., :-1], image[..., -1:], out=image[..., :-1], where=image[..., -1:] > 0)
    return at_depth_of(samples, image)


def brightness(image: Pixels) -> Pixels:
    """One channel of Rec. 709 luma from grey or RGB."""
    return image if image.shape[2] == 1 else np.einsum("yxc,c->yx", image, LUMINANCE)[..., None]


def correlation(first: Pixels, second: Pixels) -> float:
    """0 where either is constant."""
    spreads = first.std(dtype=np.float64), second.std(dtype=np.float64)
    return float(np.corrcoef(first, second)[0, 1]) if min(spreads) > 1e-4 else 0.0


def covariance_of(image: Pixels) -> NDArray[np.float64]:
    """Of its channels, on some of its rows."""
    return np.atleast_2d(np.cov(image[:: 1 + len(image) // 256].reshape(-1, image.shape[2]).T, bias=True))
