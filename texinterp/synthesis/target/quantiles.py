"""Sixteen distributions at once: their summaries, and the curves that carry one set to another."""

import numpy as np

from texinterp.runtime.arrays import Floats
from texinterp.runtime.compiler import inline, kernel
from texinterp.runtime.lanes import LANES, greater, lesser, load, peek, poke, splat, store

# A distribution is summed up by its means between these quantiles, which crowd towards the tails.
BIN_EDGES = np.array([0, 0.004, 0.02, 0.07, 0.18, 0.36, 0.5, 0.64, 0.82, 0.93, 0.98, 0.996, 1])
KNOTS = len(BIN_EDGES) - 1
CURVE = 2 * KNOTS + 1
BUCKETS = 256  # A histogram with sums is several times quicker than a sort, and is off by less than a bucket.
LEVELS = 1 << 12  # Of each bucket: values are rounded to these.
ONE = 1 << 42  # A count of one, which lies above any sum of the levels of up to two million values.
BATCH = 64
MAX_STRETCH = 1.0  # A curve at most doubles a difference, so it cannot blow rounding noise up into grain.


@kernel
def knots_of(values: Floats) -> Floats:
    """KNOTS × 16 from samples × 16."""
    count, knots, scratch = len(values), np.zeros((KNOTS, LANES), np.float32), np.zeros((2, LANES), np.float32)
    low = high = load(values, 0)
    for row in range(count):
        value = load(values, row * LANES)
        low, high = lesser(value, low), greater(value, high)
    store(scratch, 0, high - low)
    store(scratch, LANES, low)
    for lane in range(LANES):
        poke(scratch, lane, (BUCKETS * LEVELS - LEVELS // 2) / max(peek(scratch, lane), 1e-20))
    # A bucket holds its count in the high bits and its sum in the low ones, so that each value is one addition.
    buckets, levels = np.zeros(BUCKETS * LANES, np.int64), np.zeros(BATCH * LANES, np.int32)
    for first in range(0, count, BATCH):
        for row in range(min(BATCH, count - first)):
            level = (load(values, (first + row) * LANES) - low) * load(scratch, 0)
            store(levels, row * LANES, lesser(greater(level, splat(0.0)), splat(BUCKETS * LEVELS - 1)))
        for row in range(min(BATCH, count - first)):
            for lane in range(LANES):
                whole = np.uint32(peek(levels, row * LANES + lane))
                bucket = whole // LEVELS * LANES + lane
                poke(buckets, bucket, peek(buckets, bucket) + ONE + whole)
    for lane in range(LANES):
        at, passed, earlier = lane, 0, 0.0
        for knot in range(KNOTS):
            rank = BIN_EDGES[knot + 1] * count
            while (passed + peek(buckets, at)) // ONE < rank:
                passed, at = passed + peek(buckets, at), at + LANES
            below = passed % ONE + (rank - passed // ONE) * (peek(buckets, at) % ONE) / (peek(buckets, at) // ONE)
            mean = (below - earlier) / (rank - BIN_EDGES[knot] * count)
            poke(knots, knot * LANES + lane, peek(scratch, LANES + lane) + mean / peek(scratch, lane))
            earlier = below
    return knots


@kernel
def curves_between(found: Floats, wanted: Floats) -> Floats:
    """Piecewise linear moves from each zone's knots to those wanted.

    They are zones × CURVE × 16: the knots, by how much the slope changes at each, and an offset.
    """
    curves = np.zeros((len(found), CURVE, LANES), np.float32)
    for zone in range(len(found)):
        for lane in range(LANES):
            offset, rise, slope = 0.0, 0.0, 0.0
            for knot in range(KNOTS):
                at, step = (zone * KNOTS + knot) * LANES + lane, LANES * (knot + 1 < KNOTS)
                here, span, before = peek(found, at), peek(found, at + step) - peek(found, at), slope
                stretch = (peek(wanted, at + step) - peek(wanted, at)) / span - 1
                slope = max(min(stretch, MAX_STRETCH), -1.0) if span > 0 else 0.0
                # The offset makes the mean move right, also where slopes were cut back.
                offset += (BIN_EDGES[knot + 1] - BIN_EDGES[knot]) * (peek(wanted, at) - here - rise)
                rise += slope * span
                poke(curves, (zone * CURVE + knot) * LANES + lane, here)
                poke(curves, (zone * CURVE + KNOTS + knot) * LANES + lane, slope - before)
            poke(curves, (zone * CURVE + 2 * KNOTS) * LANES + lane, offset + rise)
    return curves


@inline
def replace_by_move(values: Floats, row: int, curves: Floats, zone: int) -> None:
    """Replace a row of 16 values by how far a zone's curves move them."""
    at = zone * CURVE * LANES
    value, even, odd = load(values, row * LANES), load(curves, at + 2 * KNOTS * LANES), splat(0.0)
    for knot in range(KNOTS):
        past = greater(value, load(curves, at + knot * LANES))
        even, odd = odd, even + load(curves, at + (KNOTS + knot) * LANES) * past
    store(values, row * LANES, even + odd)
