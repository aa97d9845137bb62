"""What NumPy 1.24 lacks. In Blender the texture code runs on Blender's own NumPy, which may be that old."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def spawned(random: np.random.Generator, count: int) -> list[np.random.Generator]:
    """Independent generators, as `Generator.spawn` gives them."""
    bits: Any = random.bit_generator
    sequence = bits.seed_seq if hasattr(bits, "seed_seq") else bits._seed_seq
    return [np.random.default_rng(each) for each in sequence.spawn(count)]


def weighted_quantiles(values: NDArray[Any], levels: ArrayLike, weights: NDArray[Any]) -> NDArray[Any]:
    """For each level above 0, the least of the values up to which lies that share of the weight."""
    order = np.argsort(values)
    shares = np.cumsum(weights[order], dtype=np.float64)
    return values[order[np.searchsorted(shares / shares[-1], levels)]]
