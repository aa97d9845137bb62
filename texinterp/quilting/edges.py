"""Edge features: a texture's long edges and its masses of light and dark, which must line up across a seam."""

from collections.abc import Sequence
from functools import reduce
from itertools import count, permutations

import numpy as np

from texinterp.features.filters import blurred
from texinterp.features.rows import Wrap
from texinterp.runtime.lanes import Floats

RUN = 1 / 20  # Of the shorter side: an edge counts as far as it keeps its direction and sign for this long.
TONE = 0.5  # The weight of light and dark against edges, which is enough to keep a chequer's colours apart.
STEEP = 0.96  # Steeper slopes than this share count no more, so that a faint joint outweighs a bright speck.
LEAST_LIMIT = 0.3
SAMPLED_SIDE = 128


def quick_length(least: int) -> int:
    """The next that has no prime factor above 5, for Fourier transforms."""
    return next(length for length in count(max(least, 1)) if pow(30, 30, length) == 0)


def grey_of(image: Floats) -> Floats:
    """The channels along their principal axis, with mean 0 and variance 1 unless they are flat."""
    step = 1 + min(image.shape[:2]) // SAMPLED_SIDE
    sample = image[::step, ::step].reshape(-1, image.shape[2])
    axis = np.linalg.eigh(np.atleast_2d(np.cov(sample.T, bias=True)))[1][:, -1]
    return _standard(image @ axis.astype(np.float32))


def _standard(values: Floats) -> Floats:
    values = values - values.mean(axis=(0, 1), dtype=np.float64).astype(np.float32)
    return values / np.float32(max(float(np.sqrt(np.square(values).sum() / (len(values) * values.shape[1]))), 1e-5))


def _along(plane: Floats, run: float, direction: tuple[int, int], wrap: Wrap) -> Floats:
    """The mean over a run of pixels that are one step of `direction` apart."""
    if not all(direction):
        return blurred(plane, (run * abs(direction[0]), run * abs(direction[1])), wrap)
    radius = max(1, int(run / np.sqrt(8)))
    return reduce(np.add, _shifted(plane, range(-radius, radius + 1), direction, wrap)) / np.float32(2 * radius + 1)


def _shifted(plane: Floats, steps: Sequence[int], direction: tuple[int, int], wrap: Wrap) -> list[Floats]:
    (rows, columns), margin = plane.shape, max(steps)
    for axis in 0, 1:
        plane = np.pad(plane, [(margin * (each == axis),) * 2 for each in (0, 1)], "wrap" if wrap[axis] else "edge")
    return [plane[margin + step * direction[0] :, margin + step * direction[1] :][:rows, :columns] for step in steps]


def edge_features(grey: Floats, wrap: Wrap, is_diagonal: bool) -> Floats:
    """Rows × columns × 3: level edges, upright edges and tone, each of mean 0. Or the two diagonals' edges and tone."""
    run, edges = max(3, RUN * min(grey.shape)), []
    for along, across in permutations([(1, -1), (1, 1)] if is_diagonal else [(0, 1), (1, 0)]):
        slope = np.subtract(*_shifted(grey, (1, -1), across, wrap))
        limit = max(np.quantile(np.abs(slope.ravel()[:: 1 + 2 * (slope.size // 40_000)]), STEEP), LEAST_LIMIT)
        np.clip(slope, -limit, limit, out=slope)
        edges.append(_along(np.abs(_along(slope, run, along, wrap)), 3, across, wrap) ** np.float32(0.75))
    return np.dstack([_standard(np.dstack(edges)), TONE * blurred(grey, (3, 3), wrap)])
