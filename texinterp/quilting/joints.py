"""Carrying the joints that enter a hole on through it, straight, until each ends on another.

Among slabs that never repeat, no window meets all the joints round a hole. So the joints are laid first, with pieces of
the exemplar's own, and the slabs between them later: Sun et al., Image Completion with Structure Propagation (2005).
"""

from typing import NamedTuple

import numpy as np

from texinterp.analysis.edges import greatest_near, mean_along, unit_vectors
from texinterp.features.rows import Region
from texinterp.quilting.index import ExemplarIndex, cell_centres
from texinterp.runtime.arrays import Doubles

ON, OFF = 0.6, 0.3  # An edge feature on a joint is over the first, and beside it under the second.
FULLY = 0.85  # Along its middle it is over this.
PIECES = (1 / 8, 1 / 16, 1 / 32)  # Of the shorter side: the longest that the exemplar has is repeated along a joint.
BEHIND = np.arange(7)  # The cells before a hole on which a joint must show. A shorter line is a scratch.
SECTION = np.arange(-8, 9) / 2  # In cells, across a joint.
MOST_PIECES = 4000


class _Joint(NamedTuple):
    number: int  # Of its direction.
    start: Doubles
    direction: Doubles
    shown: int = 0  # The cells before its start on which it shows clearly.
    length: float = 0


class Joints:
    """For an arrangement of an exemplar on its own sides, whose `is_open` cells are to be made anew."""

    def __init__(self, index: ExemplarIndex, places: Doubles, is_open: Region) -> None:
        self._index, self.places, self.is_open, self._laid = index, places.copy(), is_open.copy(), list[_Joint]()
        self._counts = np.array(is_open.shape)
        self._centres, self._first, self._is_hole = cell_centres(self._counts, index.sides), places, is_open
        self._strengths = np.zeros(is_open.shape, np.float32)

    def _cells(self, points: Doubles) -> tuple[np.ndarray, ...]:
        cells = np.floor(points * self._counts / self._index.sides).astype(int)
        return tuple(
            np.moveaxis(np.where(self._index.wrap, cells % self._counts, cells.clip(0, self._counts - 1)), -1, 0)
        )

    def _features(self, points: Doubles) -> np.ndarray:
        cells = self._cells(points)
        return self._index.at(self._index.features, self._first[cells] + points - self._centres[cells])

    def _entering(self, number: int, direction: Doubles) -> list[_Joint]:
        cell, normal, found = self._index.cell, direction[::-1] * (1, -1), list[_Joint]()
        points = self._centres[~self._is_hole & self._is_hole[self._cells(self._centres + cell * direction)]]
        pixel = self._index.sides / self._index.image.shape[:2]
        points = (np.concatenate([points, points + cell / 2 * normal]) // pixel + 0.5) * pixel
        behind = self._features(points[:, None] - cell * BEHIND[:, None] * direction)
        # A stub counts too, up to the crossing joint that it starts on.
        is_clean = np.cumsum(behind[..., 1 - number] > ON, axis=1) == 0
        strengths = (behind[..., number] * is_clean).sum(axis=1) / np.maximum(is_clean.sum(axis=1), 1)
        for at in np.argsort(-strengths, kind="stable")[: (strengths > ON).sum()]:
            if all(np.hypot(*(points[at] - each.start)) > 3.5 * cell for each in found):
                found.append(_Joint(number, points[at], direction, int(is_clean[at].sum())))
        return found

    def _length(self, joint: _Joint) -> float | None:
        """How far it runs to one that has been laid, or to one beyond the hole. None if it ends in mid-air."""
        index, steps = self._index, self._index.cell * np.arange(1, 2 * self._counts.max()) / 2
        points = joint.start + steps[:, None] * joint.direction
        is_off = ((points < 0) | (points > index.sides)) @ np.logical_not(index.wrap)
        last = int(((~self._is_hole[self._cells(points)] & (steps > 1.5 * index.cell)) | is_off).argmax())
        beyond = self._features(points[last : last + 5])[:, :2]
        if beyond[:, joint.number].mean() > FULLY:  # It goes on there, so it crosses any others.
            return steps[last] + index.cell
        lengths = [steps[last]] if is_off[last] or beyond[0, 1 - joint.number] > ON else []
        for other in (each for each in self._laid if each.number != joint.number):
            own, theirs = np.linalg.solve(
                np.column_stack([joint.direction, -other.direction]), other.start - joint.start
            )
            lengths += [own] * bool(
                0 < own < steps[last] + index.cell and -index.cell < theirs < other.length + index.cell / 2
            )
        return min(lengths, default=None)

    def _is_laid(self, joint: _Joint) -> bool:
        apart = ((joint.start - each.start, each) for each in self._laid if each.number == joint.number)
        return any(
            abs(step @ (each.direction[::-1] * (1, -1))) < 2 * self._index.cell
            and -self._index.cell < step @ each.direction < each.length + 2 * self._index.cell
            for step, each in apart
        )

    def _crossed(self, joint: _Joint) -> list[_Joint]:
        """For one that would end in mid-air: a new joint to end on, which itself ends on two others."""
        steps, normal = (
            self._index.cell * np.arange(4, self._counts.max()),
            unit_vectors(self._index.found.angles[1 - joint.number]),
        )
        room = int(self._is_hole[self._cells(joint.start + steps[:, None] * joint.direction)].argmin())
        for step in sorted(steps[: max(room - 3, 0)], key=lambda step: abs(step - steps[room // 2])):
            point = joint.start + step * joint.direction
            ahead, back = (self._length(_Joint(1 - joint.number, point, each)) for each in (normal, -normal))
            if ahead and back:
                return [
                    _Joint(1 - joint.number, point - back * normal, normal, 0, ahead + back),
                    joint._replace(length=step),
                ]
        return []

    def lay(self) -> bool:
        """Lay them all, and say whether the exemplar had pieces for that. Their cells are then no longer open."""
        angles, index = self._index.found.angles, self._index
        waiting = [
            each
            for number, turn in np.ndindex(2, 2)
            for each in self._entering(number, unit_vectors(angles[number] + turn * np.pi))
        ]
        pieces = [_pieces(index, number) for number in range(2)]
        while waiting:
            ready = [(each, length) for each in waiting if (length := self._length(each))]
            first, length = max(
                ready, key=lambda each: each[1] + index.cell * each[0].shown, default=(waiting[0], None)
            )
            self._laid += [first._replace(length=length)] if length else self._crossed(first)
            waiting = [each for each in waiting if each is not first and not self._is_laid(each)]
        for joint in (each for each in self._laid if len(pieces[each.number][0])):
            self._draw(joint, *pieces[joint.number])
        return all(len(pieces[each.number][0]) for each in self._laid)

    def _draw(self, joint: _Joint, middles: Doubles, length: float) -> None:
        """With the piece whose section is most like the joint's own before the hole."""
        index, normal = self._index, joint.direction[::-1] * (1, -1)
        section, before = (
            index.cell * SECTION[:, None] * normal,
            joint.start - joint.shown // 2 * index.cell * joint.direction,
        )
        own, pixel = self._features(before + section)[..., :-2], index.pixel
        for _ in range(
            2
        ):  # The second time beside the best, as a wide joint has its edges on either side of its middle.
            sections = index.at(index.features, middles[:, None] + section)[..., :-2]
            mismatches = (
                np.square(np.diff(sections - own, axis=1)).sum(axis=(1, 2))
                if joint.shown
                else -sections[:, len(SECTION) // 2, joint.number]
            )
            middles = (middle := middles[mismatches.argmin()]) + pixel * np.arange(-8, 9)[:, None] * normal
        offsets = self._centres - joint.start
        along, aside = offsets @ joint.direction, offsets @ normal
        cells = np.nonzero(
            self._is_hole & (along > -index.cell) & (along < joint.length) & (np.abs(aside) < index.cell * SECTION[-1])
        )
        places = middle + offsets[cells] - (length * (np.floor(along[cells] / length) + 0.5))[:, None] * joint.direction
        near = index.at(index.features, places[:, None] + index.cell * np.arange(-1, 2)[:, None] * normal)[
            ..., joint.number
        ]
        is_taken = (near.max(axis=1) > OFF) & (near[:, 1] >= self._strengths[cells]) & index.is_usable(places)
        cells = cells[0][is_taken], cells[1][is_taken]
        self.places[cells], self._strengths[cells], self.is_open[cells] = places[is_taken], near[is_taken, 1], False


def _pieces(index: ExemplarIndex, number: int) -> tuple[Doubles, float]:
    """The middles of pieces of joint that no other meets, and their length."""
    shape, radius = (
        np.array(index.features.shape[:2]),
        int(SECTION[-1] * index.cell / index.pixel),
    )
    points, others = (
        cell_centres(shape, index.sides),
        greatest_near(index.features[..., 1 - number, None], radius, index.wrap)[..., 0],
    )
    is_clean = (index.features[..., number] > ON) & (others < ON) & index.is_usable(points)
    for share in PIECES:
        means = mean_along(
            is_clean.astype(np.float32), share * shape.min() + 4, unit_vectors(index.found.angles[number]), index.wrap
        )
        if len(middles := points[means > 0.99]):
            break
    return middles[np.random.default_rng(0).permutation(len(middles))[:MOST_PIECES]], share * index.sides.min()


def plain_parts(index: ExemplarIndex) -> Region:
    """The pixels of an index that lie inside a slab."""
    radius = 1 + int(index.cell / index.pixel)
    runs = zip(np.moveaxis(index.features, 2, 0), map(unit_vectors, index.found.angles), strict=False)
    joints = np.dstack(
        [np.minimum(each, 1.5 * mean_along(each, len(each) * PIECES[1], along, index.wrap)) for each, along in runs]
    )
    return greatest_near(joints, radius, index.wrap).max(axis=2) < FULLY
