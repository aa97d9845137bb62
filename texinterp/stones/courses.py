"""Stones that are rectangles in courses, as bricks, tiles, planks and slates are."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from texinterp.features.filters import blurred, gaussian_blurred
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Doubles, Floats
from texinterp.stones.labels import Stones, borders_of

PLAY = 0.1  # Of the stones' width: a joint that was laid by hand strays so far from its line.
BED, HEAD = 0.7, 0.45  # The share of a line that is joint, if it is one. A head joint is straight for all its length.
SQUARE = 0.95  # A herringbone's beds are three quarters joint, and those of small hexagons nine tenths.
EVEN, LIKE = 0.6, 0.15  # Stones are of one size if such a share of them is so near to the usual one.


class Courses(NamedTuple):
    """Places are the middles of joints, as shares of the picture's sides."""

    axis: int  # They are stacked along this one: 0 if they are level, and 1 if they are upright.
    beds: Doubles  # The joints between them. If the picture wraps that way, the first stands again at the end.
    sags: Floats  # Beds × places along them: how far each strays from its line.
    heads: list[Doubles]  # The joints across each, in the same way. A plank that crosses the picture has none.
    squareness: float  # The share of the stones' borders that lie on these, or of the beds that is joint, if less.


def _lines(is_joint: np.ndarray, strengths: Floats, wraps: bool) -> Doubles:
    """The middle of each run of joint in a profile, in pixels. If that wraps, the first stands again at the end."""
    count, start = len(is_joint), int(is_joint.argmin()) if wraps else 0
    is_joint, strengths = np.roll(is_joint, -start), np.roll(strengths, -start) ** 2
    runs = (np.cumsum(is_joint & ~np.append(False, is_joint[:-1])) - 1)[is_joint]
    places, weights = np.flatnonzero(is_joint) + 0.5, strengths[is_joint]
    lines = np.sort((np.bincount(runs, weights * places) / np.bincount(runs, weights) + start) % count)
    return np.append(lines, lines[:1] + count) if wraps else lines


def _evened(runs: list[Doubles]) -> list[Doubles]:
    """Among stones of one size, a crack is no joint, and a joint that was missed is there all the same."""
    lengths = np.concatenate([np.diff(lines) for lines in runs])
    if len(lengths) < 8 or np.mean(np.abs(lengths / (usual := np.median(lengths)) - 1) < LIKE) < EVEN:
        return runs

    def evened(lines: Doubles) -> Doubles:
        kept = lines[:1].tolist()
        for line, after in zip(lines[1:], [*lines[2:], np.inf], strict=False):
            count = (line - kept[-1]) / usual
            if abs((after - kept[-1]) / usual - 1) > LIKE or abs(count - 1) < LIKE:
                parts = round(count) if abs(count - round(count)) < 2 * LIKE else 1
                kept += np.linspace(kept[-1], line, max(parts, 1) + 1)[1:].tolist()
        return np.array(kept)

    return list(map(evened, runs))


def _sags(joints: Floats, beds: Doubles, reach: int, wraps: bool) -> Floats:
    """In pixels. They are smooth over a course's height, so a stone keeps its own outline."""
    rows = np.floor(beds).astype(int)[:, None] + np.arange(-reach, reach + 1)
    near = joints[rows % len(joints)]
    weights = near**2 * (1 - near[:, [0, -1]].max(axis=1, keepdims=True))  # A head joint says nothing of its bed.
    moments = (weights * (rows + 0.5 - beds[:, None])[..., None]).sum(axis=1)
    sums = np.vstack([moments, weights.sum(axis=1) + 0.05]).T[None].astype(np.float32, order="C")
    return np.divide(*np.split(gaussian_blurred(sums, np.diff(beds).mean() / 2, (False, wraps))[0].T, 2))


def _level_courses(joints: Floats, is_border: np.ndarray, play: int, wrap: Wrap, axis: int) -> Courses | None:
    rows, columns = joints.shape
    near = np.max([np.roll(joints, step, 0) for step in range(-play, play + 1)], axis=0)
    (beds,) = _evened([_lines(near.mean(axis=1) > BED, joints.mean(axis=1), wrap[0])])
    if len(beds) < 3 - wrap[0]:
        return None
    sags = _sags(joints, beds, play + 2 + round(joints.mean() * np.diff(beds).mean() / 2), wrap[1])
    traced = np.floor(beds[:, None] + sags).astype(int)
    heads, drawn, is_inside = [], np.zeros(joints.shape, np.float32), np.zeros(rows, bool)
    for top, bottom in pairwise(beds):
        course = np.arange(int(top), int(bottom) + 1) % rows
        profile = joints[course[len(course) // 4 : len(course) - len(course) // 4]].mean(axis=0)
        heads.append(_lines(profile > HEAD, profile, wrap[1]))
        drawn[np.ix_(course, heads[-1].astype(int) % columns)], is_inside[course] = 1, True
    drawn[traced % rows, np.arange(columns)] = 1
    on_rectangles = (blurred(drawn, (2 * play + 3,) * 2, wrap) > 0)[is_border & is_inside[:, None]].mean()
    is_joint = np.any([joints[(traced + step) % rows, np.arange(columns)] > 0.4 for step in (-1, 0, 1)], axis=0)
    heads = [lines / columns for lines in _evened(heads)]
    return Courses(axis, beds / rows, sags / rows, heads, float(min(on_rectangles, is_joint.mean())))


def courses_of(joints: Floats, stones: Stones) -> Courses | None:
    """From the chance of a joint at each pixel. A grid has courses both ways, and its level ones are taken."""
    is_border, play = borders_of(stones.labels, stones.wrap), round(PLAY * stones.width)
    both = (
        _level_courses(joints, is_border, play, stones.wrap, 0),
        _level_courses(np.ascontiguousarray(joints.T), is_border.T, play, stones.wrap[::-1], 1),
    )
    square = [courses for courses in both if courses and courses.squareness > SQUARE]
    return max(square, key=lambda courses: courses.squareness - 0.05 * courses.axis, default=None)
