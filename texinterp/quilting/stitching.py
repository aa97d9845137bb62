"""From an arrangement's cells to pixels, at any size: the seams between its pieces are smoothed."""

from dataclasses import dataclass

import numpy as np

from texinterp.features.pyramid import halved_shape
from texinterp.features.rows import Wrap, inside
from texinterp.features.source_map import Lanczos, add_filtered, filtered_in_strips
from texinterp.quilting.frames import Frame
from texinterp.quilting.index import ExemplarIndex, cell_centres
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import Floats, Indices, peek, poke
from texinterp.transport.measure import Doubles

FEATHER = 2.5  # In pixels: the widest cross-fade at a seam.
SAME = 0.02  # Shifts that differ by less than so many pixels are of one piece.


@dataclass(frozen=True, eq=False)
class Quilt:
    """An arrangement of an exemplar, which holds for any size of both. Lengths are as in a `Frame`."""

    places: Doubles  # Rows × columns × 2: of its cells' middles.
    tones: Floats  # What levelling adds to each cell.
    wrap: Wrap
    frame: Frame
    index: ExemplarIndex  # That the places are in.
    base: "Quilt | None" = None  # A smaller quilt that stands in for the exemplar.

    def shape_for(self, own: tuple[int, int]) -> tuple[int, int]:
        """Its shape at the scale of an image of the exemplar that has this one."""
        rows, columns = (self.base.shape_for(own) if self.base else own) * self.frame.extent / self.index.sides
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
            image, own = (
                base.pixels(image, own, inner, gains, group=group, is_hard=is_hard, scale=scale, coarsest=coarsest),
                inner,
            )
        counts, factors = np.array(self.places.shape[:2]), own / self.index.sides
        linear = factors[:, None] * self.frame.linear * (self.frame.extent / shape)
        shifts = self.places * factors - cell_centres(counts, np.array(shape)) @ linear.T
        if is_whole := bool(np.abs((linear - np.eye(2)) * shape).max() < 1e-3):
            # Less the fraction that the pieces have in common, or those near a half would part by a pixel.
            common = np.angle(np.exp(2j * np.pi * shifts[::4, ::4] / 2**coarsest).sum(axis=(0, 1))) / (2 * np.pi)
            linear, shifts = np.eye(2), np.floor(shifts / 2**coarsest - common + 0.503) * 2**coarsest
        tones = (
            np.zeros((*counts, image.shape[2]), np.float32) if gains is None else self.tones[..., group] * gains[group]
        )
        for axis, wraps in enumerate(self.wrap):  # One more cell all round.
            around = (
                np.arange(-1, counts[axis] + 1) % counts[axis]
                if wraps
                else np.arange(-1, counts[axis] + 1).clip(0, counts[axis] - 1)
            )
            shifts, tones = shifts.take(around, axis), tones.take(around, axis)
            shifts.swapaxes(0, axis)[[0, -1]] += (
                wraps * shape[axis] * np.array([1, -1])[:, None, None] * linear[:, axis]
            )
        out = np.zeros((*halved_shape(shape, scale), image.shape[2]), np.float32)
        down, across = (
            ((np.arange(side) + 0.5) * count / side + 0.5).astype(np.float32)
            for side, count in zip(out.shape, counts, strict=False)
        )
        starts = np.searchsorted(across, np.arange(counts[1] + 2)).astype(np.int32)
        sharpness = 1e6 if gains is None else max(1, len(out) / counts[0] / FEATHER)
        arguments = (
            np.ascontiguousarray(image),
            shifts / 2**scale,
            np.ascontiguousarray(tones, np.float32),
            linear,
            down,
            across,
            starts,
        )
        filtered_in_strips(_stitch, linear, out, *arguments, float(sharpness), is_whole or is_hard, self.index.wrap)
        return out


@inline
def _is_same(shifts: Doubles, row: int, column: int, one: int, other: int) -> bool:
    """Of two of the four cells from this one on."""
    a, b, c, d = row + one // 2, column + one % 2, row + other // 2, column + other % 2
    return abs(shifts[a, b, 0] - shifts[c, d, 0]) + abs(shifts[a, b, 1] - shifts[c, d, 1]) < SAME


@kernel
def _stitch(
    top: int, bottom: int, lanczos: Lanczos, image: Floats, shifts: Doubles, tones: Floats, linear: Doubles,
    down: Floats, across: Floats, starts: Indices, sharpness: float, is_nearest: bool, wrap: Wrap, out: Floats,
) -> None:  # fmt: skip
    """Each pixel lies between four cells. The piece that has most of their weight fills it, or fades into the next."""
    (height, width, channels), pieces = image.shape, np.zeros(4, np.int64)
    weights, shares = np.zeros(4, np.float32), np.zeros(4, np.float32)
    for y in range(top, bottom):
        row = int(down[y])
        for column in range(len(starts) - 1):
            is_one = True
            for cell in range(4):
                pieces[cell] = cell
                for other in range(cell):
                    if pieces[cell] == cell and _is_same(shifts, row, column, cell, other):
                        pieces[cell] = pieces[other]
                is_one &= pieces[cell] == 0
            for x in range(starts[column], starts[column + 1]):
                lower, right = down[y] - np.float32(row), across[x] - np.float32(column)
                weights[3] = lower * right
                weights[1], weights[2], weights[0] = (
                    right - weights[3],
                    lower - weights[3],
                    1 - lower - right + weights[3],
                )
                shares[0], shares[1], shares[2], shares[3] = 1, 0, 0, 0
                if not is_one:
                    _share_out(weights, pieces, sharpness, shares)
                at = (y * out.shape[1] + x) * channels
                for cell in range(4):
                    a, b = row + cell // 2, column + cell % 2
                    for channel in range(channels):
                        poke(
                            out,
                            at + channel,
                            peek(out, at + channel)
                            + weights[cell] * peek(tones, (a * tones.shape[1] + b) * channels + channel),
                        )
                    if shares[cell] > 0:
                        from_y = linear[0, 0] * (y + 0.5) + linear[0, 1] * (x + 0.5) + shifts[a, b, 0]
                        from_x = linear[1, 0] * (y + 0.5) + linear[1, 1] * (x + 0.5) + shifts[a, b, 1]
                        if is_nearest:
                            pixel = inside(int(np.floor(from_y)), height, wrap[0]) * width + inside(
                                int(np.floor(from_x)), width, wrap[1]
                            )
                            for channel in range(channels):
                                poke(
                                    out,
                                    at + channel,
                                    peek(out, at + channel) + shares[cell] * peek(image, pixel * channels + channel),
                                )
                        else:
                            add_filtered(image, from_y - 0.5, from_x - 0.5, wrap, lanczos, shares[cell], out, y, x)


@inline
def _share_out(weights: Floats, pieces: np.ndarray, sharpness: float, shares: Floats) -> None:
    """Give each piece's first cell its share, and scale the cells' weights to sum to their pieces' shares."""
    shares[0], most, total = 0, np.float32(0), np.float32(0)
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
