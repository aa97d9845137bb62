"""The courses between those of several walls. Heights and lengths are geometric means, so a rectangle stays one.

Where the weights vary, the picture is built in bands of one height, and each stretch of a band gets its own count of
courses. So every joint is still straight, and ends on another.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from texinterp.features.rows import Wrap, inside
from texinterp.features.source_map import SourceMap
from texinterp.runtime.arrays import Doubles, Floats, Indices
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.threads import in_strips
from texinterp.stones.walls import Supply, Wall
from texinterp.stones.warping import WORK, Warp, filter_for

BAND = 2  # Of a painting's tallest courses make a band. With more, the joints between stretches would be long.
STRETCHES = 12  # The most that a band has.
CLOSER = 0.4  # Of its length: no stone is cut shorter at the end of a stretch.
SHIFT = 0.3  # Of a stone: all are shifted so far, so that no joint runs along the edge.
TRACE = 0.1  # A wall with less weight may lose its order at the edge.
WIDEST = 0.45  # Of a stone, for a joint.


class Stock(NamedTuple):
    wall: Wall
    supply: Supply
    sides: Doubles  # The input's, down and across, as shares of the result's.


class Rectangles(NamedTuple):
    """A result's stones, as shares of its sides. Pairs are down and across."""

    boxes: Doubles  # Stones × 4: top, left, height and width.
    joints: Doubles  # Stones × 2.
    numbers: np.ndarray  # Stones × 2.
    axis: int  # The courses follow each other along it.

    @property
    def names(self) -> Indices:
        """A small number for each, which it keeps as the weights move."""
        first, second = (2 * np.abs(self.numbers) - (self.numbers < 0)).T
        return (np.maximum(first, second) ** 2 + np.maximum(first, second) + first - second).astype(np.int32)


def _numbers(count: float) -> np.ndarray:
    """Enough for so many usual stones, from the middle outwards: 0, −1, 1, −2 and so on."""
    ranks = np.arange(2 * int(count) + 6)
    return (ranks + 1) // 2 * (1 - 2 * (ranks % 2))


def _count(lengths: Doubles, step: int, ease: float) -> float:
    """How many turns of so many stones fill a side. Those of the last grow in over a share `ease` of their turn."""
    sums = np.append(0, np.cumsum(lengths)[step - 1 :: step])
    whole, part = divmod(float(np.interp(1, sums, np.arange(len(sums)))), 1)
    return max(whole + np.clip((part - 0.5) / (ease + 1e-9) + 0.5, 0, 1), 1)


def _fitted(lengths: Doubles, step: int, count: float) -> tuple[np.ndarray, Doubles]:
    """Of stones in the order of `_numbers`: those of so many turns, and their edges, in stones from number 0."""
    lengths = lengths * np.clip(count - np.arange(len(lengths)) // step, 0, 1)
    numbers, lengths = _numbers(len(lengths) / 2 - 3)[lengths > 0], lengths[lengths > 0]
    edges = np.append(0, np.cumsum(lengths[order := numbers.argsort()])) * step * count / lengths.sum()
    return numbers[order], edges - edges[-numbers.min()]


@dataclass(frozen=True, eq=False)
class _Mason:
    """It lays level courses. Upright ones are laid with the picture on its side."""

    sources: Sequence[Stock]
    axis: int
    wrap: Wrap
    ease: float
    counted: Doubles  # The weights that decide the counts, unless the picture is painted.
    steps: Sequence[int]  # Courses are taken so many at a time, and so are stones.

    def _turned(self, source: Stock, pair: Doubles) -> Doubles:
        """From its wall's directions and shares to those of the courses that are laid."""
        own = source.wall.courses.axis
        return (pair * np.roll(source.sides, own))[:: 1 if own == self.axis else -1]

    def sizes(self, weights: np.ndarray) -> Doubles:
        return np.exp(weights @ np.log([self._turned(source, source.wall.size) for source in self.sources]))

    def joints(self, weights: np.ndarray) -> Doubles:
        return weights @ np.array([self._turned(source, source.wall.joints) for source in self.sources])

    def _shares(self, weights: Doubles) -> Doubles:
        """In the bond and its irregularities. Between level courses and upright ones these fade, and leave a grid."""
        level, upright = np.roll(_votes(self.sources, weights.reshape(-1, len(self.sources)).mean(axis=0)), self.axis)
        order = max(level - upright, 0) / (level + upright) if upright > 1e-6 else 1
        return order * weights * [source.wall.courses.axis == self.axis for source in self.sources]

    def _own(self, side: int, courses: np.ndarray, stones: np.ndarray) -> Doubles:
        """Stones × sources: their heights or lengths, over the usual one."""
        boxes = [wall.rectangles(supply, courses, stones) / wall.size[side] for wall, supply, _ in self.sources]
        return np.abs(boxes)[..., 2 + side].T

    def _mixed(self, sizes: Doubles, weights: Doubles) -> Doubles:
        """Unrelated sizes would average out, so their spread is restored."""
        return np.exp(np.log(sizes) @ self._shares(weights) / np.linalg.norm(weights))

    def _filling(self, side: int, sizes: Doubles, weights: Doubles) -> tuple[np.ndarray, Doubles]:
        """The numbers and edges of those that fill this side."""
        count = _count(self._mixed(sizes, self.counted) * self.sizes(self.counted)[side], self.steps[side], self.ease)
        return _fitted(self._mixed(sizes, weights), self.steps[side], count)

    def _phases(self, course: int) -> Doubles:
        return np.array([source.supply.phases[course % len(source.supply.phases)] for source in self.sources])

    def _course(self, course: int, weights: Doubles) -> tuple[np.ndarray, Doubles]:
        """Its stones' numbers and edges, right round the picture."""
        numbers, edges = self._filling(1, self._own(1, np.array(course), _numbers(1 / self.sizes(weights)[1])), weights)
        return numbers, 0.5 + (edges + self._shares(weights) @ self._phases(course) - SHIFT) / np.ptp(edges)

    def _painted_course(self, course: int, weights: Doubles) -> tuple[np.ndarray, Doubles]:
        """The same for weights that vary along it. Each head moves from an even grid, as the walls have it there."""
        counts = np.append(0, np.cumsum(1 / self.sizes(weights)[:, 1])) / len(weights)
        total = float(counts[-1])
        ones = np.ones(len(_numbers(total)))
        numbers, even = _fitted(ones, self.steps[1], _count(ones / total, self.steps[1], 0))
        even *= total / np.ptp(even)

        def places(edges: Doubles) -> Doubles:
            laps, within = np.divmod(edges + total / 2 - SHIFT, total)
            return laps + np.interp(within, counts, np.linspace(0, 1, len(counts)))

        ends = np.cumsum(self._own(1, np.array(course), numbers), axis=0)
        moves = ends / ends[-1] * total + even[0] - even[1:, None] + self._phases(course)
        local = weights[(places(even[1:]) * len(weights)).astype(int) % len(weights)]
        lengths = np.diff(np.append(even[0], even[1:] + (moves := (self._shares(local) * moves).sum(axis=1))))
        lengths[0] -= moves[-1]
        lengths = np.maximum(lengths, CLOSER)
        return numbers, places(even[0] + moves[-1] + np.append(0, np.cumsum(lengths)) * total / lengths.sum())

    def _bands(self, field: np.ndarray) -> Doubles:
        counts = np.append(0, np.cumsum(1 / self.sizes(field)[..., 0].max(axis=1))) / len(field) / BAND
        steps = np.linspace(0, counts[-1], max(round(counts[-1]), 1) + 1)
        return np.interp(steps, counts, np.linspace(0, 1, len(counts)))

    def _stretches(self, height: float, weights: np.ndarray, band: int) -> Iterator[tuple[int, float, float]]:
        """Each one's count of courses, and its ends. Those of two bands do not lie above each other."""
        starts = (np.arange(STRETCHES) + band * 0.618 % 1) / STRETCHES
        middles = ((starts + 0.5 / STRETCHES) * len(weights)).astype(int)
        own = weights.take(middles, 0, mode="wrap" if self.wrap[1] else "clip")
        counts = np.maximum(np.rint(height / self.sizes(own)[:, 0] + (band * 0.382 % 1 - 0.5) / 2), 1).astype(int)
        firsts = np.flatnonzero(counts != np.roll(counts, 1)).tolist() or [0]
        starts[0] *= self.wrap[1] or counts[0] == counts[-1]
        ends = [*starts[firsts], starts[firsts[0]] + 1]
        return zip(counts[firsts].tolist(), ends, ends[1:], strict=False)

    def strips(self, field: np.ndarray) -> Iterator[tuple[int, float, float, np.ndarray, Doubles]]:
        """For each piece of a course: its number, top and bottom, and its stones' numbers and edges."""
        if field.shape[:2] == (1, 1):
            heights = self._own(0, _numbers(1 / self.sizes(field[0, 0])[0]), np.array(0))
            courses, beds = self._filling(0, heights, field[0, 0])
            beds = (beds - beds[0] - SHIFT * self.wrap[0]) / np.ptp(beds)
            for course, (top, bottom) in zip(courses.tolist(), pairwise(beds), strict=True):
                yield course, top, bottom, *self._course(course, field[0, 0])
            return
        for band, (top, bottom) in enumerate(pairwise(self._bands(field))):
            weights = field[int(top * len(field)) : int(bottom * len(field)) + 1].mean(axis=0)
            for count, left, right in self._stretches(bottom - top, weights, band):
                for course, (upper, lower) in enumerate(pairwise(np.linspace(top, bottom, count + 1)), band * count):
                    yield course, upper, lower, *_cut(*self._painted_course(course, weights), left, right)


def _cut(numbers: np.ndarray, edges: Doubles, left: float, right: float) -> tuple[np.ndarray, Doubles]:
    """The part of a course between two places."""
    if right - left > 1 - 1e-9:
        return numbers, edges
    heads = np.append((edges[:-1] + np.arange(-2, 4)[:, None]).ravel(), np.inf)
    before, after = np.diff(heads, prepend=-np.inf), np.diff(heads[:-1], append=[np.inf, 0])
    is_kept = (heads - left > CLOSER * after) & (right - heads > CLOSER * before)
    edges = np.array([left, *heads[is_kept], right])
    return numbers[(np.searchsorted(heads, edges[:-1] + np.diff(edges) / 2) - 1) % len(numbers)], edges


def _votes(sources: Sequence[Stock], weights: Doubles) -> Doubles:
    """For level courses, and for upright ones. A grid has both."""
    says = (weights + 1e-9) * [not source.wall.is_stacked for source in sources]
    return np.bincount([source.wall.courses.axis for source in sources], says, 2).astype(np.float64)


def laid_in_courses(sources: Sequence[Stock], field: Doubles, counted: Doubles, wrap: Wrap, ease: float) -> Rectangles:
    """The weights are rows × columns × sources, or 1 × 1 × sources. With an `ease`, new stones grow in from nothing.

    The `counted` ones, of the same shape, decide how many courses and stones there are.
    """
    axis = int(_votes(sources, counted.mean(axis=(0, 1))).argmax())
    steps = [1, 1]  # A running bond needs an even count of courses, and a chequer an even count of stones too.
    for (wall, _, _), most in zip(sources, counted.max(axis=(0, 1)), strict=True):
        for side in 0, 1:
            if most > TRACE and wall.steps[side or wall.courses.axis != axis] % 2 == 0:
                steps[side] = 2
    mason = _Mason(sources, axis, (wrap[axis], wrap[1 - axis]), ease, counted[0, 0], steps)
    field = field.swapaxes(0, axis)
    stones = np.vstack([
        np.column_stack(np.broadcast_arrays(top, edges[:-1], bottom - top, np.diff(edges), course, numbers))
        for course, top, bottom, numbers, edges in mason.strips(field)
    ]).reshape(-1, 3, 2)  # fmt: skip
    rows, columns = ((stones[:, 0] + stones[:, 1] / 2) % 1 * field.shape[:2]).astype(int).T
    joints = np.minimum(mason.joints(field[rows, columns]), WIDEST * stones[:, 1])
    stones, joints = np.roll(stones, axis, 2), np.roll(joints, axis, 1)
    return Rectangles(stones[:, :2].reshape(-1, 4), joints, stones[:, 2].astype(int), axis)


def read_in_courses(laid: Rectangles, source: Stock, shape: tuple[int, int], own: tuple[int, int], wrap: Wrap) -> Warp:
    """For a result of this shape, from the input at its `own`. Face goes to face, and joint to joint."""
    wall, axis = source.wall, source.wall.courses.axis
    boxes = wall.rectangles(source.supply, *np.roll(laid.numbers, axis, 1).T).reshape(-1, 2, 2)
    theirs = np.concatenate([np.abs(boxes), np.minimum(wall.joints, WIDEST * np.abs(boxes[:, 1]))[:, None]], axis=1)
    ours = np.concatenate([laid.boxes.reshape(-1, 2, 2), laid.joints[:, None]], axis=1)
    theirs, has_ends = np.roll(theirs, axis, 2), np.roll(boxes[:, 1] > 0, axis, 1)
    ours[:, 2], theirs[:, 2] = ours[:, 2] * has_ends / 2, theirs[:, 2] * has_ends / 2
    ours, theirs, sags = ours * shape, theirs * own, wall.sags * np.float32(own[axis])
    rows, columns, stones = np.empty(shape, np.float32), np.empty(shape, np.float32), np.empty(shape, np.int32)
    arguments = ours, theirs, sags, np.divide(sags.shape, own), axis, rows, columns, stones
    in_strips(_places, shape[0], WORK * shape[1], *arguments)
    linear = filter_for(theirs[:, 1] / ours[:, 1], ours[:, 1].prod(axis=1))
    return Warp(SourceMap(rows, columns, wrap, linear), stones)


def read_between(laid: Rectangles, other: Rectangles, partners: Indices, shape: tuple[int, int]) -> Warp:
    """Where each pixel lies once its stone has become its partner among the `other` ones."""
    ours, theirs = (
        np.concatenate([stones.boxes.reshape(-1, 2, 2), stones.joints[:, None] / 2], axis=1) * shape
        for stones in (laid, other)
    )
    rows, columns, stones = np.empty(shape, np.float32), np.empty(shape, np.float32), np.empty(shape, np.int32)
    _places(0, shape[0], ours, theirs[partners], np.zeros((1, 1), np.float32), np.zeros(2), 0, rows, columns, stones)
    return Warp(SourceMap(rows, columns), stones)


@inline
def _sliced(ours: Doubles, theirs: Doubles, stone: int, axis: int, pixel: int) -> float:
    """Each has a start, a length and half a joint. The joints and the face are stretched apart."""
    offset, length, joint = pixel + 0.5 - ours[stone, 0, axis], ours[stone, 1, axis], ours[stone, 2, axis]
    start, their_length, their_joint = theirs[stone, 0, axis], theirs[stone, 1, axis], theirs[stone, 2, axis]
    face = min(max(offset - joint, 0), length - 2 * joint)
    joints = (offset - face) * their_joint / (joint + 1e-9)
    return start + joints + face * (their_length - 2 * their_joint) / (length - 2 * joint) - 0.5


@kernel
def _places(
    top: int, bottom: int, ours: Doubles, theirs: Doubles, sags: Floats, factors: Doubles, axis: int, rows: Floats,
    columns: Floats, stones: Indices,
) -> None:  # fmt: skip
    """Neighbours overlap by a hair, so that rounding leaves no pixel out."""
    tall, wide = stones.shape
    for stone in range(len(ours)):
        start, left = ours[stone, 0, 0] - 0.5, ours[stone, 0, 1] - 0.5
        for y in range(int(np.ceil(start)), int(np.ceil(start + ours[stone, 1, 0] + 1e-6))):
            row, down = inside(y, tall, True), _sliced(ours, theirs, stone, 0, y)
            if not top <= row < bottom:
                continue
            line = inside(int((down + 0.5) * factors[0]), len(sags), True)
            for x in range(int(np.ceil(left)), int(np.ceil(left + ours[stone, 1, 1] + 1e-6))):
                column, across = inside(x, wide, True), _sliced(ours, theirs, stone, 1, x)
                sag = sags[line, inside(int((across + 0.5) * factors[1]), sags.shape[1], True)]
                rows[row, column], columns[row, column] = down + sag * (1 - axis), across + sag * axis
                stones[row, column] = stone
