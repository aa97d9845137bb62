"""Whether an image tiles: its pixels must run on across an edge, and so must its pattern."""

from typing import NamedTuple

import numpy as np

from texinterp.analysis.courses import BAND, profile_fits
from texinterp.analysis.edges import joint_features, standardised
from texinterp.analysis.lattices import NEARLY, repeats_in_sides
from texinterp.features.rows import Wrap
from texinterp.runtime.arrays import Doubles, Floats

SMOOTH_STEP = 1.45  # A wrap's step, over the median step inside. Inputs that do not tile start at 1.5.
EDGE_STEP = 1.2  # The same over the steps beside it, where an edge lies there.
JOINT_STEP = 1.1  # The same over the largest step inside, where the wrap may lie on a joint.
FAIR_FIT, GOOD_FIT = 0.75, 0.9  # Of the structure round a wrap, over that round places inside.
EXACTLY = 0.04  # Of a lattice's cell: a side that misses a whole number of repeats by less is hardly a crop's.


class _Edge(NamedTuple):
    """How an image's last row meets its first."""

    is_smooth: bool  # The step is like the usual one, or like those beside it.
    is_alike: bool  # They share their detail, as only true neighbours do. Grain hides a step, and a joint hides this.
    is_steep: bool  # The steps beside it are large, so that it may lie on a joint.
    is_possible: bool  # The step is at most like the largest inside.
    is_near: bool  # It is far nearer to the step between neighbours than to that between unrelated rows.


def _edge_of(grey: Floats) -> _Edge:
    steps = np.sqrt((np.diff(grey, axis=0, append=grey[:1]) ** 2).mean(axis=1))
    detail = np.diff(grey, axis=1)
    detail -= detail.mean(axis=0)
    detail /= np.linalg.norm(detail, axis=1, keepdims=True) + 1e-9
    likeness = (detail * np.roll(detail, -1, axis=0)).sum(axis=1)
    usual, beside, is_mirrored = np.median(steps), max(steps[-2], steps[0]), steps[-1] < 0.1 * steps.mean()
    unrelated = np.median(np.sqrt(((grey - np.roll(grey, len(grey) // 3 + 1, axis=0)) ** 2).mean(axis=1)))
    is_smooth = is_mirrored or steps[-1] <= max(SMOOTH_STEP * usual, EDGE_STEP * beside)
    is_alike = is_mirrored or likeness[-1] >= np.median(likeness) / 2
    is_steep, is_possible = beside > SMOOTH_STEP * usual, steps[-1] <= JOINT_STEP * steps[:-1].max()
    return _Edge(is_smooth, is_alike, is_steep, is_possible, steps[-1] - usual < (unrelated - usual) / 3)


def is_seamless(grey: Floats) -> bool:
    """Whether no step shows where it is repeated, whatever becomes of its pattern there."""
    edges = (_edge_of(each) for each in (grey, np.ascontiguousarray(grey.T)))
    return all(each.is_smooth or (each.is_possible and each.is_steep and each.is_alike) for each in edges)


def may_wrap(grey: Floats, axis: int) -> bool:
    """Whether the step across that edge is at most like the largest inside."""
    return _edge_of(np.ascontiguousarray(grey.swapaxes(0, axis))).is_possible


def _wrap_fit(grey: Floats) -> tuple[float, bool]:
    """How well the rows round the wrap meet another place's, over the same inside; and whether it is a joint."""
    lines = standardised(joint_features(grey, (True, True), [0.0])).mean(axis=1)
    fits, count = profile_fits(np.column_stack([lines, grey.mean(axis=1)]), True), len(lines)
    margin, partners = max(1, int(BAND * count)), np.add.outer(np.arange(count), np.arange(count)) % count
    best = (fits * ((partners >= margin) & (partners <= count - margin)))[:, margin:-margin].max(axis=1)
    return float(best[0] / max(np.median(best[margin:-margin]), 1e-9)), bool(
        lines[[-2, -1, 0, 1]].max() > 0.6 * lines.max()
    )


def find_wrap(grey: Floats, vectors: Doubles | None = None, across_courses: int | None = None) -> Wrap:
    """For an image with this lattice, or with courses that follow each other along this axis, or with neither."""
    turned = [grey, np.ascontiguousarray(grey.T)]
    is_smooth, is_alike, is_steep, is_possible, is_near = np.transpose([_edge_of(each) for each in turned])
    if vectors is not None:
        misses = repeats_in_sides(grey.shape, vectors)[1]
        sure = is_smooth & (is_alike | is_steep) & (misses < NEARLY)
        likely, strong = is_possible & (misses < NEARLY), is_possible & (misses < EXACTLY)
    elif across_courses is not None:
        fits, is_joint = map(np.array, zip(*map(_wrap_fit, turned), strict=True))
        fits[1 - across_courses], is_across = 1, np.arange(2) == across_courses
        is_fair = (is_alike | (is_across & (is_joint | (is_steep & is_smooth)))) & (fits > FAIR_FIT)
        sure, likely, strong = is_smooth & is_fair, is_possible & is_fair, is_possible & is_joint & (fits > GOOD_FIT)
        # No joint crosses all the courses, so at their ends a step with unlike sides is a cut through the bricks.
        strong &= is_across | is_smooth | is_alike
    else:  # With no pattern to keep in step, a seam that does not show does no harm.
        sure, likely, strong = is_smooth & (is_alike | is_near), is_smooth, np.zeros(2, bool)
    # A wrap on a joint or in fine grain is hard to tell from a crop, so it is believed only if the other wraps too.
    down, across = sure | (likely & sure[::-1]) | strong.all()
    return bool(down), bool(across)
