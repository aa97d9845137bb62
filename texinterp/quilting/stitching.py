"""From an arrangement's cells to pixels, at any size: the seams between its pieces are smoothed."""

from dataclasses import dataclass

import numpy as np

from texinterp.features.pyramid import halved_shape
from texinterp.features.rows import Wrap, inside
from texinterp.features.source_map import Lanczos, add_filtered, filtered_in_strips
from texinterp.quilting.fitting import Fit
from texinterp.quilting.index import ExemplarIndex, cell_centres
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import peek, poke

FEATHER = 2.5  # In pixels: the widest cross-fade at a seam.
SAME = 0.02  # Shifts that differ by less than so many pixels are of one piece.


@dataclass(frozen=True, eq=False)
class Quilt:
    """An arrangement of an exemplar, which holds for any size of both. Lengths are as in a `Fit`."""

    places: Doubles  # Rows × columns × 2: of its cells' middles.
    tones: Floats  # What levelling adds to each cell.
    wrap: Wrap
    fit: Fit
    index: ExemplarIndex  # That the places are in.
    base: "Quilt | None" = None  # A smaller quilt that stands in for the exemplar.

    def shape_for(self, own: tuple[int, int]) -> tuple[int, int]:
        """Its shape at the scale of an image of the exemplar that has this one."""
        rows, columns = (self.base.shape_for(own) if self.base else own) * self.fit.extent / self.index.sides
        return round(rows), round(columns)

    def pixels(
        self, image: Floats, own: tuple[int, int], shape: tuple[int, int], gains: Floats | None, *,
        group: slice = slice(None), is_hard: bool = False, scale: int = 0, coarsest: int = 0,
    ) -> Floats:  # fmt: skip
        """Of this `shape`, from an image of the exemplar that has its `own`, both after `scale` halvings.

        The tones of a `group` of channels are added, times `gains`; without those, seams are left as they were cut.
        A hard one reads only whole pixels, and so does one that needs no turn or stretch, up to the `coarsest` scale.
        """
        if base := self.base:
            inner = base.shape_for(own)
            image = base.pixels(image, own, inner, gains, group=group, is_hard=is_hard, scale=scale, coarsest=coarsest)
            own = inner
        counts, factors = np.array(self.places.shape[:2]), own / self.index.sides
        linear = factors[:, None] * self.fit.linear * (self.fit.extent / shape)
        shifts = self.places * factors - cell_centres(counts, np.array(shape)) @ linear.T
        if is_whole := bool(np.abs((linear - np.eye(2)) * shape).max() < 1e-3):
            # Less the fraction that the pieces have in common, or those near a half would part by a pixel.
            common = np.angle(np.exp(2j * np.pi * shifts[::4, ::4] / 2**coarsest).sum(axis=(0, 1))) / (2 * np.pi)
            linear, shifts = np.eye(2), np.floor(shifts / 2**coarsest - common + 0.503) * 2**coarsest
        tones = (
            np.zeros((*counts, image.shape[2]), np.float32) if gains is None else self.tones[..., group] * gains[group]
        )
        for axis, wraps in enumerate(self.wrap):  # One more cell all round.
            around = np.pad(np.arange(counts[axis]), 1, "wrap" if wraps else "edge")
            shifts, tones = shifts.take(around, axis), tones.take(around, axis)
            if wraps:
                shifts.swapaxes(0, axis)[[0, -1]] += shape[axis] * np.array([1, -1])[:, None, None] * linear[:, axis]
        out = np.empty((*halved_shape(shape, scale), image.shape[2]), np.float32)
        down, across = (
            ((np.arange(side) + 0.5) * count / side + 0.5).astype(np.float32)
            for side, count in zip(out.shape, counts, strict=False)
        )
        starts = np.searchsorted(across, np.arange(counts[1] + 2)).astype(np.int32)
        sharpness = 1e6 if gains is None else max(1, len(out) / counts[0] / FEATHER)
        arrays = map(np.ascontiguousarray, (image, shifts / 2**scale, tones.astype(np.float32)))
        arguments = *arrays, linear, down, across, starts, float(sharpness), is_whole or is_hard, self.index.wrap
        filtered_in_strips(_stitch, linear, out, *arguments)
        return out


@inline
def _is_same(shifts: Doubles, one: int, other: int) -> bool:
    """Of two cells, by their flat indices."""
    down = peek(shifts, 2 * one) - peek(shifts, 2 * other)
    across = peek(shifts, 2 * one + 1) - peek(shifts, 2 * other + 1)
    return abs(down) + abs(across) < SAME


@kernel
def _stitch(
    top: int, bottom: int, lanczos: Lanczos, image: Floats, shifts: Doubles, tones: Floats, linear: Doubles,
    down: Floats, across: Floats, starts: Indices, sharpness: float, is_nearest: bool, wrap: Wrap, out: Floats,
) -> None:  # fmt: skip
    """Each pixel lies between four cells. The piece that has most of their weight fills it, or fades into the next."""
    (height, width, channels), wide, one = image.shape, shifts.shape[1], np.float32(1)
    cells, pieces = np.zeros(4, np.int64), np.zeros(4, np.int64)
    weights, shares = np.zeros(4, np.float32), np.zeros(4, np.float32)
    for y in range(top, bottom):
        row = int(peek(down, y))
        lower = peek(down, y) - np.float32(row)
        for column in range(len(starts) - 1):
            count = 1  # Of the cells that may start a piece.
            for cell in range(4):
                cells[cell], pieces[cell] = (row + cell // 2) * wide + column + cell % 2, cell
                for other in range(cell):
                    if pieces[cell] == cell and _is_same(shifts, cells[cell], cells[other]):
                        pieces[cell] = pieces[other]
                count = cell + 1 if pieces[cell] == cell else count
            for x in range(peek(starts, column), peek(starts, column + 1)):
                right, at = peek(across, x) - np.float32(column), (y * out.shape[1] + x) * channels
                weights[0], weights[1] = (one - lower) * (one - right), (one - lower) * right
                weights[2], weights[3], shares[0] = lower * (one - right), lower * right, one
                if count > 1:
                    _share_out(weights, pieces, sharpness, shares)
                a, b, c, d = weights[0], weights[1], weights[2], weights[3]
                above, below = cells[0] * channels, cells[2] * channels
                for channel in range(channels):
                    tone = a * peek(tones, above + channel) + b * peek(tones, above + channels + channel)
                    tone += c * peek(tones, below + channel) + d * peek(tones, below + channels + channel)
                    poke(out, at + channel, tone)
                for cell in range(count):
                    share, shift = peek(shares, cell), 2 * peek(cells, cell)
                    if share > 0:
                        from_y = linear[0, 0] * (y + 0.5) + linear[0, 1] * (x + 0.5) + peek(shifts, shift)
                        from_x = linear[1, 0] * (y + 0.5) + linear[1, 1] * (x + 0.5) + peek(shifts, shift + 1)
                        if is_nearest:
                            pixel = inside(int(np.floor(from_y)), height, wrap[0]) * width
                            pixel = (pixel + inside(int(np.floor(from_x)), width, wrap[1])) * channels
                            for channel in range(channels):
                                poke(out, at + channel, peek(out, at + channel) + share * peek(image, pixel + channel))
                        else:
                            add_filtered(image, from_y - 0.5, from_x - 0.5, wrap, lanczos, np.float64(share), out, y, x)


@inline
def _share_out(weights: Floats, pieces: np.ndarray, sharpness: float, shares: Floats) -> None:
    """Give each piece's first cell its share, and scale the cells' weights to sum to their pieces' shares."""
    most, total = np.float32(0), np.float32(0)
    for cell in range(4):
        shares[cell] = 0
    for cell in range(4):
        shares[pieces[cell]] += weights[cell] + np.float32(1e-4 * (4 - cell) ** 4 / 256)  # No two are equal.
        most = max(most, shares[pieces[cell]])
    for cell in range(4):
        weights[cell] /= shares[pieces[cell]]
    for cell in range(4):
        shares[cell] = max(1 - sharpness * (most - shares[cell]) * 1.001, 0) if pieces[cell] == cell else 0
        total += shares[cell]
    for cell in range(4):
        shares[cell] /= total
    for cell in range(4):
        weights[cell] *= shares[pieces[cell]]
