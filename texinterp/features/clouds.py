"""The inputs' patches at one scale, as clouds of equal size in shared coordinates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from texinterp.features.patches import gather_patches, patch_grid, project_patches, spread_places
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.lanes import LANES, aligned_zeros, padded
from texinterp.runtime.threads import in_parallel
from texinterp.transport.approximate import Cloud
from texinterp.transport.measure import Measure
from texinterp.transport.neighbours import NEIGHBOURS, Graph, neighbour_graph
from texinterp.transport.tree import Tree

BASIS_SAMPLE = 16_384  # Patches of each input that estimate the principal components.
LEAST_OTHERS = 0.3
NONE: Mapping[int, Floats] = MappingProxyType({})
REPEAT_BLOCK_ROWS = 8  # Partial repeats take whole rows in blocks, so that patches keep their neighbours.


@dataclass(frozen=True, eq=False)
class Scale:
    """N inputs at one resolution. Each cloud has n points; those of smaller inputs repeat."""

    size: int  # Of a patch's side.
    images: list[Floats]
    pixels: Floats  # The images end to end, flat, with a vector's room after the last.
    origins: Indices  # N × n: where in `pixels` each point's patch starts.
    axes: Floats  # Patch values × coordinates; the columns are orthonormal, or zero for padding.
    descriptors: Floats  # N × n × coordinates: the clouds.
    neighbours: Indices  # N × n × neighbours, within each cloud.
    spacing: Floats  # N × n: see `Graph`.
    trees: list[Tree]
    leaves: Indices  # N × n: each point's leaf in its cloud's tree.

    @property
    def grids(self) -> list[tuple[int, int]]:
        """Rows and columns of each input's patches. A cloud starts with them all, row by row."""
        return [patch_grid(image.shape, self.size) for image in self.images]

    def cloud(self, index: int) -> Cloud:
        graph = Graph(self.neighbours[index], self.spacing[index], self.trees[index])
        return Cloud(self.descriptors[index], graph, self.grids[index][1])

    def measures(self) -> list[Measure]:
        return [Measure(descriptors) for descriptors in self.descriptors]


def patch_moments(images: Sequence[Floats], size: int) -> tuple[Doubles, Doubles]:
    """Each image's mean patch and patch covariance, from an even sample."""
    means, covariances = [], []
    for image in images:
        sample = gather_patches(image, size, spread_places(patch_grid(image.shape, size), BASIS_SAMPLE))
        means.append(sample.mean(axis=0, dtype=np.float64))
        sample -= means[-1].astype(np.float32)
        covariances.append(sample.T @ sample / np.float64(len(sample)))
    return np.array(means), np.array(covariances)


def _principal_axes(images: Sequence[Floats], size: int, dimensions: int, is_compared: NDArray[np.bool_]) -> Floats:
    """The leading principal components of the channels that are compared; or their values, where those are few."""
    is_used = np.tile(is_compared, size * size)
    length = int(is_used.sum())
    axes = aligned_zeros((len(is_used), padded(min(dimensions, length))))
    if length <= dimensions:
        axes[is_used, :length] = np.eye(length)
    else:
        compared = images if is_compared.all() else [image.compress(is_compared, axis=2) for image in images]
        means, covariances = patch_moments(compared, size)
        between = np.cov(means.T, bias=True)
        axes[is_used, :dimensions] = np.linalg.eigh(covariances.mean(axis=0) + between)[1][:, ::-1][:, :dimensions]
    return axes


def _repeated(grid: tuple[int, int], count: int) -> Indices:
    """`count` patches of a grid: all of them as often as they fit, then evenly spaced blocks of rows."""
    patches = np.arange(grid[0] * grid[1], dtype=np.int32)
    copies, rest = divmod(count, len(patches))
    block = max(1, min(REPEAT_BLOCK_ROWS, grid[0] // REPEAT_BLOCK_ROWS)) * grid[1]
    steps = np.arange(rest)
    extra = steps + steps // block * (len(patches) - rest) // max(1, -(-rest // block))
    return np.concatenate([np.tile(patches, copies), extra], dtype=np.int32)


def _stand_ins(unusable: Floats, size: int) -> Indices:
    """Each patch itself, or another for one that touches an unusable pixel. If few are left, none is replaced."""
    is_unusable = sliding_window_view(sliding_window_view(unusable[..., 0] > 0.1, size, 0).any(axis=2), size, 1).any(
        axis=2
    )
    patches, others = np.arange(is_unusable.size, dtype=np.int32), np.flatnonzero(~is_unusable)
    if len(others) > LEAST_OTHERS * len(patches):
        count = len(patches) - len(others)
        patches[is_unusable.ravel()] = others[np.arange(count) * len(others) // max(count, 1)]
    return patches


def build_scale(
    images: Sequence[Floats],
    size: int,
    dimensions: int,
    samples: int | None = None,
    unusable: Mapping[int, Floats] = NONE,
    is_compared: NDArray[np.bool_] | bool = True,
    quick_from: float = np.inf,
) -> Scale:
    """Project every patch of every image, or so many `samples`, and find each point's neighbours in its own cloud."""
    starts = np.cumsum([0, *(image.size for image in images)])
    pixels = np.concatenate([*(image.ravel() for image in images), np.zeros(LANES, np.float32)])
    views = [pixels[start:][: image.size].reshape(image.shape) for start, image in zip(starts, images, strict=False)]
    grids = [patch_grid(image.shape, size) for image in images]
    count = max(rows * columns for rows, columns in grids)
    count = min(count, samples or count)
    axes = _principal_axes(images, size, dimensions, np.broadcast_to(is_compared, images[0].shape[2]))
    origins, descriptors = np.empty((len(images), count), np.int32), aligned_zeros((len(images), count, axes.shape[1]))

    neighbours = aligned_zeros((len(images), count, NEIGHBOURS), np.int32)
    spacing, leaves = np.empty(origins.shape, np.float32), np.empty_like(origins)

    def fill(index: int) -> Tree:
        rows, columns = grids[index]
        patches = spread_places(grids[index], count) if count < rows * columns else _repeated(grids[index], count)
        patches = _stand_ins(unusable[index], size)[patches] if index in unusable else patches
        ys, xs = np.divmod(patches, columns)
        origins[index] = starts[index] + (ys * images[index].shape[1] + xs) * images[index].shape[2]
        np.take(project_patches(views[index], size, axes), patches, axis=0, out=descriptors[index], mode="clip")
        graph = neighbour_graph(descriptors[index], quick=count > quick_from)
        neighbours[index], spacing[index], leaves[index] = graph.neighbours, graph.spacing, graph.tree.leaves()
        return graph.tree

    trees = in_parallel(fill, range(len(images)))
    return Scale(size, views, pixels, origins, axes, descriptors, neighbours, spacing, trees, leaves)
