"""Sixteen distributions at once: their summaries, and the curves that carry one set to another."""

import numpy as np

from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import LANES, Floats, clamp, load, peek, splat, store

# A distribution is summed up by its means between these quantiles, which crowd towards the tails.
BIN_EDGES = np.array([0, 0.004, 0.02, 0.07, 0.18, 0.36, 0.5, 0.64, 0.82, 0.93, 0.98, 0.996, 1])
KNOTS = len(BIN_EDGES) - 1
BUCKETS = 256  # A histogram with sums is several times quicker than a sort, and is off by less than a bucket.
MAX_STRETCH = 1.0  # A curve at most doubles a difference, so it cannot blow rounding noise up into grain.


@kernel
def knots_of(values: Floats) -> Floats:
    """KNOTS × 16 from samples × 16."""
    count = len(values)
    scratch, buckets = np.zeros((3, LANES), np.float32), np.zeros((LANES, BUCKETS, 2), np.float32)
    low = high = load(values, 0)
    for row in range(count):
        value = load(values, row * LANES)
        low, high = clamp(value, splat(-np.inf), low), clamp(value, high, splat(np.inf))
    store(scratch, 0, high - low)
    for lane in range(LANES):
        scratch[0, lane] = BUCKETS / max(scratch[0, lane], 1e-20)
    for row in range(count):
        store(
            scratch, LANES, clamp((load(values, row * LANES) - low) * load(scratch, 0), splat(0.0), splat(BUCKETS - 1))
        )
        for lane in range(LANES):
            slot = np.uint32(np.int32(peek(scratch, LANES + lane)))
            buckets[lane, slot, 0] += np.float32(1)
            buckets[lane, slot, 1] += peek(values, row * LANES + lane)
    knots = np.zeros((KNOTS, LANES), np.float32)
    for lane in range(LANES):
        bucket, passed, passed_sum, earlier_sum = 0, 0.0, 0.0, 0.0
        for knot in range(KNOTS):
            rank = BIN_EDGES[knot + 1] * count
            while passed + buckets[lane, bucket, 0] < rank:
                passed, passed_sum = passed + buckets[lane, bucket, 0], passed_sum + buckets[lane, bucket, 1]
                bucket += 1
            sum_below = passed_sum + (rank - passed) * buckets[lane, bucket, 1] / buckets[lane, bucket, 0]
            knots[knot, lane] = (sum_below - earlier_sum) / (rank - BIN_EDGES[knot] * count)
            earlier_sum = sum_below
    return knots


@kernel
def curves_between(found: Floats, wanted: Floats) -> Floats:
    """Piecewise linear moves from each zone's knots to those wanted: the knots, then the slopes and an offset."""
    curves = np.zeros((len(found), 2, KNOTS, LANES), np.float32)
    for zone in range(len(found)):
        for lane in range(LANES):
            offset, rise = 0.0, 0.0
            for knot in range(KNOTS):
                here = curves[zone, 0, knot, lane] = found[zone, knot, lane]
                # The offset makes the mean move right, also where slopes were cut back.
                offset += (BIN_EDGES[knot + 1] - BIN_EDGES[knot]) * (wanted[zone, knot, lane] - here - rise)
                span = found[zone, min(knot + 1, KNOTS - 1), lane] - here
                if span > 0:
                    stretch = (wanted[zone, knot + 1, lane] - wanted[zone, knot, lane]) / span - 1
                    slope = curves[zone, 1, knot, lane] = max(min(stretch, MAX_STRETCH), -1.0)
                    rise += slope * span
                    offset -= slope * here
            curves[zone, 1, KNOTS - 1, lane] = offset
    return curves


@inline
def replace_by_move(values: Floats, row: int, curves: Floats, zone: int) -> None:
    """Replace a row of 16 values by how far a zone's curves move them."""
    at = zone * 2 * KNOTS * LANES
    value, move = load(values, row * LANES), load(curves, at + (2 * KNOTS - 1) * LANES)
    for knot in range(KNOTS - 1):
        held = clamp(value, load(curves, at + knot * LANES), load(curves, at + (knot + 1) * LANES))
        move = move + load(curves, at + (KNOTS + knot) * LANES) * held
    store(values, row * LANES, move)
