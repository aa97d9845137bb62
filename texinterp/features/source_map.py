"""Source maps: for each pixel of an output, the place in an exemplar that it is read from."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from texinterp.features.pyramid import halved_shape
from texinterp.features.rows import NO_WRAP, Wrap, inside
from texinterp.images.resampling import resize
from texinterp.runtime.arrays import Floats, Indices
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import LANES, aligned_zeros, load, padded, peek, poke, prefetch, splat, store
from texinterp.runtime.threads import in_strips

IDENTITY = np.eye(2)
LOBES, PHASES = 3, 1024  # Of the Lanczos filter, and the places between two pixels at which it is tabled.
FADE = np.ones(3) / 3  # From block to block. A wider one loses more detail, and hides no more.
MARGIN = len(FADE) // 2
LOOKAHEAD = 4


class Lanczos(NamedTuple):
    """The filter's weights for each phase, and room for one row of its pixels."""

    radii: Floats  # Down and across.
    down: Floats  # Phases × taps.
    across: Floats  # The same, with each tap repeated for all channels, and zeros up to whole vectors.
    length: int  # Of such a row without its zeros.
    line: Floats


@lru_cache(16)
def _weights(radius: float) -> Floats:
    """Phases × taps. The first tap lies `radius` before the place, less 1 and plus the phase."""
    distances = (np.arange(int(2 * radius + 0.999)) + 1 - radius - np.linspace(0, 1, PHASES + 1)[:, None]) / radius
    weights = np.round(np.sinc(LOBES * distances) * np.sinc(distances) * (np.abs(distances) < 1), 12)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def filtered_in_strips(work: Callable[..., None], linear: NDArray[np.float64], out: Floats, *arguments: object) -> None:
    """Call `work(top, bottom, lanczos, *arguments, out)`, with the filter that a map with this `linear` needs."""
    radii = LOBES * np.maximum(np.linalg.norm(linear, axis=1).round(6), 1).astype(np.float32)
    down, taps = _weights(float(radii[0])), np.repeat(_weights(float(radii[1])), out.shape[2], axis=1)
    across = aligned_zeros((len(taps), padded(length := taps.shape[1])))
    across[:, :length] = taps

    def strip(top: int, bottom: int) -> None:
        work(top, bottom, Lanczos(radii, down, across, length, np.zeros_like(across[0])), *arguments, out)

    # By the work, so that a wide filter has strips left for a thread that has finished its own.
    in_strips(strip, len(out), down.shape[1] * across.shape[1] // LANES * out.shape[1])


def parents(count: int, factor: float, lag: int = 0) -> NDArray[np.intp]:
    """For each row of an image that is `factor` times finer: the coarse row under the place `lag` rows before it."""
    return np.floor((np.arange(count) - lag + 0.5) / factor).astype(np.intp)


class SourceMap(NamedTuple):
    """Places are in the exemplar's pixels, whose centres are at whole numbers. They are integers or floats."""

    rows: NDArray[Any]
    columns: NDArray[Any]
    wrap: Wrap = NO_WRAP  # The exemplar's. Past an edge that does not wrap, its last pixel goes on.
    linear: NDArray[np.float64] = IDENTITY  # Takes a step (down, across) in the output to one in the exemplar.

    @classmethod
    def affine(
        cls, linear: NDArray[np.float64], shape: tuple[int, int], own: tuple[int, int], wrap: Wrap
    ) -> "SourceMap":
        """For an output of this shape, whose middle is that of an exemplar of its `own`."""
        down, across = np.ix_(*(np.arange(side, dtype=np.float32) - (side - 1) / 2 for side in shape))
        rows, columns = (
            (a * down + (side - 1) / 2) + b * across for (a, b), side in zip(linear.tolist(), own, strict=True)
        )
        return cls(rows, columns, wrap, linear)

    def rounded(self) -> "SourceMap":
        """With whole places, which give the exemplar's own pixels."""
        rows, columns = (np.floor(each + 0.5).astype(np.int32) for each in (self.rows, self.columns))
        return self._replace(rows=rows, columns=columns)

    def enlarged(
        self, down: NDArray[np.intp], across: NDArray[np.intp], factors: tuple[float, float] = (2, 2)
    ) -> "SourceMap":
        """For an output and an exemplar that are both finer by these factors. Each part of the exemplar stays whole.

        Each row and column goes on from the coarse one that `down` and `across` name; see `parents`.
        """
        coarse = np.ix_(down % len(self.rows), across % self.rows.shape[1])
        steps = np.ix_(
            *(np.arange(len(each)) + 0.5 - by * (each + 0.5) for each, by in zip((down, across), factors, strict=True))
        )
        rows, columns = (
            by * (places[coarse] + 0.5) + (a * steps[0] - 0.5) + b * steps[1]
            for places, by, (a, b) in zip((self.rows, self.columns), factors, self.linear.tolist(), strict=True)
        )
        return self._replace(rows=rows, columns=columns)

    def sample(self, image: NDArray[Any]) -> NDArray[Any]:
        """What the exemplar has at these places. The filter widens where the map shrinks it, so nothing aliases."""
        if self.rows.dtype.kind == "i":
            axes = zip((self.rows, self.columns), image.shape, self.wrap, strict=False)
            return image[*(each % side if wraps else np.clip(each, 0, side - 1) for each, side, wraps in axes)]
        out = np.zeros((*self.rows.shape, image.shape[2]), np.float32)
        arrays = (np.require(each, np.float32, ["C", "W"]) for each in (image, self.rows, self.columns))
        filtered_in_strips(_sample, self.linear, out, *arrays, self.wrap)
        return out

    def add_blocks(self, image: Floats, depth: int, shares: Floats, strength: Floats, wrap: Wrap, out: Floats) -> None:
        """Add to `out` the sample of a whole-numbered map after `depth` doublings, without making that larger map.

        Neighbouring blocks are cross-faded. `shares` weigh the map's pixels, and `strength` those of `out`, which
        wraps as `wrap` says. Either may be one value for all.
        """
        rows, columns, channels = out.shape
        assert self.rows.shape == halved_shape(out.shape, depth) and (self.linear == IDENTITY).all()
        down, across = _windows(rows, depth, wrap[0]), np.repeat(_windows(columns, depth, wrap[1]), channels, axis=1)
        across = np.pad(across, [(0, 0), (0, padded(across.shape[1]) - across.shape[1])])
        arrays = (
            np.require(each, requirements=["C", "W"]) for each in (image, self.rows, self.columns, shares, strength)
        )
        in_strips(_add_blocks, rows, columns, *arrays, self.wrap, depth, down, across, out)


def resized_round(image: Floats, shape: tuple[int, int], wrap: Wrap) -> Floats:
    """Resized, with no seam where it wraps."""
    if min(np.divide(shape, own := (len(image), image.shape[1]))) <= 1:
        return resize(image, shape, smooth=True)
    return SourceMap.affine(np.diag(np.divide(own, shape)), shape, own, wrap).sample(image)


def _windows(count: int, depth: int, wraps: bool) -> Floats:
    """Blocks × their pixels, margins included: weights that sum to 1 at each of `count` rows or columns."""
    block = 1 << depth
    places = np.arange(0, count, block)[:, None] + np.arange(-MARGIN, block + MARGIN)
    weights = np.tile(np.convolve(np.ones(block), FADE), (len(places), 1))
    weights[-1] = np.convolve(np.arange(block) <= (count - 1) % block, FADE)
    weights *= wraps | ((places >= 0) & (places < count))
    return (weights / np.bincount((places % count).ravel(), weights.ravel())[places % count]).astype(np.float32)


@kernel
def _sample(
    top: int, bottom: int, lanczos: Lanczos, image: Floats, rows: Floats, columns: Floats, wrap: Wrap, out: Floats
) -> None:
    for y in range(top, bottom):
        for x in range(out.shape[1]):
            at = y * out.shape[1] + x
            add_filtered(
                image, np.float64(peek(rows, at)), np.float64(peek(columns, at)), wrap, lanczos, 1.0, out, y, x
            )


@inline
def add_filtered(
    image: Floats, down: float, across: float, wrap: Wrap, lanczos: Lanczos, share: float, out: Floats, y: int, x: int
) -> None:
    """Add a share of what the image has at a real-valued place to a pixel of `out`."""
    (height, width, channels), (radii, downs, acrosses, length, line) = image.shape, lanczos
    top, left, tall = np.floor(down - peek(radii, 0)), np.floor(across - peek(radii, 1)), downs.shape[1]
    down_at = int((down - peek(radii, 0) - top) * PHASES + 0.5) * tall
    across_at = int((across - peek(radii, 1) - left) * PHASES + 0.5) * len(line)
    row, column, pitch = int(top) + 1, int(left) + 1, width * channels
    row, column = inside(row, height, True) if wrap[0] else row, inside(column, width, True) if wrap[1] else column
    for first in range(0, length, LANES):
        left = column * channels + first
        left -= pitch * (wrap[1] and left >= pitch)
        if 0 <= left <= pitch - LANES:
            sums = splat(0.0)
            for tap in range(tall):
                start = inside(row + tap, height, wrap[0]) * pitch + left
                sums = sums + splat(peek(downs, down_at + tap)) * load(image, start)
            store(line, first, sums * load(acrosses, across_at + first))
        else:  # This vector would cross an edge.
            for at in range(first, min(first + LANES, length)):
                left, value = inside(column + at // channels, width, wrap[1]) * channels + at % channels, np.float32(0)
                for tap in range(tall):
                    value += peek(downs, down_at + tap) * peek(image, inside(row + tap, height, wrap[0]) * pitch + left)
                poke(line, at, value * peek(acrosses, across_at + at))
    for channel in range(channels):
        value, at, pixel = np.float32(0), channel, (y * out.shape[1] + x) * channels + channel
        while at < length:
            value, at = value + peek(line, at), at + channels
        poke(out, pixel, peek(out, pixel) + np.float32(share) * value)


@kernel
def _add_blocks(
    top: int, bottom: int, source: Floats, from_rows: Indices, from_columns: Indices, shares: Floats, strength: Floats,
    wrap: Wrap, depth: int, down: Floats, across: Floats, out: Floats,
) -> None:  # fmt: skip
    (rows, columns, channels), (blocks_down, blocks) = out.shape, from_rows.shape
    block, span, length = 1 << depth, down.shape[1], across.shape[1]
    sums = np.zeros((blocks * block + 2 * MARGIN) * channels + length, np.float32)
    for y in range(top, bottom):
        for turn in range(-1, 2):  # Margins that run past the top or bottom come round again.
            shifted = y + turn * rows + MARGIN
            for above in range(max((shifted - span) // block + 1, 0), min(shifted // block + 1, blocks_down)):
                within, line = shifted - above * block, above * blocks
                for left in range(blocks):
                    share = down[above, within] * peek(shares, line + left if shares.size > 1 else 0)
                    row = inside(peek(from_rows, line + left) * block + within - MARGIN, len(source), wrap[0])
                    column, at = peek(from_columns, line + left) * block - MARGIN, left * block * channels
                    start = (row * source.shape[1] + column) * channels
                    coming = line + min(left + LOOKAHEAD, blocks - 1)
                    pixel = (peek(from_rows, coming) * block + within) * source.shape[1]
                    prefetch(source, (pixel + peek(from_columns, coming) * block) * channels)
                    if 0 <= column <= source.shape[1] - span and start + length <= source.size:
                        for vector in range(length // LANES):
                            lane = vector * LANES
                            part = splat(share) * load(across, left * length + lane) * load(source, start + lane)
                            store(sums, at + lane, load(sums, at + lane) + part)
                    else:
                        for value in range(span * channels):
                            x = inside(column + value // channels, source.shape[1], wrap[1])
                            sums[at + value] += share * across[left, value] * source[row, x, value % channels]
        for place in range(columns + 2 * MARGIN):
            x = inside(place - MARGIN, columns, True)
            factor = peek(strength, y * columns + x if strength.size > 1 else 0)
            for channel in range(channels):
                at = (y * columns + x) * channels + channel
                poke(out, at, peek(out, at) + factor * peek(sums, place * channels + channel))
        for at in range(len(sums)):
            poke(sums, at, 0)
