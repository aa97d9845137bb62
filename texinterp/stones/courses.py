"""Stones that are rectangles in courses, as bricks, tiles, planks and slates are."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from texinterp.features.filters import blurred
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.stones.cells import Stones, borders_of

PLAY = 0.1  # Of the stones' width: a joint that was laid by hand strays so far from its line.
BED, HEAD = 0.7, 0.45  # The share of a line that is joint, if it is one. A head joint is straight for all its length.
SQUARE = 0.8  # Of the stones' borders lie on those of the rectangles. Rubble has a half, and hexagons two thirds.


class Courses(NamedTuple):
    """Places are the middles of joints, as shares of the picture's sides."""

    axis: int  # They are stacked along this one: 0 if they are level, and 1 if they are upright.
    beds: Doubles  # The joints between them. If the picture wraps that way, the first stands again at the end.
    heads: list[Doubles]  # The joints across each. A plank that crosses the picture has none.
    squareness: float  # The share of the stones' borders that all these account for.


def _lines(is_joint: np.ndarray, strengths: Floats, wraps: bool) -> Doubles:
    """The middle of each run of joint in a profile, in pixels."""
    count, start = len(is_joint), int(is_joint.argmin()) if wraps else 0
    is_joint, strengths = np.roll(is_joint, -start), np.roll(strengths, -start) ** 2
    runs = (np.cumsum(is_joint & ~np.append(False, is_joint[:-1])) - 1)[is_joint]
    places = np.flatnonzero(is_joint) + 0.5
    return np.sort(
        (np.bincount(runs, strengths[is_joint] * places) / np.bincount(runs, strengths[is_joint]) + start) % count
    )


def _level_courses(joints: Floats, is_border: np.ndarray, play: int, wrap: Wrap, axis: int) -> Courses | None:
    rows, columns = joints.shape
    near = np.max([np.roll(joints, step, 0) for step in range(-play, play + 1)], axis=0)
    beds = _lines(near.mean(axis=1) > BED, joints.mean(axis=1), wrap[0])
    beds = np.append(beds, beds[:1] + rows) if wrap[0] else beds
    if len(beds) < 3 - wrap[0]:
        return None
    heads, drawn, is_inside = [], np.zeros(joints.shape, np.float32), np.zeros(rows, bool)
    for top, bottom in pairwise(beds):
        own = np.arange(int(top), int(bottom) + 1) % rows
        profile = joints[own[len(own) // 4 : len(own) - len(own) // 4]].mean(axis=0)
        heads.append(_lines(profile > HEAD, profile, wrap[1]))
        drawn[own[[0, -1]]], drawn[np.ix_(own, heads[-1].astype(int))], is_inside[own] = 1, 1, True
    is_drawn = blurred(drawn, (2 * play + 3,) * 2, wrap) > 0
    squareness = float(is_drawn[is_border & is_inside[:, None]].mean())
    return Courses(axis, beds / rows, [each / columns for each in heads], squareness)


def courses_of(joints: Floats, stones: Stones) -> Courses | None:
    """From the chance of a joint at each pixel. A grid has courses both ways, and its level ones are taken."""
    is_border, play = borders_of(stones.labels, stones.wrap), round(PLAY * stones.width)
    both = (
        _level_courses(joints, is_border, play, stones.wrap, 0),
        _level_courses(np.ascontiguousarray(joints.T), is_border.T, play, stones.wrap[::-1], 1),
    )
    found = [each for each in both if each and each.squareness > SQUARE]
    return max(found, key=lambda each: each.squareness - 0.05 * each.axis, default=None)
